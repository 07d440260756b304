"""From stops to moves and empty wells, with all work done in one zone.

Picture the chain packed as tightly as the spacing allows on both sides of the zone, and shifted as
one from stop to stop. That takes the fewest moves, but shakes every ion in each of them. Here a
well follows that picture only on its way out to the farthest point of a trip away from the zone,
and on its way back from there. The number of moves is the same, and no ion travels further than
it must.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, compress, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from qiskit_shuttle.machines.segmented.emit import commands
from qiskit_shuttle.machines.segmented.emit.chain import Stop
from qiskit_shuttle.machines.segmented.emit.regrouping import Regrouping
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap
from qiskit_shuttle.stream.commands import Command, Line, command

# Segments relative to the zone: a row for each stop, and a column for each rank.
Offsets = NDArray[np.int32]

# Stops times ions to lay out at once. More takes memory, and fewer cuts the look ahead short.
_WINDOW_CELLS = 1 << 19
# An offset takes at most so many bits, and so does a stop's number within its window.
_BITS = 15
# The most shifts whose commands are kept. A short chain has few different ones.
_REMEMBERED = 10_000


def transport(
    trap: SegmentedTrap, zone: int, regrouping: Regrouping, ions: Sequence[int]
) -> Iterator[Line]:
    """Yield the commands for a regrouping. `ions` has the number of each rank's first ion."""
    moves = lru_cache(_REMEMBERED)(partial(_moves, zone))
    rotation, merge = command("RC", zone), commands.merge(trap, zone)
    splits = [commands.split(trap, zone, up) for up in range(min(trap.max_crystal_size, len(ions)))]
    places = commands.balancing(trap)
    adding, removing = ([command(name, zone + d) for d in places] for name in ("AEC", "REC"))
    empty = [False] * len(places)
    before: Stop | None = None
    for stops, offsets, shifts in _windows(regrouping, len(ions), trap.min_spacing):
        if before is None:
            starts = (offsets[0] + zone).tolist()
            home = regrouping.loads or starts
            yield from (command("AIC", *placed) for placed in zip(ions, home, strict=True))
            yield from _trips(zip(home, starts, strict=True))
        balanced = (offsets[:, None, :] == np.array(places, np.int32)[:, None]).any(axis=2).tolist()
        for stop, shift, filled in zip(stops, shifts, balanced, strict=True):
            if before and True in empty:  # an empty well can stay while no ion comes its way
                for k, place in enumerate(places):
                    if empty[k] and (filled[k] or _ions_pass(before, stop, place)):
                        yield removing[k]
                        empty[k] = False
            yield from moves(shift)
            before = stop
            if False in filled and (stop.gap >= 0 or stop.gates or stop.rotates):
                for k, is_filled in enumerate(filled):
                    if not is_filled and not empty[k]:
                        yield adding[k]
                        empty[k] = True
            yield from stop.gates
            if stop.rotates:
                yield rotation
            if stop.gap >= 0:
                yield merge if stop.apart else splits[stop.gap + 1 - stop.first]
    if regrouping.closed and before:
        yield from compress(removing, empty)
        yield from _trips(zip((offsets[-1] + zone).tolist(), home, strict=True))


def _ions_pass(before: Stop, after: Stop, offset: int) -> bool:
    return before.first != after.first if offset < 0 else before.last != after.last


def _windows(
    regrouping: Regrouping, size: int, spacing: int
) -> Iterator[tuple[list[Stop], Offsets, list[bytes]]]:
    """Yield some stops at a time, with their offsets and the shifts that lead to them."""
    bonds = np.zeros(size, dtype=np.int32)
    bonds[regrouping.crystals] = 1
    previous, course = None, regrouping.stops
    stops = list(islice(course, 1))
    if spacing > 2 and stops and stops[0].apart and not regrouping.loads:
        # Ions cannot be loaded as close as that.
        stops, course = [Stop(stops[0].first, stops[0].gap, False)], chain(stops, course)
    length = min(max(1, _WINDOW_CELLS // max(1, size)), 1 << _BITS)
    stops += islice(course, length)
    while stops:
        columns = [(stop.first, stop.last, stop.apart, stop.gap) for stop in stops]
        first, last, apart, gaps = np.array(columns, dtype=np.int32).T
        regroups = gaps >= 0
        toggles = np.zeros((len(stops), size), dtype=np.int32)
        toggles[0] = bonds
        toggles[np.flatnonzero(regroups[:-1]) + 1, gaps[:-1][regroups[:-1]]] = 1
        all_bonds = np.bitwise_xor.accumulate(toggles, axis=0)
        offsets = _shortest_trips(_packed(all_bonds, first, last, apart, spacing), previous)
        shifts = _shifts(offsets, all_bonds, regroups)
        skip = int(previous is not None)
        yield stops[skip:], offsets[skip:], shifts[skip:]
        if not (later := list(islice(course, length))):
            return
        stops = [stops[-1], *later]  # the last leads into the next window
        bonds, previous = all_bonds[-1], offsets[-1]


def _packed(bonds: Offsets, first: Offsets, last: Offsets, apart: Offsets, spacing: int) -> Offsets:
    """Return the offsets with all wells as near to the zone as a split there would let them be."""
    wells = np.cumsum(ends := 1 - bonds, axis=1, dtype=np.int32) - ends
    rows = np.arange(len(bonds))
    # An ion that was loaded in a pair may have been planned for as a lone one.
    top, bottom = wells[rows, first][:, None], wells[rows, last][:, None]
    beside = np.where(wells == top, -apart[:, None], apart[:, None])
    above, below = spacing * (wells - top) - 1, spacing * (wells - bottom) + 1
    return np.where(wells < top, above, np.where(wells > bottom, below, beside))


def _shortest_trips(packed: Offsets, previous: Offsets | None) -> Offsets:
    """Keep each well as far out as it has been on this trip, if it must go that far again."""
    side = np.where(np.abs(packed) <= 1, 0, np.sign(packed))
    turns = np.ones_like(packed)
    turns[1:] = (side[1:] != side[:-1]) | (side[1:] == 0)
    # Lifting each trip above those before it lets one running maximum serve all trips.
    trip = np.cumsum(turns, axis=0, dtype=np.int32)
    lift, depth = trip << _BITS, np.abs(packed)
    if previous is not None:
        depth[0] = np.abs(previous)
    to_come = np.maximum.accumulate((depth - lift)[::-1], axis=0)[::-1] + lift
    if previous is None:
        depth[0] = to_come[0]  # it can be loaded as far out as it must go
    so_far = np.maximum.accumulate(depth + lift, axis=0) - lift
    # On its last trip it need not come back.
    chosen = np.where(trip == trip[-1], so_far, np.minimum(so_far, to_come))
    return np.sign(packed) * chosen


def _shifts(offsets: Offsets, bonds: Offsets, regroups: NDArray[np.bool_]) -> list[bytes]:
    """For each stop, the offsets from and to which wells must move, as a key for `_moves`."""
    moved = np.zeros(offsets.shape, dtype=bool)
    moved[1:] = (offsets[1:] != offsets[:-1]) & (bonds[1:] == 0)
    moved[1:] &= ~(regroups[:-1, None] & (np.abs(offsets[1:]) <= 1))
    rows, ranks = np.nonzero(moved)
    ends = np.stack([offsets[rows - 1, ranks], offsets[rows, ranks]], axis=1)
    data = ends.astype(np.int16).tobytes()
    cuts = [0, *(4 * np.cumsum(moved.sum(axis=1))).tolist()]
    return [data[cuts[row] : cuts[row + 1]] for row in range(len(offsets))]


def _moves(zone: int, shift: bytes) -> list[Command]:
    """Return the commands of a shift."""
    ends = [zone + offset for offset in memoryview(shift).cast("h").tolist()]
    return _trips(zip(ends[::2], ends[1::2], strict=True))


def _trips(ends: Iterable[tuple[int, int]]) -> list[Command]:
    """Return the commands that take wells from some segments to others. All set off together."""
    trips = dict(ends).items()
    ups = [range(start, end, -1) for start, end in trips if end < start]
    downs = [range(start, end) for start, end in trips if end > start]
    return [
        (name, tuple(filter(None, segments)))
        for name, ways in (("SMU", ups), ("SMD", downs))
        for segments in zip_longest(*ways)
    ]
