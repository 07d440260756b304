"""Which runs of the beam to make. The narrow ones are variations of the best so far."""

from contextlib import suppress
from functools import partial
from random import Random

from qiskit_shuttle.machines.zoned.baselines.traffic import NoWay
from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.plan.steps import Chains
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.search.cost.beam import Instance, Scoring
from qiskit_shuttle.machines.zoned.search.legs import Contest, Job, Trial
from qiskit_shuttle.machines.zoned.search.starts import Starts
from qiskit_shuttle.search.draws import below, draw, draw_early

# The first two are quick, and the second suits much storage. The third suits rows of ions that pass
# each other, as in the QFT. A slow decay suits circuits that keep returning to the same ions.
_SCORINGS = (
    Scoring(50, 3, 200, 25, 0, 0, 100, 2, 20, 60, 60),
    Scoring(35, 3, 250, 75, 50, 0, 100, 2, 20, 60, 100),
    Scoring(65, 4, 100, 25, 13, 100, 50, 2, 40, 0, 150),
    Scoring(80, 8, 200, 50, 13, 0, 50, 2, 40, 60, 60),
    Scoring(65, 4, 100, 25, 0, 25, 50, 2, 40, 100, 25),
    Scoring(90, 10, 100, 50, 13, 100, 50, 4, 30, 50, 25),
    Scoring(50, 3, 200, 100, 25, 25, 50, 0, 30, 30, 150),
)
# The width of the runs that explore, and the greatest, past which more gains next to nothing.
_NARROW, _WIDEST = 1, 256
# Variations are made of so many of the best trials, and so many are run side by side.
_ELITE, _BATCH = 6, 4
# The percentages of the work that explore, and that run the elite wider. Finalists get the rest.
_EXPLORING, _SIFTING, _FINALISTS = 25, 25, 2
# Exploring looks at so many tasks at each effort. Later ones hardly depend on the start.
_OPENINGS = (100, 250, 500, 1200)
# The trades that each ion tries at each temperature of an embedding.
_TRIES = 8


class Rounds:
    """Searches for the cheapest plan of some tasks.

    Args:
        network, tasks: The machine and the circuit.
        start: The chains to keep, or else what makes starts.
        closed: Whether the ions must come back.
        effort, seed: Those of the request.
    """

    def __init__(
        self,
        network: Network,
        tasks: Tasks,
        start: Chains | Starts,
        closed: bool,
        effort: int,
        seed: int,
    ) -> None:
        self._start, self._random, self._size = start, Random(seed), len(tasks.all)
        self._whole = self._opening = Instance(network, tasks, closed)
        self._part = min(self._size, _OPENINGS[effort])
        if self._part < self._size:
            self._opening = Instance(network, tasks.opening(self._part), False)
        if isinstance(start, Starts):
            reverse = tasks.opening(self._part, backwards=True)
            self._backwards = Instance(network.backwards, reverse, False)
        self._scorings = list(_SCORINGS)
        if tasks.precedence.commutes:  # a row does best in the written order
            first, *others = (each._replace(strict=True) for each in _SCORINGS)
            self._scorings = [first, *_SCORINGS[1:], _SCORINGS[0], *others]

    def best(self, budget: int, enough: int) -> Trial:
        """Return the best plan found in about `budget` work, or one that costs just `enough`."""
        contest = Contest(_ELITE)
        self._explore(contest, budget * _EXPLORING // 100, enough)
        if contest.best.cost > enough:
            contest.play(_wider(self._opening, contest.field, budget * _SIFTING // 100))
        rest = budget * (100 - _EXPLORING - _SIFTING) // 100
        if self._opening is not self._whole:
            finalists, contest.field = contest.field[:_FINALISTS], []
            contest.open(self._finals(finalists, rest * self._part // self._size), [])
        elif contest.best.cost > enough:
            contest.play(_wider(self._whole, contest.field[:_FINALISTS], rest))
        return contest.best

    def _finals(self, finalists: list[Trial], budget: int) -> list[Job]:
        """Return the runs of the whole circuit, given the budget for its opening."""
        runs = [(t.start, t.settings[0], _width(t, budget // _FINALISTS)) for t in finalists]
        if not runs[0][2] and isinstance(self._start, Starts):
            # Little has been explored, and a start that suits the opening may not suit the rest.
            runs[1:] = [(self._start.lined_up(self._start.roomy, 0), self._scorings[0], 0)]
        return [
            partial(_trial, self._whole, start, scoring, max(width, _NARROW))
            for start, scoring, width in runs
        ]

    def _explore(self, contest: Contest, budget: int, enough: int) -> None:
        """Make many narrow runs."""
        openers = self._openers()
        contest.open(openers[:2], openers[2:])
        openers, runs = openers[2:], 2
        while contest.best.cost > enough and contest.spent * (runs + _BATCH) < budget * runs:
            jobs, openers, runs = openers[:_BATCH], openers[_BATCH:], runs + _BATCH
            jobs += [self._variation(contest.field) for _ in range(_BATCH - len(jobs))]
            contest.play(jobs, drift=True)

    def _openers(self) -> list[Job]:
        if not isinstance(starts := self._start, Starts):
            return [partial(self._forwards, starts, scoring) for scoring in self._scorings]
        makers = [
            partial(starts.lined_up, starts.roomy, 0),
            partial(starts.embedded, starts.densest, 100, _TRIES, 0),
            partial(starts.lined_up, starts.roomy, 0),
            partial(starts.lined_up, starts.densest, 0),
            *(self._maker(starts) for _ in self._scorings[4:]),
        ]
        return [
            partial(self._there_and_back, maker, scoring)
            for maker, scoring in zip(makers, self._scorings, strict=True)
        ]

    def _maker(self, starts: Starts) -> partial[Chains]:
        """Return a way to make a new start."""
        random = self._random
        most = starts.densest - below(random, starts.densest - starts.sparsest + 1) // 2
        if below(random, 2):
            return partial(starts.lined_up, most, below(random, 1 << 30))
        memory = draw(random, (60, 85, 100))
        return partial(starts.embedded, most, memory, _TRIES, below(random, 1 << 30))

    def _variation(self, best: list[Trial]) -> Job:
        """Return a run from a new start, or one that differs from one of the best."""
        random, trial = self._random, draw_early(self._random, best)
        scoring, other = trial.settings[0], draw(random, self._scorings)
        crossed = Scoring._make(draw(random, pair) for pair in zip(scoring, other, strict=True))
        if not isinstance(self._start, Starts) or (kind := below(random, 8)) < 3:
            return partial(self._forwards, trial.start, crossed)
        if kind < 6:
            return partial(self._back_and_forth, trial.end, draw(random, (scoring, crossed)))
        return partial(self._there_and_back, self._maker(self._start), scoring)

    def _forwards(self, start: Chains, scoring: Scoring) -> list[Trial]:
        return _trial(self._opening, start, scoring, _NARROW)

    def _back_and_forth(self, end: Chains, scoring: Scoring) -> list[Trial]:
        """Start where the reversed circuit leaves the ions, as SABRE does."""
        assert isinstance(self._start, Starts)
        back = self._backwards.run(end, scoring, _NARROW)
        (trial,) = self._forwards(self._start.seated(back.end), scoring)
        return [trial._replace(work=back.work + trial.work)]

    def _there_and_back(self, maker: partial[Chains], scoring: Scoring) -> list[Trial]:
        trials = self._forwards(maker(), scoring)
        if trials[0].cost:
            with suppress(NoWay):
                trials += self._back_and_forth(trials[0].end, scoring)
        return trials


def _trial(instance: Instance, start: Chains, scoring: Scoring, width: int) -> list[Trial]:
    return [instance.run(start, scoring, width)]


def _wider(instance: Instance, trials: list[Trial], budget: int) -> list[Job]:
    """Return trials to run again, if an equal part of the budget lets them be wider than before."""
    return [
        partial(_trial, instance, trial.start, trial.settings[0], width)
        for trial in trials
        if (width := _width(trial, budget // len(trials))) > trial.settings[1]
    ]


def _width(trial: Trial, budget: int) -> int:
    _, width, work = trial.settings
    return min(_WIDEST, width * budget // work)
