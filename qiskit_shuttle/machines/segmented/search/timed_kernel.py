"""The beam by meetings with a clock, which plans for meetings that happen side by side.

State: that of the beam by meetings, and for each rank where its well is, when it is free and how
hot it is. Each zone has a clock, and so have the rotations if only one can run at a time.

Step: two neighbours meet in the better of the two nearest zones, as soon as they are there and the
wells in their way have been pushed aside.

Score: the tension, and the time that all zones have used up. A zone that stands idle while another
starts a meeting uses time too, so a meeting that fills such a gap costs nothing. The time of the
gates themselves is left out of the score, as every plan has it.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.search import meeting_state as meetings
from qiskit_shuttle.machines.segmented.search.meeting_state import Beam, Problem, Scratch
from qiskit_shuttle.search.beam import is_beaten, is_new, keep
from qiskit_shuttle.search.compiled import entry, inner, mix, part, record

# A usual meeting costs 2 << SHIFT, as it costs 2 in the beam without a clock.
SHIFT = 12

# One rank of a state: the segment that its well is `at`, from when it is `free`, and its `heat`.
WELL = record("at free heat")
# A zone's `segment`, and the gaps from `first` to `last` that have room to meet there.
ZONE = record("segment first last")
# A meeting's `start`, the `end` of its rotation and of all of it, the time of its gates and their
# cooling, the ions' `heat` afterwards, and what it adds to the `cost`.
BOOKING = record("start rotated end work heat cost")
# After the zones' clocks come these two: the latest start of a meeting, and end of a rotation.
_NOW, _ROTATED = -2, -1
_STUCK = 1 << 30


class Rates(NamedTuple):
    """A trap in the units of the cost, and of some small heat.

    Attributes:
        zones: A `ZONE` for each, from the top.
        work: For each block, the time of its gates and of the pulses that follow them.
        move, merge, split, rotation, cooling: The times of those commands.
        one_by_one: Whether rotations wait for each other.
        in_turn: Whether all commands do, so that no well travels during a meeting.
        move_heat, split_heat, threshold, cooled: The trap's heating and cooling.
        move_price, split_price: What the heat of a well's move, and of a split or merge, costs.
        thrift: In sixteenths, how much the cost counts against the tension.
        drift: What a meeting costs for each rank that it is away from its zone's share of the row.
        tolerance: In sixteenths of a cost's worth, the most tension that a swap alone may add.
    """

    zones: Any
    work: Any
    spacing: int
    move: int
    merge: int
    split: int
    rotation: int
    cooling: int
    one_by_one: bool
    in_turn: bool
    move_heat: int
    split_heat: int
    threshold: int
    cooled: int
    move_price: int
    split_price: int
    thrift: int = 16
    drift: int = 0
    tolerance: int = 0


class Timetables(NamedTuple):
    """For each state of two beams, its `WELL`s and its clocks. A step's `BOOKING` is a scratch."""

    wells: Any
    clocks: Any
    booking: Any


@entry
def advance(
    rates: Rates,
    times: Timetables,
    problem: Problem,
    beam: Beam,
    spare: Beam,
    scratch: Scratch,
    history: Any,
) -> None:
    """Take as many steps as `history` has rows, which must be even, or until no state is left."""
    status = scratch.status[0]
    for row in range(len(history)):
        meetings.look_ahead(problem, beam, status)
        count = _choose(rates, times, problem, beam, spare.states, scratch)
        if not count and status.found_step < 0:  # every swap harms, so march
            status.stalled = _STUCK
            meetings.look_ahead(problem, beam, status)
            count = _choose(rates, times, problem, beam, spare.states, scratch)
        for state in range(count):
            _book(rates, times, beam, spare.states[state], status.steps & 1, state)
        meetings.take_steps(problem, beam, spare, count, scratch, history[row])
        beam, spare = spare, beam
        if not status.size:
            return


@part
def _choose(
    rates: Rates, times: Timetables, problem: Problem, beam: Beam, heap: Any, scratch: Scratch
) -> int:
    """Fill `heap` with the best steps, and return their number. `owed` is the gates' time."""
    status, booking, candidate = scratch.status[0], times.booking[0], heap[len(heap) - 1]
    best, side = beam.states[status.best], status.steps & 1
    worth = status.worth * rates.thrift >> (SHIFT + 4)
    count: Any = np.int64(0)
    for parent in range(status.size):
        state, cells, bonds = beam.states[parent], beam.cells[parent], beam.bonds[parent]
        first_gap, end_gap, pattern = meetings.open_gaps(problem, beam, parent, status)
        candidate.parent = parent
        for gap in range(first_gap, end_gap):
            block, tension, swap_change = meetings.meet(problem, beam, parent, gap, status)
            runs = 1 if block >= 0 else 0
            harms = swap_change > rates.tolerance * status.worth // 16 and status.target < 0
            if not runs and (harms or meetings.is_futile(problem, beam, parent, gap, status)):
                continue
            finished = cells[gap].left == runs and cells[gap + 1].left == runs
            spent = state.cost
            if problem.above:
                spent += meetings.price_of_room(problem, bonds, pattern, gap, scratch) << SHIFT
            candidate.gap, candidate.block, candidate.left = gap, block, state.left - runs
            for swap in range(1 - runs, 2):
                candidate.swap = swap
                change = swap * meetings.disorder_of(problem, cells[gap], cells[gap + 1])
                candidate.disorder = state.disorder + change
                candidate.zone, drift = _best_zone(rates, times, beam, candidate, side)
                cost, owed = spent + booking.cost, state.owed + booking.work
                candidate.tension = tension + swap * swap_change
                score = candidate.tension + worth * (cost - owed + drift - best.cost + best.owed)
                if cost >= status.limit or is_beaten(heap, count, score):
                    continue
                key = state.key + meetings.meeting_key(cells, bonds, gap, block, swap, finished)
                if is_new(scratch.seen, mix(key, (cost >> SHIFT - 2) + (status.steps << 32))):
                    candidate.key, candidate.score = key, score
                    candidate.cost, candidate.owed = cost, owed
                    count = keep(heap, count)
    return count


@inner
def _best_zone(rates: Rates, times: Timetables, beam: Beam, step: Any, side: int) -> Any:
    """Return the better zone next to a meeting's ions and its drift, and leave its booking."""
    zones, wells, gap = rates.zones, times.wells[side, step.parent], step.gap
    below = 0
    while below < len(zones) - 1 and (
        zones[below].last < gap
        or (zones[below].segment < wells[gap + 1].at - 1 and zones[below + 1].first <= gap)
    ):
        below += 1
    above = below - (below > 0 and zones[below - 1].last >= gap)
    best, least, drift = below, 0, 0
    for zone in range(below, above - 1, -1):
        step.zone = zone
        _time(rates, times, beam, step, side)
        away = rates.drift * abs((2 * zone + 1) * len(wells) // (2 * len(zones)) - gap - 1)
        price = times.booking[0].cost + away
        if zone == below or price < least:
            best, least, drift = zone, price, away
    if best != step.zone:
        step.zone = best
        _time(rates, times, beam, step, side)
    return best, drift


@inner
def _time(rates: Rates, times: Timetables, beam: Beam, step: Any, side: int) -> None:
    """Work out the booking of a step."""
    wells, clocks = times.wells[side, step.parent], times.clocks[side, step.parent]
    booking, gap, site = times.booking[0], step.gap, rates.zones[step.zone].segment
    start, moves = clocks[step.zone] + rates.spacing * rates.move, 0
    soonest = clocks[step.zone] * rates.in_turn
    for way in range(-1, 2, 2):
        rank, goal = gap + (way > 0), site + way
        while True:
            distance = abs(goal - wells[rank].at)
            start = max(start, max(wells[rank].free, soonest) + distance * rates.move)
            moves += distance
            rank, goal = rank + way, goal + way * rates.spacing
            if not 0 <= rank < len(wells) or (wells[rank].at - goal) * way >= 0:
                break
    cells = beam.cells[step.parent]
    splits = beam.bonds[step.parent, gap] == 0  # else their last meeting has paid for that
    merges = splits and not cells[gap].untouched & cells[gap + 1].untouched
    time = booking.rotated = start + merges * rates.merge
    if step.swap:
        time = booking.rotated = max(time, clocks[_ROTATED]) + rates.rotation
    travel = abs(wells[gap].at + 1 - site) + abs(wells[gap + 1].at - 1 - site)
    heat = (wells[gap].heat + wells[gap + 1].heat + travel * rates.move_heat) // 2
    heat += merges * rates.split_heat
    booking.work = rates.work[step.block] if step.block >= 0 else 0
    if step.block >= 0 and heat > rates.threshold:
        booking.work, heat = booking.work + rates.cooling, rates.cooled
    booking.start, booking.heat = start, heat + splits * rates.split_heat
    booking.end = time + booking.work + splits * rates.split
    now = max(clocks[_NOW], start)
    if not step.left and not step.disorder:  # the shot lasts until all zones have ended
        now = booking.end
        for zone in range(len(rates.zones)):
            now = max(now, clocks[zone])
    booking.cost = moves * rates.move_price + (merges + splits) * rates.split_price
    for zone in range(len(rates.zones)):
        booking.cost += max(booking.end if zone == step.zone else clocks[zone], now)
        booking.cost -= max(clocks[zone], clocks[_NOW])


@inner
def _book(rates: Rates, times: Timetables, old: Beam, step: Any, side: int, state: int) -> None:
    """Give a chosen candidate its wells and clocks."""
    _time(rates, times, old, step, side)
    wells, clocks = times.wells[1 - side, state], times.clocks[1 - side, state]
    booking, site = times.booking[0], rates.zones[step.zone].segment
    for rank in range(len(wells)):
        wells[rank] = times.wells[side, step.parent, rank]
    for clock in range(len(clocks)):
        clocks[clock] = times.clocks[side, step.parent, clock]
    clocks[step.zone], clocks[_NOW] = booking.end, max(clocks[_NOW], booking.start)
    if step.swap and rates.one_by_one:
        clocks[_ROTATED] = booking.rotated
    for way in range(-1, 2, 2):
        rank, goal = step.gap + (way > 0), site + way
        wells[rank].at, wells[rank].free, wells[rank].heat = goal, booking.end, booking.heat
        rank, goal = rank + way, goal + way * rates.spacing
        while 0 <= rank < len(wells) and (goal - wells[rank].at) * way > 0:
            well, pushed = wells[rank], abs(goal - wells[rank].at)
            well.at, well.free = goal, well.free + pushed * rates.move
            well.heat += pushed * rates.move_heat
            rank, goal = rank + way, goal + way * rates.spacing
