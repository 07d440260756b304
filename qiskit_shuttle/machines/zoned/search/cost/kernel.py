"""The compiled beam search over the moves of `moves.py`.

Moves differ in their cost, so states are compared only with those that have spent as much. The beam
has a bucket for each cost, and expands one bucket after another. A bucket keeps the states of the
lowest rank: the tension, less a reward for each task that has run.

A state that has run no task for some moves keeps to one, and is dropped if that leads nowhere
either. So the search ends, but on a crowded machine it may end before the circuit does.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.zoned.search.cost import moves
from qiskit_shuttle.machines.zoned.search.cost.board import (
    Board,
    Problem,
    hops_left,
    key_change,
    set_up,
    take_back,
    tension_change,
)
from qiskit_shuttle.machines.zoned.search.cost.offers import list_moves
from qiskit_shuttle.search.beam import is_new, was_seen
from qiskit_shuttle.search.buckets import claim_place, leave_bucket
from qiskit_shuttle.search.compiled import entry, inner, mix, record

# The work of a move beside its loops, in turns of a loop.
_MOVE_WORK = 10
# The moves without progress after which a state is dropped, beside three for each zone.
_LAST_MOVES = 30

# A move, and the entry of the history that has the move before it.
MOVE = record("", f"parent {moves.MOVE_FIELDS}")
# A state has made `idle` moves since it came nearer to the end than the distance `to_go`.
STATE = record("key cost left rank to_go idle")
# The `bucket` to expand next, the states `waiting` in all, and the moves `recorded` in the history.
# The state that has come furthest is `to_go` from the end, for this `cost`.
STATUS = record("bucket waiting recorded to_go cost")


class Beam(NamedTuple):
    """A ring of buckets, and working memory.

    Attributes:
        status: One `STATUS`.
        furthest: One `MOVE`, the last of the state that has come furthest.
        sizes: The number of states in each bucket.
        best: For each bucket, a heap with a `RANKED` for each of its states.
        states: For each bucket and place a `STATE`. `last_moves` and `ions` have the rest of it.
        seen: The keys of recent states.
        ready, offers, offered: As in `list_moves`.
    """

    status: Any
    furthest: Any
    sizes: Any
    best: Any
    states: Any
    last_moves: Any
    ions: Any
    seen: Any
    ready: Any
    offers: Any
    offered: Any


@entry
def retrace(problem: Problem, board: Board, start: Any, path: Any) -> int:
    """Make a path's `MOVE`s from a start, leave the result on the board, and return `_to_go`."""
    set_up(problem, board, start)
    moves.run_everywhere(problem, board)
    for move in path:
        set_up(problem, board, board.ions)
        moves.make(problem, board, move)
    return _to_go(problem, board)


@entry
def advance(problem: Problem, board: Board, beam: Beam, history: Any, until_work: int) -> None:
    """Expand buckets until all are empty, the history is nearly full, or so much work is done."""
    status, width = beam.status[0], beam.states.shape[1]
    while status.waiting and status.recorded + width <= len(history):
        bucket = status.bucket % len(beam.sizes)
        for place in range(beam.sizes[bucket]):
            state, last = beam.states[bucket, place], beam.last_moves[bucket, place]
            if (status.to_go or state.cost + 1 < status.cost) and is_new(beam.seen, ~state.key):
                history[status.recorded] = last
                set_up(problem, board, beam.ions[bucket, place])
                board.tally[0].left = state.left
                is_bound = state.left > 0 and state.idle > problem.patience
                count = list_moves(problem, board, beam, last, is_bound)
                for move in beam.offers[:count]:
                    move.parent = status.recorded
                    _try(problem, board, beam, state, move)
                status.recorded += 1
        leave_bucket(beam, bucket)
        if board.tally[0].work >= until_work:
            return


@inner
def _try(problem: Problem, board: Board, beam: Beam, state: Any, move: Any) -> None:
    """Make a move, keep its result if that is good enough, and take the move back."""
    tally, status = board.tally[0], beam.status[0]
    tally.cost, tally.left, tally.crowded = state.cost, state.left, 0
    tally.work += _MOVE_WORK
    if moves.make(problem, board, move):
        key, to_go = state.key ^ key_change(board), _to_go(problem, board)
        if to_go < status.to_go or (to_go == status.to_go and tally.cost < status.cost):
            status.to_go, status.cost, beam.furthest[0] = to_go, tally.cost, move
        idle = 0 if to_go < state.to_go else state.idle + 1
        goes_on = to_go > 0 and idle <= problem.patience + _LAST_MOVES + 3 * len(problem.zones)
        if (
            goes_on
            and not was_seen(beam.seen, ~key)
            and is_new(beam.seen, key ^ mix(tally.cost, 1))
        ):
            change = tension_change(problem, board) + problem.crowding * tally.crowded
            rank = state.rank + change - problem.reward * (state.left - tally.left)
            _keep(problem, board, beam, move, (key, rank, min(to_go, state.to_go), idle))
    take_back(problem, board)


@inner
def _to_go(problem: Problem, board: Board) -> int:
    """Return how far the board is from the end: in tasks, and once there are none in hops.

    At the end of a closed plan, add the swaps that sort the chains to the cost.
    """
    tally, hops = board.tally[0], 0
    if tally.left or not len(problem.homes):
        return tally.left << 32
    for ion in range(len(board.ions)):
        hops += hops_left(problem, np.int32(ion), np.int32(-1), board.ions[ion].zone, np.int32(0))
    tally.work += len(board.ions) // 2
    for ion in range(0 if hops else len(board.ions)):
        first = problem.zones[board.ions[ion].zone].first_seat
        for other in board.seats[first : first + board.ions[ion].left]:
            tally.cost += problem.homes[other, 1] > problem.homes[ion, 1]
    return hops


@inner
def _keep(problem: Problem, board: Board, beam: Beam, move: Any, figures: Any) -> None:
    """Put the board's state into its bucket, unless that is full of better ones.

    One that costs more than the ring reaches goes into the last bucket, and pays for the rest.
    """
    key, rank, to_go, idle = figures
    tally, status = board.tally[0], beam.status[0]
    due = min(max(tally.cost, status.bucket + 1), status.bucket + len(beam.sizes) - 1)
    bucket, score = due % len(beam.sizes), rank + problem.price * (tally.cost - due)
    place = claim_place(beam, bucket, score)
    if place < 0:
        return
    state = beam.states[bucket, place]
    state.key, state.cost, state.left, state.rank = key, tally.cost, tally.left, rank
    state.to_go, state.idle = to_go, idle
    beam.last_moves[bucket, place] = move
    for ion in range(len(board.ions)):
        beam.ions[bucket, place, ion] = board.ions[ion]
    tally.work += (len(board.ions) + beam.states.shape[1]) // 4
