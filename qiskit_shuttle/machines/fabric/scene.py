"""Where a drawing shows the fabric's cells."""

from qiskit_shuttle.machines.fabric.geometry.grid import CHANNEL, JUNCTION, TRAP, TRAP_CAPACITY
from qiskit_shuttle.machines.fabric.machine import Fabric, cells_of
from qiskit_shuttle.stream.scene import Scene, Shape

_ROLES = {CHANNEL: "path", JUNCTION: "site", TRAP: "zone"}


def scene_of(fabric: Fabric) -> Scene:
    """Return the channels, junctions and traps. x is the column, and y the row."""
    shapes = []
    for kind, ((top, left), *rest) in reversed(cells_of(fabric).regions):
        bottom, right = rest[-1] if rest else (top, left)
        centre = (left + right) / 2, (top + bottom) / 2
        shapes.append(Shape(_ROLES[kind], *centre, right - left + 1, bottom - top + 1))
    return Scene(shapes, "column", 1 / TRAP_CAPACITY, travel={"MOVE": "move", "TURN": "turn"})
