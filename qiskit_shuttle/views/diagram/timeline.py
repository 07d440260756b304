"""A map with the ions' routes, above a timeline of what each ion does."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Trace
from qiskit_shuttle.views import motion
from qiskit_shuttle.views.diagram.figure import NotebookFigure
from qiskit_shuttle.views.diagram.panels import PAUSE_COLOURS, draw_loops, draw_map
from qiskit_shuttle.views.diagram.window import Path, Window

_COLOURS = {
    **PAUSE_COLOURS,
    motion.TWO_QUBIT: "#3b6ea5",
    motion.ONE_QUBIT: "#5cb8a6",
    motion.MEASUREMENT: "#52606d",
    motion.RESET: "#9aa5b1",
    "turn": "#f3c06b",
    motion.SWAP: "#f3c06b",
    "move": "#d1495b",
}
_WIDTH = 11
# More ions than this would hide each other's numbers.
_MOST_NUMBERS, _LONGEST_NAME = 32, 16
# Up to so many bars in a lane, a white edge parts one operation from the next.
_MOST_EDGED = 40


def draw_timeline(scene: Scene, trace: Trace, commands: range) -> Figure:
    """Plot the routes and the timeline of a range of the commands of a tracked replay."""
    window = Window(scene, trace, motion.moves_by_ion(trace), commands)
    corners = window.places if scene.axis else np.array([(s.x, s.y) for s in scene.shapes])
    width, height = np.ptp(corners, axis=0) + 8 * scene.ion_size
    heights = np.clip(_WIDTH * height / width, 2, 4.5), np.clip(0.2 * len(window.paths), 1.5, 5)
    figure = NotebookFigure(figsize=(_WIDTH, sum(heights) + 1.4), layout="constrained")
    routes, timeline = figure.subplots(2, height_ratios=heights)
    _number_starts(routes, window)
    if scene.axis:
        # Routes run through the middle of each cell, whichever side of a trap their ions take.
        window.paths = {ion: Path(times, at.round()) for ion, (times, at) in window.paths.items()}
        draw_map(routes, window)
        routes.set_ylabel("row")
    else:
        draw_map(routes, window)
        _show_whole(routes, scene)
    routes.set_title("Routes, from each ion's number to its dot", loc="left", fontsize=9)
    _draw_lanes(timeline, window, trace)
    draw_loops(timeline, window)
    return figure


def _show_whole(axes: Axes, scene: Scene) -> None:
    """Show all of a map that has no scale, with the names of its places if they are few."""
    places = [shape for shape in scene.shapes if shape.role != "path"]
    middles = np.array([(shape.x, shape.y) for shape in places])
    margin = max(shape.width for shape in places) / 2 + 2 * scene.ion_size
    low, high = middles.min(axis=0) - margin, middles.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]))
    axes.set_axis_off()
    for shape in places if len(places) <= _MOST_NUMBERS else ():
        is_upright = abs(np.sin(shape.angle)) > 0.7
        axes.text(
            shape.x + is_upright * shape.height,
            shape.y - (not is_upright) * shape.height,
            shape.label[:_LONGEST_NAME],
            color="#52606d",
            fontsize=7,
            horizontalalignment="left" if is_upright else "center",
            parse_math=False,
        )


def _number_starts(axes: Axes, window: Window) -> None:
    size = 7 if len(window.paths) <= _MOST_NUMBERS else 5
    shift = 0.6 * size if window.scene.axis else 0  # two ions can start in one cell
    for ion, path in window.paths.items():
        x, y = path.places[0]
        axes.annotate(
            str(ion),
            (x, y),
            xytext=(shift * np.sign(x - round(x)), 0),
            textcoords="offset points",
            color="white",
            fontsize=size,
            horizontalalignment="center",
            verticalalignment="center",
            bbox={
                "boxstyle": "round,pad=0.15",
                "facecolor": motion.ion_colour(ion),
                "linewidth": 0,
            },
        )


def _draw_lanes(axes: Axes, window: Window, trace: Trace) -> None:
    """Draw a lane for each ion. It is blank while the ion waits."""
    clock, ions, travel = window.clock, list(window.paths), window.scene.travel
    lane = {ion: number for number, ion in enumerate(ions)}
    bars = defaultdict(list)
    for word, events in window.events.items():
        bars[word] = [(event.command, lane[ion]) for event in events for ion in event.ions]
    moved = defaultdict(list)
    for command, ion, _, _ in trace.track:
        moved[command].append(ion)
    for command in window.commands:
        name, params = trace.commands[command]
        if name in travel:  # one that moves no ion, such as a turn on the spot, names its ion first
            bars[travel[name]] += [(command, lane[ion]) for ion in moved.get(command, params[:1])]
    for word in filter(bars.__contains__, _COLOURS):
        commands, lanes = np.transpose(bars[word])
        left, right = clock.starts[commands], clock.ends[commands]
        top, bottom = lanes - 0.4, lanes + 0.4
        corners = np.transpose(
            [(left, top), (right, top), (right, bottom), (left, bottom)], (2, 0, 1)
        )
        edged = word == motion.TWO_QUBIT and len(commands) <= _MOST_EDGED * len(ions)
        style: dict[str, Any] = {
            "facecolor": _COLOURS[word],
            "edgecolor": "white",
            "linewidth": 0.5 * edged,
        }
        axes.add_collection(PolyCollection(list(corners), label=word, snap=False, **style))
    every = len(ions) // _MOST_NUMBERS + 1
    axes.set_yticks(range(0, len(ions), every), list(map(str, ions[::every])), fontsize=8)
    axes.set(
        xlim=clock.span, ylim=(max(len(ions), 1) - 0.5, -0.5), xlabel=clock.label, ylabel="ion"
    )
    axes.spines[["top", "right"]].set_visible(False)
    if bars:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, frameon=False, fontsize=9)
