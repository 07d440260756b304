"""How tables show what a method has made of a circuit."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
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


def aligned(table: Sequence[Sequence[str]], words: int) -> list[str]:
    """Return the lines of a table whose first `words` columns are text, and the others figures."""
    widths = [max(map(len, column)) for column in zip_longest(*table, fillvalue="")]
    return [
        "  ".join(
            cell.ljust(width) if column < words else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=False))
        )
        for line in table
    ]
