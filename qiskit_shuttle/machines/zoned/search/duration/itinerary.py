"""Drawing up an itinerary by list scheduling, as if the ions never got in each other's way."""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.zoned.search.duration.floor import Itinerary, Problem
from qiskit_shuttle.machines.zoned.search.tables import NEVER
from qiskit_shuttle.search.compiled import entry, inner, mix, record
from qiskit_shuttle.search.queues import is_ready, tick_off

# An ion is in a `zone` from some `time` on, after its `last` task or −1. It began in `origin`. Its
# route is written up to the entry `turn`.
TRAVELLER = record("run time", "progress zone origin last turn")


class Manner(NamedTuple):
    """What counts in the choice of a task and its zone, in percent of a delay of its start.

    Attributes:
        urgency: The ticks of the longest chain of tasks that follows it.
        thrift: The ways of its ions.
        foresight: The ways from the zone to their next partners.
        loyalty: The ways from the zone back to where they began, which keeps a lattice in shape.
        whim: A random part of a hop.
    """

    urgency: int
    thrift: int
    foresight: int
    loyalty: int
    whim: int


@entry
def draw_up(
    problem: Problem, itinerary: Itinerary, ions: Any, free: Any, manner: Manner, seed: int
) -> int:
    """Fill in the itinerary for the tasks that have not run, and return the work.

    Args:
        problem, itinerary: The stops come with a guess of their `tail`, and leave with a better.
        ions: A `TRAVELLER` for each.
        free: For each zone 0, as the time from which it is.
        manner, seed: How to choose.
    """
    rank = work = 0
    while True:
        ion, slot, zone, start, looked = _choose(problem, itinerary, ions, free, manner, seed)
        work += looked
        if slot < 0:
            break
        entry = problem.slots[slot]
        stop, task = itinerary.stops[entry.block], problem.tasks[entry.block]
        tick_off(ions[ion], slot)
        tick_off(ions[entry.partner], np.int64(entry.twin))
        stop.zone, stop.rank, stop.turn = zone, rank, ions[task.a].turn
        stop.previous, itinerary.latest[zone] = itinerary.latest[zone], entry.block
        itinerary.order[rank], free[zone] = entry.block, start + task.ticks
        for each in (task.a, task.b):
            own = ions[each]
            itinerary.routes[own.turn] = entry.block
            own.zone, own.time, own.last, own.turn = zone, free[zone], entry.block, own.turn + 1
        rank += 1
    _measure_tails(problem, itinerary, ions, free, rank)
    return work


@inner
def _choose(
    problem: Problem, itinerary: Itinerary, ions: Any, free: Any, manner: Manner, seed: int
) -> tuple[int, int, int, int, int]:
    """Return the best ready task's ion and slot or −1, its zone and start, and the work."""
    chosen, least, work = (-1, -1, -1, 0), NEVER, len(ions)
    for ion in range(len(ions)):
        own = ions[ion]
        for slot in range(own.progress, problem.starts[ion + 1]):
            entry = problem.slots[slot]
            if entry.after > own.progress:
                break
            if entry.twin < slot or not is_ready(problem, ions, np.int32(ion), slot):
                continue
            other = ions[entry.partner]
            ways = problem.meeting[own.zone, other.zone] * (entry.partner != ion)
            soonest = max(own.time, other.time, (own.time + other.time + ways) // 2)
            haste = manner.urgency * itinerary.stops[entry.block].tail // 100
            if soonest - haste < least:
                zone, start = _best_zone(problem, itinerary, ions, free, manner, seed, slot)
                work += 2 * len(free)
                if start - haste < least:
                    chosen, least = (ion, slot, zone, start), start - haste
    return chosen[0], chosen[1], chosen[2], chosen[3], work


@inner
def _best_zone(
    problem: Problem,
    itinerary: Itinerary,
    ions: Any,
    free: Any,
    manner: Manner,
    seed: int,
    slot: int,
) -> tuple[int, int]:
    """Return the zone for the task of a slot, and when it can start there."""
    entry = problem.slots[slot]
    task, best, least, best_start = problem.tasks[entry.block], -1, NEVER, 0
    for zone in range(len(free)):
        if not problem.limits[entry.need, zone]:
            continue
        start, score = free[zone], 0
        first = _arrival(problem, itinerary, ions[task.a], zone)
        second = _arrival(problem, itinerary, ions[task.b], zone) if task.a != task.b else -1
        if 100 * max(first, second) >= least:
            continue
        for arrival in (min(first, second), max(first, second)):
            if arrival >= 0:  # each arrival keeps the zone busy
                start = max(start + problem.hop, arrival)
        for each, own_slot in ((task.a, task.slot), (task.b, problem.slots[task.slot].twin)):
            own = ions[each]
            score += manner.thrift * problem.travel[own.zone, zone]
            score += manner.loyalty * problem.travel[zone, own.origin]
            if own_slot + 1 < problem.starts[each + 1]:
                partner = problem.slots[own_slot + 1].partner
                if partner != task.a and partner != task.b:
                    score += manner.foresight * problem.meeting[zone, ions[partner].zone]
        score += manner.whim * problem.hop * (mix(seed + entry.block, zone) & 0xFF) >> 8
        if 100 * start + score < least:
            best, least, best_start = zone, 100 * start + score, start
    return best, best_start


@inner
def _arrival(problem: Problem, itinerary: Itinerary, ion: Any, zone: int) -> int:
    """Return when an ion can enter a zone, or −1 if it is there and no task has ousted it."""
    if ion.zone != zone:
        return ion.time + problem.travel[ion.zone, zone]
    if itinerary.latest[zone] == ion.last or problem.zones[zone].capacity > 3:
        return -1
    shortest = NEVER
    for arc in range(problem.zones[zone].first_arc, problem.zones[zone].end_arc):
        shortest = min(
            shortest, problem.lengths[arc] + problem.travel[problem.arcs[arc].goal, zone]
        )
    return ion.time + shortest % NEVER


@inner
def _measure_tails(
    problem: Problem, itinerary: Itinerary, ions: Any, free: Any, count: int
) -> None:
    """Give each stop the ticks from its end to the end of all, by its ions and by its zone."""
    for own in ions:
        own.time = 0
    for zone in range(len(free)):
        free[zone] = 0
    for rank in range(count - 1, -1, -1):
        stop, task = itinerary.stops[itinerary.order[rank]], problem.tasks[itinerary.order[rank]]
        stop.tail = free[stop.zone]
        for each in (task.a, task.b):
            stop.tail = max(stop.tail, ions[each].time + problem.travel[stop.zone, ions[each].zone])
        free[stop.zone] = stop.tail + task.ticks + problem.hop
        for each in (task.a, task.b):
            ions[each].zone, ions[each].time = stop.zone, stop.tail + task.ticks
