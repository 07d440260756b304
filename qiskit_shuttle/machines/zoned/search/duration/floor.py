"""What the duration's kernels work on: the problem, an itinerary, and the machine at one time.

Times are whole numbers of ticks, so every computer finds the same plan. Nothing here allocates.
"""

from typing import Any, NamedTuple

from qiskit_shuttle.search.compiled import inner, record

# The rank of an ion that has nowhere to go.
AT_REST = 1 << 30

# A `Task`, the `ticks` of its operations, and the slot of `a`'s queue that it has in `Queues`.
TASK = record("ticks", "a b need slot")
# A task's `zone`, its `rank` in the order of all, and the task that is there `previous`ly, or −1.
# It is the entry `turn` of the route of its ion `a`. After it come about `tail` ticks, and its
# `dice` sway the choices of its ions.
STOP = record("tail dice", "zone rank previous turn")
# An ion is at an entry of its route, and has the `rank` of that stop. From the end of its last
# task or its arrival at home, the end of all is `due`.
ION = record("due", "progress zone rank")
# A zone is `free` from some time on. What it has `sent` and `received` in this round, which its
# `size` counts already, is −1 or twice the number of the hop plus the port. No hop may use it in
# the round in which it is `claimed`.
PLACE = record("free claimed", "size sent received")
JUNCTION = record("free claimed")
# The `time` and the number of the `round`; the `hops` of that round, and those made `idle` since a
# task last ran; when the last command `ends`; the `sum` of the tasks' ends since the play `began`;
# the number of `trips` home that have begun; the rows `logged`; and the `work` done so far.
CLOCK = record("began time round hops idle ends sum trips logged work")


class Problem(NamedTuple):
    """A circuit on ions 0 to n − 1, and a machine.

    Attributes:
        slots, starts, fence_starts, fence_needs: As in `Queues`.
        zones, arcs, junctions, limits: As in `Graph`.
        tasks: A `TASK` for each.
        arc_ticks: The time of each arc. `lengths` adds what splits and merges add on average.
        travel: The least sum of `lengths` from a zone to each other.
        meeting: That of two ions' ways into one gate zone.
        nearby: For each zone, some gate zones that are near it.
        split, merge, swap: The machine's times. `hop` is the mean of the `lengths`.
        glance: What comes free within so many ticks of the first counts as free in one round.
        most_idle: The hops without a task after which the traffic counts as stuck.
    """

    slots: Any
    starts: Any
    fence_starts: Any
    fence_needs: Any
    zones: Any
    arcs: Any
    junctions: Any
    limits: Any
    tasks: Any
    arc_ticks: Any
    lengths: Any
    travel: Any
    meeting: Any
    nearby: Any
    split: int
    merge: int
    swap: int
    hop: int
    glance: int
    most_idle: int


class Itinerary(NamedTuple):
    """Where each task is to run, and which goes first.

    Attributes:
        stops: A `STOP` for each task, and then one for each ion's home, whose zone may be −1.
        order: The tasks by their ranks.
        routes: Each ion's tasks in that order, in the slots of its queue. A visit takes two.
        latest: Working memory, a task for each zone.
    """

    stops: Any
    order: Any
    routes: Any
    latest: Any


class Floor(NamedTuple):
    """The machine at one time.

    Attributes:
        clock: One `CLOCK`.
        ions: An `ION` for each. `by_rank` lists them, the most urgent first.
        places, seats: A `PLACE` for each zone, and its chain.
        crossings: A `JUNCTION` for each.
        log: The `ROW`s of the plan, as far as there is room.
    """

    clock: Any
    ions: Any
    by_rank: Any
    places: Any
    seats: Any
    crossings: Any
    log: Any


@inner
def stop_of(problem: Problem, itinerary: Itinerary, floor: Floor, ion: int) -> int:
    """Return the stop for which an ion is bound."""
    progress = floor.ions[ion].progress
    if progress < problem.starts[ion + 1]:
        return itinerary.routes[progress]
    return len(problem.tasks) + ion


@inner
def is_done(problem: Problem, itinerary: Itinerary, floor: Floor, task: int) -> bool:
    """Whether a task has begun to run."""
    return floor.ions[problem.tasks[task].a].progress > itinerary.stops[task].turn


@inner
def rank_ion(problem: Problem, itinerary: Itinerary, floor: Floor, ion: int) -> None:
    """Give an ion its stop's rank. Of those on their way home, the longest away comes first."""
    own, number = floor.ions[ion], stop_of(problem, itinerary, floor, ion)
    stop = itinerary.stops[number]
    if number < len(problem.tasks):
        own.rank = stop.rank
    elif stop.zone < 0 or stop.zone == own.zone:
        own.rank = AT_REST
    elif own.rank == AT_REST or own.rank < len(problem.tasks):
        own.rank = len(problem.tasks) + floor.clock[0].trips
        floor.clock[0].trips += 1


@inner
def sort_ions(floor: Floor) -> None:
    """Bring `by_rank` up to date, by insertion, as few ranks change at a time."""
    order = floor.by_rank
    for sorted_so_far in range(1, len(order)):
        ion, place = order[sorted_so_far], sorted_so_far
        while place and floor.ions[order[place - 1]].rank > floor.ions[ion].rank:
            order[place] = order[place - 1]
            place -= 1
        order[place] = ion


@inner
def depth_of(problem: Problem, floor: Floor, ion: int, arc: int) -> int:
    """Return how many ions stand between an ion and the port of an arc out of its zone."""
    way = problem.arcs[arc]
    place, first = floor.places[way.source], problem.zones[way.source].first_seat
    left = 0
    while floor.seats[first + left] != ion:
        left += 1
    return seated(place) - 1 - left if way.exit else left


@inner
def seated(place: Any) -> int:
    """Return the length that a zone's chain has until the round's hops are made."""
    return place.size + (place.sent >= 0) - (place.received >= 0)
