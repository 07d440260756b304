"""Reading Qiskit's circuits into flat lists of standard gates."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from math import isfinite
from sys import intern
from typing import Any

from qiskit.circuit import (
    CASE_DEFAULT,
    Barrier,
    BoxOp,
    BreakLoopOp,
    ContinueLoopOp,
    Delay,
    ForLoopOp,
    IfElseOp,
    Measure,
    QuantumCircuit,
    Reset,
    SessionEquivalenceLibrary,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.controlflow import condition_resources
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import ELSE, END_IF, IF, Angle, Flat, Op
from qiskit_shuttle.gates.writing import GATE_CLASSES
from qiskit_shuttle.limits import check_operations


def read_circuit(circuit: QuantumCircuit) -> Flat:
    """Flatten a circuit: loops are unrolled, and gates that are not standard are written out.

    Raises:
        ShuttleError: If no fixed stream of commands could carry the circuit out.
    """
    reader = _Reader(circuit)
    reader.inline(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
    return Flat(reader.ops, reader.phase)


def read_dag(dag: DAGCircuit, *, as_written: bool = False) -> Flat:
    """Flatten a DAG as `read_circuit` does a circuit.

    With `as_written`, independent operations come in the order in which they were added to the
    DAG, where Qiskit would sort them by wire number.
    """
    if not as_written:
        return read_circuit(dag_to_circuit(dag, copy_operations=False))
    nodes = list(dag.topological_op_nodes(key=_place_in_the_dag))[::-1]
    reader = _Reader(dag)
    reader.phase = dag.global_phase
    reader.extend(
        (((node := nodes.pop()), node.qargs, node.cargs) for _ in range(len(nodes))),
        {qubit: number for number, qubit in enumerate(dag.qubits)},
        {clbit: number for number, clbit in enumerate(dag.clbits)},
    )
    return Flat(reader.ops, reader.phase)


def _place_in_the_dag(node: Any) -> str:
    return f"{node._node_id:09}" if isinstance(node, DAGOpNode) else ""  # noqa: SLF001


class _Reader:
    """Collects the operations of one circuit, and of all that is nested in it."""

    def __init__(self, top: QuantumCircuit | DAGCircuit) -> None:
        if top.num_vars or top.num_stretches:
            raise ShuttleError(
                "The circuit has classical variables or stretches, which the trap's controller "
                "does not. Condition on measured bits, and give each delay a fixed length."
            )
        self.clbits = list(top.clbits)
        self.cregs = list(top.cregs.values() if isinstance(top, DAGCircuit) else top.cregs)
        self.ops: list[Op] = []
        self.phase: Angle = 0.0
        self._shared: dict[tuple[int, ...], tuple[int, ...]] = {}  # equal qubits are held once

    def inline(self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int]) -> None:
        """Append a circuit's operations, on the given wires of the top circuit."""
        own_clbits = [self.clbits[clbit] for clbit in clbits]
        if circuit.has_control_flow_op() and list(circuit.clbits) != own_clbits:
            # Its conditions name its own bits. Composing rewrites them to the top circuit's.
            frame = QuantumCircuit(list(circuit.qubits), self.clbits, *self.cregs)
            circuit, clbits = frame.compose(circuit, clbits=own_clbits), range(len(self.clbits))
        self.phase += circuit.global_phase
        self.extend(
            ((item, item.qubits, item.clbits) for item in circuit.data),
            dict(zip(circuit.qubits, qubits, strict=True)),
            dict(zip(circuit.clbits, clbits, strict=True)),
        )

    def extend(
        self,
        items: Iterable[tuple[Any, Any, Any]],
        qubit_number: Mapping[Any, int],
        clbit_number: Mapping[Any, int],
    ) -> None:
        """Append DAG nodes or circuit instructions, each given with its qubits and clbits."""
        shared = self._shared.setdefault
        for item, qargs, cargs in items:
            qubits = tuple([qubit_number[qubit] for qubit in qargs])
            qubits = shared(qubits, qubits)
            # A user's gate may well have a standard name, and the standard `c3x` is named "mcx".
            if not item.is_standard_gate() or item.name == "mcx":
                operation = item.op if hasattr(item, "op") else item.operation
                self._other(operation, qubits, tuple([clbit_number[clbit] for clbit in cargs]))
            elif qubits:
                params = tuple(item.params)
                for angle in params:
                    if isinstance(angle, float) and not isfinite(angle):
                        raise ShuttleError(
                            f"A gate {item.name} has the angle {angle}. Give it a finite one."
                        )
                self.ops.append(Op(intern(item.name), qubits, params))
            else:
                self.phase += item.params[0]
        check_operations(len(self.ops))

    def _other(self, operation: Any, qubits: tuple[int, ...], clbits: tuple[int, ...]) -> None:
        match operation:
            case Measure() | Reset() | Barrier() | Delay():
                if qubits:
                    self.ops.append(Op(operation.name, qubits, (), clbits, operation))
            case IfElseOp():
                bodies = zip((operation.condition, None), operation.blocks, strict=False)
                self._branches(list(bodies), qubits, clbits)
            case SwitchCaseOp():
                self._branches(_cases(operation), qubits, clbits)
            case ForLoopOp():
                self._unroll(operation, qubits, clbits)
            case BoxOp():
                self.inline(operation.body, qubits, clbits)
            case WhileLoopOp() | BreakLoopOp() | ContinueLoopOp():
                raise ShuttleError(
                    f"The circuit has a '{operation.name.removesuffix('_loop')}', but the ions' "
                    "travel is fixed before the run, so every loop needs a fixed length. Use a "
                    "'for' loop with an 'if' inside it."
                )
            case _:
                self.inline(_definition(operation), qubits, clbits)

    def _unroll(self, loop: ForLoopOp, qubits: tuple[int, ...], clbits: tuple[int, ...]) -> None:
        """Read a loop's body once, which tells its size, and append it for each turn."""
        values, variable, body = loop.params
        outside, self.ops, phase, self.phase = self.ops, [], self.phase, 0.0
        self.inline(body, qubits, clbits)
        turn, self.ops, turn_phase, self.phase = self.ops, outside, self.phase, phase
        check_operations(len(self.ops) + len(values) * max(1, len(turn)))
        if variable in body.parameters:
            for value in values:
                self.inline(body.assign_parameters({variable: value}), qubits, clbits)
        else:
            self.ops += turn * len(values)
            self.phase += turn_phase * len(values)

    def _branches(
        self, bodies: list[tuple[Any, Any]], qubits: tuple[int, ...], clbits: tuple[int, ...]
    ) -> None:
        """Append a chain of if, else-if and else. The else has None for its condition."""
        if not qubits:
            return
        # Unless Qiskit's builder made it, a branch does not list the bits of its condition.
        conditions = [condition for condition, _ in bodies if condition is not None]
        read = [bit for condition in conditions for bit in condition_resources(condition).clbits]
        wires = tuple(dict.fromkeys([*clbits, *map(self.clbits.index, read)]))
        for condition, body in bodies:
            if condition is not None:
                self.ops.append(Op(IF, qubits, (), wires, condition))
            self.inline(body, qubits, clbits)
            if condition is not None:
                self.ops.append(Op(ELSE, qubits, (), wires))
        self.ops += [Op(END_IF, qubits, (), wires)] * len(conditions)


def _cases(switch: SwitchCaseOp) -> list[tuple[Any, QuantumCircuit]]:
    """Return each case of a switch as a condition and a body."""
    target = expr.lift(switch.target)
    cases = []
    for values, body in switch.cases_specifier():
        if CASE_DEFAULT in values:
            cases.append((None, body))
        else:
            tests = [expr.equal(target, expr.lift(value, target.type)) for value in values]
            cases.append((reduce(expr.logic_or, tests), body))
    return cases


def _definition(operation: Any) -> QuantumCircuit:
    """Return a circuit of simpler operations that does the same as `operation`."""
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    undefined = ShuttleError(
        f"The operation {operation.name!r} has no definition, so it cannot become native gates. "
        "Define it by standard gates, or by its matrix with UnitaryGate."
    )
    basis = list(GATE_CLASSES)
    if SessionEquivalenceLibrary.has_entry(operation):
        write_out = BasisTranslator(SessionEquivalenceLibrary, basis)
    else:
        write_out = HighLevelSynthesis(basis_gates=basis, qubits_initially_zero=False)
    try:
        definition = write_out(alone)
    except TranspilerError as error:
        raise undefined from error
    if definition == alone:
        raise undefined
    return definition
