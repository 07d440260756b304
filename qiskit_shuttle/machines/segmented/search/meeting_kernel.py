"""The beam that takes a meeting at a time. It is the better one where many blocks are ready.

State: the order of the ions, which blocks have run, and which neighbours share a crystal.

Step: two neighbours meet. They run their next block if it is ready, and may trade places. A
meeting takes a merge and, sooner or later, a split. It saves the merge if both ions are as they
were loaded, and the split if both are then finished and stay undisturbed.

Score: the cost so far, and the tension of `meeting_state`.
"""

from typing import Any

import numpy as np

from qiskit_shuttle.machines.segmented.search.meeting_state import (
    Beam,
    Problem,
    Scratch,
    is_futile,
    look_ahead,
    meet,
    meeting_key,
    open_gaps,
    price_of_room,
    take_steps,
)
from qiskit_shuttle.machines.segmented.search.pricing import UNPAID
from qiskit_shuttle.search.beam import is_beaten, is_new, keep
from qiskit_shuttle.search.compiled import entry, mix, part


@entry
def advance(problem: Problem, beam: Beam, spare: Beam, scratch: Scratch, history: Any) -> None:
    """Take as many steps as `history` has rows, which must be even, or until no state is left."""
    status = scratch.status[0]
    for row in range(len(history)):
        look_ahead(problem, beam, status)
        count = _choose(problem, beam, spare.states, scratch)
        take_steps(problem, beam, spare, count, scratch, history[row])
        beam, spare = spare, beam
        if not status.size:
            return


@part
def _choose(problem: Problem, beam: Beam, heap: Any, scratch: Scratch) -> int:
    """Fill `heap` with the best steps from the beam, and return how many there are."""
    status, blocks, width = scratch.status[0], problem.blocks, len(heap) - 1
    candidate, base_cost = heap[width], beam.states[status.best].cost
    count: Any = np.int64(0)  # a plain 0 would have `keep` compiled a second time
    for parent in range(status.size):
        state, cells, bonds = beam.states[parent], beam.cells[parent], beam.bonds[parent]
        first_gap, end_gap, pattern = open_gaps(problem, beam, parent, status)
        for gap in range(first_gap, end_gap):
            upper, lower = cells[gap], cells[gap + 1]
            block, tension, swap_change = meet(problem, beam, parent, gap, status)
            runs = 1 if block >= 0 else 0
            if not runs and is_futile(problem, beam, parent, gap, status):
                continue
            finished = upper.left == runs and lower.left == runs
            if bonds[gap]:
                cost = -1 if finished and runs else 0
            else:
                cost = 2 - (upper.untouched & lower.untouched) - finished
                cost += (bonds[gap - 1] == UNPAID) + (bonds[gap + 1] == UNPAID)
            cost += state.cost
            score = tension + status.worth * (cost - base_cost)
            at_best = score + (min(swap_change, 0) if runs else swap_change)
            if is_beaten(heap, count, at_best) and not problem.exhaustive:
                continue
            if problem.above:
                extra = price_of_room(problem, bonds, pattern, gap, scratch)
                cost, score = cost + extra, score + status.worth * extra
            owed = state.owed + upper.untouched + lower.untouched
            if runs:
                owed += (upper.left == 1) + (lower.left == 1) - 4 * blocks[block].certain
            if 2 * cost + owed > 2 * status.limit - 2:
                continue
            for swap in range(1 - runs, 2):
                if swap:
                    tension, score = tension + swap_change, score + swap_change
                if is_beaten(heap, count, score) and not problem.exhaustive:
                    continue
                key = state.key + meeting_key(cells, bonds, gap, block, swap, finished)
                if not is_new(scratch.seen, mix(key, cost + (status.steps << 32))):
                    continue
                if count == width and problem.exhaustive:
                    status.overflowed = 1
                    return 0
                candidate.tension, candidate.key, candidate.score = tension, key, score
                candidate.cost, candidate.owed, candidate.left = cost, owed, state.left - runs
                candidate.parent, candidate.gap = parent, gap
                candidate.swap, candidate.block = swap, block
                count = keep(heap, count)
    return count
