"""Writing flat lists of operations back into Qiskit's circuits."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from qiskit.circuit import CircuitInstruction, ForLoopOp, IfElseOp, QuantumCircuit, WhileLoopOp
from qiskit.circuit.controlflow import condition_resources
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_shuttle.collector import give_back
from qiskit_shuttle.gates.op import ELSE, END_IF, END_LOOP, IF, LOOP, WHILE, Flat, Op
from qiskit_shuttle.limits import while_memory_lasts

_GATES = get_standard_gate_name_mapping()
GATE_CLASSES = {name: gate.base_class for name, gate in _GATES.items()}
_STANDARD = {name: getattr(gate, "_standard_gate", None) for name, gate in _GATES.items()}


def write_dag(empty: DAGCircuit, flat: Flat) -> DAGCircuit:
    """Return a DAG that is like an empty one, but has these operations and their phase.

    The list of operations is left empty, so that the DAG can have their memory.
    """
    circuit = dag_to_circuit(empty)
    circuit.global_phase = flat.phase
    write_ops(circuit, flat.ops)
    flat.ops.clear()
    give_back(len(circuit.data))
    return circuit_to_dag(circuit, copy_operations=False)


def write_ops(circuit: QuantumCircuit, ops: Iterable[Op]) -> None:
    """Append operations. One that has a `source` is written as that instruction."""
    all_qubits, all_clbits = list(circuit.qubits), list(circuit.clbits)
    qargs_of = cache(lambda qubits: tuple(all_qubits[qubit] for qubit in qubits))
    append = circuit._append  # noqa: SLF001 - Qiskit documents it as the fast way
    # Operations on other wires may stand between an `if` and its end, so each qubit has its own.
    inside: list[_OpenBlock | None] = [None] * len(all_qubits)
    for op in while_memory_lasts(ops):
        name, qubits, params, clbits, source = op
        qargs = qargs_of(qubits)
        cargs = [all_clbits[clbit] for clbit in clbits] if clbits else []
        scope = inside[qubits[0]]
        if name in (IF, WHILE, LOOP):
            opened = _OpenBlock(op, qargs, cargs, scope)
            for qubit in qubits:
                inside[qubit] = opened
            continue
        if scope and name == ELSE:
            scope.branches.append([])
            continue
        if scope and name in (END_IF, END_LOOP):
            source, scope = scope.close(), scope.parent
            for qubit in qubits:
                inside[qubit] = scope
        if source is None:  # this makes no Python object, which would take three times the memory
            item = CircuitInstruction.from_standard(_STANDARD[name], qargs, params)
        else:
            item = CircuitInstruction(source, qargs, cargs)
        (scope.branches[-1].append if scope else append)(item)


class _OpenBlock:
    """An `if` or a loop whose bodies are still being written."""

    def __init__(
        self, opening: Op, qargs: Sequence[Any], cargs: list[Any], parent: "_OpenBlock | None"
    ) -> None:
        self.opening, self.qargs, self.cargs, self.parent = opening, qargs, cargs, parent
        self.branches: list[list[CircuitInstruction]] = [[]]
        # Every body that encloses a condition must know the registers that it names.
        self.cregs: list[Any] = []
        named = () if opening.name == LOOP else condition_resources(opening.source).cregs
        while parent:
            parent.cregs += [creg for creg in named if creg not in parent.cregs]
            parent = parent.parent

    def close(self) -> IfElseOp | WhileLoopOp | ForLoopOp:
        """Return Qiskit's instruction for the finished block."""
        name, _, params, _, condition = self.opening
        body, *others = map(self._body, self.branches)
        if name == IF:
            return IfElseOp(condition, body, others[0] if others[0].data else None)
        return (
            WhileLoopOp(condition, body) if name == WHILE else ForLoopOp(range(*params), None, body)
        )

    def _body(self, branch: list[CircuitInstruction]) -> QuantumCircuit:
        body = QuantumCircuit(list(self.qargs), self.cargs, *self.cregs)
        for item in branch:
            body.append(item, copy=False)
        return body
