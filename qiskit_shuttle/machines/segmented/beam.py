"""Setting up the compiled beam search, and reading its result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented import kernel
from qiskit_shuttle.machines.segmented.plan import Meeting
from qiskit_shuttle.machines.workers import Stop
from qiskit_shuttle.program import Precedence

NO_LIMIT = 1 << 29

# Layers are counted in quarters, so that a block can stand between its earliest and its latest.
_QUARTERS = 4
# Weights reach this many horizons ahead of the first pending block, and this many behind it.
_AHEAD, _BEHIND = 7, 2
# The sum of all weights times all distances must fit into 63 bits.
_TOP_WEIGHT = 1 << 30
# States times ions that one call of the kernel works through. Between calls it can be stopped.
_CELLS_PER_CALL = 1 << 21


class Scoring(NamedTuple):
    """How the beam weighs the blocks that are still to run.

    Attributes:
        horizon: The layers over which a block's weight falls by a factor of about e.
        constant: What running a block gains beyond its ions' distance of 1, in distances.
        lateness: From 0, where a block's layer is the earliest in which it can run, to 4, where it
            is the latest.
    """

    horizon: float
    constant: float
    lateness: int


class Terrain:
    """A precedence in the kernel's arrays, on ions that are numbered by their place in `ions`."""

    def __init__(self, precedence: Precedence, latest: Any, ions: Sequence[int]) -> None:
        """`latest` has the last layer in which each block can run."""
        self.size = size = len(ions)
        number = np.zeros(len(precedence.queue_starts), dtype=np.int32)
        number[list(ions)] = range(size)
        pairs = number[precedence.pairs]
        self.earliest, self.latest = precedence.layers, latest
        self.fence_starts, self.fence_needs = precedence.fence_starts, precedence.fence_needs.copy()
        self.fence_needs[:, 0] = number[self.fence_needs[:, 0]]
        self.left = np.bincount(pairs.ravel(), minlength=size)

        keys = pairs.min(axis=1) * size + pairs.max(axis=1)
        self.pair_blocks = np.argsort(keys, kind="stable").astype(np.int32)
        sorted_keys = keys[self.pair_blocks]
        self.pair_starts = np.searchsorted(sorted_keys, np.arange(size * size + 1)).astype(np.int32)
        same = sorted_keys[1:] == sorted_keys[:-1]
        earlier, later = self.pair_blocks[:-1][same], self.pair_blocks[1:][same]

        self.blocks = blocks = np.zeros(len(pairs), dtype=kernel.BLOCK)
        for side, name in enumerate("ab"):
            blocks[name] = pairs[:, side]
            blocks[f"slot_{name}"] = precedence.slots[:, side]
            blocks[f"after_{name}"] = precedence.after[:, side]
            blocks[f"fence_{name}"] = precedence.fences[:, side]
        blocks["successor"] = -1
        blocks["successor"][earlier] = later
        blocks["certain"] = precedence.fences.max(axis=1) < 0
        stretches = _stretch_numbers(precedence)
        blocks["certain"][later] &= (stretches[later] - stretches[earlier]).max(axis=1) >= 2

    def problem(self, scoring: Scoring, room: tuple[int, int], exhaustive: bool) -> kernel.Problem:
        """Return the kernel's input, with blocks of its own to write weights into."""
        blocks = self.blocks.copy()
        lateness = scoring.lateness
        blocks["layer"] = (_QUARTERS - lateness) * self.earliest + lateness * self.latest
        steps = _QUARTERS * scoring.horizon
        weights = [float(_TOP_WEIGHT)]
        for _ in range(int(steps * (_AHEAD + _BEHIND))):
            weights.append(weights[-1] * steps / (steps + 1))
        return kernel.Problem(
            blocks,
            np.argsort(blocks["layer"], kind="stable").astype(np.int32),
            self.pair_starts,
            self.pair_blocks,
            self.fence_starts,
            self.fence_needs,
            np.array(weights).astype(np.int64),
            int(steps * _BEHIND),
            round(16 * scoring.constant),
            *room,
            exhaustive,
        )


def _stretch_numbers(precedence: Precedence) -> Any:
    """For each block's lower and higher ion, a number that counts its commuting stretches."""
    places = precedence.queue_starts[precedence.pairs] + precedence.slots
    begins = np.zeros(len(precedence.queues), dtype=np.int32)
    begins[places] = precedence.slots == precedence.after
    return np.take_along_axis(np.cumsum(begins)[places], precedence.pairs.argsort(axis=1), axis=1)


@dataclass
class Outcome:
    """What a run of the beam has found.

    Attributes:
        cost: The cost of its best plan, or the limit if it has found none below that.
        end: The row in which that plan leaves the ions, or None if there is no plan.
        complete: Whether an exhaustive run has looked at every state.
    """

    cost: int
    end: list[int] | None
    complete: bool
    _starts: Sequence[Sequence[int]] = field(repr=False)
    _history: list[Any] = field(repr=False)
    _last_state: int = field(repr=False)

    def plan(self) -> tuple[Sequence[int], list[Meeting]]:
        """Return the best plan's first row and its meetings."""
        meetings, state = [], self._last_state
        for steps in reversed(self._history):
            for row in reversed(range(len(steps))):
                state, gap, swap, block = steps.item(row, state)
                meetings.append(Meeting(gap, bool(swap), block))
        return self._starts[state], meetings[::-1]


def run_beam(
    terrain: Terrain,
    starts: Sequence[Sequence[int]],
    scoring: Scoring,
    width: int,
    stop: Stop,
    *,
    room: tuple[int, int] = (0, 0),
    limit: int = NO_LIMIT,
    exhaustive: bool = False,
) -> Outcome:
    """Search for a plan that costs less than `limit`, from any of the rows in `starts`."""
    size, width = terrain.size, max(width, len(starts))
    problem = terrain.problem(scoring, room, exhaustive)
    beam, spare = _empty_beam(width, size), _empty_beam(width, size)
    _load(beam, terrain, starts)
    scratch = kernel.Scratch(
        np.zeros(1, dtype=kernel.STATUS),
        np.zeros(16 << width.bit_length(), dtype=np.int64),
        np.zeros(size, dtype=np.int8),
        np.zeros(size, dtype=np.int32),
    )
    status = scratch.status[0]
    status["size"], status["limit"], status["fewest_left"] = len(starts), limit, len(terrain.blocks)
    status["found_step"] = status["target"] = -1
    rows = 2 * max(1, min(len(terrain.blocks), _CELLS_PER_CALL // (2 * width * size)))
    history = []
    while status["size"] and not stop[0]:
        history.append(np.empty((rows, width), dtype=kernel.STEP))
        kernel.advance(problem, beam, spare, scratch, history[-1])
    calls, last_row = divmod(int(status["found_step"]), rows)
    found = calls >= 0
    return Outcome(
        int(status["limit"]),
        scratch.row.tolist() if found else None,
        exhaustive and not status["overflowed"] and not stop[0],
        starts,
        [*history[:calls], history[calls][: last_row + 1]] if found else [],
        int(status["found_state"]),
    )


def _empty_beam(width: int, size: int) -> kernel.Beam:
    return kernel.Beam(
        np.zeros(width + 1, dtype=kernel.STATE),
        np.zeros((width, size), dtype=kernel.CELL),
        np.zeros((width, size), dtype=np.int8),
        np.zeros((width, size), dtype=np.int16),
    )


def _load(beam: kernel.Beam, terrain: Terrain, starts: Sequence[Sequence[int]]) -> None:
    rows = np.array(starts)
    states, cells = beam.states[: len(rows)], beam.cells[: len(rows)]
    cells["ion"], cells["left"], cells["untouched"] = rows, terrain.left[rows], 1
    beam.ranks[: len(rows)] = rows.argsort(axis=1)
    states["key"] = [kernel.row_key(row) for row in starts] if len(rows) > 1 else 0
    states["left"] = len(terrain.blocks)
    unfinished = np.count_nonzero(terrain.left)
    states["owed"] = 4 * int(terrain.blocks["certain"].sum()) - terrain.size - unfinished
