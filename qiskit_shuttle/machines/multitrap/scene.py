"""Where a drawing shows the traps and their ions. One unit of x is one trap and its margins."""

from collections.abc import Sequence

from qiskit_shuttle.machines.multitrap.geometry import Link
from qiskit_shuttle.stream.scene import Scene, Shape

_TRAP_WIDTH = 0.86


def ion_x(trap: int, place: int, length: int, capacity: int) -> float:
    """Return the x of a place in a chain of this length, which sits in the middle of its trap."""
    return trap + (place - (length - 1) / 2) * _TRAP_WIDTH / capacity


def scene_of(traps: int, capacity: int, links: Sequence[Link]) -> Scene:
    """Return the traps in a row. A link that passes other traps runs in a lane below them."""
    pitch = _TRAP_WIDTH / capacity
    height, line = 1.6 * pitch, min(0.3 * pitch, 0.02)
    shapes = []
    lanes: list[float] = []  # how far to the right each is taken
    for first, second in sorted(links, key=min):
        if second == first + 1:
            shapes.append(Shape("path", first + 0.5, 0, 1 - _TRAP_WIDTH, line))
            continue
        reach = (_TRAP_WIDTH - line) / 2
        left, right = sorted((first + reach, second - reach))
        lane = next((k for k, taken in enumerate(lanes) if taken < left), len(lanes))
        lanes[lane : lane + 1] = [right]
        y = height / 2 + 3 * line * (lane + 1)
        shapes.append(Shape("path", (left + right) / 2, y, right - left + line, line))
        shapes += [Shape("path", x, y / 2, line, y) for x in (left, right)]
    shapes += [Shape("zone", trap, 0, _TRAP_WIDTH, height, str(trap)) for trap in range(traps)]
    return Scene(shapes, "trap", pitch)
