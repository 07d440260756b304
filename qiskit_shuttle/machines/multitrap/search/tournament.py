"""Which runs of the beam to make.

No one start and no one scoring suits every circuit. So narrow runs try many, each a variation of
one of the best so far, and then ever fewer of them are run ever wider.
"""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from random import Random
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Chains, Plan
from qiskit_shuttle.machines.multitrap.search.beam import Instance, Outcome, Scoring
from qiskit_shuttle.machines.multitrap.search.starts import Starts
from qiskit_shuttle.program import Program
from qiskit_shuttle.program.precedence import Indices
from qiskit_shuttle.search.draws import below, draw, draw_early
from qiskit_shuttle.search.workers import run_all

# The first suits most circuits. A slow decay suits those that keep returning to the same ions.
_SCORINGS = (
    Scoring(60, 5, 250, 2),
    Scoring(85, 12, 100, 0),
    Scoring(70, 7, 200, 0),
    Scoring(72, 7, 350, 2),
    Scoring(78, 9, 180, 1),
    Scoring(75, 10, 60, 0),
    Scoring(90, 14, 200, 0),
    Scoring(90, 14, 50, 0),
)
# The width of the runs that explore, and the greatest, past which more gains next to nothing.
_NARROW, _WIDEST = 2, 512
# Variations are made of so many of the best trials, and so many are run side by side.
_ELITE, _BATCH = 6, 4
# The percentages of the work that explore, and that run the elite wider. Finalists get the rest.
_EXPLORING, _SIFTING, _FINALISTS = 40, 20, 2
# Exploring looks at no more blocks than this. Later ones hardly depend on the start.
_OPENING = 4000


class Trial(NamedTuple):
    """What a run of the beam has found, and the work `spent` on it and on choosing its start."""

    outcome: Outcome
    scoring: Scoring
    width: int
    spent: int


Job = Callable[[], Trial]


class Explorer:
    """Searches for plans of one program.

    Args:
        network: The machine, in which some trap must have room.
        program: The circuit.
        given: The first placement to try.
        keep: Whether to try no other.
        seed: The seed of the variations.
    """

    def __init__(
        self, network: Network, program: Program, given: Chains, keep: bool, seed: int
    ) -> None:
        self._program, self._traps, self._random = program, network.traps, Random(seed)
        ions, pairs = program.ions, program.pairs
        self._whole = self._opening = Instance(network, program.precedence, ions)
        if len(pairs) > _OPENING:
            self._opening = Instance(network, program.opening(_OPENING), ions)
        trap_of = {ion: trap for trap, chain in enumerate(given) for ion in chain}
        self._given = np.array([trap_of[ion] for ion in ions], dtype=np.int32)
        self._keep = keep
        modes = (True, False) if self._opening.commutes else (False,)
        self._scorings = [each._replace(strict=mode) for each in _SCORINGS for mode in modes]
        if not keep:
            self._backwards = Instance(network, program.opening(_OPENING, backwards=True), ions)
            self._starts = Starts(
                network, network.seats(program.num_qubits), ions, pairs[:_OPENING]
            )

    def plans(self, budget: int, enough: int) -> list[Plan]:
        """Return a few plans with the fewest hops found in about `budget` work.

        A plan with no more than `enough` hops ends the search.
        """
        trials = self._explore(budget * _EXPLORING // 100, enough)
        if trials[0].outcome.hops > enough:
            trials = _best(trials + _widen(self._opening, trials, budget * _SIFTING // 100))
        rest = budget * (100 - _EXPLORING - _SIFTING) // 100
        if self._opening is not self._whole:
            width = _width(trials[0], rest * _OPENING // len(self._program.pairs))
            trials = run_all(partial(_again, self._whole), [(trials[0], max(width, _NARROW))])
        elif trials[0].outcome.hops > enough:
            trials = _best(trials + _widen(self._whole, trials[:_FINALISTS], rest))
        least = trials[0].outcome.hops
        return [self._plan(trial.outcome) for trial in trials if trial.outcome.hops == least]

    def _explore(self, budget: int, enough: int) -> list[Trial]:
        """Return the best of many narrow runs."""
        best = _run([partial(self._forwards, self._given, self._scorings[0])])
        openers, spent = self._openers(), best[0].spent
        while spent + _BATCH * best[0].outcome.work // best[0].width < budget:
            if best[0].outcome.hops <= enough:
                break
            jobs, openers = openers[:_BATCH], openers[_BATCH:]
            if not jobs and self._keep:
                break
            found = _run(jobs or [self._variation(best) for _ in range(_BATCH)])
            spent += sum(trial.spent for trial in found)
            best = _best(found + best)
        return best

    def _openers(self) -> list[Job]:
        if self._keep:
            return [partial(self._forwards, self._given, scoring) for scoring in self._scorings[1:]]
        return [
            partial(self._there_and_back, self._starts.cut(row, self._random), scoring)
            for row, scoring in zip(cycle(self._starts.rows), self._scorings[:_BATCH])
        ]

    def _variation(self, best: list[Trial]) -> Job:
        """Return a run from a new start, or one that differs from one of the best in one way."""
        random, starts = self._random, self._starts
        outcome, scoring, _, _ = draw_early(random, best)
        other_scoring = draw(random, self._scorings)
        match below(random, 8):
            case 0:
                return partial(self._forwards, outcome.start, other_scoring)
            case 1 | 2:
                return partial(self._back_and_forth, outcome.end, other_scoring)
            case 3 | 4:
                start = starts.cut(draw(random, starts.rows), random)
                run = self._there_and_back if below(random, 2) else self._forwards
                return partial(run, start, other_scoring)
        return partial(self._forwards, starts.seated(_nudged(outcome, random)), scoring)

    def _forwards(self, start: Indices, scoring: Scoring) -> Trial:
        return _trial(self._opening, start, scoring, _NARROW)

    def _back_and_forth(self, end: Indices, scoring: Scoring) -> Trial:
        """Start where the reversed circuit leaves the ions, as SABRE does."""
        back = self._backwards.run(end, scoring, _NARROW)
        trial = self._forwards(self._starts.seated(back.end), scoring)
        return trial._replace(spent=back.work + trial.spent)

    def _there_and_back(self, start: Indices, scoring: Scoring) -> Trial:
        first = self._forwards(start, scoring)
        second = self._back_and_forth(first.outcome.end, scoring)
        return _best([first, second])[0]._replace(spent=first.spent + second.spent)

    def _plan(self, outcome: Outcome) -> Plan:
        ions = self._program.ions
        chains: Chains = [[] for _ in range(self._traps)]
        for ion, trap in zip(ions, outcome.start.tolist(), strict=True):
            chains[trap].append(ion)
        return Plan(self._program, chains, outcome.steps(ions))


def _trial(instance: Instance, start: Indices, scoring: Scoring, width: int) -> Trial:
    outcome = instance.run(start, scoring, width)
    return Trial(outcome, scoring, width, outcome.work)


def _widen(instance: Instance, trials: list[Trial], budget: int) -> list[Trial]:
    """Run trials again, if an equal part of the budget lets them be wider than they were."""
    widths = [(trial, _width(trial, budget // len(trials))) for trial in trials]
    return run_all(partial(_again, instance), [job for job in widths if job[1] > job[0].width])


def _width(trial: Trial, budget: int) -> int:
    return min(_WIDEST, trial.width * budget // trial.outcome.work)


def _again(instance: Instance, job: tuple[Trial, int]) -> Trial:
    trial, width = job
    return _trial(instance, trial.outcome.start, trial.scoring, width)


def _run(jobs: list[Job]) -> list[Trial]:
    return run_all(lambda job: job(), jobs)


def _best(trials: list[Trial]) -> list[Trial]:
    """Return the trials with the fewest hops, one for each start and scoring."""
    distinct: dict[tuple[bytes, Scoring], Trial] = {}
    for trial in sorted(trials, key=lambda trial: trial.outcome.hops):
        distinct.setdefault((trial.outcome.start.tobytes(), trial.scoring), trial)
    return list(distinct.values())[:_ELITE]


def _nudged(outcome: Outcome, random: Random) -> Indices:
    """Return a plan's start with a few ions where its early hops take them."""
    hops = outcome.log[outcome.log[:, 0] >= 0][: len(outcome.start)]
    start = outcome.start.copy()
    for _ in range(1 + below(random, 3) if len(hops) else 0):
        ion, goal = hops[below(random, len(hops))]
        start[ion] = goal
    return start
