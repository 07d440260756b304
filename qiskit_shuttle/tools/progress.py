"""Showing on a terminal that work is under way."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(doing: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """On a terminal, show that work is under way. Gives the function that counts steps."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = [bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False)]
    if total is not None:
        columns += [bars.BarColumn(), bars.MofNCompleteColumn()]
    with bars.Progress(
        *columns,
        bars.TimeElapsedColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task(printable(doing), total=total)
        yield lambda steps: display.advance(task, steps)


def printable(text: str) -> str:
    """Spell out each character that a terminal would obey rather than show."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
