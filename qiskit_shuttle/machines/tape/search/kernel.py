"""One step of the compiled beam search over the head's stops.

State: the order of the ions, the head's position, and which tasks have run.

Step: swaps under the head, one move, and then every task that can run. A short move keeps some
positions under the head, and the swaps bring the ions that are most needed there, so that the head
carries them along. The ions that stay behind are swapped the way their coming partners pull them.

Score: the errors so far, plus what the tasks that are left will cost, plus their `tension`.
"""

from typing import Any, NamedTuple

from qiskit_shuttle.machines.tape.search.state import (
    Problem,
    copy_cells,
    is_due,
    mobility,
    run_under_head,
    swap_price,
    tension,
    trade,
)
from qiskit_shuttle.search.compiled import entry, inner, mix, record
from qiskit_shuttle.search.queues import is_ready, tick_off

# Of the moves that carry no ion, so many are tried. More cost time, and are seldom better.
_JUMPS = 6
# A head that is longer than this tries only so many of the short moves in each direction.
_SHIFTS = 32

# What a task needs, with all that it waits for: the positions from `low` to `high` outside the
# head, and so many ions `inside`. It is `alive` while the move being tried can serve it.
CONE = record("low high inside worth alive")


class Beam(NamedTuple):
    """For each state, a `STATE` and a row of `CELL`s."""

    states: Any
    cells: Any


class Scratch(NamedTuple):
    """Working memory.

    Attributes:
        trial: A beam of one state.
        cones: Two `CONE`s for each ion, then one for each task that one move could serve. An ion's
            first is what its next tasks wait for, and its second that of all its tasks so far.
        needs: For each cone and each position under the head, whether it needs the ion there.
        pulls, trial_pulls: Each ion's pull, in the state being expanded and in the trial.
        keep: For each position under the head, the gain of carrying its ion along.
        carried: For each position under the head, whether its ion is carried along.
        promise: For each head position, the gain of jumping there.
    """

    trial: Beam
    cones: Any
    needs: Any
    pulls: Any
    trial_pulls: Any
    keep: Any
    carried: Any
    promise: Any


@entry
def advance(
    problem: Problem, pricing: Any, beam: Beam, children: Beam, scratch: Scratch, hurried: bool
) -> None:
    """Put the best successors of the states into `children`, whose scores must be infinite.

    A `hurried` step does nothing but work towards each state's earliest task.
    """
    prices, head = pricing[0], problem.head
    state, cells = scratch.trial.states[0], scratch.trial.cells[0]
    last = max(0, len(cells) - head)
    for parent in range(len(beam.states)):
        here = beam.states[parent].head
        _begin(beam, parent, scratch)
        if hurried:
            _finish(problem, prices, _hurry(problem, prices, state, cells), children, scratch)
            continue
        tension(problem, prices, state, cells, scratch.pulls)
        cones = _survey(problem, prices, here, scratch)
        _rate_jumps(problem, prices, here, cones, scratch)
        for target in range(max(0, here - head + 1), min(last, here + head - 1) + 1):
            is_tried = (target - here) % (1 + (head - 1) // _SHIFTS) == 0 or target in (0, last)
            if is_tried and target != here:
                _begin(beam, parent, scratch)
                _choose_cargo(problem, prices, target, cones, scratch)
                _load_cargo(problem, prices, target, scratch)
                _finish(problem, prices, target, children, scratch)
        for _ in range(_JUMPS):
            target = _take_best(scratch.promise)
            if target >= 0:
                _begin(beam, parent, scratch)
                _finish(problem, prices, target, children, scratch)


@entry
def follow(problem: Problem, pricing: Any, beam: Beam, heads: Any, positions: Any) -> None:
    """Take the cells of a beam's first state along a route."""
    state, cells = beam.states[0], beam.cells[0]
    for stop in range(len(heads)):
        state.head = heads[stop]
        for ion in range(len(cells)):
            cells[ion].position = positions[stop, ion]
            cells[positions[stop, ion]].ion = ion
        run_under_head(problem, pricing[0], state, cells)


@inner
def _begin(beam: Beam, parent: int, scratch: Scratch) -> None:
    """Make the trial a copy of a state."""
    scratch.trial.states[0] = beam.states[parent]
    scratch.trial.states[0].parent = parent
    copy_cells(beam.cells[parent], scratch.trial.cells[0])


@inner
def _finish(problem: Problem, prices: Any, target: int, children: Beam, scratch: Scratch) -> None:
    """Make the trial's move, score it, and keep it if it is among the best."""
    state, cells = scratch.trial.states[0], scratch.trial.cells[0]
    if state.head >= 0:
        first, end = state.head, state.head + problem.head
        first = max(first, target + problem.head) if target < first else first
        _settle(prices, scratch, first, min(end, target) if target > state.head else end)
    heading = 0 if abs(target - state.head) >= problem.head else 1 if target > state.head else -1
    turned = state.heading != 0 and heading != state.heading
    state.head, state.heading = target, heading
    run_under_head(problem, prices, state, cells)
    state.score = state.loss + prices.later * state.left + prices.turn * turned
    state.score += tension(problem, prices, state, cells, scratch.trial_pulls)
    state.score -= mobility(problem, prices, cells, scratch.trial_pulls, target)
    # States that differ only in the order of the ions compete for one place in the beam.
    state.key = target
    for ion in range(len(cells)):
        state.key = mix(state.key + cells[ion].progress, cells[ion].run)
    rival = 0
    for child in range(len(children.states)):
        if children.states[child].key == state.key:
            rival = child
            break
        if children.states[child].score > children.states[rival].score:
            rival = child
    if state.score < children.states[rival].score:
        children.states[rival] = state
        copy_cells(cells, children.cells[rival])
    prices.work += len(cells)


@inner
def _settle(prices: Any, scratch: Scratch, first: int, end: int) -> None:
    """Swap ions between these positions for as long as their pulls pay for it."""
    state, cells, pulls = scratch.trial.states[0], scratch.trial.cells[0], scratch.pulls
    while True:
        best, low, high = 0.0, 0, 0
        for a in range(first, end):
            pull = pulls[cells[a].ion]
            for b in range(a + 1, end):
                gain = (pull - pulls[cells[b].ion]) * (b - a) - swap_price(prices, b - a)
                if gain > best:
                    best, low, high = gain, a, b
        prices.work += (end - first) * (end - first) // 8
        if low == high:
            return
        trade(prices, state, cells, low, high)


@inner
def _survey(problem: Problem, prices: Any, here: int, scratch: Scratch) -> int:
    """Find the cone of each task that some one move could serve, and return where they end.

    This runs those tasks in the trial.
    """
    cells = scratch.trial.cells[0]
    size = len(cells)
    for cone in range(2 * size):
        _clear(scratch, cone)
    count, before = 2 * size, -1
    while count > before:
        before = count
        for ion in range(size):
            slot = cells[ion].progress
            while count < len(scratch.cones) and is_due(problem, cells, ion, slot):
                prices.work += 1
                if is_ready(problem, cells, ion, slot):
                    prices.work += 8
                    _trace_cone(problem, here, ion, slot, count, scratch)
                    if _fits(problem.head, here, scratch.cones[count]):
                        own = problem.slots[slot]
                        _pass_on(problem, ion, slot, count, scratch)
                        _pass_on(problem, own.partner, own.twin, count, scratch)
                        count += 1
                slot = max(slot + 1, cells[ion].progress)
    return count


@inner
def _clear(scratch: Scratch, cone: int) -> None:
    scratch.cones[cone].low, scratch.cones[cone].high = len(scratch.pulls), -1
    for offset in range(scratch.needs.shape[1]):
        scratch.needs[cone, offset] = 0


@inner
def _merge(scratch: Scratch, source: int, into: int) -> None:
    cones, needs = scratch.cones, scratch.needs
    cones[into].low = min(cones[into].low, cones[source].low)
    cones[into].high = max(cones[into].high, cones[source].high)
    for offset in range(needs.shape[1]):
        needs[into, offset] |= needs[source, offset]


@inner
def _trace_cone(
    problem: Problem, here: int, ion: int, slot: int, into: int, scratch: Scratch
) -> None:
    """Write the cone of a task that is ready."""
    cone, own, cells = scratch.cones[into], problem.slots[slot], scratch.trial.cells[0]
    _clear(scratch, into)
    for end, fence in ((ion, own.fence), (own.partner, problem.slots[own.twin].fence)):
        _merge(scratch, 2 * end, into)
        position = cells[end].position
        if here <= position < here + problem.head:
            scratch.needs[into, position - here] = 1
        else:
            cone.low, cone.high = min(cone.low, position), max(cone.high, position)
        if fence >= 0:
            for need in range(problem.fence_starts[fence], problem.fence_starts[fence + 1]):
                _merge(scratch, 2 * problem.fence_needs[need, 0] + 1, into)
    cone.worth, cone.inside = own.worth, 0
    for offset in range(problem.head):
        cone.inside += scratch.needs[into, offset]


@inner
def _fits(head: int, here: int, cone: Any) -> bool:
    """Whether one move can bring all of a cone under the head."""
    if not cone.inside:
        return cone.high - cone.low < head
    if cone.low > here:
        return cone.high - here - head + 1 + cone.inside <= head
    return cone.high < here and here - cone.low + cone.inside <= head


@inner
def _pass_on(problem: Problem, ion: int, slot: int, cone: int, scratch: Scratch) -> None:
    """Run a task in one ion's queue, and hand its cone to the tasks that wait for it."""
    cell = scratch.trial.cells[0, ion]
    tick_off(cell, slot)
    _merge(scratch, cone, 2 * ion + 1)
    if cell.progress < problem.starts[ion + 1] and problem.slots[cell.progress].after > slot:
        _merge(scratch, 2 * ion + 1, 2 * ion)


@inner
def _rate_jumps(problem: Problem, prices: Any, here: int, count: int, scratch: Scratch) -> None:
    """Fill in the `promise` of each head position, which is negative where it is no jump."""
    cells, promise, head = scratch.trial.cells[0], scratch.promise, problem.head
    for target in range(len(promise)):
        promise[target] = mobility(problem, prices, cells, scratch.pulls, target)
    for index in range(2 * len(cells), count):
        cone = scratch.cones[index]
        if not cone.inside:
            for target in range(max(0, cone.high - head + 1), min(cone.low + 1, len(promise))):
                promise[target] += prices.gain * cone.worth
    for target in range(max(0, here - head + 1), min(here + head, len(promise))):
        promise[target] = -1.0
    prices.work += len(promise) * head // 2


@inner
def _take_best(promise: Any) -> int:
    best = 0
    for target in range(len(promise)):
        if promise[target] > promise[best]:
            best = target
    if promise[best] < 0:
        return -1
    promise[best] = -1.0
    return best


@inner
def _choose_cargo(problem: Problem, prices: Any, target: int, count: int, scratch: Scratch) -> None:
    """Mark the ions to carry: start with all, and drop the one that is missed least, in turn."""
    cells, head, keep = scratch.trial.cells[0], problem.head, scratch.keep
    here = scratch.trial.states[0].head
    drift = prices.carry * head if target > here else -prices.carry * head
    for offset in range(head):
        scratch.carried[offset] = True
        keep[offset] = drift * scratch.pulls[cells[here + offset].ion]
        if target <= here + offset < target + head:
            keep[offset] += swap_price(prices, head // 2)
    for index in range(2 * len(cells), count):
        cone = scratch.cones[index]
        cone.alive = 0 < cone.inside <= head - abs(target - here)
        cone.alive &= target <= cone.low and cone.high < target + head
        if cone.alive:
            _credit(prices, scratch, index, prices.gain * cone.worth)
    for _ in range(abs(target - here)):
        least = -1
        for offset in range(head):
            if scratch.carried[offset] and (least < 0 or keep[offset] < keep[least]):
                least = offset
        scratch.carried[least] = False
        for index in range(2 * len(cells), count):
            cone = scratch.cones[index]
            if cone.alive and scratch.needs[index, least]:
                cone.alive = False
                _credit(prices, scratch, index, -prices.gain * cone.worth)
        prices.work += (head + count - 2 * len(cells)) // 4


@inner
def _credit(prices: Any, scratch: Scratch, cone: int, amount: float) -> None:
    for offset in range(len(scratch.keep)):
        scratch.keep[offset] += amount * scratch.needs[cone, offset]
    prices.work += len(scratch.keep) // 8


@inner
def _load_cargo(problem: Problem, prices: Any, target: int, scratch: Scratch) -> None:
    """Swap each carried ion that would stay behind with one that need not come along."""
    state, cells, pulls = scratch.trial.states[0], scratch.trial.cells[0], scratch.pulls
    here, head = state.head, problem.head
    for step in range(abs(target - here)):
        behind = here + step if target > here else here + head - 1 - step
        if not scratch.carried[behind - here]:
            continue
        best, place = 0.0, -1
        for ahead in range(max(here, target), min(here, target) + head):
            gain = (pulls[cells[behind].ion] - pulls[cells[ahead].ion]) * (ahead - behind)
            gain -= swap_price(prices, abs(ahead - behind))
            if not scratch.carried[ahead - here] and (place < 0 or gain > best):
                best, place = gain, ahead
        scratch.carried[place - here] = True
        trade(prices, state, cells, behind, place)


@inner
def _hurry(problem: Problem, prices: Any, state: Any, cells: Any) -> int:
    """Bring the lower ion of the earliest task towards the upper one, and return the move."""
    task, low, high = len(problem.slots), 0, 0
    for ion in range(len(cells)):
        if cells[ion].progress < problem.starts[ion + 1]:
            own = problem.slots[cells[ion].progress]
            if own.block < task:
                a, b = cells[ion].position, cells[own.partner].position
                task, low, high = own.block, min(a, b), max(a, b)
    edge = state.head + problem.head - 1
    if state.head <= low < edge and high - low >= problem.head:
        trade(prices, state, cells, low, edge)
        low = edge
    state.head = -1  # so that no ion is swapped for its pull
    return min(low, max(0, len(cells) - problem.head))
