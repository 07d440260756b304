"""The stage plugins.

Qiskit imports this module on every user's first `transpile`, whatever the backend, so the passes
are imported only once a stage is built.

A backend can choose its translation and scheduling stages alone. The scheduling stage therefore
does the routing, and also the layout when the user has named none or a stock one.
"""

from qiskit.dagcircuit import DAGOpNode
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from qiskit_shuttle.errors import ShuttleError


class LayoutPlugin(PassManagerStagePlugin):
    """The layout stage of each of this package's layout methods."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage for the method that the configuration names."""
        from qiskit.transpiler.passes import SetLayout
        from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

        from qiskit_shuttle.machines.routing import SEARCH
        from qiskit_shuttle.passes.layout import CheckRoom, MachineLayout, TrivialIfUnset
        from qiskit_shuttle.passes.target import shuttle_target

        config = pass_manager_config
        method = config.layout_method or SEARCH
        target = shuttle_target(config.target, f"layout_method={method!r}")
        choose = (
            TrivialIfUnset()
            if method == SEARCH
            else MachineLayout(target, method, _level(optimization_level), config.seed_transpiler)
        )
        stage = PassManager([CheckRoom(target), SetLayout(config.initial_layout), choose])
        return stage + generate_embed_passmanager(target)


class RoutingPlugin(PassManagerStagePlugin):
    """The routing stage of each of this package's routers. No gate needs a swap here."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Check that the router can serve the backend, and clear up after a stock layout stage."""
        from qiskit.transpiler.passes import FilterOpNodes

        from qiskit_shuttle.passes.methods import check_methods, named
        from qiskit_shuttle.passes.target import shuttle_target

        method = named(pass_manager_config.routing_method)
        target = shuttle_target(pass_manager_config.target, f"routing_method={method!r}")
        check_methods(target.machine, None, method)
        return PassManager([FilterOpNodes(_is_not_sabres_barrier)])


class TranslationPlugin(PassManagerStagePlugin):
    """The translation stage: native gates."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from qiskit_shuttle.machines.routing import SEARCH
        from qiskit_shuttle.passes.methods import named
        from qiskit_shuttle.passes.native import Translation
        from qiskit_shuttle.passes.target import shuttle_target

        config = pass_manager_config
        target = shuttle_target(config.target, "translation_method='shuttle'")
        if config.scheduling_method in ("alap", "asap"):
            raise ShuttleError(
                f"scheduling_method={config.scheduling_method!r} would time the gates without "
                "the ions' travel, and drop the stream of commands. Leave scheduling_method out, "
                "and read the times from Schedule.from_circuit."
            )
        # The published and stock routers are baselines, and get the textbook's gates.
        for_search = named(config.routing_method) in (None, SEARCH)
        return PassManager([Translation(target, _level(optimization_level), for_search)])


class SchedulingPlugin(PassManagerStagePlugin):
    """The scheduling stage: layout if it is still open, routing, and the stream."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from qiskit_shuttle.machines.routing import SEARCH
        from qiskit_shuttle.passes.methods import check_methods, named
        from qiskit_shuttle.passes.scheduling import ShuttleScheduling
        from qiskit_shuttle.passes.target import shuttle_target

        config = pass_manager_config
        target = shuttle_target(config.target, "scheduling_method='shuttle'")
        layout, routing = named(config.layout_method), named(config.routing_method) or SEARCH
        check_methods(target.machine, layout, routing)
        if config.initial_layout is not None:
            layout = None
        elif layout is None:
            layout = target.driver.methods().routers[routing].layout
        elif layout not in (SEARCH, "sabre"):  # the layout stage has done its work
            layout = None
        scheduling = ShuttleScheduling(
            target,
            layout_method=layout,
            routing_method=routing,
            optimization_level=_level(optimization_level),
            seed=config.seed_transpiler,
        )
        return PassManager([scheduling])


def _is_not_sabres_barrier(node: DAGOpNode) -> bool:
    """Qiskit's layout stage puts a barrier before the last measurements, for routing to remove."""
    return node.label != "qiskit.transpiler.internal.routing.protection.barrier"


def _level(optimization_level: int | None) -> int:
    return 2 if optimization_level is None else optimization_level
