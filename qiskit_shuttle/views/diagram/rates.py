"""The logical error rate against the distance of a code."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qiskit_shuttle.views.diagram.figure import NotebookFigure

_MARKERS = "osD^PX"
_LONGEST_NAME = 60


class Rate(NamedTuple):
    """A rate at some distance, and its interval. It is 0 if no shot has failed."""

    distance: int
    rate: float
    low: float
    high: float


def draw_rates(lines: Mapping[str, Sequence[Rate]]) -> NotebookFigure:
    """Return a plot with a line for each name. A rate of 0 is shown by its upper limit."""
    figure = NotebookFigure(figsize=(7, 4 + 0.2 * len(lines)), layout="constrained")
    axes = figure.subplots()
    for index, rates in enumerate(lines.values()):
        seen = sorted(each for each in rates if each.rate)
        axes.errorbar(
            [each.distance for each in seen],
            [each.rate for each in seen],
            [[each.rate - each.low for each in seen], [each.high - each.rate for each in seen]],
            color=(colour := f"C{index % 10}"),
            marker=_MARKERS[index % len(_MARKERS)],
            capsize=3,
            label=str(index),
        )
        for distance, rate, _, high in rates:
            if not rate:
                axes.errorbar(distance, high, high / 3, uplims=True, marker="_", color=colour)
    axes.set(xlabel="circuit distance", ylabel="logical error rate per round", yscale="log")
    axes.set_xticks(sorted({each.distance for rates in lines.values() for each in rates}))
    axes.grid(axis="y", color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    legend = figure.legend(loc="outside lower left", frameon=False)
    # As a label, a name could be set as a formula, or be left out for its leading underscore.
    for text, name in zip(legend.get_texts(), lines, strict=True):
        shown = name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}"
        text.set(text=shown, parse_math=False)
    return figure
