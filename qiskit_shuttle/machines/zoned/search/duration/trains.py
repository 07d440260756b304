"""Choosing an ion's next hop, and the train that makes room for it.

This is priority inheritance, as in Okumura et al., arXiv:1901.11282: an ion may push those that are
less urgent, and they push others in its name. Dijkstra's algorithm finds the train that does the
least harm. It ends in a zone with room, or closes a cycle.
"""

from typing import Any

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.network import GATE
from qiskit_shuttle.machines.zoned.search.duration.floor import (
    Floor,
    Itinerary,
    Problem,
    depth_of,
    is_done,
    seated,
    stop_of,
)
from qiskit_shuttle.machines.zoned.search.duration.yard import Yard, detour, take_best
from qiskit_shuttle.machines.zoned.search.tables import NEVER
from qiskit_shuttle.search.compiled import inner, mix

# An ion waits for the ions of so many tasks that come before its own in its zone.
_TURNS_AHEAD = 3
# What a way back counts at most, in hops.
_LONGEST_RETURN = 6


@inner
def find_train(problem: Problem, itinerary: Itinerary, floor: Floor, yard: Yard, ion: int) -> int:
    """Return the head of the best train that takes an ion towards its stop, or −1.

    If the ion is there, the train takes another out of its zone.
    """
    own, number = floor.ions[ion], stop_of(problem, itinerary, floor, ion)
    stop, cars = itinerary.stops[number], yard.cars
    # With more trips home than ions, they have begun to push each other out of their homes.
    is_wary = number >= len(problem.tasks) and floor.clock[0].trips > len(floor.ions)
    only = detour(problem, floor, yard, own.zone, stop.zone) if is_wary else -1
    yard.counts[0] += 1
    yard.counts[1] = 0
    zone, behind = own.zone, -1
    is_leaving, gap = own.zone != stop.zone, _gap(problem, itinerary, floor, number)
    while True:
        for arc in range(problem.zones[zone].first_arc, problem.zones[zone].end_arc):
            goal = problem.arcs[arc].goal
            if behind < 0 and is_leaving:
                is_on = gap <= problem.travel[goal, stop.zone] < problem.travel[zone, stop.zone]
                if not (arc == only if is_wary else is_on):
                    continue
                mover, harm = ion, _regret(problem, arc, stop.zone)
                harm += problem.swap * depth_of(problem, floor, ion, arc)
            elif goal == own.zone or cars[goal].found != yard.counts[0]:
                mover, harm = _least_missed(problem, itinerary, floor, arc, ion, behind < 0)
            else:
                continue
            if mover >= 0:
                sway = (mix(stop.dice + ion, arc) & 0xFF) * (stop.dice & 3) * problem.hop >> 8
                _couple(problem, floor, yard, ion, is_leaving, (behind, arc, mover, harm + sway))
        behind = zone = take_best(yard)
        if zone < 0 or zone == len(problem.zones):
            return zone
        if floor.places[zone].size < problem.zones[zone].capacity:
            return zone


@inner
def _couple(
    problem: Problem, floor: Floor, yard: Yard, ion: int, is_leaving: bool, addition: Any
) -> None:
    """Open the train that has one more car, and the cycle too if that car closes one."""
    behind, number, mover, harm = addition
    arc, cars, start = problem.arcs[number], yard.cars, floor.ions[ion].zone
    wait, whole, first = _wait(problem, floor, number), True, number
    car = behind
    while car >= 0:
        first = cars[car].arc
        whole = whole and not _share_a_junction(problem, number, first)
        car = cars[car].parent
    if behind >= 0:
        whole = whole and problem.arcs[cars[behind].arc].entry != arc.exit and arc.source != start
        harm += cars[behind].harm + problem.hop * (not whole)
        wait, whole = max(wait, cars[behind].wait), whole and cars[behind].whole == 1
    floor.clock[0].work += 6
    is_back = arc.goal == start
    if is_back and not is_leaving:
        return
    closes = is_back and whole and arc.entry != problem.arcs[first].exit
    for node in (np.int64(arc.goal), len(problem.zones)):
        if cars[node].found != yard.counts[0] and (node == arc.goal or closes):
            new = cars[node]
            new.harm, new.wait, new.found = harm, wait, yard.counts[0]
            new.ion, new.arc, new.parent, new.whole = mover, number, behind, whole
            if is_back and node == arc.goal:
                new.harm, new.whole = harm + problem.hop, False
            yard.open[yard.counts[1]] = node
            yard.counts[1] += 1


@inner
def _least_missed(
    problem: Problem, itinerary: Itinerary, floor: Floor, arc: int, pusher: int, is_thinning: bool
) -> tuple[int, int]:
    """Return the ion that minds least being pushed along an arc, or −1, and how much it does."""
    source, goal = problem.arcs[arc].source, problem.arcs[arc].goal
    first, rank = problem.zones[source].first_seat, floor.ions[pusher].rank
    way_back = min(problem.travel[goal, source], _LONGEST_RETURN * problem.hop)
    best, least = -1, NEVER
    for ion in floor.seats[first : first + seated(floor.places[source])]:
        own, number = floor.ions[ion], stop_of(problem, itinerary, floor, np.int64(ion))
        if ion == pusher or own.zone != source or (is_thinning and own.rank == rank):
            continue
        bound_for, harm = itinerary.stops[number].zone, way_back // 2
        if bound_for >= 0:
            left = problem.travel[goal, bound_for]
            is_nearer = left < problem.travel[source, bound_for]
            is_early = is_nearer and left < _gap(problem, itinerary, floor, number)
            if own.rank < rank and (is_early or not is_nearer):
                continue
            harm = _regret(problem, arc, bound_for) * (3 if own.rank == rank else 1)
            harm += way_back * is_early
        harm += problem.hop // 4 + problem.swap * depth_of(problem, floor, np.int64(ion), arc)
        floor.clock[0].work += 4
        if harm < least:
            best, least = ion, harm
    return best, least


@inner
def _gap(problem: Problem, itinerary: Itinerary, floor: Floor, number: int) -> int:
    """Return how far an ion must stay from its stop, so that those whose turn is earlier lead."""
    zone, task, gap = itinerary.stops[number].zone, itinerary.stops[number].previous, 0
    for _ in range(_TURNS_AHEAD):
        if task < 0:
            break
        earlier = problem.tasks[task]
        is_roomy = (
            earlier.need == GATE and floor.places[zone].size + 3 <= problem.limits[GATE, zone]
        )
        if not (is_roomy or is_done(problem, itinerary, floor, task)):
            for ion in (earlier.a, earlier.b):
                first = itinerary.routes[floor.ions[ion].progress]
                via = itinerary.stops[first].zone
                way = problem.travel[floor.ions[ion].zone, via] + problem.travel[via, zone]
                gap = max(gap, way, 1)
        task = itinerary.stops[task].previous
    return gap


@inner
def _regret(problem: Problem, arc: int, bound_for: int) -> int:
    """Return how much longer a way gets by beginning with an arc."""
    source, goal = problem.arcs[arc].source, problem.arcs[arc].goal
    return (
        problem.lengths[arc] + problem.travel[goal, bound_for] - problem.travel[source, bound_for]
    )


@inner
def _wait(problem: Problem, floor: Floor, number: int) -> int:
    """Return about how long a hop must wait for its zones and junctions. 0 is exact."""
    arc, clock = problem.arcs[number], floor.clock[0]
    source, goal = floor.places[arc.source], floor.places[arc.goal]
    free = max(source.free, goal.free)
    is_taken = source.sent >= 0 or goal.received >= 0
    is_taken |= source.claimed == clock.round or goal.claimed == clock.round
    is_taken |= source.received >= 0 and source.received & 1 == arc.exit
    is_taken |= goal.sent >= 0 and goal.sent & 1 == arc.entry
    for junction in problem.junctions[arc.first_junction : arc.end_junction]:
        free = max(free, floor.crossings[junction].free)
        is_taken |= floor.crossings[junction].claimed == clock.round
    return max(free - clock.time, problem.hop * is_taken)


@inner
def _share_a_junction(problem: Problem, first: int, second: int) -> bool:
    one, other = problem.arcs[first], problem.arcs[second]
    for junction in problem.junctions[one.first_junction : one.end_junction]:
        for same in problem.junctions[other.first_junction : other.end_junction]:
            if junction == same:
                return True
    return False


@inner
def dispatch(problem: Problem, floor: Floor, yard: Yard, head: int, patience: int) -> None:
    """Add a train's hops to the round, from its head on and as far as they can move as one.

    A train that must wait no longer than `patience` keeps its zones and junctions from others.
    """
    clock, car, wait = floor.clock[0], head, yard.cars[head].wait
    while car >= 0 and wait <= patience:
        ion, number = yard.cars[car].ion, yard.cars[car].arc
        arc = problem.arcs[number]
        source, goal = floor.places[arc.source], floor.places[arc.goal]
        if wait or _wait(problem, floor, np.int64(number)):
            source.claimed = goal.claimed = clock.round
            wait = max(wait, 1)
        else:
            hop = yard.hops[clock.hops]
            hop.ion, hop.arc, hop.placed = ion, number, False
            source.sent, goal.received = 2 * clock.hops + arc.exit, 2 * clock.hops + arc.entry
            source.size, goal.size = source.size - 1, goal.size + 1
            floor.ions[ion].zone = arc.goal
            clock.hops += 1
        for junction in problem.junctions[arc.first_junction : arc.end_junction]:
            floor.crossings[junction].claimed = clock.round
        car = yard.cars[car].parent
