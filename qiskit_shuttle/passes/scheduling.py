"""Routing the ions, and attaching the stream."""

from functools import partial

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target, TransformationPass

from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.collector import collector_paused, give_back
from qiskit_shuttle.gates.clifford_runs import with_clifford_gates
from qiskit_shuttle.gates.op import BORDERS, Flat, drained, relabel
from qiskit_shuttle.gates.pairs import fewest_rotations
from qiskit_shuttle.gates.reading import read_dag
from qiskit_shuttle.gates.writing import write_dag
from qiskit_shuttle.machines.completion import best_routing
from qiskit_shuttle.machines.routing import SEARCH, Routing
from qiskit_shuttle.machines.safe_swaps import with_safe_swaps
from qiskit_shuttle.passes.bookkeeping import (
    CHOSEN_LAYOUT,
    CHOSEN_ROUTER,
    Forgetful,
    check_key_is_free,
    in_written_order,
    input_qubits,
    is_applied,
    let_go,
    without_stream,
    written_order_is_noted,
)
from qiskit_shuttle.passes.embedding import embed, move, widen
from qiskit_shuttle.passes.gate_order import may_reorder
from qiskit_shuttle.passes.layout import make_request
from qiskit_shuttle.passes.methods import TRIVIAL, check_methods, named
from qiskit_shuttle.passes.native import check_loops
from qiskit_shuttle.passes.sections import route_sections
from qiskit_shuttle.passes.target import shuttle_target
from qiskit_shuttle.program.pauses import has_pauses, without_pauses
from qiskit_shuttle.result.contents import Contents
from qiskit_shuttle.result.metadata import to_metadata
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.stabilizer.annotations import has_observables, on_wires
from qiskit_shuttle.stream.commands import METADATA_KEY


class ShuttleScheduling(Forgetful, TransformationPass):
    """Route the ions, and attach the stream of commands as `metadata["shuttle"]`.

    It must be the last pass that changes the circuit. Gates that are not native yet are made so.

    Args:
        target: The target of a backend of this package.
        layout_method: A method that chooses the layout anew. With None, the layout of an earlier
            pass is kept, and where there is none, the router starts from its own.
        routing_method: The router. The default is this package's search.
        optimization_level: It settles `effort` and `reorder` where the backend leaves them open.
        seed: The seed of every random choice. None is a fixed one.
        effort, reorder, objective, closed: As the backend's keywords. None keeps its value.

    Raises:
        ShuttleError: If an argument is invalid, a method cannot serve the machine, or the circuit
            does not fit into it.
    """

    _follows_layout_stage = False

    def __init__(
        self,
        target: Target,
        *,
        layout_method: str | None = None,
        routing_method: str | None = SEARCH,
        optimization_level: int = 1,
        seed: int | None = None,
        effort: int | None = None,
        reorder: bool | None = None,
        objective: str | None = None,
        closed: bool | None = None,
    ) -> None:
        super().__init__()
        self._target = shuttle_target(target, "ShuttleScheduling")
        self._layout_method, self._router = named(layout_method), named(routing_method) or SEARCH
        check_methods(self._target.machine, self._layout_method, self._router)
        self._level = whole_number("optimization_level", optimization_level, 0, 3)
        self._seed = None if seed is None else whole_number("seed", seed, 0)
        self._preferences = self._target.preferences.but(
            effort=effort, reorder=reorder, objective=objective, closed=closed
        )
        if self._preferences.closed:
            self._target.driver.check_closes("closed=True")

    @collector_paused()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit on its final wires, with its stream."""
        target, properties = self._target, self.property_set
        target.check_room(dag.num_qubits())
        check_key_is_free(dag.metadata)
        layout, router = self._methods()
        applied = is_applied(dag, properties, expected=self._follows_layout_stage)
        dag = (widen if applied else embed)(dag, properties, target)
        # Routers see the user's numbering, so no layout that Qiskit chose before can sway them.
        qubits = input_qubits(properties, dag)
        empty = dag.copy_empty_like()
        program, wires, lines, bound = self._route(dag, qubits, layout, router)
        give_back(len(program.ops))
        ops, phase = relabel(program.ops, wires), program.phase
        del program  # on a long circuit, it takes as much memory as the result will
        if has_pauses(ops):  # what a search has proven then holds only with them
            (ops, lines), bound = without_pauses(ops, lines), 0
        if has_observables(empty.metadata):
            lines = with_safe_swaps(target.machine, lines, ops)
        stored = to_metadata(
            Contents.written(target.machine, lines, ops, bound, self._preferences.closed)
        )
        del lines
        empty = move(empty, properties, [wires[qubit] for qubit in qubits])
        empty.metadata = {**on_wires(without_stream(empty.metadata), wires), METADATA_KEY: stored}
        properties.pop("node_start_time", None)  # those times know nothing of the travel
        return write_dag(empty, Flat(ops, phase))

    def _route(
        self, dag: DAGCircuit, qubits: list[int], layout: str | None, router: str
    ) -> Routing:
        target, preferences, flat = self._target, self._preferences, self._read(dag, qubits)
        ask = partial(make_request, target, level=self._level, seed=self._seed)

        def route(request: Request) -> Routing:
            if request.loads is None:
                request.placement = (
                    self._place(request, layout, router) if layout else self._kept(qubits)
                )
            return target.driver.methods().routers[router].route(request)

        if not any(op.name in BORDERS for op in flat.ops):
            request = ask(flat, preferences=preferences)
            del flat
            give_back(len(request.free.ops))
            return route(request)
        # Each section is best by itself, which the whole need not be.
        reorder = may_reorder(flat.ops, self._level, preferences.reorder)
        wishes = (
            preferences.but(reorder=reorder, objective=o) for o in (preferences.objective, "cost")
        )
        asks = [partial(ask, preferences=wish) for wish in dict.fromkeys(wishes)]
        routings = [route_sections(flat, each, route) for each in asks]
        return best_routing(target.driver.rules, preferences.objective, routings)

    def _methods(self) -> tuple[str | None, str]:
        """Return the layout method, which is None if the layout is to be kept, and the router."""
        if self._layout_method or self.property_set["layout"]:
            return self._layout_method, self._router
        return self._own_layout(self._router), self._router

    def _own_layout(self, router: str) -> str:
        return self._target.driver.methods().routers[router].layout

    def _read(self, dag: DAGCircuit, qubits: list[int]) -> Flat:
        noted = written_order_is_noted(self.property_set)
        give_back(dag.node_counter)
        ops, phase = read_dag(
            dag,
            as_written=not noted,
            keep_loops=self._preferences.closed,
            each_pair=fewest_rotations if self._target.machine.arbitrary_angle else None,
        )
        check_loops(self._target.driver, ops)
        self._target.check_delays(ops)
        ops = relabel(drained(ops), qubits)
        flat = Flat(in_written_order(self.property_set, ops) if noted else ops, phase)
        return with_clifford_gates(flat, self._target.driver.gate_set) if self._level else flat

    def _kept(self, qubits: list[int]) -> Placement:
        chosen = self.property_set[CHOSEN_LAYOUT]
        wires = sorted(range(len(qubits)), key=qubits.__getitem__)
        return Placement(wires, chosen.detail if chosen else None)

    def _place(self, request: Request, layout: str, router: str) -> Placement | None:
        methods = self._target.driver.methods()
        if layout == TRIVIAL:
            return Placement(range(self._target.num_qubits))
        if layout != SEARCH:
            return methods.layouts[layout](request)
        return None if router == SEARCH else Placement(methods.routers[SEARCH].route(request).wires)


class SchedulingStage(ShuttleScheduling):
    """The scheduling stage of a preset pass manager, whose layout stage always sets a layout.

    That layout is kept, unless it is only Qiskit's guess on a graph in which all wires are alike.
    """

    _follows_layout_stage = True

    def _read(self, dag: DAGCircuit, qubits: list[int]) -> Flat:
        flat = super()._read(dag, qubits)
        let_go(dag)
        return flat

    def _methods(self) -> tuple[str | None, str]:
        router = self.property_set[CHOSEN_ROUTER] or self._router
        if not self.property_set["layout"] or self._layout_method in (SEARCH, "sabre"):
            return self._layout_method or self._own_layout(router), router
        is_open = self._layout_method is None and self._is_qiskits_guess()
        return self._own_layout(router) if is_open else None, router

    def _is_qiskits_guess(self) -> bool:
        """The default stage leaves the qubits in their order, or else has tried `VF2Layout`."""
        properties = self.property_set
        if properties[CHOSEN_LAYOUT]:
            return False
        numbers, wires = properties["original_qubit_indices"], properties["layout"]
        in_order = all(wires[qubit] == number for qubit, number in numbers.items())
        return in_order or properties["VF2Layout_stop_reason"] is not None
