"""Choosing and arranging the plots that keep a range of any length readable."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Trace
from qiskit_shuttle.views.diagram import panels
from qiskit_shuttle.views.diagram.window import Window
from qiskit_shuttle.views.motion import is_one_row, moves_by_ion

# More marks in a row than this would hide each other, so they go into a strip below the paths.
_MOST_MARKS = 110
# With more `Window.crossings` than this, no eye can follow a path among the others.
_MOST_CROSSINGS = 120
# How much of such a tangled range is drawn as paths, above the overview of all of it.
_EXCERPT_MARKS = 90


class NotebookFigure(Figure):
    """A figure that shows itself in a notebook, though `pyplot` knows nothing of it."""

    def _repr_png_(self) -> bytes:
        return png_of(self)


def png_of(figure: Figure) -> bytes:
    """Return a figure as an image."""
    figure.savefig(image := BytesIO(), format="png")
    return image.getvalue()


def draw_paths(scene: Scene, trace: Trace, commands: range) -> Figure:
    """Plot the ions' paths during a range of the commands of a tracked replay.

    A range too long for that shows its beginning so, and all of it as a coloured lane for each
    ion. A machine that is more than one row gets a plot for each coordinate, and a map.
    """
    moves = moves_by_ion(trace)
    whole = shown = Window(scene, trace, moves, commands)
    marked = whole.event_commands
    flat = is_one_row(scene)
    width = 1 if flat else 0.5  # the map takes the other half
    if len(marked) > _EXCERPT_MARKS and whole.crossings > _MOST_CROSSINGS * width:
        shown = Window(
            scene, trace, moves, range(commands.start, marked[int(_EXCERPT_MARKS * width)])
        )
    has_marks = shown.densest_marks <= _MOST_MARKS * width
    has_strip = shown is not whole or not has_marks

    rows = len(whole.events) if has_strip else 0
    figure, plots = _arrange(flat, len(whole.paths), shown is not whole, rows)
    for axis, name in enumerate("x" if flat else "xy"):
        panels.draw_lines(plots[name], shown, axis)
        panels.draw_loops(plots[name], shown)
        if has_marks:
            panels.draw_marks(plots[name], shown, axis)
        if shown is not whole:
            panels.draw_lanes(plots[f"{name} lanes"], whole, axis)
    if flat:
        panels.draw_zones(plots["x"], scene)
    else:
        panels.draw_map(plots["map"], shown)
    if has_strip:
        panels.draw_strip(plots["strip"], whole)
    _caption(plots, shown, whole, len(trace.commands))
    _add_legend(figure, plots["x"])
    return figure


def _arrange(flat: bool, ions: int, lanes: bool, strip: int) -> tuple[Figure, dict[str, Axes]]:
    """Return a figure with an empty plot for each part, by name. The strip has so many rows."""
    paths = {"x": min(3.2 + 0.1 * ions, 4 if lanes else 7)} if flat else {"x": 2.6, "y": 2.6}
    heights = paths | {f"{name} lanes": 2.6 / len(paths) ** 0.5 for name in paths if lanes}
    heights |= {"strip": max(1.1, 0.16 * strip)} if strip else {}
    figure = NotebookFigure(figsize=(11, sum(heights.values()) + 0.9), layout="constrained")
    rows: list[Any] = [
        [name] if flat else ["map" if name in paths else name if lanes else ".", name]
        for name in heights
    ]
    plots = figure.subplot_mosaic(
        rows, height_ratios=list(heights.values()), width_ratios=None if flat else [2, 3]
    )
    for axes in plots.values():
        axes.spines[["top", "right"]].set_visible(False)
    return figure, plots


def _caption(plots: Mapping[str, Axes], shown: Window, whole: Window, total: int) -> None:
    """Give the plots of each range a title on top, and one time axis at the bottom."""
    groups: dict[Window, list[Axes]] = {shown: [], whole: []}
    for name, axes in plots.items():
        if name != "map":
            groups[shown if name in ("x", "y") else whole].append(axes)
    for window, group in groups.items():
        start, stop = window.commands.start, window.commands.stop
        title = f"Commands {start:,} to {max(start, stop - 1):,} of {total:,}"
        if stop - start == total:
            title = f"All {total:,} commands"
        group[0].set_title(title, loc="left", fontsize=9, color="#52606d")
        group[-1].set_xlabel(window.clock.label)
        for axes in group[:-1]:
            axes.sharex(group[-1])
            axes.tick_params(labelbottom=False)


def _add_legend(figure: Figure, axes: Axes) -> None:
    handles, words = axes.get_legend_handles_labels()
    if entries := dict(zip(words, handles, strict=True)):
        figure.legend(
            entries.values(),
            entries,
            loc="outside upper right",
            ncols=len(entries),
            frameon=False,
            fontsize=9,
            columnspacing=1.2,
            handletextpad=0.4,
        )
