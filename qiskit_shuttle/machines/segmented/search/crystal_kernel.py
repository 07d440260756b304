"""The compiled beam search for crystals of more than two ions.

State: the order of the ions, where their crystals end, and which blocks have run.

Step: one split or one merge, with the rotations before it, which cost nothing. A merge runs every
block that it can. So all states of a beam have cost the same, and none that an earlier beam had is
worth taking again.

Score: over the blocks still to run, weight × (distance of the two ions + a constant), where the
weight falls off with the block's layer. The ions of one crystal have the distance 0. To the others,
they stand at its centre if it can be rotated. So a split, too, brings ions nearer to their goals.

All arithmetic is in integers, so every computer finds the same plan.
"""

from typing import Any, NamedTuple

from qiskit_shuttle.program import Precedence
from qiskit_shuttle.search.beam import is_beaten, is_new, keep, was_seen
from qiskit_shuttle.search.compiled import entry, inner, mix, record
from qiskit_shuttle.search.queues import has_run, is_passed, tick_off

# Entry k of a state tells of rank k: its `ion`, and the `end` of its crystal. It also tells of ion
# k: its `rank`, its `progress`, and the blocks beyond that which have `run`, a bit each.
CELL = record("ion end rank progress run")
# The blocks `left`, the first place in `by_layer` that is `pending`, and a key of those `done`.
STATE = record("left pending done")
# Ranks `first` to `end` are split or merged at `middle`. Before a split, `upper` rotates them all.
# Before a merge, `upper` and `lower` rotate the two crystals.
STEP = record("score key parent first middle end upper lower")
STATUS = record("size steps fewest_left stalled target count")


class Problem(NamedTuple):
    """A circuit on ions 0 to n − 1, a trap, and how to score.

    Attributes:
        by_layer: The blocks, sorted by layer.
        weights: A block's weight, by the layers that it lies ahead of the first one pending.
        constant: The constant in the score, in half ranks, as distances are.
        size, rotatable: The most ions in a crystal, and in one that is rotated.
        most_below: As in `Reach`.
        patience: The steps without a block after which one block's ions are marched together.
    """

    order: Precedence
    by_layer: Any
    weights: Any
    constant: int
    size: int
    rotatable: int
    most_below: Any
    patience: int


class Beam(NamedTuple):
    """The states after one step: for each a `STATE` and its `CELL`s."""

    states: Any
    cells: Any


class Scratch(NamedTuple):
    """Working memory.

    Attributes:
        seen: The keys of earlier states.
        steps: The best steps so far, and last the one that is being tried.
        trial: Cells in which to run blocks on trial.
        shared: By two ranks, the weight of their pending blocks.
        place: By rank, where the ion stands, in half ranks.
        pull: By rank, the weight of its blocks with crystals below, less that with those above.
    """

    status: Any
    seen: Any
    steps: Any
    trial: Any
    shared: Any
    place: Any
    pull: Any


@entry
def advance(problem: Problem, beam: Beam, spare: Beam, scratch: Scratch, history: Any) -> None:
    """Take as many steps as `history` has rows, which must be even, or until a state is done."""
    status = scratch.status[0]
    for row in range(len(history)):
        first = len(problem.by_layer)
        for state in range(status.size):
            _settle(problem, beam.states[state], beam.cells[state], not status.steps)
            if not beam.states[state].left:
                status.size, status.target = 0, state
                return
            first = min(first, beam.states[state].pending)
            if beam.states[state].left < status.fewest_left:
                status.fewest_left, status.stalled = beam.states[state].left, 0
        if status.target >= 0 and _has_run(problem, beam.cells[0], status.target):
            status.target, status.stalled = -1, 0
        status.count = 0
        if status.target < 0 and status.stalled <= problem.patience:
            for state in range(status.size):
                _expand(problem, beam, state, first, scratch)
        if not status.count:
            if status.target < 0:
                status.target = problem.by_layer[beam.states[0].pending]
            _march(problem, beam.cells[0], status.target, scratch.steps[0])
            status.count = 1
        _put_best_first(scratch.steps, status.count)
        for state in range(status.count):
            step = history[row, state] = scratch.steps[state]
            is_new(scratch.seen, step.key)
            spare.states[state] = beam.states[step.parent]
            _take(problem, beam.cells[step.parent], spare.cells[state], spare.states[state], step)
        status.size, status.steps, status.stalled = (
            status.count,
            status.steps + 1,
            status.stalled + 1,
        )
        beam, spare = spare, beam


@inner
def _expand(problem: Problem, beam: Beam, parent: int, pending: int, scratch: Scratch) -> None:
    """Offer each split and each merge that the trap has room for."""
    cells, step = beam.cells[parent], scratch.steps[len(scratch.steps) - 1]
    base = problem.order.layers[problem.by_layer[pending]]
    score, key, wells = _survey(problem, cells, beam.states[parent], base, scratch)
    first, step.parent = 0, parent
    for well in range(wells):
        end = cells[first].end
        step.first, step.end, step.lower = first, end, 0
        if _fits(problem, well, wells - 1 - well):
            for rotated in range(2 if end - first <= problem.rotatable else 1):
                for middle in range(first + 1, end):
                    step.middle, step.upper, step.score, step.key = middle, rotated, score, key
                    _score_split(problem, cells, scratch, step)
                    _offer(scratch)
        small = end < len(cells) and cells[end].end - first <= problem.size
        if small and _fits(problem, well, wells - 2 - well):
            step.middle, step.end, step.score, step.key = end, cells[end].end, score, key
            _score_merge(problem, cells, base, scratch, step)
            _offer(scratch)
        first = end


@inner
def _survey(problem: Problem, cells: Any, state: Any, base: int, scratch: Scratch) -> Any:
    """Fill in the places, pulls and shared weights. Return the state's score, key and wells."""
    order, place, pull, shared = problem.order, scratch.place, scratch.pull, scratch.shared
    score, key, wells, first = 0, state.done, 0, 0
    for rank in range(len(cells)):
        end = cells[rank].end
        place[rank], pull[rank] = _place(problem, first, end, rank), 0
        key ^= _key(cells[rank].ion, place[rank], end)
        for other in range(rank + 1, min(rank + problem.size, len(cells))):
            shared[rank, other] = shared[other, rank] = 0
        if rank + 1 == end:
            first, wells = end, wells + 1
    for index in range(state.pending, len(problem.by_layer)):
        block = problem.by_layer[index]
        if order.layers[block] - base >= len(problem.weights):
            break
        if not _has_run(problem, cells, block):
            a, b = cells[order.pairs[block, 0]].rank, cells[order.pairs[block, 1]].rank
            a, b, weight = min(a, b), max(a, b), problem.weights[order.layers[block] - base]
            score += weight * problem.constant
            if b >= cells[a].end:
                score += weight * (place[b] - place[a])
                pull[a] += weight
                pull[b] -= weight
            if b - a < problem.size:
                shared[a, b] = shared[b, a] = shared[a, b] + weight
    return score, key, wells


@inner
def _score_split(problem: Problem, cells: Any, scratch: Scratch, step: Any) -> None:
    first, middle, end = step.first, step.middle, step.end
    for rank in range(first, end):
        old = _mirror(first, end, rank, step.upper)
        top, bottom = (first, middle) if rank < middle else (middle, end)
        place = _place(problem, top, bottom, rank)
        step.score -= scratch.pull[old] * (place - scratch.place[old])
        step.key ^= _key(cells[old].ion, scratch.place[old], end)
        step.key ^= _key(cells[old].ion, place, bottom)
        for other in range(bottom, end):
            weight = scratch.shared[old, _mirror(first, end, other, step.upper)]
            step.score += weight * (_place(problem, middle, end, other) - place)


@inner
def _score_merge(problem: Problem, cells: Any, base: int, scratch: Scratch, step: Any) -> None:
    """Score a merge, and choose its rotations so that the ions are sorted by their pulls."""
    first, middle, end, place = step.first, step.middle, step.end, scratch.place
    upper = lower = between = 0
    for rank in range(first, end):
        pull = _outer_pull(scratch, step, rank)
        centre = first + middle - 1 if rank < middle else middle + end - 1
        between += pull * (centre - (first + end - 1))
        upper += pull * (2 * rank - centre) * (rank < middle)
        lower += pull * (2 * rank - centre) * (rank >= middle)
    sign = -1 if between < 0 and end - first <= problem.rotatable else 1
    step.upper = sign * upper < 0 and middle - first <= problem.rotatable
    step.lower = sign * lower < 0 and end - middle <= problem.rotatable
    for rank in range(first, end):
        top, bottom = (first, middle) if rank < middle else (middle, end)
        rotated = step.upper if rank < middle else step.lower
        new = _place(problem, first, end, _mirror(top, bottom, rank, rotated))
        step.score -= _outer_pull(scratch, step, rank) * (new - place[rank])
        step.key ^= _key(cells[rank].ion, place[rank], bottom)
        step.key ^= _key(cells[rank].ion, new, end)
        for other in range(bottom, end):
            step.score -= scratch.shared[rank, other] * (place[other] - place[rank])
    for rank in range(len(cells)):
        scratch.trial[rank] = cells[rank]
    _, weight, key = _run_blocks(problem, scratch.trial, first, end, base)
    step.score -= weight * problem.constant
    step.key ^= key


@inner
def _outer_pull(scratch: Scratch, step: Any, rank: int) -> int:
    """Return an ion's pull, without the blocks that it has with the other crystal of a merge."""
    pull = scratch.pull[rank]
    for other in range(step.middle, step.end if rank < step.middle else 0):
        pull -= scratch.shared[rank, other]
    for other in range(step.first, step.middle if rank >= step.middle else 0):
        pull += scratch.shared[rank, other]
    return pull


@inner
def _offer(scratch: Scratch) -> None:
    """Keep the step that has been tried if it is among the best, unless its state is known."""
    steps, status = scratch.steps, scratch.status[0]
    step = steps[len(steps) - 1]
    if is_beaten(steps, status.count, step.score) or was_seen(scratch.seen, step.key):
        return
    for place in range(status.count):
        if steps[place].key == step.key:
            return
    status.count = keep(steps, status.count)


@inner
def _put_best_first(steps: Any, count: int) -> None:
    """Move the best step to the front, from which the search goes on in a dead end."""
    spare = len(steps) - 1
    for place in range(1, count):
        if steps[place].score < steps[0].score:
            steps[spare] = steps[0]
            steps[0] = steps[place]
            steps[place] = steps[spare]


@inner
def _march(problem: Problem, cells: Any, block: int, step: Any) -> None:
    """Get out of a dead end: take the next step of a block's upper ion on its way to the lower."""
    a, b = cells[problem.order.pairs[block, 0]].rank, cells[problem.order.pairs[block, 1]].rank
    rank, goal = min(a, b), max(a, b)
    first, end = rank, cells[rank].end
    while first and cells[first - 1].end == end:
        first -= 1
    step.parent = step.upper = step.lower = 0
    if end - first == 1:
        beyond = cells[end].end
        if beyond - first <= (problem.size if goal < beyond else problem.rotatable):
            middle, end = end, beyond
        else:
            first, middle, end = end, end + problem.rotatable - 1, beyond
    elif rank > first:
        middle = rank
    elif end - first <= problem.rotatable:
        middle, step.upper = end - 1, 1
    else:
        middle = first + problem.rotatable
    step.first, step.middle, step.end = first, middle, end


@inner
def _take(problem: Problem, old: Any, cells: Any, state: Any, step: Any) -> None:
    first, middle, end = step.first, step.middle, step.end
    splits = old[first].end == end
    for rank in range(len(cells)):
        cells[rank] = old[rank]
    for rank in range(first, end):
        if splits:
            source = _mirror(first, end, rank, step.upper)
        elif rank < middle:
            source = _mirror(first, middle, rank, step.upper)
        else:
            source = _mirror(middle, end, rank, step.lower)
        ion = cells[rank].ion = old[source].ion
        cells[ion].rank, cells[rank].end = rank, middle if splits and rank < middle else end
    if not splits:
        _run_crystal(problem, state, cells, first)


@inner
def _settle(problem: Problem, state: Any, cells: Any, loaded: bool) -> None:
    """Run the blocks that need no merge: at the start, and once a fence has been passed."""
    left = -1
    while left != state.left and (loaded or len(problem.order.fence_needs)):
        left, first = state.left, 0
        while first < len(cells):
            _run_crystal(problem, state, cells, first)
            first = cells[first].end
    while state.left and _has_run(problem, cells, problem.by_layer[state.pending]):
        state.pending += 1


@inner
def _run_crystal(problem: Problem, state: Any, cells: Any, first: int) -> None:
    count, _, key = _run_blocks(problem, cells, first, cells[first].end, -len(problem.weights))
    state.left -= count
    state.done ^= key


@inner
def _run_blocks(problem: Problem, cells: Any, first: int, end: int, base: int) -> Any:
    """Run all that these ranks can run together. Return the blocks' number, weight and key."""
    order = problem.order
    count, weight, key, before = 0, 0, 0, -1
    while count > before:
        before = count
        for rank in range(first, end):
            ion = cells[rank].ion
            for index in range(
                order.queue_starts[ion] + cells[ion].progress, order.queue_starts[ion + 1]
            ):
                block = order.queues[index]
                side = 1 if order.pairs[block, 1] == ion else 0
                if order.after[block, side] > cells[ion].progress:
                    break
                together = first <= cells[order.pairs[block, 1 - side]].rank < end
                if together and not _has_run(problem, cells, block) and _start(order, cells, block):
                    count, key = count + 1, key ^ mix(block, -1)
                    if order.layers[block] - base < len(problem.weights):
                        weight += problem.weights[order.layers[block] - base]
    return count, weight, key


@inner
def _start(order: Precedence, cells: Any, block: int) -> bool:
    """Mark a block as run, or return False if it is not ready."""
    for side in range(2):
        waits = cells[order.pairs[block, side]].progress < order.after[block, side]
        if waits or not is_passed(order, cells, order.fences[block, side]):
            return False
    for side in range(2):
        tick_off(cells[order.pairs[block, side]], order.slots[block, side])
    return True


@inner
def _has_run(problem: Problem, cells: Any, block: int) -> bool:
    return has_run(cells[problem.order.pairs[block, 0]], problem.order.slots[block, 0])


@inner
def _fits(problem: Problem, above: int, below: int) -> bool:
    return above < len(problem.most_below) and below <= problem.most_below[above]


@inner
def _place(problem: Problem, first: int, end: int, rank: int) -> int:
    return first + end - 1 if end - first <= problem.rotatable else 2 * rank


@inner
def _mirror(first: int, end: int, rank: int, rotated: int) -> int:
    return first + end - 1 - rank if rotated else rank


@inner
def _key(ion: int, place: int, end: int) -> int:
    """Return an ion's part of a key. Orders within a crystal that can be rotated count as one."""
    return mix(ion, place << 16 | end)
