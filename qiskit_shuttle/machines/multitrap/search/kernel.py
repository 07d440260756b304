"""The compiled beam search over the moves of `moves.py`.

Moves differ in their hops, so states are compared only with those that have spent as many. The
beam has a bucket for each number of hops, and expands one bucket after another. A bucket keeps the
states of the lowest rank: the tension and the full traps, less a reward for each block that has
run. A move of more hops than there are buckets goes into the last, so a hop costs half a reward.

Every move runs a block, so every search ends with a plan.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.multitrap.search import moves
from qiskit_shuttle.machines.multitrap.search.moves import Board, Problem
from qiskit_shuttle.search.beam import is_new
from qiskit_shuttle.search.buckets import claim_place, leave_bucket
from qiskit_shuttle.search.compiled import entry, inner, mix, record
from qiskit_shuttle.search.queues import is_ready

# The moves, and the work, after which a state's more distant blocks are passed over.
_BREADTH, _STATE_WORK = 64, 30_000
# Ions that are further apart than this meet only at an end of their way, or in its middle.
_NEAR = 4
# The work of a move beside its loops, in turns of a loop.
_MOVE_WORK = 20

# A move, and the entry of the history that has the move before it.
MOVE = record("", "parent slot trap")
STATE = record("key hops left rank", "parent slot trap")
# The `bucket` to expand next, the states `waiting` in all, and the moves `recorded` in the history.
# The best plan so far has so many `hops`, and ends with the move of the last three fields.
STATUS = record("bucket waiting recorded hops", "parent slot trap")


class Beam(NamedTuple):
    """A ring of buckets, and working memory.

    Attributes:
        status: One `STATUS`.
        sizes: The number of states in each bucket.
        best: For each bucket, a heap with a `RANKED` for each of its states.
        states: For each bucket and place a `STATE`. `ions` has the rest of it.
        seen: The keys of recent states.
        ready: Rows of a ready block's slot and its ions' distance.
    """

    status: Any
    sizes: Any
    best: Any
    states: Any
    ions: Any
    seen: Any
    ready: Any


@entry
def retrace(problem: Problem, board: Board, start: Any, path: Any) -> None:
    """Make the `MOVE`s of a path from a start, and leave the result on the board."""
    moves.set_up(board, start)
    moves.run_everywhere(problem, board)
    for move in path:
        moves.set_up(board, board.ions)
        moves.meet(problem, board, move.slot, move.trap)


@entry
def advance(problem: Problem, board: Board, beam: Beam, history: Any, until_work: int) -> None:
    """Expand buckets until all are empty, the history is nearly full, or so much work is done."""
    status, width = beam.status[0], beam.states.shape[1]
    while status.waiting and status.recorded + width <= len(history):
        bucket = status.bucket % len(beam.sizes)
        for place in range(beam.sizes[bucket]):
            state, move = beam.states[bucket, place], history[status.recorded]
            if state.hops + 1 < status.hops:
                move.parent, move.slot, move.trap = state.parent, state.slot, state.trap
                moves.set_up(board, beam.ions[bucket, place])
                _expand(problem, board, beam, state)
                status.recorded += 1
        leave_bucket(beam, bucket)
        if board.tally[0].work >= until_work:
            return


@inner
def _expand(problem: Problem, board: Board, beam: Beam, state: Any) -> None:
    """Try the moves of the state on the board, those of the nearest blocks first."""
    ready = beam.ready[: _list_ready(problem, board, beam.ready)]
    tried, enough = 0, board.tally[0].work + _STATE_WORK
    for apart in range(1, len(board.room)):
        for row in ready:
            if row[1] != apart:
                continue
            block = problem.slots[row[0]]
            from_a = problem.distance[board.ions[problem.slots[block.twin].partner].trap]
            from_b = problem.distance[board.ions[block.partner].trap]
            for trap in range(len(board.room)):
                a, b = from_a[trap], from_b[trap]
                if a + b == apart and (apart <= _NEAR or not a * b or a == apart // 2):
                    _try(problem, board, beam, state, row[0], np.int32(trap))
                    tried += 1
            if tried >= _BREADTH or board.tally[0].work >= enough:
                return


@inner
def _list_ready(problem: Problem, board: Board, ready: Any) -> int:
    """Fill `ready` with the blocks that wait only for their ions to meet, and return how many."""
    count = 0
    for ion in range(len(board.ions)):
        own = board.ions[ion]
        for slot in range(own.progress, problem.starts[ion + 1]):
            block = problem.slots[slot]
            board.tally[0].work += 1
            if block.after > own.progress:
                break
            if ion < block.partner and is_ready(problem, board.ions, np.int32(ion), slot):
                ready[count, 0] = slot
                ready[count, 1] = problem.distance[own.trap, board.ions[block.partner].trap]
                count += 1
    return count


@inner
def _try(problem: Problem, board: Board, beam: Beam, state: Any, slot: int, trap: int) -> None:
    """Make a move, keep its result if that is good enough, and take the move back."""
    tally, status = board.tally[0], beam.status[0]
    tally.key, tally.hops, tally.left, tally.filled = state.key, state.hops, state.left, 0
    tally.work += _MOVE_WORK
    moves.meet(problem, board, slot, trap)
    hops = tally.hops - state.hops
    bucket = status.bucket + min(hops, len(beam.sizes) - 1)
    stamp = tally.key ^ mix(tally.hops, -2 - bucket)
    if not tally.left and tally.hops < status.hops:
        status.hops, status.parent = tally.hops, status.recorded
        status.slot, status.trap = slot, trap
    elif tally.left and is_new(beam.seen, stamp):
        rank = state.rank + moves.tension_change(problem, board) + problem.crowding * tally.filled
        rank += problem.reward * (hops - 2 * (state.left - tally.left)) // 2
        _keep(board, beam, bucket % len(beam.sizes), rank, slot, trap)
    moves.take_back(board)


@inner
def _keep(board: Board, beam: Beam, bucket: int, rank: int, slot: int, trap: int) -> None:
    """Put the board's state into a bucket, unless that is full of better ones."""
    tally, status, place = board.tally[0], beam.status[0], claim_place(beam, bucket, rank)
    if place < 0:
        return
    state = beam.states[bucket, place]
    state.key, state.hops, state.left, state.rank = tally.key, tally.hops, tally.left, rank
    state.parent, state.slot, state.trap = status.recorded, slot, trap
    for ion in range(len(board.ions)):
        beam.ions[bucket, place, ion] = board.ions[ion]
    tally.work += (len(board.ions) + beam.states.shape[1]) // 4
