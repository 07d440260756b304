"""What the command shows: results on standard output, and all else on standard error."""

import json
import sys
from collections.abc import Iterable, Sequence

import click

from qiskit_shuttle.tools.figures import aligned
from qiskit_shuttle.tools.progress import printable

# Off a terminal no line is broken.
_UNLIMITED_WIDTH = 100_000
# To fold a row takes a millisecond, and a code has as many outcomes as shots.
_MOST_FOLDED_ROWS = 2000


def note(message: str) -> None:
    """Print a message."""
    click.echo("\n".join(map(printable, message.split("\n"))), err=True)


def emit(text: str) -> None:
    """Print a result, with an escape for each character that the output's encoding lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), nl=False)


def emit_json(value: object) -> None:
    """Print a result as JSON."""
    emit(json.dumps(value, indent=2) + "\n")


def emit_table(
    title: str, head: Sequence[str] | None, rows: Iterable[Sequence[str]], *, words: int = 1
) -> None:
    """Print a table whose first `words` columns are text, and whose others are figures."""
    rows = [[printable(cell) for cell in row] for row in rows]
    if len(rows) > _MOST_FOLDED_ROWS:
        lines = aligned([head, *rows] if head else rows, words)
    else:
        lines = _folded(head, rows, words)
    emit("".join(f"{line.rstrip()}\n" for line in [*([printable(title)] if title else []), *lines]))


def _folded(head: Sequence[str] | None, rows: Sequence[Sequence[str]], words: int) -> list[str]:
    """Return the lines of a table, within the terminal's width."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, show_header=head is not None)
    for column, name in enumerate(head or [""] * len(rows[0])):
        table.add_column(Text(name), justify="left" if column < words else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # a plain string would be markup
    console = Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH)
    with console.capture() as captured:
        console.print(table)
    return captured.get().splitlines()
