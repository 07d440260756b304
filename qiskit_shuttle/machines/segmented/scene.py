"""Where a drawing shows the segments and their ions. One unit of x is one segment."""

from qiskit_shuttle.machines.segmented.machine import SegmentedTrap
from qiskit_shuttle.stream.scene import Scene, Shape

# The share of a segment's width that the largest crystal takes.
_DRAWN_WIDTH = 0.9


def ion_x(trap: SegmentedTrap, segment: int, place: int, size: int) -> float:
    """Return the x of a place in a crystal of this size, which sits in the middle of a segment."""
    return segment + _DRAWN_WIDTH / trap.max_crystal_size * (place - (size - 1) / 2)


def scene_of(trap: SegmentedTrap) -> Scene:
    """Return the row of segments."""
    shapes = [
        Shape("zone" if segment in trap.liz else "site", segment, 0, label=str(segment))
        for segment in range(1, trap.segments + 1)
    ]
    marks = {"S": "split", "M": "merge", "RC": "rotation"}
    return Scene(shapes, "segment", _DRAWN_WIDTH / trap.max_crystal_size, marks)
