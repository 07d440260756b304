"""The working memory of the searches for a way, and the one for a way around ions at rest."""

from typing import Any, NamedTuple

from qiskit_shuttle.machines.zoned.search.duration.floor import AT_REST, Floor, Problem, seated
from qiskit_shuttle.machines.zoned.search.tables import NEVER
from qiskit_shuttle.search.compiled import inner, record

# The hops that it is worth to leave an ion in its home.
_PEACE = 12

# A train's last `ion` takes an `arc` into a zone, behind the car `parent` or −1. It does some
# `harm`, must `wait`, and is `whole` if it can move as one. It has been `found` by that search.
CAR = record("harm wait found", "ion arc parent whole")
# An `ion` takes an `arc` in this round, and is `placed` once a move has been made of that.
HOP = record("", "ion arc placed")


class Yard(NamedTuple):
    """Working memory.

    Attributes:
        cars: A `CAR` for each zone, and a last for the close of a cycle.
        open: The cars from which the search has yet to go on.
        counts: The number of the search, and how many are `open`.
        hops: The `HOP`s of the round.
    """

    cars: Any
    open: Any
    counts: Any
    hops: Any


@inner
def take_best(yard: Yard) -> int:
    """Close the open car with the least harm and wait, and return it or −1."""
    best, least = -1, NEVER
    for place in range(yard.counts[1]):
        car = yard.cars[yard.open[place]]
        if car.harm + car.wait < least:
            best, least = place, car.harm + car.wait
    if best < 0:
        return -1
    node = yard.open[best]
    yard.counts[1] -= 1
    yard.open[best] = yard.open[yard.counts[1]]
    return node


@inner
def detour(problem: Problem, floor: Floor, yard: Yard, start: int, home: int) -> int:
    """Return the first arc of a way that avoids the zones which ions at rest fill, by A*.

    Two ions that must pass each other in a corridor would otherwise take turns to push each other
    out. Here a car's `harm` is the way so far, its `wait` the rest, and its `arc` the first.
    """
    yard.counts[0] += 1
    yard.counts[1] = 0
    zone, way, first = start, 0, -1
    while zone != home:
        for arc in range(problem.zones[zone].first_arc, problem.zones[zone].end_arc):
            goal = problem.arcs[arc].goal
            car, seats = yard.cars[goal], problem.zones[goal]
            resting = 0
            for ion in floor.seats[
                seats.first_seat : seats.first_seat + seated(floor.places[goal])
            ]:
                resting += floor.ions[ion].rank == AT_REST
            harm = way + problem.lengths[arc] + _PEACE * problem.hop * (resting == seats.capacity)
            is_new = car.found != yard.counts[0]
            if goal != start and (is_new or harm < car.harm):
                car.harm, car.wait, car.found = harm, problem.travel[goal, home], yard.counts[0]
                car.arc, yard.open[yard.counts[1]] = arc if first < 0 else first, goal
                yard.counts[1] += is_new
            floor.clock[0].work += 3
        zone = take_best(yard)
        way, first = yard.cars[zone].harm, yard.cars[zone].arc
    return first
