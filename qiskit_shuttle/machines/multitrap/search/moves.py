"""The compiled moves of the search, which are tried out on a `Board` and then taken back.

State: each ion's trap, and how far it has come in its queue of blocks.

Move: the two ions of a ready block meet in a trap between them. Where a trap on the way is full,
the ion that minds least makes room. After each hop, every block that can run does.

Tension: over the blocks that are near the front of both their ions' queues, weight × (distance of
the two ions − 1). The weight falls off with the number of blocks that each ion has to run before.

All arithmetic is in integers, so every computer finds the same plan. Nothing here allocates.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.search.compiled import inner, mix, record
from qiskit_shuttle.search.queues import SLOT_FIELDS, has_run, is_ready, tick_off

# The weight of a ready block is the square of this.
UNIT = 1 << 10
NEVER = 1 << 60

SLOT = record("", SLOT_FIELDS)
ION = record("run", "progress trap")
# The board's `key`, its `hops` and the blocks `left`; how many more traps the move has `filled` and
# how many ions it has `touched`; the steps `logged`; the number of the board's `visit` to a state;
# and the `work` done so far.
TALLY = record("key hops left filled touched logged visit work")


class Problem(NamedTuple):
    """A circuit on ions 0 to n − 1, a machine, and how to score.

    Attributes:
        slots, starts, fence_starts, fence_needs: As in `Queues`.
        neighbours: Those of trap t are `neighbour_starts[t]:neighbour_starts[t + 1]`.
        weights: A block's weight is the product of these, by its depth in each of its two queues.
        horizon: The depth from which a block adds no tension.
        reward: What a block that has run is worth in tension.
        crowding: What a full trap costs.
    """

    slots: Any
    starts: Any
    fence_starts: Any
    fence_needs: Any
    neighbours: Any
    neighbour_starts: Any
    distance: Any
    toward: Any
    nearest: Any
    weights: Any
    horizon: int
    reward: int
    crowding: int


class Board(NamedTuple):
    """The state on which a move is tried.

    Attributes:
        tally: One `TALLY`.
        ions: An `ION` for each, as the move leaves it. `before` has them as they were.
        room: Each trap's free places.
        residents: Each trap's ions before the move, and then −1.
        touched: The ions that the move has changed. `is_touched` has a flag for each ion.
        pulls: For an ion and a trap, the visit during which `_pull` was last asked, and its answer.
        pending: A stack of the ions that may have a block to run. `is_pending` has their flags.
        log: Unless it is empty, a row for each step: an ion and its goal, or −1 and a block.
    """

    tally: Any
    ions: Any
    before: Any
    room: Any
    residents: Any
    touched: Any
    is_touched: Any
    pulls: Any
    pending: Any
    is_pending: Any
    log: Any


@inner
def set_up(board: Board, ions: Any) -> None:
    """Put a state's ions on the board."""
    tally, capacity = board.tally[0], board.residents.shape[1] - 1
    tally.visit += 1
    tally.touched = 0
    tally.work += len(ions) + len(board.room)
    for trap in range(len(board.room)):
        board.room[trap], board.residents[trap, 0] = capacity, -1
    for ion in range(len(ions)):
        board.ions[ion] = ions[ion]
        board.before[ion] = ions[ion]
        board.is_touched[ion] = False
        trap = ions[ion].trap
        place = capacity - board.room[trap]
        board.residents[trap, place], board.residents[trap, place + 1] = ion, -1
        board.room[trap] -= 1


@inner
def take_back(board: Board) -> None:
    """Return the ions to where `set_up` put them."""
    for ion in board.touched[: board.tally[0].touched]:
        board.room[board.ions[ion].trap] += 1
        board.room[board.before[ion].trap] -= 1
        board.ions[ion] = board.before[ion]
        board.is_touched[ion] = False
    board.tally[0].touched = 0


@inner
def meet(problem: Problem, board: Board, slot: int, trap: int) -> None:
    """Bring the two ions of a ready block to a trap, and run it."""
    b = problem.slots[slot].partner
    a = problem.slots[problem.slots[slot].twin].partner
    left = board.tally[0].left
    for ion in (a, b):
        while board.ions[ion].trap != trap:
            goal = problem.toward[board.ions[ion].trap, trap]
            if not board.room[goal]:
                _make_room(problem, board, goal, a, b)
            _hop(problem, board, ion, goal)
    if len(problem.fence_needs) and board.tally[0].left < left:
        run_everywhere(problem, board)  # a fence can hold up ions that have not moved


@inner
def run_everywhere(problem: Problem, board: Board) -> None:
    """Run all blocks that can run without a hop."""
    tally, left = board.tally[0], NEVER
    while tally.left < left:
        left = tally.left
        for ion in range(len(board.ions)):
            _run_blocks(problem, board, np.int32(ion))


@inner
def tension_change(problem: Problem, board: Board) -> int:
    """Return what the move on the board has added to the tension."""
    return _tension(problem, board, board.ions) - _tension(problem, board, board.before)


@inner
def _tension(problem: Problem, board: Board, ions: Any) -> int:
    """Return the tension of the touched ions' blocks."""
    twice, tally = 0, board.tally[0]
    for ion in board.touched[: tally.touched]:
        own = ions[ion]
        for slot in range(own.progress, problem.starts[ion + 1]):
            entry = problem.slots[slot]
            depth = max(entry.after - own.progress, 0)
            if depth >= problem.horizon:
                break
            other = ions[entry.partner]
            other_depth = min(max(entry.partner_after - other.progress, 0), problem.horizon)
            weight = problem.weights[depth] * problem.weights[other_depth]
            weight *= (other_depth < problem.horizon) & (not has_run(own, slot))
            stretch = problem.distance[own.trap, other.trap] - 1
            twice += weight * stretch * (2 - board.is_touched[entry.partner])
            tally.work += 1
    return twice // 2


@inner
def _hop(problem: Problem, board: Board, ion: int, goal: int) -> None:
    state, tally = board.ions[ion], board.tally[0]
    board.room[state.trap] += 1
    board.room[goal] -= 1
    tally.filled += (board.room[goal] == 0) - (board.room[state.trap] == 1)
    tally.key ^= mix(ion, state.trap) ^ mix(ion, goal)
    tally.hops += 1
    state.trap = goal
    _touch(board, ion)
    _log(board, ion, goal)
    _run_blocks(problem, board, ion)


@inner
def _run_blocks(problem: Problem, board: Board, first: int) -> None:
    """Run what an ion can run in its trap, and all that this lets its partners run."""
    board.pending[0], count = first, 1
    while count:
        count -= 1
        ion = board.pending[count]
        own = board.ions[ion]
        board.is_pending[ion] = False
        for slot in range(own.progress, problem.starts[ion + 1]):
            entry = problem.slots[slot]
            board.tally[0].work += 1
            if entry.after > own.progress:
                break
            partner = entry.partner
            if board.ions[partner].trap == own.trap and is_ready(problem, board.ions, ion, slot):
                _mark_run(board, ion, slot)
                _mark_run(board, partner, np.int64(entry.twin))
                board.tally[0].key ^= mix(entry.block, -1)
                board.tally[0].left -= 1
                _log(board, np.int32(-1), entry.block)
                if not board.is_pending[partner]:
                    board.pending[count], board.is_pending[partner] = partner, True
                    count += 1


@inner
def _mark_run(board: Board, ion: int, slot: int) -> None:
    tick_off(board.ions[ion], slot)
    _touch(board, ion)


@inner
def _make_room(problem: Problem, board: Board, trap: int, a: int, b: int) -> None:
    """Free a place in the direction where that costs least. Neither `a` nor `b` is sent away.

    Each full trap on the way to the nearest free place passes one ion on.
    """
    least, best_door, best_free = NEVER, trap, trap
    for k in range(problem.neighbour_starts[trap], problem.neighbour_starts[trap + 1]):
        door = problem.neighbours[k]
        free = goal = _free_place_beyond(problem, board, trap, door)
        cost = 0
        while goal != trap:
            source = trap if goal == door else problem.toward[goal, door]
            cost += _least_missed(problem, board, source, goal, a, b)[1] + UNIT * UNIT
            goal = source
        if free != trap and cost < least:
            least, best_door, best_free = cost, door, free
    goal = best_free
    while goal != trap:
        source = trap if goal == best_door else problem.toward[goal, best_door]
        _hop(problem, board, _least_missed(problem, board, source, goal, a, b)[0], goal)
        goal = source


@inner
def _free_place_beyond(problem: Problem, board: Board, trap: int, door: int) -> int:
    """Return the nearest trap with room that lies by way of a neighbour, or else `trap`."""
    for other in problem.nearest[door]:
        if board.room[other] and problem.distance[door, other] < problem.distance[trap, other]:
            return other
    return trap


@inner
def _least_missed(
    problem: Problem, board: Board, source: int, goal: int, a: int, b: int
) -> tuple[int, int]:
    """Return the ion of a trap whose hop adds the least tension, and how much."""
    best, least = a, NEVER
    for candidates in (board.residents[source], board.touched[: board.tally[0].touched]):
        for ion in candidates:
            if ion < 0:
                break
            board.tally[0].work += 1
            if board.ions[ion].trap == source and ion != a and ion != b:
                added = _pull(problem, board, ion, goal) - _pull(problem, board, ion, source)
                if added < least:
                    best, least = ion, added
    return best, least


@inner
def _pull(problem: Problem, board: Board, ion: int, trap: int) -> int:
    """Return the weighted distances from a trap to an ion's partners, as they were before."""
    known, tally, own = board.pulls[ion, trap], board.tally[0], board.before[ion]
    if known[0] != tally.visit:
        known[0], known[1] = tally.visit, 0
        for slot in range(own.progress, problem.starts[ion + 1]):
            entry = problem.slots[slot]
            depth = max(entry.after - own.progress, 0)
            if depth >= problem.horizon:
                break
            other = board.before[entry.partner]
            other_depth = min(
                max(entry.partner_after - other.progress, 0), len(problem.weights) - 1
            )
            if not has_run(own, slot):
                weight = problem.weights[depth] * problem.weights[other_depth]
                known[1] += weight * problem.distance[trap, other.trap]
            tally.work += 1
    return known[1]


@inner
def _touch(board: Board, ion: int) -> None:
    if not board.is_touched[ion]:
        board.is_touched[ion] = True
        board.touched[board.tally[0].touched] = ion
        board.tally[0].touched += 1


@inner
def _log(board: Board, ion: int, what: int) -> None:
    if len(board.log):
        tally = board.tally[0]
        board.log[tally.logged, 0], board.log[tally.logged, 1] = ion, what
        tally.logged += 1
