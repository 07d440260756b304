"""Where a drawing shows the tape: as seen from the head, which stays in place."""

from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.stream.scene import Scene, Shape


def scene_of(tape: Tape) -> Scene:
    """Return the head, and the stretch of trap through which the tape slides."""
    shapes = [
        Shape("zone" if 0 <= place < tape.head else "site", place, 0, label=str(place))
        for place in range(tape.head - tape.length, tape.length)
    ]
    return Scene(shapes, "position under the head", 0.9, {"SWAP": "swap"})
