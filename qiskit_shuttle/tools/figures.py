"""How tables show what a method has made of a circuit."""

from collections.abc import Mapping
from typing import Any

# The figures that `Metrics`, the rows of a comparison and the records of a sweep all have.
FIGURES = {
    "circuit fit": lambda row: f"{row['circuit_fit']:.2f}",
    "duration": lambda row: f"{row['duration'] * 1e3:.2f} ms",
    "success": lambda row: f"{row['success_probability']:.3g}",
}


def headings(cost_name: str) -> list[str]:
    """Return the heading above each of `figures`."""
    return [cost_name, *FIGURES, "compile time"]


def figures(row: Mapping[str, Any]) -> list[str]:
    """Return the figures of a row or a record as text."""
    if row["cost"] is None:
        return ["failed"]
    shown = [show(row) for show in FIGURES.values()]
    return [f"{row['cost']:.10g}", *shown, f"{row['compile_time']:.2f} s"]
