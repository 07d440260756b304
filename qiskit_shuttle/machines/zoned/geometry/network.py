"""A machine as its routers see it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import rustworkx as rx

from qiskit_shuttle.machines.zoned.geometry.graph import Arc, directed
from qiskit_shuttle.machines.zoned.geometry.parts import Zone

# What a task needs of its zone: the lasers, the lasers and no other ion, or a two-qubit gate.
VISIT, ALONE, GATE = range(3)


class Network:
    """Zones and arcs by number, with the tables that follow from them.

    Attributes:
        zones, arcs: As given. The arcs are in the order of their sources.
        capacity: Each zone's.
        limits: For `VISIT`, `ALONE` and `GATE`, the most ions with which each zone can serve it.
        ways_out: For each zone, the arcs that leave it.
        between: The arc from one zone to another, if there is one.
        wire_zones: For each wire, the zone into which it is loaded.
    """

    def __init__(self, zones: Sequence[Zone], arcs: Sequence[Arc]) -> None:
        self.zones, self.arcs = zones, arcs
        self.capacity = [zone.capacity for zone in zones]
        self.limits = (
            [zone.capacity if zone.gate_capacity else 0 for zone in zones],
            [min(zone.gate_capacity, 1) for zone in zones],
            [zone.gate_capacity if zone.gate_capacity > 1 else 0 for zone in zones],
        )
        self.ways_out: list[list[Arc]] = [[] for _ in zones]
        for arc in arcs:
            self.ways_out[arc.source].append(arc)
        self.between = {(arc.source, arc.goal): arc for arc in arcs}
        self.wire_zones = [number for number, zone in enumerate(zones) for _ in range(zone.load)]

    @cached_property
    def hops(self) -> np.ndarray:
        """The fewest links from each zone to each other."""
        return rx.distance_matrix(directed(len(self.zones), self.arcs)).astype(np.int32)

    @cached_property
    def backwards(self) -> "Network":
        """The machine on which a stream could be played from its end to its start."""
        arcs = sorted(arc.reversed() for arc in self.arcs)
        return self if arcs == self.arcs else Network(self.zones, arcs)

    def serving(self, need: int) -> np.ndarray:
        """Return the zones that can serve a need."""
        return np.flatnonzero(self.limits[need])

    def path(self, start: int, goal: int) -> list[Arc]:
        """Return a way with the fewest links."""
        arcs, left = [], self.hops[:, goal]
        while start != goal:
            arcs.append(min(self.ways_out[start], key=lambda arc: left[arc.goal]))
            start = arcs[-1].goal
        return arcs

    def seats(self, wires: int) -> np.ndarray:
        """Return how many of a backend's wires each zone has."""
        return np.bincount(self.wire_zones[:wires], minlength=len(self.zones))
