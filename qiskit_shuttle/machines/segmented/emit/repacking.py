"""Making room in any short trap, by a best-first search over the ways to group its ions.

A grouping is the rising tuple of the ranks at which its crystals begin, and then the number of
ions. A split adds such a border and a merge removes one. Both need the whole crystal in a zone.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from itertools import chain
from math import inf

from qiskit_shuttle.machines.segmented.geometry import Reach

Borders = tuple[int, ...]
# A grouping, and the borders that were added or removed in turn to get it.
Way = tuple[Borders, tuple[int, ...]]
# From a goal: the wrong borders, the wells too many for any zone, and all other wells.
Distance = tuple[list[int], int, int]

# What a step that the goal needs counts, against a well saved anywhere. Saving wells is the way out
# of a dead end, but a waste elsewhere.
_NEEDED = 3
# The groupings for each ion that are tried for a way home, before the way out is retraced.
_PATIENCE = 10


def loadable(reach: Reach, borders: Borders) -> Borders:
    """Return a grouping much like this one, in which every crystal can come to a zone."""
    most, kept = reach.free_wells(), list(borders)
    while len(kept) - 1 > most:
        size, place = min((kept[k + 1] - kept[k - 1], -k) for k in range(1, len(kept) - 1))
        if size > reach.crystal_size:
            return (*range(0, kept[-1], reach.crystal_size), kept[-1])
        del kept[-place]
    return tuple(kept)


@lru_cache(maxsize=4096)
def way_to(reach: Reach, borders: Borders, first: int, end: int, alone: bool) -> tuple[int, ...]:
    """Return the borders to add or remove in turn, until `range(first, end)` can come to a zone.

    Those ranks are then in one crystal. With `alone`, no other is in it.
    """
    steps = _best_first(reach, borders, lambda here: _distance(reach, here, first, end, alone), inf)
    if steps is None:
        raise RuntimeError(f"No room can be made for ranks {first} to {end - 1} in {borders}.")
    return steps


def way_home(reach: Reach, home: Borders, way_out: Sequence[int]) -> Sequence[int]:
    """Return the borders to add or remove in turn, to undo those that have led away from `home`."""
    trail = {frozenset(home): -1}  # the way out without its loops, and the step to each grouping
    for border in way_out:
        trail.setdefault(here := next(reversed(trail)) ^ {border}, border)
        while next(reversed(trail)) != here:
            trail.popitem()
    retraced = [*trail.values()][:0:-1]

    def distance(here: Borders) -> Distance:
        return sorted(set(here).symmetric_difference(home)), 0, len(here)

    start = tuple(sorted(next(reversed(trail))))
    found = _best_first(reach, start, distance, _PATIENCE * home[-1])
    return retraced if found is None else min(found, retraced, key=len)


def _best_first(
    reach: Reach, start: Borders, distance: Callable[[Borders], Distance], most: float
) -> tuple[int, ...] | None:
    """Return the steps to a grouping at no distance, or None if so many groupings had none."""
    for side_steps in (False, True):  # most goals need only their own splits and merges
        queue: list[tuple[int, int, Way]] = [(0, 0, (start, ()))]
        seen: set[Borders] = set()
        while queue and len(seen) < most:
            here, steps = heappop(queue)[2]
            if here in seen:
                continue
            seen.add(here)
            missing, excess, _ = distance(here)
            if not missing and not excess:
                return steps
            tried = range(1, here[-1]) if side_steps else missing
            ways = (_toggled(reach, (here, steps), border) for border in tried)
            ripples = _ripples(reach, (here, steps)) if side_steps else []
            for way in filter(None, chain(ways, ripples)):
                missing, excess, wells = distance(way[0])
                heappush(queue, (_NEEDED * (len(missing) + excess) + wells, len(way[1]), way))
    return None


def _distance(reach: Reach, borders: Borders, first: int, end: int, alone: bool) -> Distance:
    top, bottom = bisect_right(borders, first) - 1, bisect_left(borders, end)
    cuts = [cut for cut, k in ((first, top), (end, bottom)) if alone and borders[k] != cut]
    above, below = top + (first in cuts), len(borders) - 1 - bottom + (end in cuts)
    excess = min(max(above - a, 0) + max(below - b, 0) for a, b in reach.rooms)
    return [*cuts, *borders[top + 1 : bottom]], excess, above + below


def _toggled(reach: Reach, way: Way, border: int) -> Way | None:
    """Split or merge at a border, or return None if that cannot be done now."""
    borders, steps = way
    place = bisect_left(borders, border)
    if borders[place] == border:
        whole = after = borders[:place] + borders[place + 1 :]
    else:
        whole, after = borders, (*borders[:place], border, *borders[place:])
    small_enough = whole[place] - whole[place - 1] <= reach.crystal_size
    if small_enough and reach.fits(place - 1, len(whole) - 1 - place):
        return after, (*steps, border)
    return None


def _ripples(reach: Reach, start: Way) -> list[Way]:
    """Return the ways to save a well: fill a crystal up from the next, and so on down the line."""
    crystals = range(len(start[0]) - 1)
    return [way for k in crystals for step in (1, -1) for way in _ripple(reach, start, k, step)]


def _ripple(reach: Reach, way: Way, crystal: int, step: int) -> Iterator[Way]:
    while 0 <= crystal + step < len(way[0]) - 1:
        far = crystal + (step < 0)
        near, beyond = way[0][far + step], way[0][far + 2 * step]
        full = way[0][far] + step * reach.crystal_size
        last = (full - beyond) * step >= 0
        split = way if last else full != near and _toggled(reach, way, full)
        merged = split and _toggled(reach, split, near)
        if not merged:
            return
        if last:
            yield merged
            return
        way, crystal = merged, crystal + step
