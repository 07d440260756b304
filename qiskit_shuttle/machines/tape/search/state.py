"""One state of the compiled search: running its tasks, and judging the work that it has left.

The arithmetic is +, −, × and ÷ in a fixed order, so every computer finds the same plan.
Nothing here allocates.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.physics.times import GATES_PER_SWAP
from qiskit_shuttle.search.compiled import inner, record
from qiskit_shuttle.search.queues import SLOT_FIELDS, has_run, is_ready, tick_off


def _with_reals(whole: np.dtype, reals: str) -> np.dtype:
    return np.dtype([*whole.descr, *((name, np.float64) for name in reals.split())], align=True)


# A task is a block here. Its `worth` is its number of `gates`, or 1 for a visit.
SLOT = record(f"{SLOT_FIELDS} layer gates worth")
# Cell i of a state: the `ion` at position i; and ion i's `position`, and how far it has come.
CELL = record("ion position progress run")
# `heading` is the sign of the last move, or 0 after a jump. The worth and the `gates` that are
# `left` count down. `spread` is the error that gates owe to their distance, and `loss` all other
# error so far. `weight` is that of all coming tasks.
STATE = _with_reals(record("head heading left gates swaps parent key"), "loss spread weight score")
# A gate at this stop costs `gate` + `spacing` · distance, and `heating` more at the next. A unit
# of worth will cost `later` in the end, so running it now will `gain` the difference. `floor` is
# the lowest layer that is still to run, and `work` counts inner steps. The rest is `Scoring`.
PRICES = _with_reals(
    record("floor slack depth lag work"),
    "gate spacing heating later gain constant stretch mobility carry turn",
)


class Problem(NamedTuple):
    """The tasks on ions 0 to n − 1, and the size of the head.

    Attributes:
        slots, starts, fence_starts, fence_needs: As in `Queues`.
        weights: The weight of a task by how far ahead it lies, as `Scoring` counts that.
    """

    slots: Any
    starts: Any
    fence_starts: Any
    fence_needs: Any
    weights: Any
    head: int


@inner
def is_due(problem: Problem, cells: Any, ion: int, slot: int) -> bool:
    """Whether a slot is in the ion's queue, and waits for no other of that queue."""
    return slot < problem.starts[ion + 1] and problem.slots[slot].after <= cells[ion].progress


@inner
def run_under_head(problem: Problem, prices: Any, state: Any, cells: Any) -> None:
    """Run every task that can run without a move."""
    first, last = state.head, min(state.head + problem.head, len(cells)) - 1
    before = state.left + 1
    while state.left < before:
        before = state.left
        for position in range(first, last + 1):
            ion = cells[position].ion
            slot = cells[ion].progress
            while is_due(problem, cells, ion, slot):
                own = problem.slots[slot]
                there = cells[own.partner].position
                if first <= there <= last and is_ready(problem, cells, ion, slot):
                    tick_off(cells[ion], slot)
                    tick_off(cells[own.partner], own.twin)
                    state.left -= own.worth
                    state.gates -= own.gates
                    state.loss += own.gates * (prices.gate + prices.heating)
                    state.spread += own.gates * prices.spacing * abs(there - position)
                slot = max(slot + 1, cells[ion].progress)
                prices.work += 1


@inner
def swap_price(prices: Any, distance: int) -> float:
    """Return the error of a swap at this stop."""
    return GATES_PER_SWAP * (prices.gate + prices.spacing * distance)


@inner
def trade(prices: Any, state: Any, cells: Any, here: int, there: int) -> None:
    """Swap the ions at two positions."""
    a, b = cells[here].ion, cells[there].ion
    cells[here].ion, cells[there].ion = b, a
    cells[a].position, cells[b].position = there, here
    state.loss += swap_price(prices, abs(there - here))
    state.swaps += 1


@inner
def tension(problem: Problem, prices: Any, state: Any, cells: Any, pulls: Any) -> float:
    """Return what the coming tasks will cost for lying far apart, and fill in the ions' `pulls`.

    An ion's pull is what that cost falls by for each position that the ion goes up.
    """
    total, reach = 0.0, len(problem.weights)
    state.weight = 0.0
    for ion in range(len(cells)):
        cell, pull = cells[ion], 0.0
        for slot in range(cell.progress, problem.starts[ion + 1]):
            own = problem.slots[slot]
            late = prices.lag * max(0, own.layer - prices.floor)
            if prices.depth * (own.after - cell.progress) + late >= reach and own.after == slot:
                break
            prices.work += 1
            partner = cells[own.partner]
            depth = max(0, own.after - cell.progress, own.partner_after - partner.progress)
            ahead = prices.depth * depth + late
            if ahead >= reach or has_run(cell, slot):
                continue
            weight, offset = problem.weights[ahead], partner.position - cell.position
            state.weight += weight / 2
            total += weight * prices.constant
            if abs(offset) > prices.slack:
                total += weight * prices.stretch * (abs(offset) - prices.slack)
                pull += weight if offset > 0 else -weight
        pulls[ion] = pull * prices.stretch
    return total / 2


@inner
def mobility(problem: Problem, prices: Any, cells: Any, pulls: Any, head: int) -> float:
    """Return a guess at what swaps could gain with the head at this position."""
    total, last = 0.0, min(head + problem.head, len(cells)) - 1
    for position in range(head, last + 1):
        pull = pulls[cells[position].ion]
        room = last - position if pull > 0 else position - head
        total += max(0.0, abs(pull) * room - swap_price(prices, room) / 2)
    return prices.mobility * total


@inner
def copy_cells(source: Any, into: Any) -> None:
    """Copy the cells of one state."""
    for index in range(len(source)):
        into[index] = source[index]
