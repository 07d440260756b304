"""Plots: each ion's path over time, as in the diagram of Durandau et al., and bars."""

from qiskit_shuttle.schedule.drawing.bars import Bars, draw_bars
from qiskit_shuttle.schedule.drawing.figure import NotebookFigure, draw_paths

__all__ = ["Bars", "NotebookFigure", "draw_bars", "draw_paths"]
