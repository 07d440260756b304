"""Where a drawing shows the zones, the links and the ions. A mean zone is one unit long."""

from cmath import phase, rect
from functools import lru_cache

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.graph import Arc, arcs_of
from qiskit_shuttle.machines.zoned.geometry.plane import laid_out
from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.stream.scene import Scene, Shape

# In ions: what a zone's box adds to its chain, the room between two boxes, and a link's width.
_MARGIN, _GAP, _LINE = 0.4, 2.0, 0.22


class Map:
    """A machine in the plane."""

    def __init__(self, machine: ZonedTrap) -> None:
        self._zones, self._arcs = machine.zones, arcs_of(machine.zones, machine.links, 0.0)
        lengths = np.array([zone.capacity + _MARGIN + _GAP for zone in machine.zones])
        middles, directions = laid_out(lengths, self._arcs)
        self._ion = 1 / float(lengths.mean())
        self._middles: list[complex] = (middles * self._ion).tolist()
        self._steps: list[complex] = (directions * self._ion).tolist()

    def seat(self, zone: int, place: float, length: int) -> tuple[float, float]:
        """Return x and y of a place in a chain of this length, in the middle of its zone."""
        point = self._middles[zone] + (place - (length - 1) / 2) * self._steps[zone]
        return point.real, point.imag

    def scene(self) -> Scene:
        """Return the links, with an arrow where they are one-way, and the zones on top of them."""
        ways = {(arc.source, arc.goal) for arc in self._arcs}
        shapes = [
            shape
            for arc in self._arcs
            if arc.source < arc.goal or (arc.goal, arc.source) not in ways
            for shape in self._link(arc, one_way=(arc.goal, arc.source) not in ways)
        ]
        for zone, middle, step in zip(self._zones, self._middles, self._steps, strict=True):
            role = "zone" if zone.gate_capacity else "site"
            size = (zone.capacity + _MARGIN) * self._ion, (1 + _MARGIN) * self._ion
            shapes.append(Shape(role, middle.real, middle.imag, *size, zone.name, phase(step)))
        if any(middle.imag for middle in self._middles):
            return Scene(shapes, "", self._ion, travel={"MOVE": "move", "PSWAP": "swap"})
        return Scene(shapes, "zone", self._ion, marks={"PSWAP": "swap"})

    def _link(self, arc: Arc, *, one_way: bool) -> list[Shape]:
        start, end = self._port(arc.source, arc.exit), self._port(arc.goal, arc.entry)
        lines = [(start, end)]
        if one_way:
            tip = start + 0.6 * (end - start)
            barbs = (rect(0.55 * self._ion, phase(start - end) + turn) for turn in (-0.7, 0.7))
            lines += [(tip, tip + barb) for barb in barbs]
        middles = [((a + b) / 2, b - a) for a, b in lines]
        width = _LINE * self._ion
        return [
            Shape("path", m.real, m.imag, abs(way), width, "", phase(way)) for m, way in middles
        ]

    def _port(self, zone: int, port: int) -> complex:
        reach = (self._zones[zone].capacity + _MARGIN) * (port - 0.5)
        return self._middles[zone] + reach * self._steps[zone]


@lru_cache(maxsize=4)
def map_of(machine: ZonedTrap) -> Map:
    """Return a machine's map."""
    return Map(machine)
