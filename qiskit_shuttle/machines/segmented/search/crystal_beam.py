"""The search for crystals of more than two ions: the runs of its beam, and their plans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    is_tight,
    reach_of,
    rotation_span,
)
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.machines.segmented.search import crystal_kernel as kernel
from qiskit_shuttle.program import Frontier, Precedence, Program
from qiskit_shuttle.search.beam import History, seen_table
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.search.rows import places, spectral
from qiskit_shuttle.search.workers import run_all

# The crystal sizes that are searched beside the trap's own. With each, a larger trap is sure to
# cost no more than one of that size, but the search takes longer.
_SIZES = (3, 4, 5, 6, 8, 12, 16, 32)
# In percent, what is left of a block's weight for each layer that it lies ahead. Less gets caught
# in fewer dead ends, and more prepares later blocks better. Each start tries them all.
_DECAYS = (35, 50, 67)
# Blocks are weighed from the top weight, which leaves all sums room in 63 bits, down to the least.
_TOP_WEIGHT, _LEAST_WEIGHT = 1 << 20, 1 << 12
# What running a block gains beyond its ions' distance, in half ranks.
_CONSTANT = 4
# By effort: the beam's greatest width, and the states times ions that one run may work through.
_WIDTHS = (4, 16, 48, 192)
_WORK = (1 << 18, 1 << 20, 1 << 22, 1 << 24)


class _Run(NamedTuple):
    """The steps that lead from a row in full crystals to the circuit's end, and the last row."""

    start: list[int]
    decay: int
    steps: Any
    end: list[int]


def crystal_plans(trap: SegmentedTrap, request: Request, hint: Sequence[int]) -> list[Plan]:
    """Return plans for the trap's crystals and for smaller ones. `hint` is a good row for pairs."""
    program, kept, ions = request.free, request.placement, request.free.ions
    rows = [kept.row(ions)] if kept else [hint, ions, spectral(ions, program.pairs)]
    number = places(ions)
    starts = [[number[ion] for ion in row] for row in dict.fromkeys(map(tuple, rows))]
    ahead = program.precedence.among(ions)
    behind = None if kept else program.reversed_precedence.among(ions)
    sizes = [size for size in _SIZES if size < trap.max_crystal_size]
    models = [replace(trap, max_crystal_size=size) for size in (*sizes, trap.max_crystal_size)]
    models = [model for model in models if len(ions) <= model.max_ions]

    def search(model: SegmentedTrap) -> _Run:
        return _search(model, ahead, behind, starts, request.effort)

    runs = run_all(search, models)
    # The emitter saves a run some steps, at most about a split and a merge for each ion.
    limit = min(len(run.steps) for run in runs) + 2 * len(ions)
    plans = []
    for model, run in zip(models, runs, strict=True):
        if len(run.steps) <= limit:
            plans.append(plan := _plan(program, model.max_crystal_size, run))
            if is_tight(model, len(ions)):  # the run has found room from its own start only
                gaps = [gap for gap in range(len(ions) - 1) if (gap + 1) % model.max_crystal_size]
                plans.append(plan._replace(crystals=gaps))
    return plans


def _search(
    trap: SegmentedTrap,
    ahead: Precedence,
    behind: Precedence | None,
    starts: list[list[int]],
    effort: int,
) -> _Run:
    """Try every start and decay narrowly, improve the best start, and then run a wide beam."""

    def best(*runs: _Run) -> _Run:
        return min(runs, key=lambda run: len(run.steps))

    found = best(*(_beam(trap, ahead, row, s, 2) for row in starts for s in _DECAYS))
    width = min(_WIDTHS[effort], 1 + _WORK[effort] // (1 + len(found.steps) * len(found.start)))
    narrow, last = 1 + width // 8, found
    for _ in range(effort if behind else 0):
        back = _beam(trap, behind or ahead, last.end, found.decay, narrow)
        last = _beam(trap, ahead, back.end, found.decay, narrow)
        found = best(found, last)
    return best(found, _beam(trap, ahead, found.start, found.decay, width))


def _beam(trap: SegmentedTrap, order: Precedence, start: list[int], decay: int, width: int) -> _Run:
    ions, size = len(start), trap.max_crystal_size
    problem = _problem(trap, order, decay)
    beams = [
        kernel.Beam(np.zeros(width, kernel.STATE), np.zeros((width, ions), kernel.CELL))
        for _ in range(2)
    ]
    cells = beams[0].cells[0]
    cells["ion"], cells["rank"] = start, np.argsort(start)
    cells["end"] = np.minimum((np.arange(ions) // size + 1) * size, ions)
    beams[0].states["left"] = len(order.pairs)
    scratch = kernel.Scratch(
        np.zeros(1, kernel.STATUS),
        seen_table(width, 256),
        np.zeros(width + 1, kernel.STEP),
        np.zeros(ions, kernel.CELL),
        np.zeros((ions, ions), np.int64),
        *np.zeros((2, ions), np.int64),
    )
    status = scratch.status[0]
    status["size"], status["fewest_left"], status["target"] = 1, len(order.pairs), -1
    history = History(kernel.STEP, width, ions, len(order.pairs))
    while status["size"]:
        kernel.advance(problem, *beams, scratch, history.extend())
    steps, state = int(status["steps"]), int(status["target"])
    end = beams[steps % 2].cells[state]["ion"].tolist()
    return _Run(start, decay, history.trace_back(steps, state), end)


def _problem(trap: SegmentedTrap, order: Precedence, decay: int) -> kernel.Problem:
    weights = [_TOP_WEIGHT]
    while weights[-1] > _LEAST_WEIGHT:
        weights.append(weights[-1] * decay // 100)
    return kernel.Problem(
        order,
        np.argsort(order.layers, kind="stable"),
        np.array(weights, dtype=np.int64),
        _CONSTANT,
        trap.max_crystal_size,
        rotation_span(trap),
        np.array(reach_of(trap).most_below, dtype=np.int64),
        2 + 2 * len(order.queue_starts) // 3,
    )


def _plan(program: Program, size: int, run: _Run) -> Plan:
    """Return a run's merges, rotations and blocks as meetings. The emitter splits where it must."""
    row = [program.ions[k] for k in run.start]
    chain = _Chain(program, row, size)
    for *_, first, middle, end, upper, lower in run.steps.tolist():
        if chain.crystal_of[chain.row[first]] == (first, end):
            chain.rotate(first, end if upper else first)
            chain.form(first, middle)
            chain.form(middle, end)
        else:
            chain.rotate(first, middle if upper else first)
            chain.rotate(middle, end if lower else middle)
            chain.form(first, end)
            chain.run_blocks()
    return Plan(program, row, chain.meetings)


class _Chain:
    """The ions and their crystals, and the meetings that have led there."""

    def __init__(self, program: Program, row: Sequence[int], size: int) -> None:
        self.row, self.meetings = list(row), list[Meeting]()
        self.crystal_of: dict[int, tuple[int, int]] = {}
        self._pairs, self._frontier = program.pairs, Frontier(program.precedence)
        for first in range(0, len(row), size):
            self.form(first, min(first + size, len(row)))
        self.run_blocks()

    def form(self, first: int, end: int) -> None:
        """Take these ranks for one crystal."""
        self.crystal_of.update(dict.fromkeys(self.row[first:end], (first, end)))

    def rotate(self, first: int, end: int) -> None:
        """Reverse these ranks."""
        if end - first > 1:
            self.meetings.append(Meeting(first, True, -1, end - first))
            self.row[first:end] = self.row[first:end][::-1]

    def run_blocks(self) -> None:
        """Run each block whose ions share a crystal, as soon as it is ready."""
        blocks = sorted(self._frontier.ready, reverse=True)
        while blocks:
            a, b = self._pairs[block := blocks.pop()]
            first, end = self.crystal_of[a]
            if self.crystal_of[b] == (first, end):
                self.meetings.append(Meeting(first, False, block, end - first))
                blocks += self._frontier.run(block)
