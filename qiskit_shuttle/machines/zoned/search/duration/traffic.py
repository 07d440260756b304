"""Playing an itinerary out, round by round, with the machine's own times.

In a round, the tasks whose ions are there begin. Then each ion that is free to, the most urgent
first, sets a train going. Hops that follow each other through a zone become one move. The next
round is when a zone comes free.
"""

from typing import Any

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.parts import RIGHT
from qiskit_shuttle.machines.zoned.search.duration.floor import (
    AT_REST,
    Floor,
    Itinerary,
    Problem,
    depth_of,
    rank_ion,
    seated,
    sort_ions,
    stop_of,
)
from qiskit_shuttle.machines.zoned.search.duration.trains import dispatch, find_train
from qiskit_shuttle.machines.zoned.search.duration.yard import Yard
from qiskit_shuttle.machines.zoned.search.tables import NEVER, write_row
from qiskit_shuttle.search.compiled import entry, inner
from qiskit_shuttle.search.queues import is_passed


@entry
def play(problem: Problem, itinerary: Itinerary, floor: Floor, yard: Yard, until: int) -> int:
    """Play rounds until no ion has a rank below `until`, or all is stuck. Return the lowest."""
    clock = floor.clock[0]
    clock.began = clock.time
    for ion in range(len(floor.ions)):
        rank_ion(problem, itinerary, floor, ion)
    sort_ions(floor)
    while floor.ions[floor.by_rank[0]].rank < until and clock.idle <= problem.most_idle:
        clock.round += 1
        clock.hops = 0
        clock.work += len(floor.ions)
        has_run = _begin_tasks(problem, itinerary, floor, until)
        if has_run:
            sort_ions(floor)
        _choose_hops(problem, itinerary, floor, yard)
        soonest = _make_moves(problem, floor, yard)
        is_homing = False
        for hop in yard.hops[: clock.hops]:
            own = floor.ions[hop.ion]
            if own.rank >= len(problem.tasks):
                rank_ion(problem, itinerary, floor, np.int64(hop.ion))
                is_homing = True
                if until == AT_REST:
                    own.due = floor.places[own.zone].free
        if is_homing:
            sort_ions(floor)
        for own in floor.ions:
            if clock.time < floor.places[own.zone].free < soonest:
                soonest = floor.places[own.zone].free
        if has_run and soonest == NEVER:
            continue
        if soonest == NEVER:
            break
        clock.time = max(clock.time, soonest + problem.glance)
    return floor.ions[floor.by_rank[0]].rank


@inner
def _begin_tasks(problem: Problem, itinerary: Itinerary, floor: Floor, until: int) -> bool:
    """Begin each task whose ions are together in a zone that is free and fit for it."""
    clock, has_run = floor.clock[0], False
    for ion in floor.by_rank:
        own = floor.ions[ion]
        if own.rank >= len(problem.tasks):
            break
        place = floor.places[own.zone]
        if place.free > clock.time or own.progress == problem.starts[ion + 1]:
            continue
        number = itinerary.routes[own.progress]
        task = problem.tasks[number]
        if place.size <= problem.limits[task.need, own.zone] and _is_due(problem, floor, task):
            place.free += task.ticks
            clock.ends, clock.idle, has_run = max(clock.ends, place.free), 0, True
            clock.logged = write_row(floor.log, clock.logged, -1, number, False)
            if own.rank < until:
                clock.sum += place.free - clock.began
                due = place.free + itinerary.stops[number].tail * (until < AT_REST)
                floor.ions[task.a].due = floor.ions[task.b].due = due
            floor.ions[task.a].progress += 1
            floor.ions[task.b].progress += 1
            for each in (task.a, task.b):
                rank_ion(problem, itinerary, floor, np.int64(each))
    return has_run


@inner
def _is_due(problem: Problem, floor: Floor, task: Any) -> bool:
    """Whether one ion's next task is its partner's too, in the same zone, and no fence holds it."""
    a, b, slot = floor.ions[task.a], floor.ions[task.b], problem.slots[task.slot]
    if a.zone != b.zone or a.rank != b.rank or not is_passed(problem, floor.ions, slot.fence):
        return False
    return is_passed(problem, floor.ions, problem.slots[slot.twin].fence)


@inner
def _choose_hops(problem: Problem, itinerary: Itinerary, floor: Floor, yard: Yard) -> None:
    clock = floor.clock[0]
    for ion in floor.by_rank:
        own = floor.ions[ion]
        if own.rank == AT_REST:
            break
        place = floor.places[own.zone]
        if place.free > clock.time or place.sent >= 0:
            continue
        if place.received >= 0 and yard.hops[place.received >> 1].ion == ion:
            continue
        number = stop_of(problem, itinerary, floor, np.int64(ion))
        stop = itinerary.stops[number]
        if stop.zone == own.zone:
            if number >= len(problem.tasks):
                continue
            task = problem.tasks[number]
            fits = place.size <= problem.limits[task.need, own.zone]
            if fits or not _is_due(problem, floor, task):
                continue
        head = find_train(problem, itinerary, floor, yard, np.int64(ion))
        if head >= 0:
            dispatch(problem, floor, yard, head, problem.hop * ((stop.dice >> 2) & 3) // 3)


@inner
def _make_moves(problem: Problem, floor: Floor, yard: Yard) -> int:
    """Make the round's trains from their heads on, and then its cycles. Return the first end."""
    hops, soonest = yard.hops[: floor.clock[0].hops], NEVER
    floor.clock[0].idle += len(hops)
    for cycles in range(2):
        for number in range(len(hops)):
            head = number
            if not (cycles or floor.places[problem.arcs[hops[head].arc].goal].sent < 0):
                continue
            while head >= 0 and not hops[head].placed:
                end, head = _make_move(problem, floor, yard, head)
                soonest = min(soonest, end)
    return soonest


@inner
def _make_move(problem: Problem, floor: Floor, yard: Yard, head: int) -> tuple[int, int]:
    """Make a move of a hop and those behind it. Return its end, and the next hop behind or −1.

    A head that takes no time moves by itself, so that the train does not keep its zone busy.
    """
    clock, start, ticks, count, behind = floor.clock[0], 0, 0, 0, head
    is_cycle = floor.places[problem.arcs[yard.hops[head].arc].goal].sent >= 0
    while behind >= 0 and not yard.hops[behind].placed and (ticks or not count or is_cycle):
        hop = yard.hops[behind]
        arc = problem.arcs[hop.arc]
        source, goal = floor.places[arc.source], floor.places[arc.goal]
        depth = depth_of(problem, floor, np.int64(hop.ion), np.int64(hop.arc))
        start = max(start, source.free + problem.swap * depth, goal.free)
        for junction in problem.junctions[arc.first_junction : arc.end_junction]:
            start = max(start, floor.crossings[junction].free)
        own = problem.split * (seated(source) > 1) + problem.merge * (goal.size > 1)
        ticks = max(ticks, problem.arc_ticks[hop.arc] + own)
        _unseat(problem, floor, hop.ion, arc.source)
        clock.logged = write_row(floor.log, clock.logged, hop.arc, hop.ion, count > 0)
        hop.placed, yard.open[count], source.sent = True, behind, -1
        count, behind = count + 1, source.received >> 1
    for number in yard.open[:count]:
        hop = yard.hops[number]
        arc = problem.arcs[hop.arc]
        goal, first = floor.places[arc.goal], problem.zones[arc.goal].first_seat
        for seat in range(first + goal.size - 1, first, -1):
            if arc.entry != RIGHT:
                floor.seats[seat] = floor.seats[seat - 1]
        floor.seats[first + (goal.size - 1) * arc.entry] = hop.ion
        goal.received = -1
        goal.free = floor.places[arc.source].free = start + ticks
        for junction in problem.junctions[arc.first_junction : arc.end_junction]:
            floor.crossings[junction].free = start + ticks
    clock.ends = max(clock.ends, start + ticks)
    clock.work += 10 * count
    return start + ticks, behind


@inner
def _unseat(problem: Problem, floor: Floor, ion: int, zone: int) -> None:
    first, has_left = problem.zones[zone].first_seat, False
    for seat in range(first, first + seated(floor.places[zone]) - 1):
        has_left |= floor.seats[seat] == ion
        if has_left:
            floor.seats[seat] = floor.seats[seat + 1]
