"""From meetings to all that happens to the crystals: splits, merges, rotations and gates."""

from collections.abc import Iterator
from itertools import pairwise

from qiskit_shuttle.machines.segmented.emit.chain import Chain, Stop
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    is_tight,
    isolates,
    needs_isolation,
)
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.program import Cursor


class Regrouping:
    """The stops that carry out a plan on a native program, whose blocks come in the plan's order.

    Attributes:
        crystals: The gaps between ions that are loaded into one crystal.
        closed, loads: As in the plan.
        cost: The number of splits and merges.
    """

    def __init__(self, trap: SegmentedTrap, plan: Plan, *, lingers: bool = False) -> None:
        """With `lingers`, a crystal stays whole if it can then rotate away from the zone."""
        self.closed, self.loads = plan.closed, plan.loads
        self._row, self._chain = list(plan.row), Chain(trap, plan)
        self._ops, self._cursor = plan.program.ops, Cursor(plan.program)
        self._trap, self._isolates = trap, isolates(trap)
        self.crystals, recent = self._chain.loaded, self._chain.stops

        early = plan.crystals is None and not is_tight(trap, len(plan.row))
        home = self.loaded() if plan.closed else []
        partings = _partings(plan, home, lingers) if early else [()] * len(plan.meetings)
        for meeting, gaps in zip(plan.meetings, partings, strict=True):
            self._chain.put_aside()
            earlier = len(recent)
            self._meet(meeting)
            for gap in gaps:  # it saves coming back
                self._chain.split(gap)
            for stop in recent[earlier:] if meeting.zone >= 0 else ():
                if meeting.gap <= stop.first and stop.last < meeting.gap + meeting.size:
                    stop.zone = meeting.zone
        while self._sweep(set(self._row)):
            pass
        if plan.closed:
            self._chain.go_home()
        self.cost = self._chain.cost
        del self._ops, self._cursor  # the stops outlive the program

    @property
    def stops(self) -> Iterator[Stop]:
        """The stops, in order."""
        return self._chain.course()

    def loaded(self) -> list[int]:
        """Return the ranks at which the loaded crystals begin, and then the number of ions."""
        return list(self._chain.home())

    def _meet(self, meeting: Meeting) -> None:
        first, last, block = meeting.gap, meeting.gap + meeting.size - 1, meeting.block
        while block >= 0 and self._sweep(self._cursor.holdups(block)):
            pass
        while self._isolates and block >= 0 and not self._cursor.has_run(block):
            if not self._sweep(set(filter(self._waits_alone, self._row[first : last + 1]))):
                self._chain.gather(first, last)
                self._work(first, last)
        self._chain.gather(first, last)
        self._work(first, last)
        if meeting.swap:
            self._chain.stop(first, last).rotates ^= True
            self._row[first : last + 1] = self._row[first : last + 1][::-1]

    def _sweep(self, ions: set[int]) -> bool:
        """Run the one-ion operations that these ions have ready. Return False if there are none."""
        if not ions:
            return False
        ranks = [rank for rank, ion in enumerate(self._row) if ion in ions and self._waits(ion)]
        recent = self._chain.stops
        if ranks and recent and 2 * recent[-1].first > ranks[0] + ranks[-1]:
            ranks.reverse()
        for rank in ranks:
            if self._waits(self._row[rank]):
                self._work(*self._chain.visit(rank, alone=self._waits_alone(self._row[rank])))
        return bool(ranks)

    def _waits(self, ion: int) -> bool:
        index = self._cursor.ready(ion)
        return index is not None and len(self._ops[index].qubits) == 1

    def _waits_alone(self, ion: int) -> bool:
        """Whether an ion is ready for an operation that needs it alone."""
        return self._isolates and (k := self._cursor.ready(ion)) is not None and self._is_solo(k)

    def _is_solo(self, index: int) -> bool:
        name, qubits, _, _, _ = self._ops[index]
        return len(qubits) == 1 and needs_isolation(self._trap, name)

    def _work(self, first: int, last: int) -> None:
        """Run all that can run on a crystal."""
        ions = self._row[first : last + 1]
        if not self._isolates or first == last:
            taken = self._cursor.take(ions)
        elif self._trap.individual_addressing or len(ions) == 2:
            taken = self._cursor.take(ions, self._is_solo)
        else:
            taken = []
        if taken:
            self._chain.stop(first, last).gates += tuple(taken)
        if self._isolates and any(map(self._is_solo, taken)):  # so it cannot be loaded in company
            self._chain.untouched -= {first}


def _is_left_behind(plan: Plan, number: int, until: int) -> bool:
    """Whether the chain soon takes a meeting's crystal so far that a well lies between."""
    own, *others = plan.meetings[number : min(until, number + len(plan.row))]
    return any(m.gap > own.gap + own.size or own.gap > m.gap + m.size for m in others)


def _partings(plan: Plan, home: list[int], lingers: bool) -> list[tuple[int, ...]]:
    """For each meeting, the gaps in its crystal that the next meeting of any of its ions cuts.

    The crystals that begin at the ranks in `home` count as meetings after the last.
    """
    never = (len(plan.meetings), -1, -1)
    upcoming = [never] * len(plan.row)  # by rank: a meeting's number, and the gaps at its two ends
    for first, end in pairwise(home):
        upcoming[first:end] = [(len(plan.meetings), first - 1, end - 1)] * (end - first)
    partings: list[tuple[int, ...]] = []
    shared = dict[tuple[int, ...], tuple[int, ...]]().setdefault
    for number in reversed(range(len(plan.meetings))):
        first, swap, _, size, _ = plan.meetings[number]
        last = first + size - 1
        then, above, below = min(upcoming[first : last + 1])
        if lingers and swap and _is_left_behind(plan, number, then):
            above = below = -1
        gaps = (above,) * (first <= above) + (below,) * (first <= below < last)
        partings.append(shared(gaps, gaps))
        upcoming[first : last + 1] = [(number, first - 1, last)] * size
    return partings[::-1]
