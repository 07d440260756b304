"""Setting up the beam that takes a block at a time, and reading its result."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.plan import Meeting
from qiskit_shuttle.machines.segmented.search import block_kernel as kernel
from qiskit_shuttle.machines.segmented.search.instance import Instance, Outcome, Row
from qiskit_shuttle.search.beam import History, seen_table


class BlockBeam(NamedTuple):
    """A way to weigh the coming blocks.

    Attributes:
        weight: The meetings that a unit of distance is worth in a block that comes next.
        decay: The factor on that weight for each block that one of its ions has before it.
        reach: How many of each ion's blocks count at all.
        patience: In choosing the next block, the distance that being a layer early is worth.
    """

    weight: float
    decay: float
    reach: int
    patience: float

    def run(self, instance: Instance, start: Row, layers: Any, width: int) -> Outcome:
        """Search from a row. `layers` says in quarters how soon each block is wanted."""
        count, size = len(instance.blocks), instance.size
        blocks = instance.blocks.copy()
        blocks["layer"] = layers
        wanted = np.lexsort((np.repeat(layers, 2), instance.pairs.ravel())) // 2
        problem = kernel.Problem(
            blocks,
            wanted,
            instance.fence_starts,
            instance.fence_needs,
            _weights(self),
            round(16 * self.patience),
            *instance.room,
            instance.loose,
            instance.aim.closed,
            round(kernel.MEETING * instance.aim.rotation),
        )
        beam, spare = _empty_beam(width, size), _empty_beam(width, size)
        beam.rows[0], beam.untouched[0] = start, 1
        scratch = _scratch(instance, self.reach, width)
        scratch.ions["home"] = np.argsort(start)
        history = History(kernel.STEP, width, size, count)
        while (left := count - len(history)) > 0:
            kernel.advance(problem, beam, spare, scratch, history.extend()[:left])
        last = spare if count % 2 else beam
        states = last.states[: scratch.status["size"][0]]
        costs = states["cost"] + 2 * states["disorder"] * problem.closed
        prices = costs + 2 * states["swaps"] * problem.rotation / kernel.MEETING
        best = int(np.argmin(prices))
        order, moves = scratch.order, history.trace_back(count, best)["move"]
        unfold = partial(_unfold, instance, start, order, moves)
        return Outcome(
            int(costs[best]), float(prices[best]), last.rows[best].tolist(), order, unfold
        )


@cache
def _weights(beam: BlockBeam) -> Any:
    factors = np.cumprod([1.0, *[beam.decay] * (beam.reach - 1)])
    return (kernel.MEETING * beam.weight * factors[:, None] * factors).astype(np.int64)


def _empty_beam(width: int, size: int) -> kernel.Beam:
    return kernel.Beam(
        np.zeros(width, dtype=kernel.STATE),
        np.zeros((width, size), dtype=np.int16),
        np.zeros((width, size), dtype=np.int8),
        np.zeros((width, size), dtype=np.int8),
    )


def _scratch(instance: Instance, reach: int, width: int) -> kernel.Scratch:
    status, ions = np.zeros(1, dtype=kernel.STATUS), np.zeros(instance.size, dtype=kernel.ION)
    status["size"] = 1
    ions["end"] = np.cumsum(instance.left)
    ions["head"] = ions["end"] - instance.left
    return kernel.Scratch(
        status,
        ions,
        np.empty(instance.size * reach, dtype=kernel.LINK),
        np.empty(2 * width * instance.size, dtype=kernel.CANDIDATE),
        np.empty(kernel.BUCKETS, dtype=np.int32),
        seen_table(width, 16),
        np.empty(len(instance.blocks), dtype=np.int64),
    )


def _unfold(instance: Instance, start: Row, order: Any, moves: Any) -> tuple[Row, list[Meeting]]:
    swaps = [Meeting(gap, True) for gap in range(instance.size)]
    row, pairs, meetings = list(start), instance.pairs[order].T.tolist(), []
    for block, a, b, move in zip(order.tolist(), *pairs, moves.tolist(), strict=True):
        top, bottom = sorted((row.index(a), row.index(b)))
        place, swap = divmod(move, 2)
        meetings += swaps[top:place] + swaps[bottom - 1 : place : -1]
        meetings.append(Meeting(place, bool(swap), block))
        lower, upper = row.pop(bottom), row.pop(top)
        row[place:place] = (lower, upper) if swap else (upper, lower)
    return start, meetings
