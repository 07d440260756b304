"""Setting up the beam that takes a meeting at a time, and reading its result."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.plan import Meeting
from qiskit_shuttle.machines.segmented.search import meeting_kernel as kernel
from qiskit_shuttle.machines.segmented.search import meeting_state as state
from qiskit_shuttle.machines.segmented.search.instance import Instance, Outcome, Row
from qiskit_shuttle.search.beam import History, seen_table

# Weights reach this many horizons ahead of the first pending block, and this many behind it.
_AHEAD, _BEHIND = 7, 2
# The sum of all weights times all distances must fit into 63 bits.
_TOP_WEIGHT = 1 << 30
# The prices of room that a run remembers. The paper's trap has fewer different ones.
_PRICES = 1 << 13


class MeetingBeam(NamedTuple):
    """A way to weigh the blocks that are still to run.

    Attributes:
        horizon: The layers over which a block's weight falls by a factor of about e.
        constant: What running a block gains beyond its ions' distance of 1, in distances.
        renewal: What is left of the best tension when the weights move on. Less is faster, but
            looks less far ahead just before.
    """

    horizon: float
    constant: float
    renewal: float = 0.25

    def run(
        self, instance: Instance, start: Row, layers: Any, width: int, limit: int
    ) -> Outcome | None:
        """Search below a cost. `layers` says in quarters how soon each block is wanted."""
        problem = problem_of(instance, self, layers, start)
        return _by_cost(instance, problem, [start], width, limit)[0]


def exact_search(
    instance: Instance, start: Row | None, limit: int, width: int
) -> tuple[Outcome | None, bool]:
    """Look at every state that may cost less than `limit` with unlimited room.

    It starts from every row if `start` is None, and gives up where a step has more than `width`
    states.

    Returns:
        The best plan below the limit if it has found one, and whether it has seen every state.
    """
    problem = problem_of(instance, MeetingBeam(1, 1), 4 * instance.earliest, None)
    # With unlimited room, a row and its mirror image cost the same.
    rows = [start] if start else [r for r in permutations(range(instance.size)) if r[0] < r[-1]]
    return _by_cost(instance, problem, rows, max(width, len(rows)), limit)


def _by_cost(
    instance: Instance, problem: state.Problem, starts: Sequence[Row], width: int, limit: int
) -> tuple[Outcome | None, bool]:
    """Run the kernel without a clock, whose price is the exact cost."""
    found, complete = run_kernel(kernel.advance, instance, problem, starts, width, limit)
    return found and found._replace(cost=int(found.price)), complete


def problem_of(
    instance: Instance, beam: MeetingBeam, layers: Any, start: Row | None
) -> state.Problem:
    """Return a circuit as the kernel reads it. Without a `start`, the search is exhaustive."""
    exhaustive = start is None
    blocks = instance.blocks.copy()
    blocks["layer"] = layers
    return state.Problem(
        blocks,
        np.argsort(layers, kind="stable"),
        instance.pair_starts,
        instance.pair_blocks,
        instance.fence_starts,
        instance.fence_needs,
        _weights(4 * beam.horizon),
        int(4 * beam.horizon * _BEHIND),
        round(16 * beam.constant),
        *((0, 0) if exhaustive else instance.room),
        exhaustive,
        np.argsort(start if start and instance.aim.closed else []),
        round(16 * beam.renewal),
    )


@cache
def _weights(horizon: float) -> Any:
    factors = [horizon / (horizon + 1)] * int(horizon * (_AHEAD + _BEHIND))
    return np.cumprod([_TOP_WEIGHT, *factors]).astype(np.int64)


def run_kernel(
    advance: Callable[..., None],
    instance: Instance,
    problem: state.Problem,
    starts: Sequence[Row],
    width: int,
    limit: int,
) -> tuple[Outcome | None, bool]:
    """Return the best plan that a kernel finds below a price, and whether it dropped no state.

    Its cost is taken as a split and a merge for each meeting.
    """
    size = instance.size
    beam, spare = _empty_beam(width, size), _empty_beam(width, size)
    _load(beam, instance, starts)
    scratch = state.Scratch(
        np.zeros(1, dtype=state.STATUS),
        seen_table(width, 16),
        np.zeros(size, dtype=np.int8),
        np.zeros(_PRICES if problem.above else 1, dtype=state.PRICE),
        np.zeros(size, dtype=np.int32),
    )
    status = scratch.status[0]
    status["size"], status["limit"], status["fewest_left"] = (
        len(starts),
        limit,
        len(instance.blocks),
    )
    status["found_step"] = status["target"] = -1
    history = History(state.STEP, width, size, len(instance.blocks))
    while status["size"]:
        advance(problem, beam, spare, scratch, history.extend())
    complete = not status["overflowed"]
    if status["found_step"] < 0:
        return None, complete
    steps = history.trace_back(int(status["found_step"]) + 1, int(status["found_state"]))
    order = steps["block"][steps["block"] >= 0].astype(np.int64)

    def unfold() -> tuple[Row, list[Meeting]]:
        meetings = [
            Meeting(gap, bool(swap), block, 2, zone) for _, gap, swap, block, zone in steps.tolist()
        ]
        return starts[steps["parent"][0]], meetings

    return Outcome(
        2 * len(steps), int(status["limit"]), scratch.row.tolist(), order, unfold
    ), complete


def _empty_beam(width: int, size: int) -> state.Beam:
    states = np.zeros(width + 1, dtype=state.STATE)
    states["zone"] = -1
    return state.Beam(
        states,
        np.zeros((width, size), dtype=state.CELL),
        np.zeros((width, size), dtype=np.int8),
        np.zeros((width, size), dtype=np.int16),
    )


def _load(beam: state.Beam, instance: Instance, starts: Sequence[Row]) -> None:
    rows = np.array(starts)
    states, cells = beam.states[: len(rows)], beam.cells[: len(rows)]
    cells["ion"], cells["left"], cells["untouched"] = rows, instance.left[rows], 1
    beam.ranks[: len(rows)] = rows.argsort(axis=1)
    states["left"] = len(instance.blocks)
    unfinished = np.count_nonzero(instance.left)
    states["owed"] = 4 * int(instance.blocks["certain"].sum()) - instance.size - unfinished
