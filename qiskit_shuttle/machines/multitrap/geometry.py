"""How the traps are connected."""

from collections.abc import Sequence
from itertools import pairwise
from math import isqrt

import numpy as np
import rustworkx as rx

from qiskit_shuttle.search.graphs import graph_of

# Two neighbouring traps. The right end of the first faces the left end of the second.
Link = tuple[int, int]
Topology = str | tuple[Link, ...]

SHAPES = ("line", "ring", "grid")


def links_of(topology: Topology, traps: int) -> list[Link]:
    """Return the links of a named shape, or the user's own."""
    if not isinstance(topology, str):
        return list(topology)
    line = list(pairwise(range(traps)))
    if topology == "grid":
        columns = isqrt(traps - 1) + 1
        down = [(trap, trap + columns) for trap in range(traps - columns)]
        return [link for link in line if link[1] % columns] + down
    return [*line, (traps - 1, 0)] if topology == "ring" and traps > 2 else line


class Network:
    """A machine as its routers see it.

    Attributes:
        load: The most ions that a trap starts with. Wire w is loaded into trap w // load.
        capacity: The most ions that a trap ever holds.
        links: Each pair of neighbouring traps.
        neighbours: Each trap's neighbours, in rising order.
        distance: The hops between any two traps.
        toward: For a trap and a goal, the neighbour with which a shortest way there begins.
        nearest: For each trap, all traps in the order of their distance from it.
    """

    def __init__(self, traps: int, load: int, capacity: int, links: Sequence[Link]) -> None:
        self.traps, self.load, self.capacity = traps, load, capacity
        self.links = list(links)
        self._rightwards = set(links)
        graph = graph_of(traps, links)
        self.neighbours = [sorted(graph.neighbors(trap)) for trap in range(traps)]
        self.distance = rx.distance_matrix(graph).astype(np.int32)
        self.nearest = np.argsort(self.distance, axis=1, kind="stable").astype(np.int32)
        self.toward = np.empty_like(self.distance)
        for trap, others in enumerate(self.neighbours):
            steps = np.array([trap, *others])
            self.toward[trap] = steps[self.distance[steps].argmin(axis=0)]

    def end(self, trap: int, neighbour: int) -> int:
        """Return the index of the end of a trap's chain that faces a neighbour: 0 or −1."""
        return -1 if (trap, neighbour) in self._rightwards else 0

    def path(self, start: int, goal: int) -> list[int]:
        """Return the traps on a shortest way, with both of its ends."""
        traps = [start]
        while traps[-1] != goal:
            traps.append(self.toward.item(traps[-1], goal))
        return traps

    def seats(self, wires: int) -> list[int]:
        """Return how many of a backend's wires each trap has."""
        return [min(self.load, max(0, wires - trap * self.load)) for trap in range(self.traps)]
