"""From meetings to what happens in the zone: splits, merges, rotations and gates."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.plan import Plan
from qiskit_shuttle.machines.segmented.room import crowded_side, ions_to_pair
from qiskit_shuttle.program import Cursor
from qiskit_shuttle.schedule.stream import Line, command

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap

SPLIT, MERGE = command("S"), command("M")


class Pose(NamedTuple):
    """The chain at rest, with the ranks `first` to `last` at the zone.

    Attributes:
        apart: Whether they are two lone ions beside the zone, and not one crystal in it.
        lines: What happens there. A split or a merge comes last, and leads to the next pose.
    """

    first: int
    last: int
    apart: bool
    lines: list[Line]


class Choreography:
    """The poses that carry out a plan on a native program, whose blocks come in the plan's order.

    Attributes:
        crystals: The gaps of the ions that are loaded as pairs.
        poses: The poses, in order.
        cost: The number of splits and merges.
    """

    def __init__(self, trap: "SegmentedTrap", plan: Plan) -> None:
        self.poses: list[Pose] = []
        self.cost = 0
        self._row = list(plan.row)
        self._room = trap.room
        self._tight = is_tight(trap, len(self._row))
        self._rotation = command("RC", trap.liz[0])
        self._cursor = Cursor(plan.program)
        self.crystals = self._first_crystals(plan)
        self._bonds = np.zeros(len(self._row), dtype=np.int8)
        self._bonds[self.crystals] = 1
        self._untouched = set(range(len(self._row)))
        self._untouched -= {gap + k for gap in self.crystals for k in (0, 1)}

        early = plan.crystals is None and not self._tight
        for (gap, swap, block), parting in zip(plan.meetings, _partings(plan), strict=True):
            while block >= 0 and self._sweep(self._cursor.holdups(block)):
                pass
            self._meet(gap, swap)
            if early and parting:  # it saves coming back
                self._split(gap)
        while self._sweep({ion for ion in self._row if self._cursor.ready(ion) is not None}):
            pass

    def _first_crystals(self, plan: Plan) -> list[int]:
        if plan.crystals is not None:
            return list(plan.crystals)
        if len(plan.row) == sum(self._room) + 2:  # so full that other starts may leave no move
            return list(range(0, len(plan.row), 2))
        crystals, seen = [], set[int]()
        for gap, _, _ in plan.meetings:
            if gap not in seen and gap + 1 not in seen:
                crystals.append(gap)
            seen.update((gap, gap + 1))
        return crystals

    def _sweep(self, ions: set[int]) -> bool:
        """Bring each of these ions to the zone, from the nearer end. Return False if none."""
        ranks = [rank for rank, ion in enumerate(self._row) if ion in ions]
        if ranks and self.poses and 2 * self.poses[-1].first > ranks[0] + ranks[-1]:
            ranks.reverse()
        for rank in ranks:
            while self._cursor.ready(self._row[rank]) is not None:
                first = rank - 1 if rank and self._bonds[rank - 1] else rank
                last = first + int(self._bonds[first])
                if not self._make_room(first, last):
                    self._work(first, last)
                    break
        return bool(ranks)

    def _meet(self, gap: int, swap: bool = False) -> None:
        while self._make_room(gap, gap + 1):
            pass
        self._join(gap)
        self._work(gap, gap + 1)
        if swap:
            self._do(gap, gap + 1, False, self._rotation)
            self._row[gap : gap + 2] = self._row[gap + 1], self._row[gap]

    def _make_room(self, first: int, last: int) -> bool:
        """Save one well if these ranks cannot come to the zone, and return whether that was so."""
        side = self._tight and crowded_side(self._bonds, first, last, *self._room)
        if not side:
            return False
        top, bottom, downwards = ions_to_pair(self._bonds, first, last, side, *self._room)
        if top < 0:
            raise RuntimeError(f"No room can be made among the bonds {self._bonds.tolist()}.")
        for gap in range(top, bottom, 2)[:: 1 if downwards else -1]:
            self._join(gap)
        return True

    def _join(self, gap: int) -> None:
        if self._bonds[gap]:
            return
        if gap in self._untouched and gap + 1 in self._untouched:
            self.crystals.append(gap)  # they may as well have been loaded together
        else:
            neighbours = [k for k in (gap - 1, gap + 1) if k >= 0 and self._bonds[k]]
            if len(neighbours) == 2 and not self._upper_splits_first(gap):
                neighbours.reverse()
            for neighbour in neighbours:
                self._split(neighbour)
            self._do(gap, gap + 1, True, MERGE)
            self._do(gap, gap + 1, False)
            self.cost += 1
        self._bonds[gap] = 1
        self._untouched -= {gap, gap + 1}

    def _upper_splits_first(self, gap: int) -> bool:
        """Whether the side above has room for both halves of the upper crystal."""
        return not self._tight or gap + 1 - int(self._bonds[: gap - 1].sum()) <= self._room[0]

    def _split(self, gap: int) -> None:
        self._do(gap, gap + 1, False, SPLIT)
        self._do(gap, gap + 1, True)
        self._bonds[gap] = 0
        self.cost += 1

    def _work(self, first: int, last: int) -> None:
        """Run all that can run on a crystal."""
        if taken := self._cursor.take(self._row[first : last + 1]):
            self._do(first, last, False, *taken)

    def _do(self, first: int, last: int, apart: bool, *lines: Line) -> None:
        if self.poses and self.poses[-1][:3] == (first, last, apart):
            self.poses[-1].lines.extend(lines)
        else:
            self.poses.append(Pose(first, last, apart, list(lines)))


def is_tight(trap: "SegmentedTrap", ions: int) -> bool:
    """Whether so many ions may ever have to be merged to save room."""
    return ions - 1 > min(trap.room)


def _partings(plan: Plan) -> list[bool]:
    """For each meeting, whether the next one of either of its ions is with a third."""
    next_gap = [-1] * len(plan.row)
    partings = []
    for gap, _, _ in reversed(plan.meetings):
        partings.append((next_gap[gap], next_gap[gap + 1]) not in ((-1, -1), (gap, gap)))
        next_gap[gap] = next_gap[gap + 1] = gap
    return partings[::-1]
