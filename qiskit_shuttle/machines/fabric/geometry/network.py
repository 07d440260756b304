"""The fabric as routers see it: a graph of crossings.

A *crossing* is a step from one region into another. An edge joins each way into a channel or a
junction to each way out of it, and has the steps and turns between the two. Like the graph in the
paper's Figure 5c it thus prices turns, and each edge uses the capacity of exactly one region.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from qiskit_shuttle.machines.fabric.geometry.grid import CHANNEL, JUNCTION, TRAP, Cell, Grid

# Longer times are stored as this one, which is still a lower bound.
_FARTHEST = np.iinfo(np.int32).max


class Edge(NamedTuple):
    """A way through a region: the crossing that leaves it, and the ticks since the one into it."""

    crossing: int
    time: int
    moving: int


class Network:
    """The crossings of a grid.

    Attributes:
        steps: The two cells of each crossing.
        regions: The region that each crossing leads into.
        edges: The ways on from each crossing. Routes do not pass through traps.
        exits: The crossings out of each trap.
        doors: The regions from which each trap can be entered.
    """

    def __init__(self, grid: Grid, move: int, turn: int) -> None:
        self.grid, self.move, self.turn = grid, move, turn
        self.steps = [
            (cell, other)
            for cell, kind in grid.kinds.items()
            for other in grid.neighbours(cell, CHANNEL + JUNCTION + TRAP * (kind != TRAP))
            if grid.region_of[cell] != grid.region_of[other]
        ]
        self.regions = [grid.region_of[cell] for _, cell in self.steps]
        self._ways_out: list[list[int]] = [[] for _ in grid.regions]
        for crossing, (cell, _) in enumerate(self.steps):
            self._ways_out[grid.region_of[cell]].append(crossing)
        self.exits = self._ways_out[: len(grid.traps)]
        self.doors = [[self.regions[crossing] for crossing in exits] for exits in self.exits]
        self.edges = [list(self._edges_from(crossing)) for crossing in range(len(self.steps))]
        self._backwards = self._reversed_graph()
        self._times: dict[int, NDArray[np.int32]] = {}

    def times_to(self, trap: int) -> NDArray[np.int32]:
        """Return the ticks from each crossing to the one into a trap, if nothing is in the way."""
        if trap not in self._times:
            count = len(self.steps)
            found = rx.dijkstra_shortest_path_lengths(self._backwards, count + trap, float)
            times = np.full(count, _FARTHEST, dtype=np.int32)
            times[list(found.keys())] = np.minimum(list(found.values()), _FARTHEST)
            self._times[trap] = times
        return self._times[trap]

    def walk(self, inwards: int, outwards: int) -> Iterator[tuple[bool, Cell]]:
        """Yield the steps after one crossing, up to the next: whether to turn, and the cell."""
        (outside, cell), (last, beyond) = self.steps[inwards], self.steps[outwards]
        down, right = _heading(cell, last)
        inside = range(abs(last[0] - cell[0]) + abs(last[1] - cell[1]) + 1)
        path = [*((cell[0] + k * down, cell[1] + k * right) for k in inside), beyond]
        heading = None if self.grid.kinds[outside] == TRAP else _heading(outside, cell)
        for here, there in pairwise(path):
            yield heading != (heading := _heading(here, there)), there

    def _edges_from(self, crossing: int) -> Iterator[Edge]:
        outside, cell = self.steps[crossing]
        if self.grid.kinds[cell] == TRAP:
            return
        for way_out in self._ways_out[self.regions[crossing]]:
            # An ion turns back only into the trap that it has stepped out of.
            if self.steps[way_out][1] != outside or self.grid.kinds[outside] == TRAP:
                turns = [turn for turn, _ in self.walk(crossing, way_out)]
                moving = len(turns) * self.move
                yield Edge(way_out, moving + sum(turns) * self.turn, moving)

    def _reversed_graph(self) -> rx.PyDiGraph:
        """Return the edges backwards, with a node for each trap after those of the crossings."""
        count, traps = len(self.steps), len(self.exits)
        graph: rx.PyDiGraph = rx.PyDiGraph()
        graph.add_nodes_from(range(count + traps))
        for crossing, region in enumerate(self.regions):
            if region < traps:
                graph.add_edge(count + region, crossing, 0)
            graph.add_edges_from([(to, crossing, time) for to, time, _ in self.edges[crossing]])
        return graph


def _heading(here: Cell, there: Cell) -> Cell:
    down, right = there[0] - here[0], there[1] - here[1]
    return (down > 0) - (down < 0), (right > 0) - (right < 0)
