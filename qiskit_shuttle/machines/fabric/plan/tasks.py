"""A program as a graph of timed tasks: the paper's quantum instruction dependency graph."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from qiskit_shuttle.gates.op import SILENT
from qiskit_shuttle.machines.fabric.geometry.delays import Delays
from qiskit_shuttle.program import Precedence, Program


@dataclass
class Tasks:
    """Tasks, numbered in an order in which they can run. One without ions is a fence or a delay.

    Attributes:
        labels: The operation, or the block, that each stands for.
        ions: Its ions.
        lengths: Its ticks.
        before: The tasks that it waits for.
    """

    labels: list[int] = field(default_factory=list)
    ions: list[tuple[int, ...]] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    before: list[Sequence[int]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.labels)

    def add(self, before: list[int], label: int = -1, ions: tuple = (), length: int = 0) -> int:
        """Append a task, and return its number."""
        self.labels.append(label)
        self.ions.append(ions)
        self.lengths.append(length)
        self.before.append(tuple(before))
        return len(self) - 1

    @cached_property
    def after(self) -> list[list[int]]:
        """The tasks that wait for each."""
        after: list[list[int]] = [[] for _ in self.labels]
        for task, before in enumerate(self.before):
            for earlier in before:
                after[earlier].append(task)
        return after

    def backwards(self) -> "Tasks":
        """Return the graph that uncomputes this one. Its first task is this one's last."""
        last = len(self) - 1
        before: list[Sequence[int]] = [[last - k for k in after] for after in reversed(self.after)]
        return Tasks(self.labels[::-1], self.ions[::-1], self.lengths[::-1], before)

    def opening(self, count: int) -> "Tasks":
        """Return the graph of the first so many tasks."""
        return Tasks(
            self.labels[:count], self.ions[:count], self.lengths[:count], self.before[:count]
        )

    def heads(self, travel: int = 0) -> list[int]:
        """Return the longest chain before each task, with `travel` before each two-ion task."""
        heads: list[int] = []
        for ions, before in zip(self.ions, self.before, strict=True):
            ready = max([heads[task] + self.lengths[task] for task in before], default=0)
            heads.append(ready + travel * (len(ions) == 2))
        return heads

    def tails(self, travel: int = 0) -> list[int]:
        """Return the longest chain from each task's start to the end, with `travel` likewise."""
        tails = [0] * len(self)
        for task in reversed(range(len(self))):  # until its turn, it has the longest chain after it
            tails[task] += self.lengths[task] + travel * (len(self.ions[task]) == 2)
            for earlier in self.before[task]:
                tails[earlier] = max(tails[earlier], tails[task])
        return tails


def operation_tasks(program: Program, delays: Delays) -> Tasks:
    """Return a task for each pulse, fence and delay of a native program."""
    tasks = Tasks()
    latest: dict[int, int] = {}
    for index, op in enumerate(program.ops):
        if op.name != "rz":
            before = sorted({latest[wire] for wire in op.wires if wire in latest})
            ions = () if op.name in SILENT else op.qubits
            latest.update(dict.fromkeys(op.wires, tasks.add(before, index, ions, delays.of(op))))
    return tasks


def block_tasks(program: Program, precedence: Precedence, delays: Delays) -> Tasks:
    """Return a task for each block. Blocks that commute share an ion, but wait for no other."""
    pairs, slots, after, fences, fence_starts, fence_needs = (a.tolist() for a in precedence[:6])
    needs = [
        [*zip(pair, progress, strict=True)]
        + [
            tuple(need)
            for f in both
            if f >= 0
            for need in fence_needs[slice(*fence_starts[f : f + 2])]
        ]
        for pair, progress, both in zip(pairs, after, fences, strict=True)
    ]
    needed = set(chain.from_iterable(needs))
    tasks = Tasks()
    reached: dict[tuple[int, int], int] = {}  # the task that ends once an ion has made a progress
    since: defaultdict[int, list[int]] = defaultdict(list)
    for block, pair in enumerate(pairs):
        before = sorted({reached[need] for need in needs[block] if need[1]})
        task = tasks.add(before, block, tuple(pair), _block_length(program, block, delays))
        for ion, slot in zip(pair, slots[block], strict=True):
            since[ion].append(task)
            if (ion, slot + 1) in needed:
                since[ion] = [tasks.add(since[ion])] if len(since[ion]) > 1 else since[ion]
                reached[ion, slot + 1] = since[ion][0]
    return tasks


def _block_length(program: Program, block: int, delays: Delays) -> int:
    """Estimate a block's ticks: its native gates, and a pulse on each ion between two of them."""
    pulses = 2 * (len(program.blocks[block]) - 1)
    return program.native_gates(block) * delays.two_qubit + pulses * delays.one_qubit


def packed(rows: Sequence[Sequence[int]]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return lists as arrays for a compiled loop: where each begins, and all of their entries."""
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return starts, np.fromiter(chain.from_iterable(rows), np.int64, starts[-1])
