"""Reserving channels and junctions in time, and finding the earliest route between reservations.

This is safe interval path planning (Phillips and Likhachev, 2011).

State: a crossing, and the interval in which its region has room for one more ion.

Step: wait for any time within that interval, and take an edge of the `Network`.

Score: the time of arrival if nothing further is in the way.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.search.compiled import inner, record

# Numba compiles a function anew for each Python integer that it is called with, but not for these.
NEVER: Any = np.int64(1 << 60)
NONE: Any = np.int64(-1)
ZERO: Any = np.int64(0)

# A region keeps so many changes of its load, and then counts the older half of them as full. More
# lets a route slip in further back in time, and takes more memory.
_CHANGES = 48
_FULL = 1 << 30
# An ion sets out at most so many stops early. More lets it slip past congestion, but holds up
# others while it waits.
LEAD_STOPS = 4
# The score counts one part in so many of the remaining travel twice. Fewer spares the search many
# hopeless detours, and misses some that would arrive a little sooner.
_HASTE = 4

# From `time` up to the next change, so many ions are in the region.
CHANGE = record("time load")
# An ion starts `crossing` at `time`, after `delay` or more in the region before, and must be gone
# by `until`. Its `parent` is the label of the crossing before, or −1.
LABEL = record("crossing time delay until parent score")
# In the search with the number `search`, the crossing has been expanded for the time `until`.
VISIT = record("search until")
# `goal` can be entered from `opens` on, and must be by `limit`. The channel at its door is
# likely to be full before `floor`. All reservations end by `horizon`.
QUERY = record("search goal opens floor limit labels queued horizon")


class Ways(NamedTuple):
    """A `Network` in arrays, with some of its traps, which are numbered from 0 here.

    Attributes:
        edge_starts: Where the edges of each crossing begin in `edge_ends` and `edge_times`.
        exit_starts: Where the crossings out of each trap begin in `exits`.
        capacities: That of each channel and junction, and 0 for a trap.
        trap_regions: The region of each trap.
        remaining: For each trap, `Network.times_to`.
        between: The least ticks from stepping out of one trap to stepping into another.
        move: The ticks of a step.
        stop: Those of a step and a turn: the shortest stay in front of a trap.
    """

    regions: Any
    edge_starts: Any
    edge_ends: Any
    edge_times: Any
    exit_starts: Any
    exits: Any
    capacities: Any
    trap_regions: Any
    remaining: Any
    between: Any
    move: int
    stop: int


class Calendar(NamedTuple):
    """Each region's changes of load and their number, and the arrays of the search for a route."""

    changes: Any
    sizes: Any
    labels: Any
    heap: Any
    visits: Any
    query: Any

    @classmethod
    def of(cls, ways: Ways) -> "Calendar":
        """Return a calendar with room for a search that takes each edge once."""
        regions, labels = len(ways.capacities), len(ways.edge_ends) + 16 * _CHANGES
        return cls(
            np.zeros((regions, _CHANGES), CHANGE),
            np.ones(regions, np.int64),
            np.zeros(labels, LABEL),
            np.zeros(labels, np.int64),
            np.zeros(len(ways.regions), VISIT),
            np.zeros(1, QUERY),
        )

    def clear(self) -> None:
        """Drop all reservations."""
        self.sizes[:] = 1
        self.changes["load"][:, 0] = self.query["horizon"] = 0


@inner
def reserve(calendar: Calendar, region: int, start: int, end: int, ions: int) -> None:
    """Add ions to a region from `start` up to `end`, or with a negative number take them out."""
    changes, size = calendar.changes[region], calendar.sizes[region]
    if size + 2 > _CHANGES:
        half = size // 2
        changes[0].load = _FULL
        for k in range(half, size):
            changes[k - half + 1] = changes[k]
        size -= half - 1
    size = _cut(changes, _cut(changes, size, start), end)
    kept = first = _change_at(changes, size, start)
    for k in range(first, size):
        changes[k].load += ions * (changes[k].time < end)
        if not kept or changes[k].load != changes[kept - 1].load:
            changes[kept] = changes[k]
            kept += 1
    calendar.sizes[region] = kept
    calendar.query[0].horizon = max(calendar.query[0].horizon, end)


@inner
def room_at_door(ways: Ways, calendar: Calendar, trap: int, start: int) -> int:
    """Return the first time from `start` on at which an ion can stop in front of a trap."""
    region = ways.regions[ways.exits[ways.exit_starts[trap]]]
    changes, size = calendar.changes[region], calendar.sizes[region]
    for k in range(_change_at(changes, size, start), size - 1):
        if changes[k].time >= start + ways.stop:
            break
        if changes[k].load >= ways.capacities[region]:
            start = changes[k + 1].time
    return start


@inner
def find_route(ways: Ways, calendar: Calendar, source: int, earliest: int, latest: int) -> int:
    """Return the last label of the earliest route that answers the query, or −1.

    The ion steps out of `source` between `earliest` and `latest`, and as late as it can.
    """
    query, labels = calendar.query[0], calendar.labels
    query.search += 1
    query.labels = query.queued = 0
    # Without this, a search that cannot get to the door would first try every other channel.
    soonest = max(query.opens, earliest + ways.between[source, query.goal]) - ways.stop
    query.floor = room_at_door(ways, calendar, query.goal, soonest) + ways.stop
    in_time = query.floor - ways.between[source, query.goal] - LEAD_STOPS * ways.stop
    earliest = max(earliest, min(latest, in_time))
    for k in range(ways.exit_starts[source], ways.exit_starts[source + 1]):
        _offer(ways, calendar, ways.exits[k], earliest, latest, NONE, ZERO)
    while query.queued:
        number = _pop(calendar)
        label = labels[number]
        if ways.regions[label.crossing] == ways.trap_regions[query.goal]:
            _postpone(labels, number, latest)
            return number
        visit = calendar.visits[label.crossing]
        if visit.search == query.search and visit.until >= label.until:
            continue
        visit.search, visit.until = query.search, label.until
        for edge in range(ways.edge_starts[label.crossing], ways.edge_starts[label.crossing + 1]):
            crossing, delay = ways.edge_ends[edge], ways.edge_times[edge]
            _offer(ways, calendar, crossing, label.time + delay, label.until, number, delay)
    return -1


@inner
def _offer(
    ways: Ways, calendar: Calendar, crossing: int, first: int, last: int, parent: int, delay: int
) -> None:
    """Queue a crossing once for each interval that it can reach between `first` and `last`."""
    query, region = calendar.query[0], ways.regions[crossing]
    capacity, remaining = ways.capacities[region], np.int64(ways.remaining[query.goal, crossing])
    if not capacity:
        if region == ways.trap_regions[query.goal] and max(first, query.opens) <= last:
            _push(calendar, crossing, max(first, query.opens), delay, NEVER, parent, remaining)
        return
    changes, size = calendar.changes[region], calendar.sizes[region]
    k = _change_at(changes, size, first)
    while k < size and max(first, changes[k].time) <= last:
        time, begins = max(first, changes[k].time), k
        while k < size and changes[k].load < capacity:
            k += 1
        if k > begins:
            until = changes[k].time if k < size else NEVER
            _push(calendar, crossing, time, delay, until, parent, remaining)
        k += 1


@inner
def _postpone(labels: Any, number: int, latest: int) -> None:
    """Make each crossing as late as the next allows, so that the ion waits in its trap."""
    while labels[number].parent >= 0:
        label, before = labels[number], labels[labels[number].parent]
        deadline = labels[before.parent].until if before.parent >= 0 else latest
        before.time = min(label.time - label.delay, deadline)
        number = label.parent


@inner
def _change_at(changes: Any, size: int, time: int) -> int:
    k = size - 1
    while k and changes[k].time > time:
        k -= 1
    return k


@inner
def _cut(changes: Any, size: int, time: int) -> int:
    """Make sure that there is a change at this time, and return the new number of changes."""
    place = _change_at(changes, size, time)
    if changes[place].time == time:
        return size
    for k in range(size, place, -1):
        changes[k] = changes[k - 1]
    changes[place + 1].time = time
    return size + 1


# Numba's own heap allocates, which these loops cannot.
@inner
def _push(
    calendar: Calendar, crossing: int, time: int, delay: int, until: int, parent: int, left: int
) -> None:
    query, labels, heap = calendar.query[0], calendar.labels, calendar.heap
    score = max(time + left, query.floor)
    if score > query.limit or query.labels == len(labels):
        return
    label = labels[query.labels]
    label.crossing, label.time, label.delay, label.until = crossing, time, delay, until
    label.parent, label.score = parent, score + left // _HASTE
    place = query.queued
    while place and _precedes(label, labels[heap[(place - 1) // 2]]):
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = query.labels
    query.labels += 1
    query.queued += 1


@inner
def _pop(calendar: Calendar) -> int:
    query, labels, heap = calendar.query[0], calendar.labels, calendar.heap
    query.queued -= 1
    first, last, place = heap[0], heap[query.queued], 0
    while 2 * place + 1 < query.queued:
        child = 2 * place + 1
        if child + 1 < query.queued and _precedes(labels[heap[child + 1]], labels[heap[child]]):
            child += 1
        if not _precedes(labels[heap[child]], labels[last]):
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return first


@inner
def _precedes(a: Any, b: Any) -> bool:
    return a.score < b.score or (a.score == b.score and a.time < b.time)
