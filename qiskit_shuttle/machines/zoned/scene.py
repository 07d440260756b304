"""Where a drawing shows the zones, the links and the ions."""

from functools import lru_cache

from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.stream.scene import Scene, Shape

_ZONE_WIDTH = 0.86


class Map:
    """The zones in a row, in the order of their numbers."""

    def __init__(self, machine: ZonedTrap) -> None:
        self._zones = machine.zones
        self._pitch = _ZONE_WIDTH / max(zone.capacity for zone in machine.zones)

    def seat(self, zone: int, place: int, length: int) -> tuple[float, float]:
        """Return x and y of a place in a chain of this length, in the middle of its zone."""
        return zone + (place - (length - 1) / 2) * self._pitch, 0.0

    def scene(self) -> Scene:
        """Return the shapes."""
        height = 1.6 * self._pitch
        shapes = [
            Shape("zone" if zone.gate_capacity else "site", x, 0, _ZONE_WIDTH, height, zone.name)
            for x, zone in enumerate(self._zones)
        ]
        return Scene(shapes, "zone", self._pitch)


@lru_cache(maxsize=4)
def map_of(machine: ZonedTrap) -> Map:
    """Return a machine's map."""
    return Map(machine)
