"""Bars that set several methods side by side."""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit_shuttle.views.diagram.figure import NotebookFigure

_FIRST, _OTHERS = "#1f66c9", "#a9b4c0"
_LONGEST_TITLE = 100


class Bars(NamedTuple):
    """One figure of merit: its name, and each method's value as a number and as text."""

    name: str
    values: Sequence[float]
    texts: Sequence[str]


def draw_bars(title: str, methods: Sequence[str], groups: Sequence[Bars]) -> NotebookFigure:
    """Return a plot for each figure of merit, with the first method picked out."""
    figure = NotebookFigure(figsize=(10, 1.0 + 0.34 * len(methods)), layout="constrained")
    if len(title) > _LONGEST_TITLE:
        title = f"{title[: _LONGEST_TITLE // 2]}…{title[-_LONGEST_TITLE // 2 :]}"
    figure.suptitle(title, x=0.01, horizontalalignment="left", fontsize=11, parse_math=False)
    plots = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    rows = range(len(methods))
    for axes, (name, values, texts) in zip(plots, groups, strict=True):
        bars = axes.barh(rows, values, 0.68, color=[_OTHERS if row else _FIRST for row in rows])
        axes.bar_label(bars, texts, padding=4, fontsize=9)
        axes.set_title(name, loc="left", fontsize=10)
        axes.set(xlim=(0, 1.35 * max(values, default=0) or 1), xticks=[])
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.tick_params(length=0)
    plots[0].set_yticks(rows, methods)
    plots[0].invert_yaxis()
    return figure
