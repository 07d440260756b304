"""Which runs of the beam to make, within a budget of work."""

from collections.abc import Sequence
from functools import partial
from math import inf
from random import Random
from typing import Any

from qiskit_shuttle.machines.tape.search.beam import Instance, Outcome, Start, run_beam
from qiskit_shuttle.machines.tape.search.scoring import SCORINGS, Scoring
from qiskit_shuttle.search.draws import draw_early
from qiskit_shuttle.search.tournament import Tournament

# So many runs are made at once. More would use more cores, but learn later from each other.
_BATCH = 2
# The best so many outcomes are kept, as models for further scorings.
_KEPT = 8
# The width of the first runs, of most others, and of the widest.
_FIRST, _NARROW, _WIDEST = 2, 4, 64
# The parts of the budget by which other rows, and then the backward runs, come to an end.
_ROWS_END, _BACKWARDS_END = 0.3, 0.35
# Wide runs take about this part of the budget. Where they cut the loss to less than `_WIDTH_PAYS`
# of it, as they do on random circuits, the rest goes into a few wide runs and not many narrow ones.
_WIDE_PART, _WIDTH_PAYS = 0.35, 0.95
# Where a route is cut, this part of its length is left to chance.
_CUT_SPREAD = 0.2


class Rounds(Tournament[Outcome]):
    """Runs of the beam on one circuit. The methods are its stages, in their order."""

    def __init__(self, instance: Instance, budget: float) -> None:
        super().__init__(_KEPT)
        self._instance, self._budget, self._width = instance, budget, _NARROW

    def try_starts(self, rows: Sequence[Sequence[int]]) -> None:
        """Run each scoring from the first row, and the best of them from the other rows."""
        for first in range(0, len(SCORINGS), _BATCH):
            self._try(rows[0], SCORINGS[first : first + _BATCH])
        scorings = [outcome.scoring for outcome in self.field[:_BATCH]]
        for row in rows[1:]:
            if self._has_work(_ROWS_END):
                self._try(row, scorings)

    @property
    def can_go_backwards(self) -> bool:
        """Whether there is work left for `improve_row`."""
        return self._has_work(_BACKWARDS_END)

    def improve_row(self, backwards: Instance) -> None:
        """Start from where the ions end up after the circuit has run forwards and backwards."""
        latest = self.field[:_BATCH]
        while self.can_go_backwards:
            for instance in (backwards, self._instance):
                jobs = [(outcome.route.row(-1), outcome.scoring) for outcome in latest]
                latest = self._run(instance, jobs, _FIRST)
            self._keep(latest)

    def widen(self) -> None:
        """Repeat the best runs with as wide a beam as the budget allows."""
        best = self.best
        width = min(_WIDEST, int(_WIDE_PART * self._budget * _FIRST / (_BATCH * best.work)))
        if width > _FIRST:
            jobs = [(outcome.route.row(0), outcome.scoring) for outcome in self.field[:_BATCH]]
            self._keep(self._run(self._instance, jobs, width, best))
            if self.best.cost < _WIDTH_PAYS * best.cost:
                self._width = width

    def improve_endings(self, random: Random) -> None:
        """Keep ever more of the best route, and search its rest again with a varied scoring."""
        began = self.spent
        while self._has_work():
            best = self.best
            part = (self.spent - began) / (self._budget - began)
            jobs: list[tuple[Start, Scoring]] = []
            for _ in range(_BATCH):
                cut = int(len(best.states) * max(0, part * part - _CUT_SPREAD * random.random()))
                model = draw_early(random, self.field)
                jobs.append(
                    ((best, cut) if cut else best.route.row(0), model.scoring.varied(random))
                )
            self._keep(self._run(self._instance, jobs, self._width, best))

    def _has_work(self, part: float = 1.0) -> bool:
        return self.spent < part * self._budget

    def _try(self, row: Sequence[int], scorings: Sequence[Scoring]) -> None:
        jobs = [(list(row), scoring) for scoring in scorings]
        self._keep(self._run(self._instance, jobs, _FIRST, self.best if self.field else None))

    def _run(
        self,
        instance: Instance,
        jobs: Sequence[tuple[Start, Scoring]],
        width: int,
        rival: Outcome | None = None,
    ) -> list[Outcome]:
        return self.run(partial(_outcomes, instance, *job, width, rival) for job in jobs)

    def _keep(self, outcomes: Sequence[Outcome]) -> None:
        self.enter([outcome for outcome in outcomes if outcome.cost < inf])


def _outcomes(*arguments: Any) -> list[Outcome]:
    return [run_beam(*arguments)]
