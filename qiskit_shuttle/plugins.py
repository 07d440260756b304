"""The stage plugins.

Qiskit imports this module on every user's first `transpile`, whatever the backend, so the passes
are imported only once a stage is built.

A backend can choose its translation and scheduling stages alone. The scheduling stage therefore
does the routing, and also the layout when the user has named none or a stock one.
"""

from typing import ClassVar

from qiskit.dagcircuit import DAGOpNode
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from qiskit_shuttle.errors import ShuttleError


class LayoutPlugin(PassManagerStagePlugin):
    """The layout stage of one of this package's layout methods."""

    method: ClassVar[str]

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from qiskit.transpiler.passes import SetLayout
        from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

        from qiskit_shuttle.machines.routing import SEARCH
        from qiskit_shuttle.passes.layout import CheckRoom, MachineLayout, TrivialIfUnset
        from qiskit_shuttle.passes.target import shuttle_target

        config, method = pass_manager_config, self.method
        target = shuttle_target(config.target, f"layout_method={method!r}")
        choose = (
            TrivialIfUnset()
            if method == SEARCH
            else MachineLayout(target, method, _level(optimization_level), config.seed_transpiler)
        )
        stage = PassManager([CheckRoom(target), SetLayout(config.initial_layout), choose])
        return stage + generate_embed_passmanager(target)


class RoutingPlugin(PassManagerStagePlugin):
    """The routing stage of one of this package's routers. No gate needs a swap here."""

    method: ClassVar[str]

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Check that the router can serve the backend, and clear up after a stock layout stage."""
        from qiskit.transpiler.passes import FilterOpNodes

        from qiskit_shuttle.passes.methods import NoteRouter, check_methods
        from qiskit_shuttle.passes.target import shuttle_target

        method = self.method
        target = shuttle_target(pass_manager_config.target, f"routing_method={method!r}")
        check_methods(target.machine, None, method)
        return PassManager([NoteRouter(method), FilterOpNodes(_is_not_sabres_barrier)])


class TranslationPlugin(PassManagerStagePlugin):
    """The translation stage: native gates."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from qiskit_shuttle.machines.routing import SEARCH
        from qiskit_shuttle.passes.measurements import measurement_guards
        from qiskit_shuttle.passes.methods import named
        from qiskit_shuttle.passes.native import Translation, synthesis_options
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
        translation = Translation(target, _level(optimization_level), for_search)
        return PassManager([*measurement_guards(config), *synthesis_options(config), translation])


class SchedulingPlugin(PassManagerStagePlugin):
    """The scheduling stage: layout if it is still open, routing, and the stream."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from qiskit_shuttle.passes.methods import TRIVIAL, check_methods, named
        from qiskit_shuttle.passes.scheduling import SchedulingStage
        from qiskit_shuttle.passes.target import shuttle_target

        config = pass_manager_config
        target = shuttle_target(config.target, "scheduling_method='shuttle'")
        check_methods(target.machine, named(config.layout_method), None)
        scheduling = SchedulingStage(
            target,
            # The trivial layout is one of those that are kept as the layout stage leaves them.
            layout_method=config.layout_method if config.initial_layout is None else TRIVIAL,
            routing_method=config.routing_method,
            optimization_level=_level(optimization_level),
            seed=config.seed_transpiler,
        )
        return PassManager([scheduling])


class _ByMethod:
    """Has a plugin's subclass for each method, as Qiskit does not tell a plugin its own name."""

    def __init__(self, plugin: type) -> None:
        self._plugin = plugin

    def __getattr__(self, method: str) -> type:
        if method.startswith("_"):
            raise AttributeError(method)
        return type(self._plugin.__name__, (self._plugin,), {"method": method})


# The entry points name `layouts.ipo`, `routers.durandau`, and so on.
layouts, routers = _ByMethod(LayoutPlugin), _ByMethod(RoutingPlugin)


def _is_not_sabres_barrier(node: DAGOpNode) -> bool:
    """Qiskit's layout stage puts a barrier before the last measurements, for routing to remove."""
    return node.label != "qiskit.transpiler.internal.routing.protection.barrier"


def _level(optimization_level: int | None) -> int:
    return 2 if optimization_level is None else optimization_level
