"""Choosing where the ions start, by a named method."""

from collections.abc import Sequence

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, Layout, Target

from qiskit_shuttle.gates.op import Flat
from qiskit_shuttle.gates.spelling import spell
from qiskit_shuttle.passes.bookkeeping import CHOSEN_LAYOUT, Forgetful
from qiskit_shuttle.passes.gate_order import may_reorder, without_pins
from qiskit_shuttle.passes.methods import check_methods
from qiskit_shuttle.passes.native import Translation
from qiskit_shuttle.passes.preferences import Preferences
from qiskit_shuttle.passes.target import ShuttleTarget, shuttle_target
from qiskit_shuttle.program import CommutingProgram, Program
from qiskit_shuttle.program.pauses import with_pauses
from qiskit_shuttle.search.request import Request

# Qiskit's own passes take no larger seed.
_SEEDS = 2**64


def make_request(
    target: ShuttleTarget, flat: Flat, level: int, seed: int | None, preferences: Preferences
) -> Request:
    """Return the request for a circuit, with the freedom and the effort that it is to have."""
    width, gates = target.num_qubits, target.driver.gate_set
    if not target.driver.plans_delays:
        flat = with_pauses(flat)
    free: Program
    if may_reorder(flat.ops, level, preferences.reorder):
        free = CommutingProgram(flat, width, gates)
    else:
        unpinned = Flat(without_pins(flat.ops), flat.phase)
        free = Program(spell(unpinned, gates, fuse=level > 0), width)
    effort = level if preferences.effort is None else preferences.effort
    return Request(
        free,
        None,
        effort,
        (seed or 0) % _SEEDS,
        target.options,
        preferences.objective,
        preferences.closed,
    )


class CheckRoom(AnalysisPass):
    """Refuse a circuit that has more qubits than the backend."""

    def __init__(self, target: ShuttleTarget) -> None:
        super().__init__()
        self._target = target

    def run(self, dag: DAGCircuit) -> None:
        """Raise `ShuttleError` if the circuit is too wide."""
        self._target.check_room(dag.num_qubits())


class TrivialIfUnset(AnalysisPass):
    """Keep the qubits in their order, unless there is a layout already."""

    def run(self, dag: DAGCircuit) -> None:
        """Put the layout into the property set."""
        if not self.property_set["layout"]:
            self.property_set["layout"] = _layout(dag, range(dag.num_qubits()))


class MachineLayout(Forgetful, AnalysisPass):
    """Set the layout by one of the machine's own methods, unless there is one already."""

    def __init__(
        self, target: Target, method: str, optimization_level: int = 1, seed: int | None = None
    ) -> None:
        super().__init__()
        self._target = shuttle_target(target, f"The layout method {method!r}")
        check_methods(self._target.machine, method, None)
        self._method, self._level, self._seed = method, optimization_level, seed

    def run(self, dag: DAGCircuit) -> None:
        """Put the layout into the property set."""
        self._target.check_room(dag.num_qubits())
        if self.property_set["layout"]:
            return
        native, _ = Translation(self._target, self._level, for_search=False).translate(dag)
        preferences = self._target.preferences
        request = make_request(self._target, native, self._level, self._seed, preferences)
        placement = self._target.driver.methods().layouts[self._method](request)
        self.property_set["layout"] = _layout(dag, placement.wires)
        self.property_set[CHOSEN_LAYOUT] = placement


class IPOLayout(MachineLayout):
    """Order the ions by "increase pairwise order", Algorithm 1 of Durandau et al.

    Like Qiskit's layout passes it only chooses the layout. `ShuttleScheduling` applies it if no
    other pass has.

    Args:
        target: The target of a `SegmentedTrapBackend`.

    Raises:
        ShuttleError: If the circuit has more qubits than the trap has room for.
    """

    def __init__(self, target: Target) -> None:
        super().__init__(target, "ipo")


def _layout(dag: DAGCircuit, wires: Sequence[int]) -> Layout:
    layout = Layout(dict(zip(dag.qubits, wires, strict=False)))
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout
