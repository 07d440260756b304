"""The values of variables, and the steps that keep the machine's classical bits equal to them.

A variable's value is a number, or a formula on the classical bits as they are at this point of the
program. Each `bit` also has a classical bit of its own, its wire, which every assignment updates.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count

from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.logic import Bit, TooIntricate, Word
from qiskit_shuttle.readers.qasm.steps import Block, Measure, Step, Store
from qiskit_shuttle.readers.qasm.values import BIT, INTEGERS, Type, Value, from_bit, from_word


class Cell:
    """A variable that holds one number or one bit.

    Attributes:
        type: Its declared type.
        value: Its value, or None if measurements decide that in a way that no formula follows.
        wire: The classical bit of a `bit`, and otherwise −1.
        on_wire: The value that stands for whatever that classical bit holds.
    """

    __slots__ = ("on_wire", "type", "value", "wire")

    def __init__(self, kind: Type, value: Value | None, wire: int = -1) -> None:
        self.type, self.wire = kind, wire
        self.on_wire = from_bit(logic.measured(wire), BIT) if wire >= 0 else None
        self.value = value or self.on_wire


@dataclass
class Trial:
    """What a stretch of the program does if it runs.

    Attributes:
        steps: Its steps.
        before, after: The values of the variables that it changes.
        written: The classical bits that it writes.
    """

    steps: list[Step] = field(default_factory=list)
    before: dict[Cell, Value | None] = field(default_factory=dict)
    after: dict[Cell, Value | None] = field(default_factory=dict)
    written: set[int] = field(default_factory=set)


class Memory:
    """The classical state of a program, and its steps so far."""

    def __init__(self) -> None:
        self._trial = Trial()
        self._wires = count()
        self._readers: defaultdict[int, dict[Cell, None]] = defaultdict(dict)
        self._ever_written: set[int] = set()
        self._depth = 0

    @property
    def steps(self) -> list[Step]:
        """The steps of the innermost trial, or of the whole program."""
        return self._trial.steps

    def new_bit(self) -> Cell:
        """Return a `bit` on a new wire."""
        return Cell(BIT, None, next(self._wires))

    def assign(self, cell: Cell, value: Value | None) -> None:
        """Note a variable's value. That of a `bit` must be on its wire already."""
        self._trial.before.setdefault(cell, cell.value)
        cell.value = value
        if value and value is not cell.on_wire:
            for wire in value.wires:
                self._readers[wire][cell] = None

    def assign_bits(self, cells: Sequence[Cell], word: Word) -> None:
        """Give bits new values all at once, as these may depend on the old ones."""
        pairs = [
            (cell, bit)
            for cell, bit in zip(cells, word, strict=True)
            if bit != logic.measured(cell.wire)
        ]
        for cell, bit in self._in_safe_order(pairs):
            self.overwrite([cell])
            self.steps.append(Store(cell.wire, bit))
            if not _reads_own_wire(cell, bit):
                self.assign(cell, from_bit(bit, BIT))

    def note_zeros(self, cells: Sequence[Cell]) -> None:
        """Note that those of these global bits are 0 which nothing has written so far."""
        for cell in cells:
            if cell.wire not in self._ever_written:
                self.assign(cell, from_bit(False, BIT))

    def measure(self, qubits: Sequence[int], cells: Sequence[Cell]) -> None:
        """Measure each qubit into its bit."""
        self.overwrite(cells)
        self.steps.append(Measure(qubits, [cell.wire for cell in cells]))

    def overwrite(self, cells: Sequence[Cell]) -> None:
        """Prepare for new contents of these bits' wires: no value may rely on the old ones."""
        wires = {cell.wire for cell in cells}
        self._trial.written |= wires
        self._ever_written |= wires
        for wire in sorted(self._readers.keys() & wires):
            # The end of a trial brings old values back, so their readers stay listed within one.
            for reader in list(self._readers[wire] if self._depth else self._readers.pop(wire)):
                if reader.value and wire in reader.value.wires:
                    self.assign(reader, reader.on_wire or self._saved(reader.value))
        for cell in cells:
            if cell.value is not cell.on_wire:
                self.assign(cell, cell.on_wire)

    @contextmanager
    def trial(self) -> Iterator[Trial]:
        """Collect what a stretch of the program does, and undo it."""
        outer, trial = self._trial, Trial()
        self._trial = trial
        self._depth += 1
        yield trial
        self._depth -= 1
        self._trial = outer
        outer.written |= trial.written
        for cell, value in trial.before.items():
            trial.after[cell], cell.value = cell.value, value

    def adopt(self, trial: Trial, *, certain: bool = True) -> None:
        """Take over the values after a trial, or forget them if it may have been cut short."""
        for cell, value in trial.after.items():
            self.assign(cell, value if certain else cell.on_wire)

    def branch(self, condition: Bit, then: Trial, otherwise: Trial) -> None:
        """Add an `if`, after which each variable has the value of the branch that has run."""
        changed = then.after | otherwise.after
        taken = condition
        if changed and logic.reads([condition]) & (then.written | otherwise.written):
            taken = self._copy(condition)
        self.steps.append(Block("if", (then.steps, otherwise.steps), condition))
        for cell in changed:
            first, second = (arm.after.get(cell, cell.value) for arm in (then, otherwise))
            self.assign(
                cell, first if first == second else cell.on_wire or _either(taken, first, second)
            )

    def _in_safe_order(self, pairs: list[tuple[Cell, Bit]]) -> list[tuple[Cell, Bit]]:
        """Order assignments, or copy their values first, so that none spoils a later one."""
        for order in (pairs, pairs[::-1]):
            if not _spoiled(order):
                return order
        spoiled = _spoiled(pairs)
        return [(cell, self._copy(bit) if cell in spoiled else bit) for cell, bit in pairs]

    def _copy(self, bit: Bit) -> Bit:
        if isinstance(bit, bool):
            return bit
        self.steps.append(Store(wire := next(self._wires), bit))
        return logic.measured(wire)

    def _saved(self, value: Value) -> Value:
        return Value(value.type, tuple(map(self._copy, value.data)))


def _reads_own_wire(cell: Cell, bit: Bit) -> bool:
    """Whether a bit that gets this value is better read from its wire than from the value.

    A copy of a younger bit, such as a subroutine's result, outlives it and may take over its wire.
    """
    if isinstance(bit, bool):
        return False
    return cell.wire in bit.reads or (bit.op == "bit" and cell.wire < min(bit.reads))


def _spoiled(pairs: list[tuple[Cell, Bit]]) -> set[Cell]:
    """Return the targets whose values read a wire that an earlier assignment writes."""
    written: set[int] = set()
    spoiled = set()
    for cell, bit in pairs:
        if not written.isdisjoint(logic.reads([bit])):
            spoiled.add(cell)
        written.add(cell.wire)
    return spoiled


def _either(condition: Bit, first: Value | None, second: Value | None) -> Value | None:
    """Return a formula for the one integer or the other."""
    if not first or not second or first.type.kind not in INTEGERS:
        return None
    width = max(len(first.word()), len(second.word()))
    pairs = zip(first.word(width), second.word(width), strict=True)
    try:
        return from_word(first.type, tuple(logic.choose(condition, *pair) for pair in pairs))
    except TooIntricate:
        return None
