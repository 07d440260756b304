"""Giving each task a trap and a time, and each of its ions a route.

State: the trap in which each ion rests, the time from which each of a trap's two slots is vacant,
and the `Calendar` of all routes so far.

Step: book the next task. Its ions leave as soon as they must to be on time, which may be long
before the task is ready. A stranger in its trap is *parked* in an empty one. That trip is
provisional: once the stranger's own next task is booked, it goes straight there if it can.

Score of a trap: the time at which the task could start there, and what `Policy` adds.

An ion rests only in a trap, so after the last reservation every channel is empty. With no more
ions than traps, one is empty whenever another is shared. Hence every task can be booked.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.fabric.search.reservations import (
    LEAD_STOPS,
    NEVER,
    NONE,
    ZERO,
    Calendar,
    Ways,
    find_route,
    reserve,
    room_at_door,
)
from qiskit_shuttle.search.compiled import entry, inner, mix, record

# A task's ions are −1 where it has fewer than two. `meets_a` and `meets_b` are the other ions that
# they meet next, and `tail` is the longest chain from its start. A `whim` other than 0 seeds noise.
TASK = record("a b length tail meets_a meets_b whim end")
# An ion can act in its `trap` from `free` on. While it is parked, it has come from `origin`, where
# it could leave from `origin_free` and had to by `deadline`, along the steps `first` to `last`.
ION = record("trap slot free meets origin origin_free deadline first last")
SLOT = record("ion vacant")
# The weights are in sixteenths. `traffic` is that of the ticks that ions travel, `pull` that of the
# way to their next partners, and `rudeness` the stops that it costs to park a stranger.
POLICY = record("traffic pull rudeness")
STATUS = record("booked steps empty latency")

# The most noise of a whim, in stops. More tries traps that are further from the best.
_WHIM_STOPS = 3
_TAKE: Any = np.int64(1)


class Booking(NamedTuple):
    """The tasks, the sequence in which to book them, and what has come of it so far.

    In `steps`, each trip is written backwards, and the ion of a cancelled one is −1.
    """

    tasks: Any
    before_starts: Any
    before: Any
    sequence: Any
    policy: Any
    ions: Any
    slots: Any
    steps: Any
    status: Any


@entry
def book(ways: Ways, calendar: Calendar, state: Booking, count: int, limit: int) -> None:
    """Book up to `count` more tasks, while `steps` has room and the latency can keep to `limit`."""
    status = state.status[0]
    end = min(status.booked + count, len(state.sequence))
    while status.booked < end and status.latency <= limit:
        if status.steps + 3 * len(calendar.labels) > len(state.steps):
            return
        number = state.sequence[status.booked]
        task, start = state.tasks[number], ZERO
        for k in range(state.before_starts[number], state.before_starts[number + 1]):
            start = max(start, state.tasks[state.before[k]].end)
        if task.a >= 0:
            start = _gather(ways, calendar, state, task, start)
        task.end = start + task.length
        status.latency = max(status.latency, start + task.tail)
        status.booked += 1


@inner
def _gather(ways: Ways, calendar: Calendar, state: Booking, task: Any, ready: int) -> int:
    """Bring a task's ions, and no others, into the best trap, and return the task's start."""
    ions, trap = state.ions, _best_trap(ways, calendar, state, task, ready)
    slots, start = state.slots[trap], ready
    for k in range(2):
        if _is_stranger(slots[k].ion, task):
            _park(ways, calendar, state, slots[k].ion, task.whim)
    first, second = task.a, task.b
    if second >= 0 and _reaches(ways, ions[second], trap) < _reaches(ways, ions[first], trap):
        first, second = second, first
    for number in (first, second):
        if number >= 0:
            if ions[number].trap != trap:
                _send(ways, calendar, state, number, trap)
            start = max(start, ions[number].free)
    if task.b < 0:
        other = slots[1 - ions[task.a].slot]
        start = max(start, other.vacant)
        other.vacant = start + task.length
    for number, meets in ((task.a, task.meets_a), (task.b, task.meets_b)):
        if number >= 0:
            ion = ions[number]
            ion.free, ion.meets, ion.origin = start + task.length, meets, -1
    return start


@inner
def _best_trap(ways: Ways, calendar: Calendar, state: Booking, task: Any, ready: int) -> int:
    ions, policy = state.ions, state.policy[0]
    best, least = NONE, NEVER
    for offset in range(len(state.slots)):  # its own trap comes first, to rule out most others
        trap = (ions[task.a].trap + offset) % len(state.slots)
        early = late = _reaches(ways, ions[task.a], trap)
        if task.b >= 0:
            other = _reaches(ways, ions[task.b], trap)
            early, late = min(early, other), max(early, other)
        if 16 * max(ready, late) >= least:
            continue
        slots = state.slots[trap]
        strangers = _is_stranger(slots[0].ion, task) + _is_stranger(slots[1].ion, task)
        if strangers > min(1, state.status[0].empty):
            continue
        score = strangers * policy.rudeness * ways.stop + _noise(ways, task.whim, trap)
        score += _travel_score(ways, state, task.a, task.meets_a, trap)
        if task.b >= 0:
            score += _travel_score(ways, state, task.b, task.meets_b, trap)
        if score + 16 * max(ready, late) < least:
            score += 16 * max(ready, _start_in(ways, calendar, state, task, trap))
            if score < least:
                best, least = trap, score
    return best


@inner
def _start_in(ways: Ways, calendar: Calendar, state: Booking, task: Any, trap: int) -> int:
    """Estimate when a task could start in a trap, from its slots and the channel at its door."""
    opens = start = 0
    for k in range(2):
        slot = state.slots[trap, k]
        if slot.ion < 0:
            opens = max(opens, slot.vacant)
        elif _is_stranger(slot.ion, task):
            opens = max(opens, room_at_door(ways, calendar, trap, state.ions[slot.ion].free))
    for number in (task.a, task.b):
        if number >= 0:
            ion = state.ions[number]
            arrives = _reaches(ways, ion, trap)
            if ion.trap != trap:
                soonest = max(arrives - ways.move, opens) - ways.stop
                arrives = room_at_door(ways, calendar, trap, soonest) + ways.stop + ways.move
            start = max(start, arrives, opens)
    return start


@inner
def _reaches(ways: Ways, ion: Any, trap: int) -> int:
    """Return when an ion can act in a trap if nothing is in its way."""
    if ion.trap == trap:
        return ion.free
    time = ion.free + ways.between[ion.trap, trap]
    if ion.origin >= 0:
        time = min(time, ion.origin_free + ways.between[ion.origin, trap])
    return time + ways.move


@inner
def _travel_score(ways: Ways, state: Booking, number: int, meets: int, trap: int) -> int:
    ion, policy, score = state.ions[number], state.policy[0], 0
    if ion.origin >= 0:
        score = policy.traffic * (ways.between[ion.origin, trap] - ways.between[trap, trap])
    elif ion.trap != trap:
        score = policy.traffic * ways.between[ion.trap, trap]
    if meets >= 0:
        score += policy.pull * ways.between[trap, state.ions[meets].trap]
    return score


@inner
def _park(ways: Ways, calendar: Calendar, state: Booking, number: int, whim: int) -> None:
    """Send an ion to the best empty trap, for the time being."""
    ion = state.ions[number]
    origin, free, best, least = ion.trap, ion.free, NONE, NEVER
    for trap in range(len(state.slots)):
        slots, way = state.slots[trap], ways.between[origin, trap]
        if slots[0].ion < 0 and slots[1].ion < 0:
            score = 16 * max(free + way, slots[0].vacant, slots[1].vacant) + _noise(
                ways, whim, ~trap
            )
            if ion.meets >= 0:
                score += state.policy[0].pull * ways.between[trap, state.ions[ion.meets].trap]
            if score < least:
                best, least = trap, score
    ion.origin, slot = -1, ion.slot
    _send(ways, calendar, state, number, best)
    ion.origin, ion.origin_free, ion.deadline = origin, free, state.slots[origin, slot].vacant


@inner
def _send(ways: Ways, calendar: Calendar, state: Booking, number: int, trap: int) -> None:
    """Book an ion's trip into the slot of a trap that is vacant first."""
    ion, slots, query = state.ions[number], state.slots[trap], calendar.query[0]
    slot = int(slots[0].ion >= 0 or (slots[1].ion < 0 and slots[1].vacant < slots[0].vacant))
    query.goal, query.opens = trap, slots[slot].vacant
    label = _go_straight(ways, calendar, state, number) if ion.origin >= 0 else -1
    straight = label >= 0
    query.limit = NEVER
    earliest = ion.free
    while label < 0:  # only a search that runs out of labels fails, and none does past the horizon
        label = find_route(ways, calendar, ion.trap, earliest, NEVER)
        earliest = max(earliest, query.horizon)
    _record(calendar, state, number, label)
    _hold(ways, calendar, state, ion, _TAKE)
    left = state.slots[ion.trap, ion.slot]
    if not straight:
        left.vacant = state.steps[ion.last].time
    left.ion = -1
    state.status[0].empty += int(state.slots[ion.trap, 1 - ion.slot].ion < 0)
    state.status[0].empty -= int(slots[1 - slot].ion < 0)
    slots[slot].ion = number
    ion.trap, ion.slot, ion.free = trap, slot, state.steps[ion.first].time + ways.move


@inner
def _go_straight(ways: Ways, calendar: Calendar, state: Booking, number: int) -> int:
    """Cancel a parked ion's trip and return a route from its origin, or keep it and return −1."""
    ion, query = state.ions[number], calendar.query[0]
    if ion.deadline + ways.between[ion.origin, query.goal] + LEAD_STOPS * ways.stop < query.opens:
        return -1
    query.limit = max(ion.free + ways.between[ion.trap, query.goal], query.opens) + ways.stop
    _hold(ways, calendar, state, ion, -_TAKE)
    label = find_route(ways, calendar, ion.origin, ion.origin_free, ion.deadline)
    if label < 0:
        _hold(ways, calendar, state, ion, _TAKE)
    else:
        for k in range(ion.first, ion.last + 1):
            state.steps[k].ion = -1
    return label


@inner
def _record(calendar: Calendar, state: Booking, number: int, label: int) -> None:
    status, ion = state.status[0], state.ions[number]
    ion.first = status.steps
    while label >= 0:
        step, found = state.steps[status.steps], calendar.labels[label]
        step.ion, step.crossing, step.time, label = number, found.crossing, found.time, found.parent
        status.steps += 1
    ion.last = status.steps - 1


@inner
def _hold(ways: Ways, calendar: Calendar, state: Booking, ion: Any, ions: int) -> None:
    """Reserve the regions of an ion's latest trip, or with `-_TAKE` give them back."""
    for k in range(ion.first, ion.last):
        step = state.steps[k + 1]
        reserve(calendar, ways.regions[step.crossing], step.time, state.steps[k].time, ions)


@inner
def _is_stranger(ion: int, task: Any) -> int:
    return int(ion >= 0 and ion != task.a and ion != task.b)


@inner
def _noise(ways: Ways, whim: int, trap: int) -> int:
    """Return what a whim adds to the score of a trap."""
    return (mix(whim, trap) & 15) * _WHIM_STOPS * ways.stop if whim else 0
