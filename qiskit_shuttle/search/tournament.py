"""Letting runs of a search compete.

No one start and no one way of scoring suits every circuit. So each search tries many in narrow
beams, and gives the best of those to ever fewer and wider ones.
"""

from collections.abc import Callable, Hashable, Iterable
from operator import attrgetter, call
from typing import Generic, Protocol, TypeVar

from qiskit_shuttle.search.workers import run_all


class Judged(Protocol):
    """What a run has found."""

    @property
    def cost(self) -> float:
        """What the search minimises."""

    @property
    def work(self) -> int:
        """What it took to find, in units that are the same on every computer."""


_COST = attrgetter("cost")
Entrant = TypeVar("Entrant", bound=Judged)


class Tournament(Generic[Entrant]):
    """The best results of the rounds so far.

    Args:
        kept: How many stay in the field. None keeps all.
        likeness: Of the results for which this is equal, only the best stays.

    Attributes:
        field: The results, the cheapest first.
        spent: The work of all runs.
    """

    def __init__(
        self, kept: int | None = None, likeness: Callable[[Entrant], Hashable] = id
    ) -> None:
        self._kept, self._likeness = kept, likeness
        self.field: list[Entrant] = []
        self.spent = 0

    @property
    def best(self) -> Entrant:
        """The cheapest result."""
        return self.field[0]

    def play(self, runs: Iterable[Callable[[], list[Entrant]]], *, drift: bool = False) -> None:
        """Make runs side by side, and enter what they find."""
        self.enter(self.run(runs), drift=drift)

    def run(self, runs: Iterable[Callable[[], list[Entrant]]]) -> list[Entrant]:
        """Make runs side by side, count their work, and return what they find."""
        found = [result for results in run_all(call, list(runs)) for result in results]
        self.spent += sum(result.work for result in found)
        return found

    def enter(self, found: list[Entrant], *, drift: bool = False) -> None:
        """Add results. They lose ties, unless the search is to `drift` among equal ones."""
        distinct: dict[Hashable, Entrant] = {}
        for result in sorted(found + self.field if drift else self.field + found, key=_COST):
            distinct.setdefault(self._likeness(result), result)
        self.field = list(distinct.values())[: self._kept]
