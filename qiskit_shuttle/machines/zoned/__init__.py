"""A graph of zones, each a chain of ions with two ports: storage, gate zones, rings, junctions."""

from qiskit_shuttle.machines.zoned.geometry.parts import Link, Zone
from qiskit_shuttle.machines.zoned.machine import ZonedTrap

__all__ = ["Link", "Zone", "ZonedTrap"]
