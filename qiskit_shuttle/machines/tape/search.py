"""This package's search for the tape: which runs of the beam to make."""

from collections.abc import Iterator, Sequence
from math import inf
from random import Random
from typing import TYPE_CHECKING, NamedTuple

from qiskit_shuttle.machines import orders
from qiskit_shuttle.machines.base import Request
from qiskit_shuttle.machines.tape.beam import Outcome, Terrain, run_beam
from qiskit_shuttle.machines.tape.emit import best_plan
from qiskit_shuttle.machines.tape.linq import linq_plan, linq_row
from qiskit_shuttle.machines.tape.physics import linear_rates
from qiskit_shuttle.machines.tape.plan import Plan, positions
from qiskit_shuttle.machines.tape.polish import polish
from qiskit_shuttle.machines.tape.route import plan_of_route
from qiskit_shuttle.machines.tape.scoring import SCORINGS, Scoring
from qiskit_shuttle.machines.tape.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.tape.tasks import Tasks
from qiskit_shuttle.machines.workers import run_all

if TYPE_CHECKING:
    from qiskit_shuttle.machines.tape.machine import Tape


class _Effort(NamedTuple):
    """The beam's work and the polish's tries for each task on 64 ions, and the beam's width."""

    work: int
    tries: int
    width: int


_EFFORTS = (
    _Effort(10_000, 100, 1),
    _Effort(60_000, 500, 2),
    _Effort(300_000, 2_000, 4),
    _Effort(1_200_000, 8_000, 8),
)
# Tasks beyond so many get an eighth of the work, so that long circuits still compile soon.
_FULL_TASKS = 1200
# The parts of the work after which trying starts, and then improving the start row, come to an end.
_STARTS_END, _ROWS_END = 0.3, 0.45
# So many runs are made at once. More would use more cores, but learn later from each other.
_BATCH = 2
# Up to so many blocks times ions, the published and the stock method compete too.
_RIVALS_UP_TO = 20_000


def search(tape: "Tape", request: Request) -> Plan:
    """Choose swaps and stops together, and the layout too unless the request has one."""
    free, kept = request.free, request.placement
    if not free.ions:
        return Plan(request.program, [], [])
    tasks, effort = Tasks(free), _EFFORTS[request.effort]
    rates = linear_rates(tape, tasks.size)
    count = len(tasks.pairs)
    share = min(count, _FULL_TASKS + (count - _FULL_TASKS) / 8) * min(1, tasks.size / 64)
    budget = effort.work * share if tasks.size > tape.head else 0
    runs = _Runs(Terrain(tasks, tape.head, rates), budget, effort.width)
    number = positions(free.ions)
    runs.try_starts([[number[ion] for ion in kept.row(free.ions)]] if kept else _rows(tasks))
    if not kept and runs.has_work(_ROWS_END):
        runs.improve_row(Terrain(Tasks(free, backwards=True), tape.head, rates))
    runs.improve_endings(Random(request.seed))
    tries = int(effort.tries * share)
    routes = run_all(
        lambda found, stop: polish(
            tasks, found.route, tape.head, rates, keep_row=bool(kept), tries=tries, stop=stop
        ),
        runs.found[:1],
    )
    plans = [plan_of_route(free, tasks, route, tape.head) for route in routes]
    return best_plan(tape, [*plans, *_rivals(tape, request)])


def _rows(tasks: Tasks) -> list[list[int]]:
    """Return the different orders in which to start."""
    ions, pairs = range(tasks.size), [pair for pair in tasks.pairs.tolist() if pair[0] != pair[1]]
    ways = (orders.by_first_use, orders.spectral, orders.by_mean_time)
    rows = [ions, *(way(ions, pairs) for way in ways)]
    return [list(row) for row in dict.fromkeys(map(tuple, rows))]


def _rivals(tape: "Tape", request: Request) -> Iterator[Plan]:
    """Yield the other methods' plans where those are cheap, as there they may be as good."""
    if not request.effort:
        return
    free, kept = request.free, request.placement
    is_small = len(free.pairs) * len(free.ions) <= _RIVALS_UP_TO
    position = positions(kept.row(free.ions) if kept else free.ions)
    if is_small or all(abs(position[a] - position[b]) < tape.head for a, b in free.pairs):
        row = kept.row(request.program.ions) if kept else linq_row(tape, request)
        yield linq_plan(tape, request, row)
    if is_small:
        yield stock_plan(tape, "sabre", request, kept or sabre_placement(tape, request))


_Job = tuple[Sequence[int] | tuple[Outcome, int], Scoring]


class _Runs:
    """Runs of the beam on one circuit, within a budget of work.

    Attributes:
        found: The outcomes that have a route, the best first.
    """

    def __init__(self, terrain: Terrain, budget: float, width: int) -> None:
        self._terrain, self._budget, self._width = terrain, budget, width
        self._work = 0
        self.found: list[Outcome] = []

    def has_work(self, part: float = 1.0) -> bool:
        """Whether less than this part of the budget is spent."""
        return self._work < part * self._budget

    def try_starts(self, rows: Sequence[Sequence[int]]) -> None:
        """Run greedily from each row with each scoring, the likeliest pairs first."""
        ranks = [(r, s) for s in range(len(SCORINGS)) for r in range(len(rows))]
        jobs = [(rows[r], SCORINGS[s]) for r, s in sorted(ranks, key=sum)]
        for first in range(0, len(jobs), _BATCH):
            if not first or self.has_work(_STARTS_END):
                self._keep(self._run(self._terrain, jobs[first : first + _BATCH], 1))

    def improve_row(self, backwards: Terrain) -> None:
        """Start from where the ions end up after the circuit has run forwards and backwards."""
        latest = self.found[:_BATCH]
        while self.has_work(_ROWS_END):
            for terrain in (backwards, self._terrain):
                jobs = [(found.route.row(-1), found.scoring) for found in latest]
                latest = self._run(terrain, jobs, self._width)
            self._keep(latest)

    def improve_endings(self, rng: Random) -> None:
        """Keep ever more of the best route, and search its rest again with a varied scoring."""
        began = self._work
        while self.has_work():
            best = self.found[0]
            part = (self._work - began) / (self._budget - began)
            jobs: list[_Job] = []
            for _ in range(_BATCH):
                kept = int(len(best.states) * max(0, part * part - rng.random() * 0.2))
                model = self.found[int(rng.random() ** 3 * len(self.found))]
                jobs.append(
                    ((best, kept) if kept else best.route.row(0), model.scoring.varied(rng))
                )
            self._keep(self._run(self._terrain, jobs, self._width, best.loss))

    def _run(
        self, terrain: Terrain, jobs: Sequence[_Job], width: int, limit: float = inf
    ) -> list[Outcome]:
        outcomes = run_all(lambda job, stop: run_beam(terrain, *job, width, limit, stop), jobs)
        self._work += sum(outcome.work for outcome in outcomes)
        return outcomes

    def _keep(self, outcomes: Sequence[Outcome]) -> None:
        self.found += [outcome for outcome in outcomes if outcome.loss < inf]
        self.found = sorted(self.found, key=lambda outcome: outcome.loss)[:8]
