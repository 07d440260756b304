"""Putting blocks that commute in an order, by their priorities, before any trap is chosen.

State: the tasks that have been scheduled, and the time at which each ion is free.

Step: of the tasks that wait for no other, schedule the one with the least patience × start −
priority. One of its ions can wait at the other's trap, so only the one that is free first has to
travel, and travel takes a flat time.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.fabric.plan.tasks import Tasks, packed
from qiskit_shuttle.search.compiled import entry, inner, record

# A task's ions are −1 if it has none. It is ready at `release`, once none is `missing`.
TASK = record("a b length waits_for missing release")

# With this patience no task ever waits for a more urgent one that cannot start yet.
_NO_WAITING = 1 << 20


class Graph(NamedTuple):
    """Tasks in arrays, and room to schedule them."""

    tasks: Any
    after_starts: Any
    after: Any
    ready: Any
    free: Any

    @classmethod
    def of(cls, tasks: Tasks) -> "Graph":
        """Return the arrays of some tasks, at least one of which has ions."""
        table = np.zeros(len(tasks), TASK)
        table["a"], table["b"] = np.transpose([ions or (-1, -1) for ions in tasks.ions])
        table["length"], table["waits_for"] = tasks.lengths, list(map(len, tasks.before))
        free = np.zeros(max(table["a"].max(), table["b"].max()) + 1, np.int64)
        return cls(table, *packed(tasks.after), np.zeros(len(tasks), np.int64), free)

    def schedule(self, priority: Any, patience: int, step: int, travel: int) -> Any:
        """Return the time at which each task ends."""
        ends = np.zeros(len(self.tasks), np.int64)
        _schedule(self, priority, patience, step, travel, ends)
        return ends


def list_schedule(tasks: Tasks, priority: Sequence[int]) -> list[int]:
    """Return the blocks in the order of a list schedule with no travel."""
    return blocks_in_order(tasks, Graph.of(tasks).schedule(np.array(priority), _NO_WAITING, 0, 0))


def blocks_in_order(tasks: Tasks, ends: Any) -> list[int]:
    """Return the blocks by their starts, given the time at which each task ends."""
    order = np.argsort(ends - tasks.lengths, kind="stable").tolist()
    return [tasks.labels[task] for task in order if tasks.ions[task]]


@entry
def _schedule(
    graph: Graph, priority: Any, patience: int, step: int, travel: int, ends: Any
) -> None:
    tasks, ready, size = graph.tasks, graph.ready, 0
    graph.free[:] = -travel  # an ion that has had no task can be loaded where it is needed
    for number in range(len(tasks)):
        tasks[number].missing, tasks[number].release = tasks[number].waits_for, 0
        if not tasks[number].waits_for:
            ready[size] = number
            size += 1
    while size:
        place = _most_urgent(graph, size, priority, patience, step, travel)
        number, size = ready[place], size - 1
        ready[place] = ready[size]
        task = tasks[number]
        ends[number] = end = _start(graph, number, step, travel) + task.length
        if task.a >= 0:
            graph.free[task.a] = graph.free[task.b] = end
        for edge in range(graph.after_starts[number], graph.after_starts[number + 1]):
            later = tasks[graph.after[edge]]
            later.missing -= 1
            later.release = max(later.release, end)
            if not later.missing:
                ready[size] = graph.after[edge]
                size += 1


@inner
def _most_urgent(
    graph: Graph, size: int, priority: Any, patience: int, step: int, travel: int
) -> int:
    best, least = 0, np.inf
    for place in range(size):
        number = graph.ready[place]
        if graph.tasks[number].a < 0:
            return place
        score = float(patience) * _start(graph, number, step, travel) - priority[number]
        if score < least:
            best, least = place, score
    return best


@inner
def _start(graph: Graph, number: int, step: int, travel: int) -> int:
    task = graph.tasks[number]
    if task.a < 0:
        return task.release
    a, b = graph.free[task.a], graph.free[task.b]
    return max(task.release, max(a, b) + step, min(a, b) + travel)
