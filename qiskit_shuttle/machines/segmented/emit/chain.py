"""The chain's crystals, as they are split and merged to bring ions together and to make room."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, starmap
from operator import attrgetter

from qiskit_shuttle.machines.segmented.emit.pairing import crowded_side, ions_to_pair
from qiskit_shuttle.machines.segmented.emit.repacking import Borders, loadable, way_home, way_to
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    home_room,
    is_tight,
    isolates,
    reach_of,
)
from qiskit_shuttle.machines.segmented.plan import Plan
from qiskit_shuttle.spool import Spool

# A chain's `bonds` and its `untouched` ranks.
_State = tuple[bytes, frozenset[int]]
# The most steps that an estimate keeps. A long chain seldom repeats one, and would fill the memory.
_REMEMBERED = 50_000
# The most stops that are kept as objects.
_RECENT = 20_000


@dataclass(slots=True)
class Stop:
    """The chain at rest, with the ranks `first` to `last` at a zone, and what happens there.

    Attributes:
        apart: Whether they are two crystals beside the zone, and not one in it.
        gates: The operations that run first, as indices into the program's.
        rotates: Whether the crystal is then reversed.
        gap: Where it is then split, or the two are merged, which leads to the next stop. Or −1.
        zone: As in the `Meeting` that it belongs to.
    """

    first: int
    last: int
    apart: bool
    gates: tuple[int, ...] = ()
    rotates: bool = False
    gap: int = -1
    zone: int = -1


class Chain:
    """The crystals during a plan. Ions are known only by their ranks.

    Attributes:
        bonds: For each gap between two ranks, whether it is inside a crystal, and then a 0.
        untouched: The ranks that have been alone and idle since they were loaded.
        loaded: The gaps between ions that are loaded into one crystal.
        stops: The stops so far, but for those that have been put aside.
        cost: The number of splits and merges so far.
    """

    def __init__(self, trap: SegmentedTrap, plan: Plan) -> None:
        size = len(plan.row)
        self._isolates = isolates(trap)
        self._reach, self._room = reach_of(trap), home_room(trap)
        tight = is_tight(trap, size)
        # The search for two-ion meetings counts on the way in which `room` pairs ions up.
        in_pairs = trap.max_crystal_size == 2 and len(trap.liz) == 1 and not self._isolates
        self._pairs_up, self._repacks = tight and in_pairs, tight and not in_pairs
        gaps = self._gaps_to_load(plan)
        self.loaded, self.bonds = sorted(gaps), bytearray(gap in gaps for gap in range(size))
        self.untouched = frozenset(range(size)) - {gap + k for gap in gaps for k in (0, 1)}
        if plan.loads is not None:
            self.untouched = frozenset()
        self.stops: list[Stop] = []
        self._aside: Spool[tuple] = Spool()
        self.cost = 0

    def course(self) -> Iterator[Stop]:
        """Yield all stops so far."""
        yield from starmap(Stop, self._aside)
        yield from self.stops

    def put_aside(self) -> None:
        """Pack the stops away if there are many, but for the last two, which can still change."""
        if len(self.stops) > _RECENT:
            for fields in map(attrgetter(*Stop.__match_args__), self.stops[:-2]):
                self._aside.append(fields)
            del self.stops[:-2]

    def gather(self, first: int, last: int) -> None:
        """Make one crystal of exactly these ranks, with room for it to come to a zone."""
        if self._repacks:
            self._repack(first, last, alone=True)
            return
        while self._pairs_up and self._pair_up(first, last):
            pass
        self._join(first, last)

    def visit(self, rank: int, *, alone: bool) -> tuple[int, int]:
        """Get an ion ready for a pulse of its own, and return its crystal's first and last rank."""
        if alone:
            self.untouched -= {rank}
            self.gather(rank, rank)
        elif self._repacks:
            self._repack(rank, rank, alone=False)
        while self._pairs_up and self._pair_up(*self._crystal(rank)):
            pass
        return self._crystal(rank)

    def go_home(self) -> None:
        """Make the crystals again that were loaded."""
        self.untouched, home = frozenset(), self.home()
        if self._pairs_up or self._repacks:
            way_out = [stop.gap + 1 for stop in self.course() if stop.gap >= 0]
            self._toggle(way_home(self._reach, home, way_out))
            return
        from_below = self.stops and 2 * self.stops[-1].first > len(self.bonds)
        for first, end in [*pairwise(home)][:: -1 if from_below else 1]:
            self._join(first, end - 1)

    def home(self) -> Borders:
        """Return the ranks at which the loaded crystals begin, and then the number of ions."""
        return tuple(sorted(set(range(len(self.bonds) + 1)).difference(k + 1 for k in self.loaded)))

    def split(self, gap: int) -> None:
        """Split at a gap, if that is inside a crystal."""
        if self.bonds[gap]:
            first, last = self._crystal(gap)
            self.stop(first, last).gap = gap
            self.stops.append(Stop(first, last, True))
            self.bonds[gap] = 0
            self.cost += 1

    def stop(self, first: int, last: int) -> Stop:
        """Return the latest stop if it has these ranks in the zone, and else a new one."""
        stop = self.stops[-1] if self.stops else None
        if stop is None or stop.first != first or stop.last != last or stop.apart:
            self.stops.append(stop := Stop(first, last, False))
        return stop

    def _gaps_to_load(self, plan: Plan) -> set[int]:
        size = len(plan.row)
        if plan.loads is not None:
            return {
                gap for gap, (upper, lower) in enumerate(pairwise(plan.loads)) if upper == lower
            }
        if plan.crystals is not None:
            gaps = set(plan.crystals)
        elif self._pairs_up and size == sum(self._room) + 2:  # other starts may leave no move
            gaps = set(range(0, size, 2))
        else:
            gaps = set(() if self._isolates else _first_bonds(plan))
        if self._repacks:
            borders = loadable(self._reach, _borders([gap in gaps for gap in range(size)]))
            gaps = set(range(size)).difference(border - 1 for border in borders)
        return gaps

    def _repack(self, first: int, last: int, *, alone: bool) -> None:
        self._toggle(way_to(self._reach, _borders(self.bonds), first, last + 1, alone))

    def _toggle(self, borders: Iterable[int]) -> None:
        for border in borders:
            (self.split if self.bonds[border - 1] else self._merge)(border - 1)

    def _pair_up(self, first: int, last: int) -> bool:
        """Save one well if these ranks cannot come to the zone, and return whether that was so."""
        side = crowded_side(self.bonds, first, last, *self._room)
        if not side:
            return False
        top, bottom, downwards = ions_to_pair(self.bonds, first, last, side, *self._room)
        if top < 0:
            raise RuntimeError(f"No room can be made among the bonds {list(self.bonds)}.")
        for gap in range(top, bottom, 2)[:: 1 if downwards else -1]:
            self._join(gap, gap + 1)
        return True

    def _join(self, first: int, last: int) -> None:
        if self.untouched:
            if last == first + 1 and first in self.untouched and last in self.untouched:
                self.loaded.append(first)  # they may as well have been loaded together
                self.bonds[first] = 1
            self.untouched = self.untouched.difference(range(first, last + 1))
        cuts = [first - 1, last]  # at the top the first is the last entry, which is always 0
        if self._pairs_up and first + 1 - sum(self.bonds[: first - 1]) > self._room[0]:
            cuts.reverse()  # the side above has no room for both halves of the upper crystal
        for gap in cuts:
            self.split(gap)
        for gap in range(first, last):
            if not self.bonds[gap]:
                self._merge(gap)

    def _merge(self, gap: int) -> None:
        self.bonds[gap] = 1
        first, last = self._crystal(gap)
        if self.stops and self.stops[-1].apart and self.stops[-2].gap == gap:
            self.stops[-1].gap = gap
        else:
            self.stops.append(Stop(first, last, True, gap=gap))
        self.stops.append(Stop(first, last, False))
        self.cost += 1

    def _crystal(self, rank: int) -> tuple[int, int]:
        return self.bonds.rfind(0, 0, rank) + 1, self.bonds.find(0, rank)


class Pricer:
    """Prices plans on one trap by their meetings alone, without the visits for one-ion operations.

    A short chain comes into the same few states again and again, so each step is worked out once.
    """

    def __init__(self, trap: SegmentedTrap) -> None:
        self._trap = trap
        self._steps: dict[tuple[_State, int, int], tuple[_State, int]] = {}

    def cost(self, plan: Plan) -> int:
        """Return the splits and merges of a plan."""
        chain = Chain(self._trap, plan)
        state, total = (bytes(chain.bonds), chain.untouched), 0
        for gap, _, _, size, _ in plan.meetings:
            if (step := self._steps.get((state, gap, size))) is None:
                (chain.bonds[:], chain.untouched), chain.stops, chain.cost = state, [], 0
                chain.gather(gap, gap + size - 1)
                step = (bytes(chain.bonds), chain.untouched), chain.cost
                if len(self._steps) < _REMEMBERED:
                    self._steps[state, gap, size] = step
            state, total = step[0], total + step[1]
        return total


def _borders(bonds: Iterable[int]) -> Borders:
    return (0, *(gap + 1 for gap, bond in enumerate(bonds) if not bond))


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
