"""Routing the ions, and attaching the stream."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, Target, TransformationPass
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation

from qiskit_shuttle.gates.op import relabel
from qiskit_shuttle.gates.reading import Flat, read_dag
from qiskit_shuttle.gates.spelling import spell
from qiskit_shuttle.gates.writing import write_ops
from qiskit_shuttle.machines.routing import SEARCH, Placement, Request, Routing
from qiskit_shuttle.passes.bookkeeping import (
    CHOSEN_LAYOUT,
    in_written_order,
    input_qubits,
    without_stream,
    written_order_is_noted,
)
from qiskit_shuttle.passes.layout import TrivialIfUnset, make_request
from qiskit_shuttle.passes.methods import TRIVIAL, check_methods
from qiskit_shuttle.passes.target import shuttle_target
from qiskit_shuttle.schedule import Schedule
from qiskit_shuttle.schedule.records import Stored
from qiskit_shuttle.schedule.stream import METADATA_KEY, write_stream


class ShuttleScheduling(TransformationPass):
    """Route the ions, and attach the stream of commands as `metadata["shuttle"]`.

    It must be the last pass that changes the circuit. Gates that are not native yet are made so.

    Args:
        target: The target of a backend of this package.
        layout_method: A method that chooses the layout anew. With None, the layout of an earlier
            pass is kept, and where there is none, the router starts from its own.
        routing_method: The router. The default is this package's search.
        optimization_level: From 2 up, gates that commute may change places. It is also the effort
            of the search, unless the backend sets that.
        seed: The seed of every random choice. None is a fixed one.

    Raises:
        ShuttleError: If a method cannot serve the machine, or the circuit does not fit into it.
    """

    def __init__(
        self,
        target: Target,
        *,
        layout_method: str | None = None,
        routing_method: str = SEARCH,
        optimization_level: int = 1,
        seed: int | None = None,
    ) -> None:
        super().__init__()
        self._target = shuttle_target(target, "ShuttleScheduling")
        check_methods(self._target.machine, layout_method, routing_method)
        self._layout_method, self._routing_method = layout_method, routing_method
        self._level, self._seed = optimization_level, seed

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit on its final wires, with its stream."""
        self._target.check_room(dag.num_qubits())
        router = self._target.driver.methods().routers[self._routing_method]
        method = self._layout_method
        if method is None and self.property_set["layout"] is None:
            method = router.layout
        dag = self._embedded(dag)
        # Routers see the user's numbering, so no layout that Qiskit chose before can sway them.
        qubits = input_qubits(self.property_set, dag)
        request = make_request(self._target, self._read(dag, qubits), self._level, self._seed)
        if method is None:
            _, detail = self.property_set[CHOSEN_LAYOUT] or (None, None)
            wires = sorted(range(len(qubits)), key=qubits.__getitem__)
            request.placement = Placement(wires, detail)
        else:
            request.placement = self._place(request, method)
        routing = router.route(request)

        ops = relabel(routing.program.ops, routing.wires)
        commands = write_stream(routing.lines, ops)
        schedule = Schedule(
            Stored(self._target.machine, commands, ops, lower_bound=routing.proven_bound)
        )
        result = self._moved(dag.copy_empty_like(), qubits, routing)
        result.global_phase = routing.program.phase
        result.metadata = {**without_stream(dag.metadata), METADATA_KEY: schedule._to_metadata()}
        write_ops(result, ops)
        return result

    def _embedded(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit on all of the backend's wires, as the layout stage leaves it."""
        layout = self.property_set["layout"]
        chosen, _ = self.property_set[CHOSEN_LAYOUT] or (None, None)
        if layout and layout is not chosen and dag.num_qubits() == self._target.num_qubits:
            return dag
        ancillas = [FullAncillaAllocation(self._target), EnlargeWithAncilla()]
        for step in (TrivialIfUnset(), *ancillas, ApplyLayout()):
            step.property_set = self.property_set
            dag = step.run(dag) or dag
        return dag

    def _read(self, dag: DAGCircuit, qubits: list[int]) -> Flat:
        noted = written_order_is_noted(self.property_set)
        ops, phase = read_dag(dag, as_written=not noted)
        ops = relabel(ops, qubits)
        flat = Flat(in_written_order(self.property_set, ops) if noted else ops, phase)
        if self._level >= 2:  # a commuting program spells its gates once their order is known
            return flat
        return spell(flat, self._target.driver.entanglers, fuse=self._level > 0)

    def _place(self, request: Request, method: str) -> Placement | None:
        methods = self._target.driver.methods()
        if method == TRIVIAL:
            return Placement(range(self._target.num_qubits))
        if method != SEARCH:
            return methods.layouts[method](request)
        if self._routing_method == SEARCH:
            return None
        return Placement(methods.routers[SEARCH].route(request).wires)

    def _moved(self, empty: DAGCircuit, qubits: list[int], routing: Routing) -> DAGCircuit:
        """Record the routing's layout in the property set."""
        moves = {bit: routing.wires[qubit] for bit, qubit in zip(empty.qubits, qubits, strict=True)}
        self.property_set["post_layout"] = Layout(moves)
        apply = ApplyLayout()
        apply.property_set = self.property_set
        return apply.run(empty)
