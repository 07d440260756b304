"""Placements for the search to start from. A start is each ion's trap, by its place in `ions`."""

from collections.abc import Sequence
from random import Random

import numpy as np

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.program.precedence import Indices
from qiskit_shuttle.search.draws import below, draw
from qiskit_shuttle.search.graphs import Pairs
from qiskit_shuttle.search.rows import likely_rows, places

# When an ion must leave a trap at the start, its first so many blocks choose which.
_FIRST_BLOCKS = 8


class Starts:
    """Cuts rows of ions into chains, and mends starts that load too many into a trap."""

    def __init__(
        self, network: Network, seats: Sequence[int], ions: Sequence[int], pairs: Pairs
    ) -> None:
        self._network, self._seats = network, np.array(seats)
        number = places(ions)
        self.rows = [[number[ion] for ion in row] for row in likely_rows(ions, pairs)]
        self._tour = _tour(network, seats)
        # For each ion, how much it wants to start near each other one.
        self._affinity = np.zeros((len(ions), len(ions)), dtype=np.int64)
        depth = [0] * len(ions)
        for pair in pairs:
            a, b = number[pair[0]], number[pair[1]]
            depth[a] = depth[b] = max(depth[a], depth[b]) + 1
            weight = 1 << max(0, 2 * _FIRST_BLOCKS - depth[a])
            self._affinity[a, b] += weight
            self._affinity[b, a] += weight

    def cut(self, row: Sequence[int], random: Random) -> Indices:
        """Spread a row over neighbouring traps, with the empty seats in one trap or in all."""
        seats = self._seats[self._tour]
        needed = int(np.searchsorted(np.cumsum(seats), len(row))) + 1
        count = min(len(seats), needed + (random.random() < 0.25))
        first = below(random, len(seats) - count + 1)
        if seats[first : first + count].sum() < len(row):
            first = 0
        sizes = seats[first : first + count].copy()
        sparse = draw(random, (0, count - 1, below(random, count), None))
        while sizes.sum() > len(row):
            trap = below(random, count) if sparse is None or not sizes[sparse] else sparse
            sizes[trap] -= sizes[trap] > 0
        start = np.empty(len(row), dtype=np.int32)
        start[list(row)] = np.repeat(self._tour[first : first + count], sizes)
        return start

    def seated(self, traps: Indices) -> Indices:
        """Return a start like this, in which every ion has a seat.

        Each trap on the way to the nearest free seat passes on the ion that minds least.
        """
        network, start = self._network, traps.copy()
        free = self._seats - np.bincount(start, minlength=network.traps)
        while free[crowded := int(free.argmin())] < 0:
            goal = next(int(trap) for trap in network.nearest[crowded] if free[trap] > 0)
            free[crowded] += 1
            free[goal] -= 1
            for source in network.path(goal, crowded)[1:]:
                if len(residents := np.flatnonzero(start == source)):
                    further = network.distance[goal, start] - network.distance[source, start]
                    start[residents[(self._affinity[residents] @ further).argmin()]] = goal
                    goal = source
        return start


def _tour(network: Network, seats: Sequence[int]) -> list[int]:
    """Return the traps that have seats, each the nearest new one to the one before."""
    tour, unvisited = [0], np.array(seats) > 0
    for _ in range(unvisited.sum() - 1):
        unvisited[tour[-1]] = False
        nearest = network.nearest[tour[-1]]
        tour.append(int(nearest[unvisited[nearest]][0]))
    return tour
