"""Writing a program's steps as a Qiskit circuit."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import CircuitInstruction, ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr
from qiskit.circuit.library import XGate

from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.logic import Bit, Formula, Word
from qiskit_shuttle.limits import check_width
from qiskit_shuttle.readers.qasm.composite import Composite, write_out
from qiskit_shuttle.readers.qasm.steps import (
    Apply,
    Block,
    Jump,
    Measure,
    Step,
    Store,
    jumps_out,
    nested,
    wires_in,
)
from qiskit_shuttle.readers.qasm.stores import fewest_stores


def assemble(
    steps: list[Step], qubits: Mapping[str, int], bits: Mapping[str, Sequence[int]]
) -> QuantumCircuit:
    """Return the circuit, given the size of each quantum register and the wires of each global bit.

    The local bits that it needs form a last classical register. If it must assign to a bit, it gets
    one more qubit, which it sets to the value and measures.
    """
    shown = {wire for wires in bits.values() for wire in wires}
    steps, moves = fewest_stores(steps, shown)
    taken = {*qubits, *bits}
    if local := sorted({moves.home(wire) for wire in wires_in(steps)} - shown):
        bits = {**bits, _unused("local", taken): local}
    if any(isinstance(step, Store) for step in nested(steps)):
        qubits = {**qubits, _unused("scratch", taken): 1}
    check_width(sum(qubits.values()), len(shown) + len(local))
    circuit = QuantumCircuit(
        *(QuantumRegister(size, name) for name, size in qubits.items()),
        *(ClassicalRegister(len(wires), name) for name, wires in bits.items()),
    )
    order = (wire for wires in bits.values() for wire in wires)
    clbits = dict(zip(order, circuit.clbits, strict=True))
    clbits |= {wire: clbits[home] for wire in moves if (home := moves.home(wire)) in clbits}
    _Writer(circuit, clbits).write(steps, circuit)
    return circuit


def _unused(name: str, taken: set[str]) -> str:
    return next(free for n in count() if (free := name + "_" * n) not in taken)


class _Writer:
    """Appends steps to a circuit, and to the bodies within it, which share its bits."""

    def __init__(self, circuit: QuantumCircuit, clbits: Mapping[int, Any]) -> None:
        self._qubits, self._clbits = list(circuit.qubits), clbits
        self._register_from = {register[0]: register for register in circuit.cregs if register}

    def write(self, steps: Sequence[Step], circuit: QuantumCircuit) -> None:
        """Append steps to a circuit that has all the bits that they need."""
        append, phase = partial(_append, circuit), 0.0
        for step in steps:
            match step:
                case Apply(operation):
                    for row in step.rows():
                        qubits = [self._qubits[qubit] for qubit in row]
                        if isinstance(operation, Composite):
                            phase += write_out(operation, qubits, append)
                        else:
                            append(operation, qubits)
                case Measure():
                    for qubit, wire in zip(step.qubits, step.wires, strict=True):
                        append(qc.Measure(), [self._qubits[qubit]], [self._clbits[wire]])
                case Store():
                    self.write(self._by_measurement(step), circuit)
                case Jump(kind):
                    jump = qc.BreakLoopOp if kind == "break" else qc.ContinueLoopOp
                    size = circuit.num_qubits, circuit.num_clbits
                    append(jump(*size), circuit.qubits, circuit.clbits)
                case Block():
                    append(*self._block(step, circuit))
        circuit.global_phase += phase

    def _by_measurement(self, store: Store) -> list[Step]:
        scratch = [len(self._qubits) - 1]
        flip: list[Step] = [] if store.bit is False else [Apply(XGate(), scratch)]
        if isinstance(store.bit, Formula):
            flip = [Block("if", (flip, []), store.bit)]
        return [Apply(qc.Reset(), scratch), *flip, Measure(scratch, [store.wire])]

    def _block(self, block: Block, outer: QuantumCircuit) -> tuple[Any, list[Any], list[Any]]:
        """Return the instruction, its qubits and its classical bits."""
        if jumps_out(block):  # a jump spans its whole loop
            qubits, clbits = list(outer.qubits), list(outer.clbits)
        else:
            qubits = [self._qubits[qubit] for qubit in sorted(self._qubits_in(block))]
            clbits = list(dict.fromkeys(self._clbits[w] for w in sorted(wires_in([block]))))
        registers = self._registers_within(clbits)
        bodies: list[QuantumCircuit] = []
        for steps in block.bodies:
            if steps or not bodies:
                bodies.append(QuantumCircuit(qubits, clbits, *registers))
                self.write(steps, bodies[-1])
        match block.kind:
            case "if":
                instruction = qc.IfElseOp(self._condition(block.condition), *bodies)
            case "while":
                instruction = qc.WhileLoopOp(self._condition(block.condition), *bodies)
            case "for":
                instruction = qc.ForLoopOp(block.detail, None, *bodies)
            case _:
                instruction = qc.BoxOp(*bodies, *block.detail)
        return instruction, qubits, clbits

    def _qubits_in(self, block: Block) -> set[int]:
        qubits: set[int] = set()
        for step in nested([block]):
            match step:
                case Apply():
                    qubits.update(*step.rows())
                case Measure():
                    qubits.update(step.qubits)
                case Store():
                    qubits.add(len(self._qubits) - 1)
        return qubits

    def _registers_within(self, clbits: Sequence[Any]) -> list[ClassicalRegister]:
        present = set(clbits)
        begun = (self._register_from[clbit] for clbit in clbits if clbit in self._register_from)
        return [register for register in begun if present.issuperset(register)]

    def _condition(self, bit: Bit) -> Any:
        """Return a condition, as a pair of a register or a bit and its value where one will do."""
        if isinstance(bit, Formula):
            if test := self._register_test(bit):
                return test
            if literal := _literal(bit):
                return self._clbits[literal[0]], literal[1]
        return logic.to_expr(bit, self._clbits, self._on_registers)

    def _on_registers(self, formula: Formula) -> Any:
        """Return a comparison of whole registers as such, or else None."""
        if formula.op == "and" and (test := self._register_test(formula)):
            return expr.equal(*test)
        sides = [self._register_or_number(word) for word in formula.compared]
        return expr.less(*sides) if sides and all(s is not None for s in sides) else None

    def _register_test(self, formula: Formula) -> tuple[ClassicalRegister, int] | None:
        """Return the register and its value, if the formula says just that."""
        literals = [_literal(part) for part in (formula.args if formula.op == "and" else [formula])]
        if not all(literals):
            return None
        wires, values = zip(*filter(None, literals), strict=True)
        register = self._register(wires)
        return (register, logic.unsigned(values, set())) if register else None

    def _register_or_number(self, word: Word) -> Any:
        if not logic.reads(word):
            return logic.unsigned(word, set())
        if all(isinstance(bit, Formula) and bit.op == "bit" for bit in word):
            return self._register(min(logic.reads([bit])) for bit in word)
        return None

    def _register(self, wires: Iterable[int]) -> ClassicalRegister | None:
        clbits = [self._clbits[wire] for wire in wires]
        register = self._register_from.get(clbits[0])
        return register if register and list(register) == clbits else None


def _literal(formula: Formula) -> tuple[int, bool] | None:
    """Return the classical bit and its value, if the formula says just that."""
    inner = formula.args[0] if formula.op == "not" else formula
    return (min(inner.reads), inner is formula) if inner.op == "bit" else None


def _append(
    circuit: QuantumCircuit, operation: Any, qubits: Sequence[Any], clbits: Sequence[Any] = ()
) -> None:
    circuit._append(CircuitInstruction(operation, qubits, clbits))  # noqa: SLF001
