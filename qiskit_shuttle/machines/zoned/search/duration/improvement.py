"""Improving a stretch of an itinerary by local search, with its traffic as the judge.

A change sends a task to another zone, lets it overtake others, or throws its dice again. All else
is chosen as before, so a change has its effect nearby, and many small gains add up. The score is a
high power of each ion's lateness, so that every late ion counts, and not only the last.
"""

from typing import Any

import numpy as np

from qiskit_shuttle.machines.zoned.search.duration.floor import (
    AT_REST,
    Floor,
    Itinerary,
    Problem,
    is_done,
)
from qiskit_shuttle.machines.zoned.search.duration.traffic import play
from qiskit_shuttle.machines.zoned.search.duration.yard import Yard
from qiskit_shuttle.machines.zoned.search.tables import NEVER
from qiskit_shuttle.search.compiled import entry, inner, mix, record

# A lateness of 1, and the most that counts.
_ONE, _LATEST = 1 << 12, 1 << 14
# A lateness is squared so often, and the tasks' mean end counts with this percentage beside it.
_SQUARINGS, _MEAN_END = 3, 60
# Of so many random tasks, the one with the latest ion is changed. It overtakes at most `_REACH`.
_PICKS, _REACH = 3, 8

# The ranks from `first` to `last` may change, those up to `until` are judged, and those up to `end`
# may be played meanwhile. A lateness of 1 is to be due at `due`, and of 0 `span` ticks earlier.
# The itinerary has this `score`, after so many `tries` and so much `work`.
WINDOW = record("first last until end seed due span score tries work")


@entry
def improve(
    problem: Problem,
    itineraries: tuple[Itinerary, Itinerary],
    floors: tuple[Floor, Floor],
    yard: Yard,
    windows: Any,
    until_work: int,
) -> None:
    """Try changes until so much work is done.

    Args:
        problem, yard: As for `play`.
        itineraries: The one to improve, and a copy to try changes on.
        floors: The machine at the start of the window, and one to play on. The ions of the first
            are told when they are `due`.
        windows: One `WINDOW`.
        until_work: When to return.
    """
    (kept, tried), (start, floor), window = itineraries, floors, windows[0]
    while window.work < until_work:
        dice = mix(window.seed, window.tries)
        if window.tries and not _change(problem, tried, start, window, dice):
            window.tries, window.work = window.tries + 1, window.work + 10
            continue
        _link(tried, window)
        _copy_floor(start, floor)
        reached = play(problem, tried, floor, yard, window.until)
        score = _score(floor, window) if reached >= window.until else NEVER - reached
        if not window.tries or score <= window.score:
            window.score = score
            for ion in range(len(floor.ions)):
                start.ions[ion].due = floor.ions[ion].due
            _copy_stops(problem, tried, kept, window)
        else:
            _copy_stops(problem, kept, tried, window)
        window.tries += 1
        window.work += floor.clock[0].work + len(floor.places) + window.end - window.first


@inner
def _score(floor: Floor, window: Any) -> int:
    clock = floor.clock[0]
    if not window.span:
        for ion in floor.ions:
            window.due = max(window.due, ion.due)
        window.span = max(clock.ends - clock.began, 1)
    total = 0
    for ion in floor.ions:
        lateness = min(max(_ONE + _ONE * (ion.due - window.due) // window.span, 0), _LATEST)
        for _ in range(_SQUARINGS):
            lateness = lateness * lateness // _ONE
        total += lateness
    tasks = min(window.until, window.end) - window.first + 1
    mean = _ONE * clock.sum // (window.span * tasks)
    return (total << 8) // len(floor.ions) + (mean << 8) * _MEAN_END // 100


@inner
def _change(problem: Problem, itinerary: Itinerary, floor: Floor, window: Any, dice: int) -> bool:
    """Change one task at random, and return whether anything is different."""
    kind, luck, stops = dice & 7, (dice >> 3) & 0xFFFF, itinerary.stops
    if window.until == AT_REST and kind == 7 and stops[len(problem.tasks)].zone >= 0:
        stops[len(problem.tasks) + luck % len(floor.ions)].dice = dice >> 20
        return True
    rank, latest = -1, -1
    for pick in range(_PICKS if window.last > window.first else 0):
        other = window.first + (mix(dice, pick) & 0xFFFFFF) % (window.last - window.first)
        task = problem.tasks[itinerary.order[other]]
        due = max(floor.ions[task.a].due, floor.ions[task.b].due)
        if due > latest and not is_done(problem, itinerary, floor, itinerary.order[other]):
            rank, latest = other, due
    if rank < 0:
        return False
    number = itinerary.order[rank]
    stop, need = stops[number], problem.tasks[number].need
    if kind < 3:
        zone = problem.nearby[stop.zone, luck % problem.nearby.shape[1]]
        if zone == stop.zone or not problem.limits[need, zone]:
            return False
        stop.zone = zone
    elif kind < 5:
        steps = 1 + (luck >> 1) % _REACH
        return _overtake(problem, itinerary, window, rank, 1 - 2 * (luck & 1), steps)
    else:
        stop.dice = dice >> 20
    return True


@inner
def _overtake(
    problem: Problem, itinerary: Itinerary, window: Any, rank: int, way: int, steps: int
) -> bool:
    """Let a task pass some others in the order, but none on its own ions."""
    order, number, first_rank = itinerary.order, itinerary.order[rank], rank
    task = problem.tasks[number]
    while steps and window.first <= rank + way < window.last:
        other = problem.tasks[order[rank + way]]
        if other.a == task.a or other.a == task.b or other.b == task.a or other.b == task.b:
            break
        order[rank], order[rank + way] = order[rank + way], number
        rank, steps = rank + way, steps - 1
    return rank != first_rank


@inner
def _link(itinerary: Itinerary, window: Any) -> None:
    """Give the window's stops their ranks, and the tasks before them in their zones."""
    for zone in range(len(itinerary.latest)):
        itinerary.latest[zone] = -1
    for rank in range(window.first, window.end):
        stop = itinerary.stops[itinerary.order[rank]]
        stop.rank, stop.previous = rank, itinerary.latest[stop.zone]
        itinerary.latest[stop.zone] = itinerary.order[rank]


@inner
def _copy_stops(problem: Problem, source: Itinerary, target: Itinerary, window: Any) -> None:
    for rank in range(window.first, window.end):
        task = target.order[rank] = source.order[rank]
        target.stops[task] = source.stops[task]
    for home in range(len(problem.tasks), len(source.stops)):
        target.stops[np.int32(home)] = source.stops[home]


@inner
def _copy_floor(source: Floor, target: Floor) -> None:
    target.clock[0] = source.clock[0]
    target.clock[0].work, target.clock[0].sum = 0, 0
    for ion in range(len(source.ions)):
        target.ions[ion], target.by_rank[ion] = source.ions[ion], source.by_rank[ion]
        target.ions[ion].due = 0
    for zone in range(len(source.places)):
        target.places[zone] = source.places[zone]
    for seat in range(len(source.seats)):
        target.seats[seat] = source.seats[seat]
    for junction in range(len(source.crossings)):
        target.crossings[junction] = source.crossings[junction]
