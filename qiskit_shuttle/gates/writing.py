"""Writing flat lists of operations back into Qiskit's DAGs."""

from collections.abc import Iterable
from typing import Any

from qiskit.circuit import IfElseOp, QuantumCircuit
from qiskit.circuit.controlflow import condition_resources
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.dagcircuit import DAGCircuit

from qiskit_shuttle.gates.op import ELSE, END_IF, IF, Op

GATE_CLASSES = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}


def write_ops(dag: DAGCircuit, ops: Iterable[Op]) -> None:
    """Append operations to `dag`. One that has a `source` is written as that instruction."""
    all_qubits, all_clbits = dag.qubits, dag.clbits
    # Operations on other wires may stand between an `if` and its end, so each qubit has its own.
    inside: list[_OpenIf | None] = [None] * len(all_qubits)
    for name, qubits, params, clbits, source in ops:
        qargs = [all_qubits[qubit] for qubit in qubits]
        cargs = [all_clbits[clbit] for clbit in clbits] if clbits else []
        scope = inside[qubits[0]]
        if name == IF:
            opened = _OpenIf(source, qargs, cargs, scope)
            for qubit in qubits:
                inside[qubit] = opened
            continue
        if scope and name == ELSE:
            scope.branches.append([])
            continue
        if scope and name == END_IF:
            source, scope = scope.close(), scope.parent
            for qubit in qubits:
                inside[qubit] = scope
        operation = GATE_CLASSES[name](*params) if source is None else source
        if scope:
            scope.branches[-1].append((operation, qargs, cargs))
        else:
            dag.apply_operation_back(operation, qargs, cargs, check=False)


class _OpenIf:
    """An `if` whose branches are still being written."""

    def __init__(
        self, condition: Any, qargs: list[Any], cargs: list[Any], parent: "_OpenIf | None"
    ) -> None:
        self.condition, self.qargs, self.cargs, self.parent = condition, qargs, cargs, parent
        self.branches: list[list[tuple[Any, list[Any], list[Any]]]] = [[]]
        # Every body that encloses a condition must know the registers that it names.
        self.cregs: list[Any] = []
        while parent:
            known = parent.cregs
            known += [creg for creg in condition_resources(condition).cregs if creg not in known]
            parent = parent.parent

    def close(self) -> IfElseOp:
        """Return Qiskit's instruction for the finished `if`."""
        true, false = (self._body(branch) for branch in self.branches)
        return IfElseOp(self.condition, true, false if false.data else None)

    def _body(self, branch: list[tuple[Any, list[Any], list[Any]]]) -> QuantumCircuit:
        body = QuantumCircuit(self.qargs, self.cargs, *self.cregs)
        for operation, qargs, cargs in branch:
            body.append(operation, qargs, cargs, copy=False)
        return body
