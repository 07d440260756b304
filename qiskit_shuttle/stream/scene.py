"""The parts of a machine that a picture of a stream shows behind the ions."""

from collections.abc import Mapping
from typing import NamedTuple


class Shape(NamedTuple):
    """A rectangle of the machine, given by its centre.

    Attributes:
        role: "site" for a place that holds ions, "zone" for one that the lasers reach, and "path"
            for one that ions only pass through.
        angle: By which it is turned about its centre, in radians from x towards y.
    """

    role: str
    x: float
    y: float
    width: float = 1.0
    height: float = 1.0
    label: str = ""
    angle: float = 0.0


class Scene(NamedTuple):
    """The parts of a machine that stay in place. x runs to the right, and y downwards.

    Attributes:
        shapes: What to draw, back to front.
        axis: The name of the x axis, along which the ions' paths are plotted. A map that has none
            is of no particular scale. On one that has, whole numbers are the middles of cells.
        ion_size: The diameter at which neighbouring ions just touch.
        marks: The commands that a drawing points out beside the gates, each with its word.
        travel: Where ions travel each on their own, the commands by which they do, each with its
            word. The diagram is then a map and a timeline.
    """

    shapes: list[Shape]
    axis: str
    ion_size: float
    marks: Mapping[str, str] = {}
    travel: Mapping[str, str] = {}
