"""Reading Qiskit's circuits into flat lists of standard gates."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
    Store,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.controlflow import condition_resources
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis
from qiskit.utils import apply_prefix

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.conditions import as_formula
from qiskit_shuttle.gates.logic import to_expr
from qiskit_shuttle.gates.loops import unrolled, written_length
from qiskit_shuttle.gates.op import (
    ELSE,
    END_IF,
    END_LOOP,
    IF,
    LOOP,
    NOT_GATES,
    WHILE,
    Angle,
    Flat,
    Op,
)
from qiskit_shuttle.gates.writing import GATE_CLASSES
from qiskit_shuttle.limits import MAX_TURNS, check_operations, while_memory_lasts

# The seconds of the unit `dt`, in which a delay may be given.
DT = 1e-9

# Takes the standard gates that one gate on two qubits consists of, and returns others for them.
Rewrite = Callable[[list[Op]], Flat]


def read_circuit(
    circuit: QuantumCircuit, *, keep_loops: bool = False, each_pair: Rewrite | None = None
) -> Flat:
    """Flatten a circuit, and write out the gates that are not standard.

    A `for` loop is unrolled. With `keep_loops` it stays, if its turns are alike and it stands in
    no `if` and no other `for` that stays. Each gate on two qubits goes through `each_pair`.

    Raises:
        ShuttleError: If no fixed stream of commands could carry the circuit out.
    """
    reader = _Reader(circuit, keep_loops, each_pair)
    reader.inline(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
    return Flat(reader.ops, reader.phase)


def read_dag(
    dag: DAGCircuit,
    *,
    as_written: bool = False,
    keep_loops: bool = False,
    each_pair: Rewrite | None = None,
) -> Flat:
    """Flatten a DAG as `read_circuit` does a circuit.

    With `as_written`, independent operations come in the order in which they were added to the
    DAG, where Qiskit would sort them by wire number.
    """
    if not as_written:
        circuit = dag_to_circuit(dag, copy_operations=False)
        return read_circuit(circuit, keep_loops=keep_loops, each_pair=each_pair)
    nodes = list(dag.topological_op_nodes(key=_place_in_the_dag))[::-1]
    reader = _Reader(dag, keep_loops, each_pair)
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

    def __init__(
        self, top: QuantumCircuit | DAGCircuit, keep_loops: bool, each_pair: Rewrite | None
    ) -> None:
        if top.num_vars or top.num_stretches:
            raise _has_variables()
        self.clbits = list(top.clbits)
        self.cregs = list(top.cregs.values() if isinstance(top, DAGCircuit) else top.cregs)
        self._all_qubits = tuple(range(len(top.qubits)))
        self._keep_loops, self._each_pair, self._in_branch = keep_loops, each_pair, False
        self.ops: list[Op] = []
        self.phase: Angle = 0.0
        self._shared: dict[tuple[int, ...], tuple[int, ...]] = {}  # equal qubits are held once

    def inline(self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int]) -> None:
        """Append a circuit's operations, on the given wires of the top circuit."""
        if circuit.num_captured_vars or circuit.num_declared_vars:
            raise _has_variables()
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
        for item, qargs, cargs in while_memory_lasts(items):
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
                if self._each_pair and len(qubits) == 2:
                    self._rewrite(len(self.ops) - 1, self._each_pair)
            else:
                self.phase += item.params[0]
        check_operations(len(self.ops))

    def _other(self, operation: Any, qubits: tuple[int, ...], clbits: tuple[int, ...]) -> None:
        match operation:
            case Delay():
                self.ops.append(Op("delay", qubits, (_seconds(operation),), (), operation))
            case Measure() | Reset() | Barrier():
                if qubits:
                    self.ops.append(Op(operation.name, qubits, (), clbits, operation))
            case IfElseOp():
                bodies = zip((operation.condition, None), operation.blocks, strict=False)
                self._branches(list(bodies), qubits, clbits)
            case SwitchCaseOp():
                self._branches(_cases(operation), qubits, clbits)
            case ForLoopOp():
                self._repeat(operation, qubits, clbits)
            case WhileLoopOp():
                self._repeat_while(operation, qubits, clbits)
            case BoxOp():
                self.inline(operation.body, qubits, clbits)
            case Store():
                raise ShuttleError(
                    "The circuit has a 'store', but a trap sets a bit only by measuring. Put the "
                    "expression into the conditions that read the bit."
                )
            case BreakLoopOp() | ContinueLoopOp():
                raise ShuttleError(
                    f"The circuit has a '{operation.name.removesuffix('_loop')}', but the ions "
                    "must finish each turn of a loop to get back to their places. Put the rest of "
                    "the turn into an 'if', and end the loop by the condition of a 'while'."
                )
            case _:
                first = len(self.ops)
                self.inline(_definition(operation), qubits, clbits)
                if self._each_pair and len(qubits) == 2:
                    self._rewrite(first, self._each_pair)

    def _rewrite(self, first: int, rewrite: Rewrite) -> None:
        """Rewrite the operations from this index on, if all of them are gates."""
        if NOT_GATES.isdisjoint(op.name for op in self.ops[first:]):
            self.ops[first:], phase = rewrite(self.ops[first:])
            self.phase += phase

    def _repeat(self, loop: ForLoopOp, qubits: tuple[int, ...], clbits: tuple[int, ...]) -> None:
        """Read a loop's body once, which tells its size, and keep or append it for each turn."""
        values, variable, body = loop.params
        turns, (turn, phase) = len(values), self._apart(body, qubits, clbits)
        varies = variable in body.parameters
        may_stay = self._keep_loops and not (varies or self._in_branch) and turns > 1 and turn
        # Of two loops in each other, the one stays that leaves the shorter circuit.
        if may_stay and written_length(turn) <= turns * len(turn):
            self._keep(turns, turn, clbits)
            self.phase += phase * turns
            return
        check_operations(len(self.ops) + turns * max(1, len(turn)))
        if varies:
            for value in values:
                self.inline(body.assign_parameters({variable: value}), qubits, clbits)
        else:
            self.ops += turn * turns
            self.phase += phase * turns

    def _keep(self, turns: int, turn: list[Op], clbits: tuple[int, ...]) -> None:
        if turns > MAX_TURNS:
            raise ShuttleError(
                f"A loop has {turns:,} turns, and the limit is {MAX_TURNS:,}. Give it fewer."
            )
        check_operations(written_length(turn))
        wires = self._all_qubits
        self.ops += [Op(LOOP, wires, (turns,), clbits), *unrolled(turn)]
        self.ops.append(Op(END_LOOP, wires, (), clbits))

    def _repeat_while(
        self, loop: WhileLoopOp, qubits: tuple[int, ...], clbits: tuple[int, ...]
    ) -> None:
        if self._in_branch:
            raise ShuttleError(
                "The circuit has a 'while' inside an 'if' or a 'switch', but the ions travel "
                "whichever branch is taken. Move the loop out, and add the branch's condition to "
                "its own."
            )
        condition = self._in_top_terms(loop.condition)
        wires = self._with_bits_of([condition], clbits)
        self.ops.append(Op(WHILE, self._all_qubits, (), wires, condition))
        self.inline(loop.blocks[0], qubits, clbits)
        self.ops.append(Op(END_LOOP, self._all_qubits, (), wires))

    def _apart(self, body: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int]) -> Flat:
        """Return what `inline` would append."""
        outside = self.ops, self.phase
        self.ops, self.phase = [], 0.0
        self.inline(body, qubits, clbits)
        inside = Flat(self.ops, self.phase)
        self.ops, self.phase = outside
        return inside

    def _branches(
        self, bodies: list[tuple[Any, Any]], qubits: tuple[int, ...], clbits: tuple[int, ...]
    ) -> None:
        """Append a chain of if, else-if and else. The else has None for its condition."""
        if not qubits:  # it does nothing, unless it has what must be refused
            for _, body in bodies:
                self._apart(body, qubits, clbits)
            return
        bodies = [(None if c is None else self._in_top_terms(c), body) for c, body in bodies]
        conditions = [condition for condition, _ in bodies if condition is not None]
        wires = self._with_bits_of(conditions, clbits)
        outside, self._in_branch = self._in_branch, True
        for condition, body in bodies:
            if condition is not None:
                self.ops.append(Op(IF, qubits, (), wires, condition))
            self.inline(body, qubits, clbits)
            if condition is not None:
                self.ops.append(Op(ELSE, qubits, (), wires))
        self.ops += [Op(END_IF, qubits, (), wires)] * len(conditions)
        self._in_branch = outside

    def _in_top_terms(self, condition: Any) -> Any:
        """Return a condition without the registers that only a body has, which QPY cannot store."""
        if isinstance(condition, expr.Expr) and any(
            var.standalone for var in expr.iter_vars(condition)
        ):
            raise _has_variables()
        if all(register in self.cregs for register in condition_resources(condition).cregs):
            return condition
        return to_expr(as_formula(condition, QuantumCircuit(self.clbits)), self.clbits)

    def _with_bits_of(self, conditions: Iterable[Any], clbits: tuple[int, ...]) -> tuple[int, ...]:
        """Unless Qiskit's builder made it, a block does not list the bits of its condition."""
        read = [bit for condition in conditions for bit in condition_resources(condition).clbits]
        return tuple(dict.fromkeys([*clbits, *map(self.clbits.index, read)]))


def _has_variables() -> ShuttleError:
    return ShuttleError(
        "The circuit has classical variables or stretches, which the trap's controller does not. "
        "Condition on measured bits, give each delay a fixed length, and write out in Python a "
        "loop whose conditions read its index."
    )


def _seconds(delay: Delay) -> Angle:
    """Return the length of a delay, which is an expression while it is not bound."""
    length, unit = delay.duration, delay.unit
    if isinstance(length, expr.Value):
        length, unit = length.value.value(), length.value.unit()
    elif isinstance(length, expr.Expr):
        raise ShuttleError(f"A delay has the length {length}. Give it as one number and a unit.")
    seconds = length * (DT if unit == "dt" else apply_prefix(1, unit))
    if isinstance(seconds, float | int) and not 0 <= seconds < 1e100:
        raise ShuttleError(f"A delay has the length {length} {unit}. Give a finite one, 0 or more.")
    return seconds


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
