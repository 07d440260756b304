"""The plots that a diagram is made of. `axis` is 0 for the ions' x, and 1 for their y."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.views import motion
from qiskit_shuttle.views.diagram.window import Window
from qiskit_shuttle.views.motion import ion_colour

# The columns of the plots of a long range. More show more detail, and more flicker.
_INTERVALS = 240
# The share of a plot's height that an ion's number needs.
_LABEL_HEIGHT = 0.034

_INK = "#1f2933"
_FILLS = {"zone": "#ffefbf", "site": "#e6eaf0", "path": "#dde3ea"}
PAUSE_COLOURS = {motion.COOLING: "#8fdcf5", motion.DELAY: "#d3d9e0"}
_PULSE_STYLES: dict[str, dict[str, Any]] = {
    motion.ONE_QUBIT: {"marker": "o", "markersize": 2.5},
    motion.TWO_QUBIT: {"marker": "o", "markersize": 4.5, "linestyle": "-", "linewidth": 1.5},
    motion.SWAP: {"marker": "x", "markersize": 7, "markeredgewidth": 1.5},
    motion.MEASUREMENT: {"marker": "s", "markersize": 5, "markerfacecolor": "white"},
    motion.RESET: {"marker": "s", "markersize": 5},
}
_COMMAND_STYLES: list[dict[str, Any]] = [
    {"marker": marker, "markersize": 5.5, "markerfacecolor": "white", "markeredgewidth": 0.9}
    for marker in "<>oDph"
]


def axis_name(scene: Scene, axis: int) -> str:
    """Return the label of one of the ions' coordinates."""
    return "distance from the top" if axis else scene.axis


def draw_lines(axes: Axes, window: Window, axis: int) -> None:
    """Draw one coordinate of each path, rising downwards."""
    width = 1.5 if len(window.paths) <= 16 else 1.0
    for ion, (times, places) in window.paths.items():
        axes.plot(times, places[:, axis], color=ion_colour(ion), linewidth=width, gid=f"ion {ion}")
    reached = window.places[:, axis]
    margin = max(2 * window.scene.ion_size, 0.03 * np.ptp(reached))
    axes.set_xlim(*window.clock.span)
    axes.set_ylim(reached.max() + margin, reached.min() - margin)
    axes.set_ylabel(axis_name(window.scene, axis))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    _number_ions(axes, {ion: path.places[-1, axis] for ion, path in window.paths.items()})


def _number_ions(axes: Axes, places: dict[int, float]) -> None:
    """Write each ion's number at the right edge. Those that would overlap stand side by side."""
    room = _LABEL_HEIGHT * np.ptp(axes.get_ylim())
    taken = [-np.inf] * 4
    for ion in sorted(places, key=places.__getitem__):
        column = next((k for k, last in enumerate(taken) if places[ion] - last >= room), None)
        if column is not None:
            taken[column] = places[ion]
            axes.annotate(
                str(ion),
                (1, places[ion]),
                xycoords=axes.get_yaxis_transform(),
                xytext=(4 + 6 * column * len(f"{max(places)} "), 0),
                textcoords="offset points",
                color=ion_colour(ion),
                fontsize=8,
                verticalalignment="center",
            )


def draw_marks(axes: Axes, window: Window, axis: int) -> None:
    """Mark the gates, and the commands that the scene names."""
    styles = dict(zip(window.scene.marks.values(), cycle(_COMMAND_STYLES))) | _PULSE_STYLES
    for word in window.events:
        if word in PAUSE_COLOURS:
            band: dict[str, Any] = {
                "linewidth": 8,
                "solid_capstyle": "butt",
                "color": PAUSE_COLOURS[word],
            }
            axes.plot(*window.stretches(word, axis).T, **band, label=word, zorder=1)
            continue
        style = {"linestyle": "", **styles[word]}
        axes.plot(*window.marks(word, axis).T, **style, color=_INK, label=word, zorder=3)


def draw_loops(axes: Axes, window: Window) -> None:
    """Draw the borders of each loop, and say at its start how often it turns."""
    for start, end, words in window.loops:
        for time in (start, end):
            axes.axvline(time, color=_INK, linestyle="--", linewidth=0.9)
        axes.annotate(
            words,
            (start, 1),
            xycoords=axes.get_xaxis_transform(),
            xytext=(4, -10),
            textcoords="offset points",
            color=_INK,
            fontsize=8,
        )


def draw_zones(axes: Axes, scene: Scene) -> None:
    """Shade the stretches of the x axis that the lasers reach."""
    for shape in scene.shapes:
        if shape.role == "zone":
            edges = shape.x - shape.width / 2, shape.x + shape.width / 2
            axes.axhspan(*edges, color=_FILLS["zone"], linewidth=0, zorder=0, label="laser zone")


def draw_map(axes: Axes, window: Window) -> None:
    """Draw the part of the machine that the ions visit, and their paths with a dot at the end."""
    shapes, size = window.scene.shapes, window.scene.ion_size
    boxes = [
        Rectangle(
            (s.x - s.width / 2, s.y - s.height / 2),
            s.width,
            s.height,
            angle=np.degrees(s.angle),
            rotation_point="center",
        )
        for s in shapes
    ]
    fills = [_FILLS[shape.role] for shape in shapes]
    axes.add_collection(PatchCollection(boxes, facecolors=fills, edgecolors="white"))
    for ion, (_, places) in window.paths.items():
        # Paths share their channels, so each is set off a little to keep the others in sight.
        shifted = places + size * (ion % 7 - 3) / 10
        axes.plot(*shifted.T, color=ion_colour(ion), linewidth=1, marker="o", markevery=[-1])
    visited = window.places
    low, high = visited.min(axis=0) - 4 * size, visited.max(axis=0) + 4 * size
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    axes.set(xlabel=axis_name(window.scene, 0), ylabel=axis_name(window.scene, 1))
    for side in (axes.xaxis, axes.yaxis):
        side.set_major_locator(MaxNLocator(6, integer=True))


def draw_lanes(axes: Axes, window: Window, axis: int) -> None:
    """Draw a lane for each ion, whose colour is its mean place at that time."""
    means = np.array([path.means(axis, _INTERVALS) for path in window.paths.values()])
    zones = [(s.x, s.y)[axis] for s in window.scene.shapes if s.role == "zone"]
    low, high = means.min(), means.max()
    around_zone = len(zones) == 1 and low < zones[0] < high  # then it is yellow here too
    image = axes.imshow(
        means,
        "RdYlBu",
        TwoSlopeNorm(zones[0], low, high) if around_zone else Normalize(low, high),
        aspect="auto",
        extent=(*window.clock.span, len(means) - 0.5, -0.5),
        interpolation="nearest",
    )
    every = -(-len(means) // 16)
    axes.set_yticks(range(0, len(means), every), list(map(str, window.paths))[::every], fontsize=8)
    axes.set_ylabel("ion")
    key = axes.inset_axes((1.01, 0, 0.015, 1))
    axes.figure.colorbar(image, key, label=axis_name(window.scene, axis))
    key.invert_yaxis()


def draw_strip(axes: Axes, window: Window) -> None:
    """Draw a row for each kind of event: a tick or a bar for each, or a shade for how dense.

    The bars are for cooling and delays, of which it is the length that matters.
    """
    clock, events = window.clock, window.events
    for row, (word, found) in enumerate(events.items()):
        times = [clock.middle(event.command) for event in found]
        if word in PAUSE_COLOURS and len(times) <= _INTERVALS:
            commands = [event.command for event in found]
            spans = clock.starts[commands], clock.ends[commands]
            axes.hlines([row] * len(found), *spans, PAUSE_COLOURS[word], linewidth=6, label=word)
        elif len(times) <= _INTERVALS:
            axes.vlines(times, row - 0.35, row + 0.35, _INK, linewidth=0.9)
        else:
            counts, edges = np.histogram(times, _INTERVALS // 2, clock.span)
            shades = np.sqrt(counts / counts.max())  # the root keeps rare events in sight
            axes.pcolormesh(edges, [row - 0.4, row + 0.4], [shades], cmap="Greys", clim=(0, 1.4))
    names = [f"{word} × {len(found):,}" for word, found in events.items()]
    axes.set_yticks(range(len(events)), names, fontsize=8)
    axes.set(xlim=clock.span, ylim=(len(events) - 0.5, -0.5))
