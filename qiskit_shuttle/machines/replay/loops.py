"""The rules of loops, for the machines whose ions can go back to their places."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Sequence
from typing import Any, ClassVar

from qiskit_shuttle.gates.op import END_LOOP, IF, LOOP, WHILE, Op
from qiskit_shuttle.machines.machine import MachineT
from qiskit_shuttle.machines.replay.base import Replay, Timing
from qiskit_shuttle.machines.replay.syntax import ParameterCounts, Violation
from qiskit_shuttle.machines.replay.turns import FirstTurn
from qiskit_shuttle.physics.cycle import first_turn, lanes_of
from qiskit_shuttle.stream.commands import BORDER_COMMANDS
from qiskit_shuttle.stream.trace import Detail


class LoopingReplay(Replay[MachineT], ABC):
    """A replay that follows the body of a loop once, and works out the other turns from that.

    Each border of a loop waits for all commands before it, so that every turn takes the same time.

    Attributes:
        quanta: All of the machine's heat, in any linear terms. Inside a `LOOP` the entries are the
            arrays of `physics.cycle`, so rules may only add, scale and set them, and share none.
        unsure: The ions whose heat depends on how often a loop has turned. With a
            `cooling_threshold` they need a `COOL` before a two-qubit gate. A `WHILE` makes all so.
        wary: Whether a `LOOP` does too, which lets a compiler cool enough for any number of turns.
    """

    _shared_counts: ClassVar[ParameterCounts] = {
        **Replay._shared_counts,  # noqa: SLF001
        "LOOP": (1,),
        "WHILE": (1,),
        "END": (0,),
    }
    quanta: list[Any]

    def __init__(self, machine: MachineT, ops: Sequence[Op], detail: Detail) -> None:
        super().__init__(machine, ops, detail)
        self.unsure: set[int] = set()
        self.wary = False
        self._opened: list[tuple[str, Hashable]] = []  # each open loop, and the arrangement there
        self._turn: FirstTurn | None = None
        self._home: Hashable = None
        self._conditions = self._counted = 0  # among so many operations

    @abstractmethod
    def arrangement(self) -> Hashable:
        """Return where all ions and wells are."""

    @abstractmethod
    def restart(self, time: float) -> None:
        """Let no later command start before this time, by which all earlier ones have ended."""

    def note_home(self) -> None:
        """Note where the ions are loaded. `on_aic` calls it last."""
        self._home = self.arrangement()

    def is_closed(self) -> bool:
        """Whether every ion and well is where it was loaded."""
        return self._home in (None, self.arrangement())

    def mingle(self, crystal: Collection[int]) -> None:
        """Note that these ions have come to share their heat."""
        if self.unsure and not self.unsure.isdisjoint(crystal):
            self.unsure.update(crystal)

    def on_loop(self, turns: int) -> Timing:
        """Begin a body that runs so many times."""
        index, time = self._reach(LOOP)
        if turns != self.ops[index].params[0]:
            raise Violation(f"the circuit's loop has {self.ops[index].params[0]} turns")
        if self._turn:
            raise Violation("a LOOP cannot stand inside another")
        self._turn = FirstTurn(turns, self.index, time, self.totals)
        self.quanta[:] = lanes_of(self.quanta)
        if self.wary or self.unsure or self._has_while(index):
            self._forget_heat()
        return self._open(LOOP, time)

    def on_while(self, condition: int) -> Timing:
        """Begin a body that runs as long as a condition holds."""
        index, time = self._reach(WHILE)
        self._conditions += sum(op.name in (IF, WHILE) for op in self.ops[self._counted : index])
        self._counted = index
        if condition != self._conditions:
            raise Violation(f"this loop's condition has the number {self._conditions}")
        self._forget_heat()
        return self._open(WHILE, time)

    def on_end(self) -> Timing:
        """End the body of the innermost loop."""
        if not self._opened:
            raise Violation("no loop is open")
        _, end = self._reach(END_LOOP)
        name, arrangement = self._opened.pop()
        if arrangement != self.arrangement():
            raise Violation("a loop's body must leave every ion and well where it found it")
        if self._turn and name == LOOP:
            self._repeat(self._turn, end)
        else:
            self._forget_heat()
        self._cross(max(end, self.totals.duration))
        return end, 0.0

    def on_cool(self, *ions: int) -> Timing:
        """Cool one whole crystal."""
        self.unsure.difference_update(ions)
        return super().on_cool(*ions)

    def needs_cooling(self, crystal: Collection[int], quanta: Any) -> bool:
        """Whether a two-qubit gate must not run on a crystal as it is, in the first turn."""
        is_unsure = bool(self.unsure) and not self.unsure.isdisjoint(crystal)
        return is_unsure or super().needs_cooling(crystal, first_turn(quanta))

    def fire(
        self,
        op: int,
        ions: tuple[int, ...],
        timing: Timing,
        crystal: Collection[int],
        quanta: Any = 0.0,
    ) -> None:
        """Record a `Pulse`, and inside a `LOOP` all that its later turns depend on."""
        if self._turn is None:
            super().fire(op, ions, timing, crystal, quanta)
        else:
            super().fire(op, ions, timing, crystal, first_turn(quanta))
            self._turn.note(self._page.pulses[-1], timing[0], len(crystal), quanta)

    def _too_hot(self, quanta: float) -> Violation:
        if super().needs_cooling((), quanta):
            return super()._too_hot(quanta)
        return Violation("its ions' heat depends on how often a WHILE turns, so they need a COOL")

    def _reach(self, name: str) -> tuple[int, float]:
        """Match a border to the circuit. Return its index, and when all before it has ended."""
        index = self._agenda.border
        if index == len(self.ops):
            raise Violation("the circuit has no further loop")
        if self.ops[index].name != name:
            raise Violation(f"the circuit's next border is {BORDER_COMMANDS[self.ops[index].name]}")
        self._add_up()
        return index, max(self._agenda.reach_border(), self.totals.duration)

    def _open(self, name: str, time: float) -> Timing:
        self._opened.append((name, self.arrangement()))
        self._cross(time)
        return time, 0.0

    def _cross(self, time: float) -> None:
        self._agenda.cross_border(time)
        self.restart(time)

    def _repeat(self, turn: FirstTurn, end: float) -> None:
        """Add the turns after the first to the totals, the clocks and the heat."""
        self._turn = None
        turns = turn.others(self.machine, self.ops, self.index, end, self._gate_ended, self.quanta)
        if self.tracking:
            turns = turns._replace(later=0)
        turn.add_up(self.totals, turns, self.machine, self.ops)
        self.quanta[:] = turns.heat.after(turns.later + 1)
        self.totals.duration = end + turns.later * turns.period
        for ion in self._gate_ended.keys() & {ion for p in turns.pulses for ion in p.ions}:
            self._gate_ended[ion] += turns.later * turns.period
        if self._keeps:
            self.trace.loops.append(turns)

    def _forget_heat(self) -> None:
        if self.machine.cooling_threshold is not None:
            self.unsure.update(self._loaded)

    def _has_while(self, loop: int) -> bool:
        """Whether a `WHILE` is the next border after this one."""
        later = (self.ops[index].name for index in range(loop + 1, len(self.ops)))
        return next((name for name in later if name in BORDER_COMMANDS), None) == WHILE
