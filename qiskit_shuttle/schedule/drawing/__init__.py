"""The diagram of Durandau et al., for any machine: each ion's path over time."""

from qiskit_shuttle.schedule.drawing.figure import NotebookFigure, draw_paths

__all__ = ["NotebookFigure", "draw_paths"]
