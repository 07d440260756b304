"""The match of a stream to its circuit: what each wire has still to do, and since when."""

from collections import defaultdict, deque
from collections.abc import Sequence

from qiskit_shuttle.gates.op import BORDERS, FENCES, SILENT, Op
from qiskit_shuttle.machines.replay.syntax import Violation


class Agenda:
    """The operations that have not run yet.

    Attributes:
        working: The wires that need an ion.
        border: The index of the next border of a loop, or else the number of operations.
    """

    def __init__(self, ops: Sequence[Op]) -> None:
        self._ops = ops
        self._ended: defaultdict[int, float] = defaultdict(float)
        self._todo: defaultdict[int, deque[int]] = defaultdict(deque)
        self._borders: deque[int] = deque()
        for index, op in enumerate(ops):
            if op.name in BORDERS:
                self._borders.append(index)
            elif op.name != "rz" and (op.name != "delay" or op.params):
                for wire in op.wires:
                    self._todo[wire].append(index)
        self.working = {
            wire
            for wire, todo in self._todo.items()
            if wire >= 0 and any(ops[index].name not in SILENT for index in todo)
        }
        self.border = self._borders[0] if self._borders else len(ops)

    def next(self, name: str, ions: tuple[int, ...]) -> tuple[int, float]:
        """Return the index of a command's operation, and when all that it waits for has ended."""
        index = self._head(ions[0])
        if index is None:
            raise Violation(f"the circuit has no further operation on ion {ions[0]}")
        if index > self.border:
            raise Violation(f"ion {ions[0]} has nothing more to do before the border of a loop")
        op = self._ops[index]
        if op.name in FENCES:
            raise Violation(f"ion {ions[0]} cannot pass {self._holdup(index)}")
        if op.name != name or op.qubits != ions:
            raise Violation(f"the circuit's next operation on ion {ions[0]} is {in_words(op)}")
        earliest = 0.0
        for wire in op.wires:
            if wire != ions[0] and (first := self._head(wire)) != index:
                raise Violation(f"{in_words(self._ops[first or 0])} must come first")
            if self._ended[wire] > earliest:
                earliest = self._ended[wire]
        return index, earliest

    def tick_off(self, index: int, end: float) -> None:
        """Note that the operation which `next` has found runs until this time."""
        for wire in self._ops[index].wires:
            self._todo[wire].popleft()
            self._ended[wire] = end

    def reach_border(self) -> float:
        """Check that nothing is left before the next border, and return when the last wire is."""
        for wire in list(self._todo):
            self._head(wire)
        if (left := self.first_left()) is not None and left < self.border:
            raise Violation(f"{in_words(self._ops[left])} must come first")
        return max(self._ended.values(), default=0.0)

    def cross_border(self, time: float) -> None:
        """Go on behind the next border, at this time."""
        self._borders.popleft()
        self.border = self._borders[0] if self._borders else len(self._ops)
        self._ended.update(dict.fromkeys(self._todo, time))

    def first_left(self) -> int | None:
        """Return the first operation that still needs a command, if there is one."""
        firsts = (
            next((index for index in todo if not self._needs_no_command(index)), None)
            for todo in self._todo.values()
        )
        return min((index for index in firsts if index is not None), default=None)

    def _needs_no_command(self, index: int) -> bool:
        """A delay on a wire without an ion has none, but holds up a barrier behind it."""
        name, qubits, _, _, _ = self._ops[index]
        return name in FENCES or (name == "delay" and qubits[0] not in self.working)

    def _head(self, wire: int) -> int | None:
        """Return the wire's next operation, after passing every fence that can be passed."""
        todo = self._todo[wire]
        while todo and self._ops[todo[0]].name in SILENT and self._pass(todo[0]):
            pass
        return todo[0] if todo else None

    def _pass(self, fence: int) -> bool:
        unpassed = [fence]
        while unpassed:
            if unpassed[-1] > self.border or not self._needs_no_command(unpassed[-1]):
                return False
            op = self._ops[unpassed[-1]]
            first = min(self._todo[wire][0] for wire in op.wires)
            if first == unpassed[-1]:
                time = max(self._ended[wire] for wire in op.wires)
                self.tick_off(unpassed.pop(), time + seconds_of(op))
            else:
                unpassed.append(first)
        return True

    def _holdup(self, fence: int) -> str:
        first = fence
        while self._needs_no_command(first):
            first = min(self._todo[wire][0] for wire in self._ops[first].wires)
        return f"{in_words(self._ops[fence])} until {in_words(self._ops[first])} has run"


def seconds_of(op: Op) -> float:
    """Return the length of a delay. It is 0 for a fence, and while the length is not bound."""
    try:
        return float(op.params[0]) if op.params else 0.0
    except (TypeError, ValueError):
        return 0.0


def in_words(op: Op) -> str:
    """Return what a message calls an operation."""
    if op.name in BORDERS:
        return "the border of a loop"
    if op.name in FENCES:
        return "a barrier" if op.name == "barrier" else "the border of an 'if'"
    return f"'{op.name} {' '.join(map(str, op.qubits))}'"
