"""Searching for the order of the blocks in which the last one ends soonest.

A list schedule's ends are the priorities of a schedule of the reversed graph, and back again (Li
and Willis, 1992), with noise to leave a local optimum.
"""

from random import Random
from typing import Any

import numpy as np

from qiskit_shuttle.machines.fabric.plan.list_scheduling import Graph, blocks_in_order
from qiskit_shuttle.machines.fabric.plan.tasks import Tasks
from qiskit_shuttle.search.draws import below, draw
from qiskit_shuttle.search.workers import checkpoint

# The patience of a round, in quarters. Less lets an ion idle longer for a more urgent task.
_PATIENCES = (4, 6, 8, 12, 20, 64)
# The noise of a round, in quarters of the mean task. More leaves optima, but keeps less of them.
_NOISES = (0, 1, 2, 4, 8, 16)


def search_order(tasks: Tasks, step: int, travel: int, rounds: int, random: Random) -> list[int]:
    """Return the blocks in the order of the shortest schedule that so many rounds find."""
    ahead, behind = Graph.of(tasks), Graph.of(tasks.backwards())
    # Of NumPy's generators, only this one promises the same numbers in every release.
    dice = np.random.RandomState(below(random, 2**32))
    quarter = sum(tasks.lengths) // (4 * sum(map(bool, tasks.ions)))

    def turned(graph: Graph, ends: Any, noise: int) -> Any:
        priority = 4 * (
            ends[::-1] + dice.randint(noise * quarter + 1, size=len(ends), dtype=np.int64)
        )
        return graph.schedule(priority, draw(random, _PATIENCES), step, travel)

    best = ahead.schedule(4 * np.array(tasks.tails()), _PATIENCES[-1], step, travel)
    for _ in range(rounds):
        checkpoint()
        back = turned(behind, best, draw(random, _NOISES))
        ends = turned(ahead, back, 0)
        if ends.max() <= best.max():
            best = ends
    return blocks_in_order(tasks, best)
