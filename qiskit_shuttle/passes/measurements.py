"""Guarding against older releases of Qiskit, which sort a circuit's last measurements by qubit.

Their stock layout stage does so even where two measurements write one bit, which changes the
result. It runs before any pass of ours, so the right order is lost by the time we see the circuit.
"""

from functools import cache

from qiskit.circuit import Clbit, QuantumCircuit, Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, PassManagerConfig
from qiskit.transpiler.passes import BarrierBeforeFinalMeasurements
from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason

from qiskit_shuttle.errors import ShuttleError


def measurement_guards(config: PassManagerConfig) -> list[AnalysisPass]:
    """Return the check, if this Qiskit needs it."""
    return [_CheckLastMeasurements(config.layout_method == "sabre")] if _qiskit_sorts() else []


class _CheckLastMeasurements(AnalysisPass):
    """Refuse a circuit whose result SABRE's layout stage may have changed."""

    def __init__(self, sabre_is_named: bool) -> None:
        super().__init__()
        self._sabre_is_named = sabre_is_named

    def run(self, dag: DAGCircuit) -> None:
        """Raise `ShuttleError` if the order of the last measurements matters, and is in doubt."""
        reason = self.property_set["VF2Layout_stop_reason"]
        fell_back = reason not in (None, VF2LayoutStopReason.SOLUTION_FOUND)
        if (self._sabre_is_named or fell_back) and _last_measurements_share_a_bit(dag):
            raise ShuttleError(
                "Two of the circuit's last measurements write the same bit, and the layout stage "
                "of this Qiskit may have changed their order. Pass layout_method='shuttle', or "
                "upgrade Qiskit."
            )


def _last_measurements_share_a_bit(dag: DAGCircuit) -> bool:
    """Whether two qubits are measured into one bit, with only measurements and barriers after."""
    busy: set[Qubit | Clbit] = set()
    writer: dict[Clbit, Qubit] = {}
    for node in reversed(list(dag.topological_op_nodes())):
        wires = (*node.qargs, *node.cargs)
        if node.name not in ("measure", "barrier") or not busy.isdisjoint(wires):
            busy.update(wires)
        elif node.cargs and writer.setdefault(node.cargs[0], node.qargs[0]) != node.qargs[0]:
            return True
    return False


@cache
def _qiskit_sorts() -> bool:
    circuit = QuantumCircuit(2, 1)
    circuit.measure([1, 0], [0, 0])
    dag = BarrierBeforeFinalMeasurements().run(circuit_to_dag(circuit))
    *_, last = dag.topological_op_nodes()
    return last.qargs != (circuit.qubits[0],)
