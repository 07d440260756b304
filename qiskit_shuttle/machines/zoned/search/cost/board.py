"""The state on which the beam tries its moves, and what that state is worth.

State: each ion's zone and its place in the chain, and how far it has come in its queue of tasks.

Tension: over the tasks that are near the front of their ions' queues, weight × stretch. The weight
falls off with the number of tasks that each ion has to run before. The stretch is about what the
task would cost now: the way between two ports, and the ions between each port and its ion.

All arithmetic is in integers, so every computer finds the same plan. Nothing here allocates.
"""

from typing import Any, NamedTuple

from qiskit_shuttle.search.compiled import inner, mix, record
from qiskit_shuttle.search.queues import has_run

# The weight of a ready task is the square of `UNIT`, and the stretch of one shuttle is `SHUTTLE`.
UNIT, SHUTTLE = 1 << 8, 16

# An ion has so many others to its `left` and to its `right`.
ION = record("run", "progress zone left right")
# The board's `cost` and the tasks `left`; how much more the move has `crowded` the zones; how many
# ions it has `touched`, and a hash of them and the visit; the last such hash whose tension was
# known; the rows `logged`; the number of the board's `visit` to a state; and the `work` so far.
TALLY = record("cost left crowded touched touched_key known_key known_tension logged visit work")


class Problem(NamedTuple):
    """A circuit on ions 0 to n − 1, a machine, and how to score.

    Attributes:
        slots, starts, fence_starts, fence_needs: As in `Queues`.
        zones, arcs, junctions, limits: As in `Graph`.
        meeting_hops: For two zones, the fewest hops that bring an ion of each into a gate zone.
        hops: Those from a zone to each other, and in a last column to the nearest gate zone.
        apart: For two zones, and the port of each by which the way leads, the stretch of a meeting.
        reach: For a zone, a column of `hops` and a port, the stretch of the way there.
        homes: Each ion's zone and place at the end, or no rows if that is open.
        weights: A task's weight is the product of these, by its depth in each of its two queues.
        horizon: The depth from which a task adds no tension.
        nearer, further: The stretch of an ion in the way, for the one of a pair that has the fewer
            and for the other.
        usual: The stretch that a task past the horizon is taken to have. Only more is tension.
        crowding: What it costs that a zone has no room for one more ion during a gate.
        reward: What a task that has run is worth in tension.
        price: What a shuttle or a swap is worth.
        patience: After so many moves that run no task, a state keeps to the task of its last.
    """

    slots: Any
    starts: Any
    fence_starts: Any
    fence_needs: Any
    zones: Any
    arcs: Any
    junctions: Any
    limits: Any
    meeting_hops: Any
    hops: Any
    apart: Any
    reach: Any
    homes: Any
    weights: Any
    horizon: int
    nearer: int
    further: int
    usual: int
    crowding: int
    reward: int
    price: int
    patience: int


class Board(NamedTuple):
    """The state on which a move is tried.

    Attributes:
        tally: One `TALLY`.
        ions: An `ION` for each, as the move leaves it. `before` has them as they were.
        seats, sizes: Each zone's chain, and its length.
        touched: The ions that the move has changed. `is_touched` has a flag for each ion.
        pulls: For an ion and a zone, the visit during which `pull` was last asked, and its answer.
        going: The ions of a shuttle, in the order of travel. `is_going` has their flags.
        pending: A stack of the ions that may have a task to run. `is_pending` has their flags.
        trail: For each zone, the arc by which a search for room has come to it.
        queue: The zones that this search has found.
        log: The `ROW`s of the plan, as far as there is room.
    """

    tally: Any
    ions: Any
    before: Any
    seats: Any
    sizes: Any
    touched: Any
    is_touched: Any
    pulls: Any
    going: Any
    is_going: Any
    pending: Any
    is_pending: Any
    trail: Any
    queue: Any
    log: Any


@inner
def set_up(problem: Problem, board: Board, ions: Any) -> None:
    """Put a state's ions on the board."""
    tally = board.tally[0]
    tally.visit += 1
    tally.touched = tally.touched_key = 0
    tally.work += len(ions) + len(board.sizes) // 8
    for zone in range(len(board.sizes)):
        board.sizes[zone] = 0
    for ion in range(len(ions)):
        own = ions[ion]
        board.ions[ion] = own
        board.before[ion] = own
        board.is_touched[ion] = False
        board.sizes[own.zone] += 1
        board.seats[problem.zones[own.zone].first_seat + own.left] = ion


@inner
def take_back(problem: Problem, board: Board) -> None:
    """Return the ions to where `set_up` put them."""
    for ion in board.touched[: board.tally[0].touched]:
        own = board.before[ion]
        board.sizes[board.ions[ion].zone] -= 1
        board.sizes[own.zone] += 1
        board.seats[problem.zones[own.zone].first_seat + own.left] = ion
        board.ions[ion] = own
        board.is_touched[ion] = False
    board.tally[0].touched = board.tally[0].touched_key = 0


@inner
def touch(board: Board, ion: int) -> None:
    """Note that the move changes an ion."""
    if not board.is_touched[ion]:
        board.is_touched[ion] = True
        board.touched[board.tally[0].touched] = ion
        board.tally[0].touched += 1
        board.tally[0].touched_key ^= mix(ion, board.tally[0].visit)


@inner
def key_change(board: Board) -> int:
    """Return the bits of the state's hash that the move on the board has flipped."""
    change = 0
    for ion in board.touched[: board.tally[0].touched]:
        change ^= _key(ion, board.ions[ion]) ^ _key(ion, board.before[ion])
    return change


@inner
def tension_change(problem: Problem, board: Board) -> int:
    """Return what the move on the board has added to the tension.

    Moves that follow each other mostly touch the same ions, whose tension before is then known.
    """
    tally, twice = board.tally[0], 0
    is_known = tally.touched_key == tally.known_key
    for before in range(2 - is_known):
        tension = _tension(problem, board, board.before if before else board.ions)
        if before:
            tally.known_key, tally.known_tension = tally.touched_key, tension
        else:
            twice = tension
    return (twice - tally.known_tension) // 2


@inner
def _tension(problem: Problem, board: Board, ions: Any) -> int:
    """Return twice the tension of the touched ions' tasks, and of their ways home."""
    twice, tally = 0, board.tally[0]
    for ion in board.touched[: tally.touched]:
        own, end = ions[ion], problem.starts[ion + 1]
        for slot in range(own.progress, end):
            entry = problem.slots[slot]
            depth = max(entry.after - own.progress, 0)
            if depth >= problem.horizon:
                break
            other = ions[entry.partner]
            other_depth = max(entry.partner_after - other.progress, 0)
            tally.work += 1
            if other_depth >= problem.horizon or has_run(own, slot):
                continue
            if entry.partner == ion:
                stretch = _stretch_to(problem, own, len(problem.zones))
            else:
                stretch = _stretch_between(problem, own, other)
            weight = problem.weights[depth] * problem.weights[other_depth]
            twice += weight * (stretch - problem.usual) * (2 - board.is_touched[entry.partner])
        if len(problem.homes) and end - own.progress < problem.horizon:
            weight = problem.weights[end - own.progress]
            twice += weight * weight * _stretch_to(problem, own, problem.homes[ion, 0])
    return twice


@inner
def pull(problem: Problem, board: Board, ion: int, zone: int) -> int:
    """Return the tension that an ion would have in a zone, by hops alone and before the move."""
    known, tally, own = board.pulls[ion, zone], board.tally[0], board.before[ion]
    if known[0] != tally.visit:
        total, end = 0, problem.starts[ion + 1]
        for slot in range(own.progress, end):
            entry = problem.slots[slot]
            depth = max(entry.after - own.progress, 0)
            if depth >= problem.horizon:
                break
            other = board.before[entry.partner]
            other_depth = min(max(entry.partner_after - other.progress, 0), problem.horizon)
            if not has_run(own, slot):
                weight = problem.weights[depth] * problem.weights[other_depth]
                total += weight * hops_left(problem, ion, slot, zone, other.zone)
            tally.work += 1
        if len(problem.homes):
            weight = problem.weights[min(end - own.progress, problem.horizon)]
            total += weight * weight * problem.hops[zone, problem.homes[ion, 0]] // 2
        known[0], known[1] = tally.visit, total * SHUTTLE
    return known[1]


@inner
def hops_left(problem: Problem, ion: int, slot: int, zone: int, partners_zone: int) -> int:
    """Return the hops that a task needs with its ion in a zone. Slot −1 is the way home."""
    if slot < 0:
        return problem.hops[zone, problem.homes[ion, 0]]
    if problem.slots[slot].partner == ion:
        return problem.hops[zone, len(problem.zones)]
    return problem.meeting_hops[zone, partners_zone]


@inner
def _stretch_between(problem: Problem, a: Any, b: Any) -> int:
    ways = problem.apart[a.zone, b.zone]
    if a.zone == b.zone and not ways[0]:
        return 0
    return min(
        ways[0] + _in_the_way(problem, a.left, b.left),
        ways[1] + _in_the_way(problem, a.left, b.right),
        ways[2] + _in_the_way(problem, a.right, b.left),
        ways[3] + _in_the_way(problem, a.right, b.right),
    )


@inner
def _in_the_way(problem: Problem, first: int, second: int) -> int:
    return problem.nearer * min(first, second) + problem.further * max(first, second)


@inner
def _stretch_to(problem: Problem, ion: Any, goal: int) -> int:
    ways = problem.reach[ion.zone, goal]
    if not ways[0]:
        return 0
    return min(ways[0] + problem.nearer * ion.left, ways[1] + problem.nearer * ion.right)


@inner
def _key(ion: int, own: Any) -> int:
    return mix((ion << 42) + (own.zone << 31) + own.progress, (own.run << 11) + own.left)
