"""The beam that takes a block at a time. It is the better one where few blocks are ready at once.

State: the order of the ions, and which neighbours share a crystal. All states have run the same
blocks, so their costs compare directly.

Step: the two ions of the next block pass those between them, meet at any place on the way, and
leave in either order. The next block is a ready one whose ions are near in the best state.

Score: the cost so far, plus weight × distance over the coming blocks. A block's weight falls with
the number of blocks that its two ions have before it. Where the ions must come back, each pair that
is out of order counts too, and fully at the end.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.search.pricing import PAID, UNPAID, make_room
from qiskit_shuttle.search.beam import is_new
from qiskit_shuttle.search.compiled import entry, inner, mix, part, record
from qiskit_shuttle.search.queues import is_passed

# A meeting, in the units of the score.
MEETING = 1024
# Candidates are sorted into so many buckets of this width. Any beyond the last are dropped.
BUCKETS, _BUCKET_WIDTH = 512, 16

# One ion: the `head` and `end` of its queue, its `progress`, its first rank or `home`, and for the
# step in hand its `rank` and `pull` in one state, and the weights that it has with the block's two
# ions. The pull is the weight of its blocks with ions below, less that with ions above.
ION = record("head end progress rank pull with_a with_b home")
# A state's `cost`, the `swaps` at its blocks, and its `disorder` in pairs of ions.
STATE = record("cost swaps disorder")
# A coming block.
LINK = record("block a b weight")
# A candidate: the ions of the `parent` meet at `move` // 2, and swap if `move` is odd.
CANDIDATE = record("score key", "parent move next")
STEP = record("", "parent move")
STATUS = record("size links level homing")


class Problem(NamedTuple):
    """A circuit on ions 0 to n − 1, and how to score it.

    Attributes:
        blocks: A `BLOCK` for each. This beam sets `tail` once it has run.
        queues: Each ion's blocks in turn, in the order in which they are wanted.
        weights: A block's weight by the number of blocks before it on each of its ions.
        patience: In choosing the next block, the distance that a layer is worth, in sixteenths.
        above, below: The wells that fit on each side of the zone, or 0 where room never runs out.
        loose: Whether the layout is free, so that untouched ions trade places for nothing.
        closed: Whether the ions must come back.
        rotation: What a block's meeting costs more with a swap.
    """

    blocks: Any
    queues: Any
    fence_starts: Any
    fence_needs: Any
    weights: Any
    patience: int
    above: int
    below: int
    loose: bool
    closed: bool
    rotation: int


class Beam(NamedTuple):
    """For each state: a `STATE`, its ions and bonds by rank, and which ions are untouched."""

    states: Any
    rows: Any
    bonds: Any
    untouched: Any


class Scratch(NamedTuple):
    """Working memory, and the `order` in which the blocks have run."""

    status: Any
    ions: Any
    links: Any
    candidates: Any
    buckets: Any
    seen: Any
    order: Any


@entry
def advance(problem: Problem, beam: Beam, spare: Beam, scratch: Scratch, history: Any) -> None:
    """Run as many blocks as `history` has rows. After an odd number, the states are in `spare`."""
    status = scratch.status[0]
    for row in range(len(history)):
        if not status.level:
            _survey(problem, scratch)
        number = _next_block(problem, beam, scratch)
        block = problem.blocks[number]
        block.tail = 1
        scratch.ions[block.a].progress += 1
        scratch.ions[block.b].progress += 1
        scratch.order[status.level] = number
        _survey(problem, scratch)
        depth = 2 * (len(problem.blocks) - 1 - status.level) // len(scratch.ions)
        if problem.closed and depth < len(problem.weights):
            status.homing = problem.weights[depth, 0]
        count = _propose(problem, beam, scratch, block)
        status.size = _select(problem, beam, spare, scratch, block, count, history[row])
        status.level += 1
        beam, spare = spare, beam


@inner
def _survey(problem: Problem, scratch: Scratch) -> None:
    """List the coming blocks: those near the head of both their ions' queues."""
    reach, links = len(problem.weights), 0
    for second_end in range(2):  # a block's depth on its first ion waits in its `weight`
        for number in range(len(scratch.ions)):
            ion, depth = scratch.ions[number], 0
            while ion.head < ion.end and problem.blocks[problem.queues[ion.head]].tail:
                ion.head += 1
            for place in range(ion.head, ion.end):
                block = problem.blocks[problem.queues[place]]
                if block.tail:
                    continue
                if block.a == number and not second_end:
                    block.weight = depth + 1
                elif block.b == number and second_end and block.weight:
                    link = scratch.links[links]
                    link.block, link.a, link.b = problem.queues[place], block.a, block.b
                    link.weight = problem.weights[block.weight - 1, depth]
                    links += 1
                depth += 1
                if depth == reach:
                    break
    scratch.status[0].links = links


@part
def _next_block(problem: Problem, beam: Beam, scratch: Scratch) -> int:
    ions, row = scratch.ions, beam.rows[0]
    for rank in range(len(row)):
        ions[row[rank]].rank = rank
    best, least = -1, 0
    for number in range(scratch.status[0].links):
        block = problem.blocks[scratch.links[number].block]
        a, b = ions[block.a], ions[block.b]
        ready = a.progress >= block.after_a and b.progress >= block.after_b
        for fence in (block.fence_a, block.fence_b):
            ready = ready and is_passed(problem, ions, fence)
        price = 64 * abs(a.rank - b.rank) + problem.patience * block.layer
        if abs(a.rank - b.rank) == 1 and beam.bonds[0, min(a.rank, b.rank)]:
            price = -1  # it needs no meeting at all
        if ready and (best < 0 or price < least):
            best, least = scratch.links[number].block, price
    return best


@part
def _propose(problem: Problem, beam: Beam, scratch: Scratch, block: Any) -> int:
    """Score every way in which each state can run the block, and return how many there are."""
    ions, links, count = scratch.ions, scratch.status[0].links, 0
    for ion in range(len(ions)):
        ions[ion].with_a = ions[ion].with_b = 0
    for number in range(links):
        link = scratch.links[number]
        if link.a == block.a or link.b == block.a:
            ions[link.a + link.b - block.a].with_a += link.weight
        if link.a == block.b or link.b == block.b:
            ions[link.a + link.b - block.b].with_b += link.weight
    for parent in range(scratch.status[0].size):
        row, untouched = beam.rows[parent], beam.untouched[parent]
        state, homing = beam.states[parent], scratch.status[0].homing
        key, score = 0, state.cost * MEETING // 2
        score += state.swaps * problem.rotation + state.disorder * homing
        for rank in range(len(row)):
            ions[row[rank]].rank, ions[row[rank]].pull = rank, 0
            if row[rank] != block.a and row[rank] != block.b:
                key = key * 1000003 + row[rank]
        for number in range(links):
            link = scratch.links[number]
            distance = ions[link.b].rank - ions[link.a].rank
            pull = link.weight if distance > 0 else -link.weight
            score += pull * distance
            ions[link.a].pull += pull
            ions[link.b].pull -= pull
        a_on_top = ions[block.a].rank < ions[block.b].rank
        upper, lower = (
            ions[block.a if a_on_top else block.b],
            ions[block.b if a_on_top else block.a],
        )
        top, bottom = upper.rank, lower.rank
        score += (bottom - top - (bottom == top + 1 and beam.bonds[parent, top] != 0)) * MEETING
        # The upper ion passes for nothing down to `free_to`, and the lower up to `free_from`.
        free_to, free_from = top, bottom
        while (
            problem.loose
            and free_to + 1 < bottom
            and untouched[row[free_to]] & untouched[row[free_to + 1]]
        ):
            free_to += 1
        while (
            problem.loose
            and free_from - 1 > top
            and untouched[row[free_from]] & untouched[row[free_from - 1]]
        ):
            free_from -= 1
        for rank in range(bottom - 1, top, -1):  # first the lower ion goes all the way up
            other = ions[row[rank]]
            score += _trade(other, lower, other.with_b if a_on_top else other.with_a, homing)
        for gap in range(top, bottom):  # then both go down together, one ion at a time
            free = min(gap, free_to) - top + bottom - max(gap + 1, free_from)
            swap_change = lower.pull - upper.pull + 2 * ions[block.b].with_a
            swap_change += problem.rotation + homing * _disorder(upper, lower)
            for swap in range(2):
                candidate = scratch.candidates[count]
                candidate.score = score - free * MEETING + swap * swap_change
                candidate.key = (key * 4096 + gap) * 2 + (swap ^ a_on_top)
                candidate.parent, candidate.move = parent, 2 * gap + swap
                count += 1
            other = ions[row[gap + 1]]
            if gap + 1 < bottom:
                score += _trade(lower, other, other.with_b if a_on_top else other.with_a, homing)
                score += _trade(upper, other, other.with_a if a_on_top else other.with_b, homing)
    return count


@inner
def _trade(upper: Any, lower: Any, shared: int, homing: int) -> int:
    """Update the pulls of two neighbours that trade places, and return the change in score."""
    upper.pull -= 2 * shared
    lower.pull += 2 * shared
    return lower.pull - upper.pull - 2 * shared + homing * _disorder(upper, lower)


@inner
def _disorder(upper: Any, lower: Any) -> int:
    return 1 if upper.home < lower.home else -1


@part
def _select(
    problem: Problem, old: Beam, beam: Beam, scratch: Scratch, block: Any, count: int, steps: Any
) -> int:
    """Fill `beam` with the best candidates that differ in their order, and return their number."""
    candidates, buckets, seen = scratch.candidates, scratch.buckets, scratch.seen
    least = most = candidates[0].score
    for number in range(count):
        least, most = min(least, candidates[number].score), max(most, candidates[number].score)
    used = min(BUCKETS, (most - least) // _BUCKET_WIDTH + 1)
    for bucket in range(used):
        buckets[bucket] = -1
    for number in range(count - 1, -1, -1):
        bucket = (candidates[number].score - least) // _BUCKET_WIDTH
        if bucket < BUCKETS:
            candidates[number].next, buckets[bucket] = buckets[bucket], number
    size: Any = np.int64(0)  # a plain 0 would have `_take_step` compiled a second time
    for bucket in range(used):
        number = buckets[bucket]
        while number >= 0:
            candidate = candidates[number]
            if is_new(seen, mix(candidate.key, scratch.status[0].level + 1)):
                steps[size].parent, steps[size].move = candidate.parent, candidate.move
                _take_step(problem, old, beam, scratch.ions, block, candidate, size)
                size += 1
                if size == len(steps):
                    return size
            number = candidate.next
    return size


@inner
def _take_step(
    problem: Problem, old: Beam, beam: Beam, ions: Any, block: Any, step: Any, state: int
) -> None:
    """Carry out a candidate meeting by meeting, which gives its true cost."""
    row, bonds, untouched = beam.rows[state], beam.bonds[state], beam.untouched[state]
    top = bottom = -1
    for rank in range(len(row)):
        row[rank], bonds[rank] = old.rows[step.parent, rank], old.bonds[step.parent, rank]
        untouched[rank] = old.untouched[step.parent, rank]
        if row[rank] == block.a or row[rank] == block.b:
            top, bottom = bottom, rank
    before, after = old.states[step.parent], beam.states[state]
    cost, disorder, place = before.cost, before.disorder, step.move // 2
    while True:
        last = top + 1 == bottom
        gap = top if last or top < place else bottom - 1
        upper, lower = row[gap], row[gap + 1]
        fresh = untouched[upper] & untouched[lower]
        if last or not (fresh and problem.loose):
            finished = ions[upper].head == ions[upper].end and ions[lower].head == ions[lower].end
            if problem.above:
                cost += make_room(bonds, gap, problem.above, problem.below)
            if bonds[gap]:
                cost -= last and finished and bonds[gap] == PAID
            else:
                cost += 2 - fresh - (last and finished)
                cost += (bonds[gap - 1] == UNPAID) + (bonds[gap + 1] == UNPAID)
            bonds[gap - 1] = bonds[gap + 1] = 0  # at the top this is the last entry, always 0
            bonds[gap] = UNPAID if last and finished else PAID
            untouched[upper] = untouched[lower] = 0
        if not last or step.move & 1:
            row[gap], row[gap + 1] = lower, upper
            disorder += _disorder(ions[upper], ions[lower])
        if last:
            break
        top, bottom = (top + 1, bottom) if top < place else (top, bottom - 1)
    after.cost, after.swaps, after.disorder = cost, before.swaps + (step.move & 1), disorder
