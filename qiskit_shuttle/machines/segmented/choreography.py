"""From meetings to what happens to the crystals: splits, merges, rotations and gates."""

from dataclasses import dataclass, field

import numpy as np

from qiskit_shuttle.machines.segmented.geometry import Reach, home_room
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.machines.segmented.repacking import Borders, loadable, way_to
from qiskit_shuttle.machines.segmented.room import crowded_side, ions_to_pair
from qiskit_shuttle.program import Cursor


@dataclass(slots=True)
class Pose:
    """The chain at rest, with the ranks `first` to `last` at a zone, and what happens there.

    Attributes:
        apart: Whether they are two crystals beside the zone, and not one in it.
        gates: The operations that run first, as indices into the program's.
        rotates: Whether the crystal is then reversed.
        gap: Where it is then split, or the two are merged, which leads to the next pose. Or −1.
    """

    first: int
    last: int
    apart: bool
    gates: list[int] = field(default_factory=list)
    rotates: bool = False
    gap: int = -1


class Choreography:
    """The poses that carry out a plan on a native program, whose blocks come in the plan's order.

    Attributes:
        crystals: The gaps between ions that are loaded into one crystal.
        poses: The poses, in order.
        cost: The number of splits and merges.
    """

    def __init__(self, trap: SegmentedTrap, plan: Plan, *, lingers: bool = False) -> None:
        """With `lingers`, a crystal stays whole if it can then rotate away from the zone."""
        self.poses: list[Pose] = []
        self.cost = 0
        self._row = list(plan.row)
        self._ops, self._cursor = plan.program.ops, Cursor(plan.program)
        self._addressing = trap.individual_addressing
        self._reach, self._room = Reach.of(trap), home_room(trap)
        tight = is_tight(trap, len(self._row))
        # The search for two-ion meetings counts on the way in which `room` pairs ions up.
        in_pairs = trap.max_crystal_size == 2 and len(trap.liz) == 1 and self._addressing
        self._pairs_up, self._repacks = tight and in_pairs, tight and not in_pairs
        self._bonds = bytearray(len(self._row))
        self._bond_array = np.frombuffer(self._bonds, dtype=np.int8)
        self._load(plan)

        early = plan.crystals is None and not tight
        partings = _partings(plan, lingers) if early else [()] * len(plan.meetings)
        for meeting, gaps in zip(plan.meetings, partings, strict=True):
            self._meet(meeting)
            for gap in gaps:  # it saves coming back
                self._split(gap)
        while self._sweep(set(self._row)):
            pass

    def loaded(self) -> list[int]:
        """Return the ranks at which the loaded crystals begin, and then the number of ions."""
        return sorted(set(range(len(self._row) + 1)).difference(gap + 1 for gap in self.crystals))

    def _load(self, plan: Plan) -> None:
        size, bonds = len(self._row), self._bond_array
        if plan.crystals is not None:
            bonds[list(plan.crystals)] = 1
        elif self._pairs_up and size == sum(self._room) + 2:  # other starts may leave no move
            bonds[::2] = 1
        elif self._addressing:
            bonds[_first_bonds(plan)] = 1
        if self._repacks:
            ends = np.array(loadable(self._reach, self._borders())[1:]) - 1
            bonds[:], bonds[ends] = 1, 0
        self.crystals: list[int] = np.flatnonzero(bonds).tolist()
        self._untouched = set(range(size)) - {gap + k for gap in self.crystals for k in (0, 1)}

    def _meet(self, meeting: Meeting) -> None:
        first, last, block = meeting.gap, meeting.gap + meeting.size - 1, meeting.block
        while block >= 0 and self._sweep(self._cursor.holdups(block)):
            pass
        while not self._addressing and block >= 0 and not self._cursor.has_run(block):
            if not self._sweep(set(self._row[first : last + 1])):  # the pulses inside a block
                self._gather(first, last)
                self._work(first, last)
        self._gather(first, last)
        self._work(first, last)
        if meeting.swap:
            self._pose(first, last).rotates ^= True
            self._row[first : last + 1] = self._row[first : last + 1][::-1]

    def _sweep(self, ions: set[int]) -> bool:
        """Run the one-ion operations that these ions have ready. Return False if there are none."""
        if not ions:
            return False
        ranks = [rank for rank, ion in enumerate(self._row) if ion in ions and self._waits(ion)]
        if ranks and self.poses and 2 * self.poses[-1].first > ranks[0] + ranks[-1]:
            ranks.reverse()
        for rank in ranks:
            if self._waits(self._row[rank]):
                self._work(*self._visit(rank))
        return bool(ranks)

    def _waits(self, ion: int) -> bool:
        index = self._cursor.ready(ion)
        return index is not None and len(self._ops[index].qubits) == 1

    def _visit(self, rank: int) -> tuple[int, int]:
        """Get an ion ready for a pulse of its own, and return its crystal's first and last rank."""
        if not self._addressing:
            self._untouched.discard(rank)
            self._gather(rank, rank)
        elif self._repacks:
            self._repack(rank, rank, alone=False)
        while self._pairs_up and self._pair_up(*self._crystal(rank)):
            pass
        return self._crystal(rank)

    def _gather(self, first: int, last: int) -> None:
        """Make one crystal of exactly these ranks, with room for it to come to a zone."""
        if self._repacks:
            self._repack(first, last, alone=True)
            return
        while self._pairs_up and self._pair_up(first, last):
            pass
        self._join(first, last)

    def _repack(self, first: int, last: int, *, alone: bool) -> None:
        for border in way_to(self._reach, self._borders(), first, last + 1, alone):
            (self._split if self._bonds[border - 1] else self._merge)(border - 1)

    def _pair_up(self, first: int, last: int) -> bool:
        """Save one well if these ranks cannot come to the zone, and return whether that was so."""
        bonds = self._bond_array
        side = crowded_side(bonds, first, last, *self._room)
        if not side:
            return False
        top, bottom, downwards = ions_to_pair(bonds, first, last, side, *self._room)
        if top < 0:
            raise RuntimeError(f"No room can be made among the bonds {bonds.tolist()}.")
        for gap in range(top, bottom, 2)[:: 1 if downwards else -1]:
            self._join(gap, gap + 1)
        return True

    def _join(self, first: int, last: int) -> None:
        if self._untouched:
            if last == first + 1 and first in self._untouched and last in self._untouched:
                self.crystals.append(first)  # they may as well have been loaded together
                self._bonds[first] = 1
            self._untouched.difference_update(range(first, last + 1))
        cuts = [first - 1, last]  # at the top the first is the last entry, which is always 0
        if self._pairs_up and first + 1 - sum(self._bonds[: first - 1]) > self._room[0]:
            cuts.reverse()  # the side above has no room for both halves of the upper crystal
        for gap in cuts:
            self._split(gap)
        for gap in range(first, last):
            if not self._bonds[gap]:
                self._merge(gap)

    def _split(self, gap: int) -> None:
        if self._bonds[gap]:
            first, last = self._crystal(gap)
            self._pose(first, last).gap = gap
            self.poses.append(Pose(first, last, True))
            self._bonds[gap] = 0
            self.cost += 1

    def _merge(self, gap: int) -> None:
        self._bonds[gap] = 1
        first, last = self._crystal(gap)
        if self.poses and self.poses[-1].apart and self.poses[-2].gap == gap:
            self.poses[-1].gap = gap
        else:
            self.poses.append(Pose(first, last, True, gap=gap))
        self.poses.append(Pose(first, last, False))
        self.cost += 1

    def _work(self, first: int, last: int) -> None:
        """Run all that can run on a crystal."""
        ions = self._row[first : last + 1]
        if self._addressing or first == last:
            taken = self._cursor.take(ions)
        else:
            taken = []
            while (index := self._cursor.ready(ions[0])) is not None:
                if set(self._ops[index].qubits) != set(ions):
                    break
                self._cursor.run(index)
                taken.append(index)
        if taken:
            self._pose(first, last).gates += taken

    def _pose(self, first: int, last: int) -> Pose:
        """Return the latest pose if it has these ranks in the zone, and else a new one."""
        pose = self.poses[-1] if self.poses else None
        if pose is None or pose.first != first or pose.last != last or pose.apart:
            self.poses.append(pose := Pose(first, last, False))
        return pose

    def _crystal(self, rank: int) -> tuple[int, int]:
        return self._bonds.rfind(0, 0, rank) + 1, self._bonds.find(0, rank)

    def _borders(self) -> Borders:
        return (0, *(gap + 1 for gap, bond in enumerate(self._bonds) if not bond))


def is_tight(trap: SegmentedTrap, ions: int) -> bool:
    """Whether so many ions may ever have to be merged to save room."""
    return ions > Reach.of(trap).free_wells()


def _is_left_behind(plan: Plan, number: int, until: int) -> bool:
    """Whether the chain soon takes a meeting's crystal so far that a well lies between."""
    own, *others = plan.meetings[number : min(until, number + len(plan.row))]
    return any(m.gap > own.gap + own.size or own.gap > m.gap + m.size for m in others)


def _first_bonds(plan: Plan) -> list[int]:
    """Return the gaps between ions that have their first meeting together."""
    gaps, unseen = [], set(range(len(plan.row)))
    for meeting in plan.meetings:
        ranks = range(meeting.gap, meeting.gap + meeting.size)
        gaps += [gap for gap in ranks[:-1] if gap in unseen and gap + 1 in unseen]
        unseen.difference_update(ranks)
        if not unseen:
            break
    return gaps


def _partings(plan: Plan, lingers: bool) -> list[tuple[int, ...]]:
    """For each meeting, the gaps in its crystal that the next meeting of any of its ions cuts."""
    never = (len(plan.meetings), -1, -1)
    upcoming = [never] * len(plan.row)  # by rank: a meeting's number, and the gaps at its two ends
    partings: list[tuple[int, ...]] = []
    for number, (first, swap, _, size) in reversed(list(enumerate(plan.meetings))):
        last = first + size - 1
        then, above, below = min(upcoming[first : last + 1])
        if lingers and swap and _is_left_behind(plan, number, then):
            above = below = -1
        partings.append((above,) * (first <= above) + (below,) * (first <= below < last))
        upcoming[first : last + 1] = [(number, first - 1, last)] * size
    return partings[::-1]
