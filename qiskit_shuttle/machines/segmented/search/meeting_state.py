"""The states of the beams by meetings, with a clock or without: their tension, and their steps.

The tension is weight × (distance of the two ions + a constant) over the blocks still to run, where
the weight falls off with the block's layer. Trading two neighbours changes it by the difference of
their pulls, so a step is scored in constant time. Where the ions must come back, each pair that is
out of order adds to it too.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.search.pricing import PAID, UNPAID, make_room
from qiskit_shuttle.search.compiled import inner, mix, part, record
from qiskit_shuttle.search.queues import has_run, tick_off

# One rank of a state: its ion; that ion's progress, the blocks beyond it that have `run` (a bit
# each), the number `left` and whether it is `untouched`; and its next `block` with the ion below.
# The `pull` is the weight of its blocks with ions below, less that with ions above.
CELL = record("run pull", "ion progress left untouched block")
# `owed` is twice a bound on the cost still to come. As a candidate, a state also has its `score`
# and the step that leads to it. Its `disorder` is the number of pairs that must trade back.
STATE = record("tension key score cost owed left disorder parent gap swap block zone")
# `limit` is the cost to beat, and falls with each finished plan, whose last step is then
# `found_step` and `found_state`. `worth` is what a unit of cost has lately gained in tension,
# and `homing` the tension of a pair that is out of order.
STATUS = record(
    "worth reweigh_below steps size best limit found_step found_state fewest_left stalled target "
    "first_pending overflowed homing"
)
STEP = record("", "parent gap swap block zone")
PRICE = record("key cost")

# A state's key is a sum of hashes: each rank's times its ion, each gap's times its bond, and one
# for each touched ion and each block that has run.
_RANK, _BOND, _TOUCHED, _BLOCK = 1, 2, 3, 4
# The way back counts as if it came so many quarters of a layer after the last block.
_HOMING_DELAY = 2


class Problem(NamedTuple):
    """A circuit on ions 0 to n − 1, and how to score it.

    Attributes:
        blocks: A `BLOCK` for each. Its `tail` is the weight of it and the pair's later blocks.
        by_layer: The blocks, sorted by layer.
        pair_starts, pair_blocks: As in `Instance`.
        weights: The weight of a block by its layer, which is `margin` for the first one pending.
        constant: The constant in the tension, in sixteenths of a distance.
        above, below: The wells that fit on each side of the zone, or 0 where room never runs out.
        exhaustive: Whether to give up, and not to drop a state, when the beam is too narrow.
        home: Each ion's first rank if it must come back there, and else nothing.
        renewal: In sixteenths, what is left of the best tension when the weights are renewed.
    """

    blocks: Any
    by_layer: Any
    pair_starts: Any
    pair_blocks: Any
    fence_starts: Any
    fence_needs: Any
    weights: Any
    margin: int
    constant: int
    above: int
    below: int
    exhaustive: bool
    home: Any
    renewal: int


class Beam(NamedTuple):
    """The states after one step: for each a `STATE`, its `CELL`s, its bonds and its ions' ranks."""

    states: Any
    cells: Any
    bonds: Any
    ranks: Any


class Scratch(NamedTuple):
    """Working memory.

    Attributes:
        seen: The keys of recent states.
        bonds: Some to try on.
        prices: A `PRICE` for each of the latest ways to make room.
        row: That of the best plan.
    """

    status: Any
    seen: Any
    bonds: Any
    prices: Any
    row: Any


@part
def look_ahead(problem: Problem, beam: Beam, status: Any) -> None:
    """Renew the weights when they are spent, and in a dead end name a block to march towards."""
    if beam.states[status.best].tension <= status.reweigh_below:
        _reweigh(problem, beam, status)
    if status.stalled > 2 * beam.cells.shape[1] + 8 and not problem.exhaustive:
        status.target = _first_pending(problem, beam, status.best, status.first_pending)


@part
def take_steps(
    problem: Problem, old: Beam, beam: Beam, count: int, scratch: Scratch, steps: Any
) -> None:
    """Make whole states of the chosen candidates, and note their steps."""
    for state in range(count):
        _take_step(problem, old, beam, state)
        step, taken = steps[state], beam.states[state]
        step.parent, step.gap, step.swap = taken.parent, taken.gap, taken.swap
        step.block, step.zone = taken.block, taken.zone
    _take_stock(old, beam, count, scratch)


@inner
def open_gaps(problem: Problem, beam: Beam, state: int, status: Any) -> tuple[int, int, int]:
    """Return the range of gaps at which a state may go on, and a hash of its bonds."""
    bonds, pattern = beam.bonds[state], np.int64(0)
    for gap in range(len(bonds) if problem.above else 0):
        pattern = 3 * pattern + (bonds[gap] != 0)
    first, end = 0, len(bonds) - 1
    if status.target >= 0:  # march the target's ions together, to get out of a dead end
        target, ranks = problem.blocks[status.target], beam.ranks[state]
        first = min(ranks[target.a], ranks[target.b])
        end = first + (state == status.best)
    return first, 0 if _is_done(beam.states[state]) else end, int(pattern)


@inner
def meet(problem: Problem, beam: Beam, state: int, gap: int, status: Any) -> tuple[int, int, int]:
    """Return the block that a meeting runs or −1, the tension then, and what a swap would add."""
    upper, lower = beam.cells[state, gap], beam.cells[state, gap + 1]
    block, tension = upper.block, beam.states[state].tension
    swap_change = 16 * (lower.pull - upper.pull)
    swap_change += status.homing * disorder_of(problem, upper, lower)
    if block >= 0:
        swap_change += 32 * problem.blocks[block].tail
        if _is_ready(problem, beam, state, gap):
            tension -= problem.blocks[block].weight * (16 + problem.constant)
        else:
            block = -1
    return block, tension, swap_change


@inner
def is_futile(problem: Problem, beam: Beam, state: int, gap: int, status: Any) -> bool:
    """Whether a swap without a block is sure to be of no use."""
    if not beam.states[state].left:
        return disorder_of(problem, beam.cells[state, gap], beam.cells[state, gap + 1]) > 0
    # The last meeting of a crystal could have left it in either order.
    return beam.bonds[state, gap] != 0 and status.target < 0


@inner
def disorder_of(problem: Problem, upper: Any, lower: Any) -> int:
    """Return what a swap of two cells adds to the disorder."""
    if not len(problem.home):
        return 0
    return 1 if problem.home[upper.ion] < problem.home[lower.ion] else -1


@inner
def _is_done(state: Any) -> bool:
    return not state.left and not state.disorder


@inner
def price_of_room(problem: Problem, bonds: Any, pattern: int, gap: int, scratch: Scratch) -> int:
    """Return what `make_room` would cost. `pattern` is a hash of the bonds, which often recur."""
    key = mix(pattern + 1, gap)
    known = scratch.prices[key & (len(scratch.prices) - 1)]
    if known.key != key:
        for k in range(len(bonds)):
            scratch.bonds[k] = bonds[k]
        known.key, known.cost = key, make_room(scratch.bonds, gap, problem.above, problem.below)
    return known.cost


@inner
def _take_step(problem: Problem, old: Beam, beam: Beam, state: int) -> None:
    """Give a chosen candidate its cells, bonds and ranks."""
    step = beam.states[state]
    cells, bonds, ranks, gap = beam.cells[state], beam.bonds[state], beam.ranks[state], step.gap
    for rank in range(len(cells)):
        cells[rank] = old.cells[step.parent, rank]
        bonds[rank] = old.bonds[step.parent, rank]
        ranks[rank] = old.ranks[step.parent, rank]
    if problem.above:
        make_room(bonds, gap, problem.above, problem.below)
    upper, lower = cells[gap], cells[gap + 1]
    upper.untouched = lower.untouched = 0
    step.disorder = old.states[step.parent].disorder + step.swap * disorder_of(
        problem, upper, lower
    )
    if step.block >= 0:
        block = problem.blocks[step.block]
        tick_off(upper, block.slot_a if upper.ion == block.a else block.slot_b)
        tick_off(lower, block.slot_b if upper.ion == block.a else block.slot_a)
        upper.left -= 1
        lower.left -= 1
        upper.pull -= block.weight
        lower.pull += block.weight
        upper.block = block.successor
    bonds[gap - 1] = bonds[gap + 1] = 0  # at the top this is the last entry, which is always 0
    bonds[gap] = PAID if upper.left or lower.left else UNPAID
    if step.swap:
        shared = problem.blocks[upper.block].tail if upper.block >= 0 else 0
        upper.pull, lower.pull = lower.pull + 2 * shared, upper.pull - 2 * shared
        upper.ion, lower.ion = lower.ion, upper.ion
        upper.run, lower.run = lower.run, upper.run
        upper.left, lower.left = lower.left, upper.left
        upper.progress, lower.progress = lower.progress, upper.progress
        ranks[upper.ion], ranks[lower.ion] = gap, gap + 1
        for outer in range(gap - 1, min(gap + 2, len(cells) - 1), 2):
            if outer >= 0:
                cells[outer].block = _next_block(problem, cells, outer)


@part
def _take_stock(old: Beam, beam: Beam, count: int, scratch: Scratch) -> None:
    """Find the new best state, note any finished plan, and see whether the search still gains."""
    status = scratch.status[0]
    before, best = old.states[status.best], 0
    status.stalled += 1
    for number in range(count):
        state = beam.states[number]
        if _is_done(state) and state.cost < status.limit:
            status.limit, status.found_step, status.found_state = state.cost, status.steps, number
            for rank in range(len(scratch.row)):
                scratch.row[rank] = beam.cells[number, rank].ion
        if state.score < beam.states[best].score:
            best = number
        gains = state.left < status.fewest_left or (state.disorder and not state.left)
        if gains or (status.target >= 0 and state.block == status.target):
            status.fewest_left, status.stalled, status.target = state.left, 0, -1
    status.worth += (max(before.tension - beam.states[best].tension, 0) // 2 - status.worth) // 8
    status.size, status.best = count, best
    status.steps += 1


@part
def _reweigh(problem: Problem, beam: Beam, status: Any) -> None:
    """Move the weights on to the best state's first layer, and score every state anew."""
    blocks, order = problem.blocks, problem.by_layer
    first = len(order)
    for state in range(status.size):
        first = min(first, _first_place(problem, beam, state, status.first_pending))
    status.first_pending = first
    leading = blocks[_first_pending(problem, beam, status.best, first)]
    base, end = leading.layer - problem.margin, first
    while end < len(order) and blocks[order[end]].layer - base < len(problem.weights):
        end += 1
    for place in range(end - 1, first - 1, -1):
        block = blocks[order[place]]
        block.weight = problem.weights[max(block.layer - base, 0)]
        block.tail = block.weight + (blocks[block.successor].tail if block.successor >= 0 else 0)
    ahead = blocks[order[len(order) - 1]].layer + _HOMING_DELAY - base
    status.homing = 16 * problem.weights[ahead] if ahead < len(problem.weights) else 0
    old_tension = beam.states[status.best].tension
    for state in range(status.size):
        cells, ranks = beam.cells[state], beam.ranks[state]
        tension = status.homing * beam.states[state].disorder
        for rank in range(len(cells)):
            cells[rank].pull = 0
            if not status.steps:
                beam.states[state].key += cells[rank].ion * mix(rank, _RANK)
            if not status.steps and rank + 1 < len(cells):
                cells[rank].block = _next_block(problem, cells, rank)
        for place in range(first, end):
            block = blocks[order[place]]
            a, b = ranks[block.a], ranks[block.b]
            if not has_run(cells[a], block.slot_a):
                tension += block.weight * (16 * abs(a - b) + problem.constant)
                cells[min(a, b)].pull += block.weight
                cells[max(a, b)].pull -= block.weight
        beam.states[state].tension = tension
    tension = beam.states[status.best].tension
    status.reweigh_below = tension * problem.renewal // 16
    if old_tension > 0:
        status.worth = min(int(status.worth / old_tension * tension), tension)
    else:
        status.worth = 8 * leading.weight


@inner
def _first_place(problem: Problem, beam: Beam, state: int, place: int) -> int:
    """Return the first place in `by_layer`, from this one on, whose block is still to run."""
    while place < len(problem.by_layer) - 1:
        block = problem.blocks[problem.by_layer[place]]
        if not has_run(beam.cells[state, beam.ranks[state, block.a]], block.slot_a):
            break
        place += 1
    return place


@inner
def _first_pending(problem: Problem, beam: Beam, state: int, place: int) -> int:
    return problem.by_layer[_first_place(problem, beam, state, place)]


@inner
def _next_block(problem: Problem, cells: Any, gap: int) -> int:
    """Return the first block of two neighbours that has not run, or −1."""
    cell, other = cells[gap], cells[gap + 1].ion
    pair = min(cell.ion, other) * len(cells) + max(cell.ion, other)
    low = problem.pair_starts[pair]
    end = high = problem.pair_starts[pair + 1]
    while low < high:
        middle = (low + high) // 2
        block = problem.blocks[problem.pair_blocks[middle]]
        if has_run(cell, block.slot_a if cell.ion == block.a else block.slot_b):
            low = middle + 1
        else:
            high = middle
    return problem.pair_blocks[low] if low < end else -1


@inner
def _is_ready(problem: Problem, beam: Beam, state: int, gap: int) -> bool:
    """Whether the next block of two neighbours can run."""
    cells, ranks = beam.cells[state], beam.ranks[state]
    block = problem.blocks[cells[gap].block]
    if cells[ranks[block.a]].progress < block.after_a:
        return False
    if cells[ranks[block.b]].progress < block.after_b:
        return False
    for side in range(2):
        fence = block.fence_b if side else block.fence_a
        if fence >= 0:
            for need in range(problem.fence_starts[fence], problem.fence_starts[fence + 1]):
                ion, progress = problem.fence_needs[need, 0], problem.fence_needs[need, 1]
                if cells[ranks[ion]].progress < progress:
                    return False
    return True


@inner
def meeting_key(cells: Any, bonds: Any, gap: int, block: int, swap: int, finished: bool) -> int:
    """Return what a meeting changes in a state's key."""
    key = (UNPAID if finished else PAID) * mix(gap, _BOND)
    for rank in range(gap - 1, gap + 2):
        key -= bonds[rank] * mix(rank, _BOND)
        if rank >= gap and cells[rank].untouched:
            key += mix(cells[rank].ion, _TOUCHED)
    if block >= 0:
        key += mix(block, _BLOCK)
    if swap:
        key += (cells[gap + 1].ion - cells[gap].ion) * (mix(gap, _RANK) - mix(gap + 1, _RANK))
    return key
