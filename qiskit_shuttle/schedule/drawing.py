"""The diagram of Durandau et al., for any machine: each ion's path over time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from io import BytesIO
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from qiskit_shuttle.schedule import motion
from qiskit_shuttle.schedule.motion import Moves, ion_colour, moves_by_ion, pulse_word
from qiskit_shuttle.schedule.trace import Scene, Trace

# Past so many marks they would hide the paths, so a strip below shows how dense each kind is.
_MOST_MARKS = 500
# A path with more moves than this would fill its band, so it is averaged over so many intervals.
_INTERVALS = 300
# The share of an axis's height that an ion's number needs.
_LABEL_HEIGHT = 0.026

_INK = "#1f2933"
_FILLS = {"zone": "#ffe9a8", "site": "#eef1f5", "path": "#dde3ea"}
_PULSE_STYLES: dict[str, dict[str, Any]] = {
    motion.ONE_QUBIT: {"marker": "o", "markersize": 3},
    motion.TWO_QUBIT: {"marker": "o", "markersize": 4.5, "linestyle": "-", "linewidth": 2},
    motion.SWAP: {"marker": "x", "markersize": 6, "linestyle": "-", "linewidth": 0.8},
    motion.MEASUREMENT: {"marker": "s", "markersize": 5, "markerfacecolor": "white"},
    motion.RESET: {"marker": "s", "markersize": 5},
}
_COMMAND_MARKERS = "<>DPph"


class NotebookFigure(Figure):
    """A figure that shows itself in a notebook, though `pyplot` knows nothing of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := BytesIO(), format="png")
        return image.getvalue()


class _Clock(NamedTuple):
    """When each command starts and ends, and the span to plot, in the unit that `label` names."""

    starts: np.ndarray
    ends: np.ndarray
    span: tuple[float, float]
    label: str

    def middle(self, command: int) -> float:
        return (self.starts[command] + self.ends[command]) / 2


class _Path(NamedTuple):
    """The corners of an ion's path."""

    times: np.ndarray
    places: np.ndarray


class _Event(NamedTuple):
    """A gate or a marked command, and the ions that take part in it."""

    command: int
    ions: tuple[int, ...]


def draw_paths(scene: Scene, trace: Trace, commands: range) -> Figure:
    """Plot the ions' paths during a range of the commands of a tracked replay.

    Where ions leave the scene's x axis, their y is plotted too, beside a map of the paths.
    """
    clock = _clock(trace, commands)
    moves = moves_by_ion(trace)
    paths = {
        ion: _path(own, clock, commands)
        for ion, own in moves.items()
        if own.commands[0] < commands.stop
    }
    events = _events(scene, trace, commands)
    crowded = sum(map(len, events.values())) > _MOST_MARKS
    averaged = any(len(path.times) > 6 * _INTERVALS for path in paths.values())
    flat = len({shape.y for shape in scene.shapes}) <= 1

    figure, panels = _panels(flat, crowded, len(paths))
    lines = {ion: _averaged(path) for ion, path in paths.items()} if averaged else paths
    for axis, name in enumerate("x" if flat else "xy"):
        _draw_lines(panels[name], lines, axis, scene.ion_size)
        if not crowded:
            _draw_marks(panels[name], _marks(scene, events, moves, clock, axis), scene)
    panels["x"].set(xlim=clock.span, ylabel=scene.axis)
    if flat:
        _draw_bands(panels["x"], scene)
    else:
        panels["y"].set_ylabel("distance from the top")
        _draw_map(panels["map"], scene, paths)
    if crowded:
        _draw_density(panels["density"], events, clock)
    _annotate(figure, panels, clock.label, _caption(trace, commands, averaged))
    return figure


def _clock(trace: Trace, commands: range) -> _Clock:
    """Return the machine's time, or the commands' indices where none of them takes any."""
    starts, lengths = np.array(trace.times, float).reshape(-1, 2).T
    ends = starts + lengths
    timed = commands.start + np.flatnonzero(lengths[commands.start : commands.stop])
    if not len(timed) or starts[timed].min() == ends[timed].max():
        indices = np.arange(len(starts), dtype=float)
        span = (commands.start, max(commands.stop, commands.start + 1))
        return _Clock(indices, indices + 1, span, "command")
    first, last = starts[timed].min(), ends[timed].max()
    scale, unit = (1, "s") if last >= 2 else (1e3, "ms") if last >= 2e-3 else (1e6, "µs")
    return _Clock(starts * scale, ends * scale, (first * scale, last * scale), f"time ({unit})")


def _path(moves: Moves, clock: _Clock, commands: range) -> _Path:
    """Return a path that rests between the ion's moves, and runs straight during each."""
    first, end = moves.commands.searchsorted([commands.start, commands.stop])
    first = max(first, 1)
    own = moves.commands[first:end]
    corners = np.column_stack([clock.starts[own], clock.ends[own]]).ravel()
    times = np.maximum.accumulate([clock.span[0], *corners, clock.span[1]]).clip(*clock.span)
    return _Path(times, moves.places[first - 1 : end].repeat(2, axis=0))


def _averaged(path: _Path) -> _Path:
    """Return the ion's mean place in each of `_INTERVALS` equal intervals."""
    times, places = path
    edges, width = np.linspace(times[0], times[-1], _INTERVALS + 1, retstep=True)
    areas = np.diff(times)[:, None] * (places[1:] + places[:-1]) / 2
    integrals = np.vstack([(0, 0), areas.cumsum(axis=0)])
    means = [np.diff(np.interp(edges, times, integral)) / width for integral in integrals.T]
    return _Path(edges[1:] - width / 2, np.column_stack(means))


def _events(scene: Scene, trace: Trace, commands: range) -> dict[str, list[_Event]]:
    """Return what there is to mark, by its word in the legend."""
    marks = getattr(scene, "marks", {})
    moved = defaultdict(list)
    for command, ion, _, _ in trace.track:
        if trace.commands[command][0] in marks and command in commands:
            moved[command].append(ion)
    events: dict[str, list[_Event]] = {word: [] for word in (*marks.values(), *_PULSE_STYLES)}
    for command, ions in moved.items():
        events[marks[trace.commands[command][0]]].append(_Event(command, tuple(ions)))
    for pulse in {p.command: p for p in trace.pulses if p.command in commands}.values():
        events[pulse_word(trace, pulse)].append(_Event(pulse.command, pulse.ions))
    return {word: found for word, found in events.items() if found}


def _marks(
    scene: Scene,
    events: Mapping[str, list[_Event]],
    moves: Mapping[int, Moves],
    clock: _Clock,
    axis: int,
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each word with the points of its marks. A NaN parts one event from the next."""
    for word, found in events.items():
        points = []
        for command, ions in found:
            before, after = (
                np.sort([moves[ion].after(when)[axis] for ion in ions])
                for when in (command - 1, command)
            )
            if word in _PULSE_STYLES:
                places = list(after)
            else:  # one mark for each crystal, as it is while its ions are together
                together = min(before, after, key=np.ptp)
                gaps = np.flatnonzero(np.diff(together) > 1.5 * scene.ion_size) + 1
                places = [crystal.mean() for crystal in np.split(together, gaps)]
            points += [(clock.middle(command), place) for place in (*places, np.nan)]
        yield word, np.array(points)


def _panels(flat: bool, crowded: bool, ions: int) -> tuple[Figure, dict[str, Axes]]:
    heights = {"x": float(np.clip(2.8 + 0.12 * ions, 3.6, 7))} if flat else {"x": 2.8, "y": 2.8}
    heights |= {"density": 1.1} if crowded else {}
    figure = NotebookFigure(figsize=(11, sum(heights.values()) + 0.8), layout="constrained")
    rows: list[Any] = [[name] if flat else ["map", name] for name in heights]
    panels = figure.subplot_mosaic(
        rows, height_ratios=list(heights.values()), width_ratios=None if flat else [2, 3]
    )
    for name in heights.keys() - {"x"}:
        panels[name].sharex(panels["x"])
    return figure, panels


def _draw_lines(axes: Axes, paths: Mapping[int, _Path], axis: int, ion_size: float) -> None:
    """Draw one coordinate of each path, rising downwards, with the ions' numbers at the end."""
    width = 1.5 if len(paths) <= 16 else 1.0
    for ion, (times, places) in paths.items():
        axes.plot(times, places[:, axis], color=ion_colour(ion), linewidth=width, gid=f"ion {ion}")
    reached = np.concatenate([path.places[:, axis] for path in paths.values()] or [[0.0]])
    margin = max(2 * ion_size, 0.03 * np.ptp(reached))
    axes.set_ylim(reached.max() + margin, reached.min() - margin)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    room = _LABEL_HEIGHT * (np.ptp(reached) + 2 * margin)
    taken = [-np.inf] * 3  # numbers that would overlap stand side by side, as far as they can
    for place, ion in sorted((path.places[-1, axis], ion) for ion, path in paths.items()):
        column = next((k for k, last in enumerate(taken) if place - last >= room), None)
        if column is not None:
            taken[column] = place
            axes.annotate(
                str(ion),
                (1, place),
                xycoords=axes.get_yaxis_transform(),
                xytext=(4 + 13 * column, 0),
                textcoords="offset points",
                color=ion_colour(ion),
                fontsize=8,
                verticalalignment="center",
            )


def _draw_marks(axes: Axes, marks: Iterator[tuple[str, np.ndarray]], scene: Scene) -> None:
    markers = dict(zip(getattr(scene, "marks", {}).values(), cycle(_COMMAND_MARKERS)))
    for word, points in marks:
        style = _PULSE_STYLES.get(word) or {
            "marker": markers[word],
            "markersize": 5,
            "markerfacecolor": "white",
        }
        axes.plot(*points.T, **{"linestyle": "", **style}, color=_INK, label=word, zorder=3)


def _draw_bands(axes: Axes, scene: Scene) -> None:
    """Shade the stretches of the axis that the lasers reach."""
    for shape in scene.shapes:
        if shape.role == "zone":
            edges = shape.x - shape.width / 2, shape.x + shape.width / 2
            axes.axhspan(*edges, color=_FILLS["zone"], linewidth=0, zorder=0, label="laser zone")


def _draw_map(axes: Axes, scene: Scene, paths: Mapping[int, _Path]) -> None:
    """Draw the part of the machine that the ions visit, with a dot where each ends."""
    boxes = [
        Rectangle((shape.x - shape.width / 2, shape.y - shape.height / 2), *shape[3:5])
        for shape in scene.shapes
    ]
    fills = [_FILLS[shape.role] for shape in scene.shapes]
    axes.add_collection(PatchCollection(boxes, facecolors=fills, edgecolors="white"))
    for ion, (_, places) in paths.items():
        # Paths share their channels, so each is set off a little to keep the others in sight.
        shifted = places + scene.ion_size * (ion % 7 - 3) / 12
        axes.plot(*shifted.T, color=ion_colour(ion), linewidth=1, marker="o", markevery=[-1])
    visited = np.vstack([path.places for path in paths.values()] or [s[1:3] for s in scene.shapes])
    low, high = visited.min(axis=0) - 4 * scene.ion_size, visited.max(axis=0) + 4 * scene.ion_size
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal", xlabel=scene.axis)


def _draw_density(axes: Axes, events: Mapping[str, list[_Event]], clock: _Clock) -> None:
    """Draw a row for each kind of event, darker where it is more frequent."""
    counts = np.array(
        [
            np.histogram([clock.middle(event.command) for event in found], 120, clock.span)[0]
            for found in events.values()
        ]
    )
    shades = counts / counts.max(axis=1, keepdims=True).clip(1)
    extent = (*clock.span, len(events) - 0.5, -0.5)
    axes.imshow(shades, "Blues", aspect="auto", extent=extent, interpolation="nearest", vmin=0)
    names = [f"{word} × {len(found):,}" for word, found in events.items()]
    axes.set_yticks(range(len(events)), names, fontsize=8)


def _caption(trace: Trace, commands: range, averaged: bool) -> str:
    total = len(trace.commands)
    shown = (
        f"All {total:,} commands"
        if len(commands) == total
        else f"Commands {commands.start:,} to {commands.stop - 1:,} of {total:,}"
    )
    advice = f": mean places over {_INTERVALS} intervals. Draw a shorter range for every move."
    return shown + advice * averaged


def _annotate(figure: Figure, panels: Mapping[str, Axes], time_label: str, caption: str) -> None:
    *upper, lowest = (axes for name, axes in panels.items() if name != "map")
    lowest.set_xlabel(time_label)
    for axes in upper:
        axes.tick_params(labelbottom=False)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
    panels["x"].set_title(caption, loc="left", fontsize=9, color="#52606d", wrap=True)
    handles, words = panels["x"].get_legend_handles_labels()
    if entries := dict(zip(words, handles, strict=True)):
        figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=len(entries),
            frameon=False,
            fontsize=9,
            columnspacing=1.2,
            handletextpad=0.4,
        )
