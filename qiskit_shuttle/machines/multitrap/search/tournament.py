"""Which runs of the beam to make. The narrow ones are variations of the best so far."""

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
from qiskit_shuttle.search.tournament import Tournament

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
    """What a run of the beam has found, and the `work` of it and of choosing its start."""

    outcome: Outcome
    scoring: Scoring
    width: int
    work: int

    @property
    def cost(self) -> int:
        """Its hops."""
        return self.outcome.hops


Job = Callable[[], list[Trial]]


class Rounds:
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
        tournament = Tournament[Trial](_ELITE, lambda t: (t.outcome.start.tobytes(), t.scoring))
        self._explore(tournament, budget * _EXPLORING // 100, enough)
        if tournament.best.cost > enough:
            tournament.play(_wider(self._opening, tournament.field, budget * _SIFTING // 100))
        rest = budget * (100 - _EXPLORING - _SIFTING) // 100
        if self._opening is not self._whole:
            best = tournament.best
            width = max(_width(best, rest * _OPENING // len(self._program.pairs)), _NARROW)
            run = partial(_trial, self._whole, best.outcome.start, best.scoring, width)
            tournament.field = tournament.run([run])
        elif tournament.best.cost > enough:
            tournament.play(_wider(self._whole, tournament.field[:_FINALISTS], rest))
        least = tournament.best.cost
        return [self._plan(trial.outcome) for trial in tournament.field if trial.cost == least]

    def _explore(self, tournament: Tournament[Trial], budget: int, enough: int) -> None:
        """Make many narrow runs."""
        tournament.play([partial(self._forwards, self._given, self._scorings[0])])
        openers = self._openers()
        while (best := tournament.best).cost > enough and (openers or not self._keep):
            if tournament.spent + _BATCH * best.outcome.work // best.width >= budget:
                break
            jobs, openers = openers[:_BATCH], openers[_BATCH:]
            jobs = jobs or [self._variation(tournament.field) for _ in range(_BATCH)]
            tournament.play(jobs, drift=True)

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

    def _forwards(self, start: Indices, scoring: Scoring) -> list[Trial]:
        return _trial(self._opening, start, scoring, _NARROW)

    def _back_and_forth(self, end: Indices, scoring: Scoring) -> list[Trial]:
        """Start where the reversed circuit leaves the ions, as SABRE does."""
        back = self._backwards.run(end, scoring, _NARROW)
        (trial,) = self._forwards(self._starts.seated(back.end), scoring)
        return [trial._replace(work=back.work + trial.work)]

    def _there_and_back(self, start: Indices, scoring: Scoring) -> list[Trial]:
        (first,) = self._forwards(start, scoring)
        (second,) = self._back_and_forth(first.outcome.end, scoring)
        better = second if second.cost < first.cost else first
        return [better._replace(work=first.work + second.work)]

    def _plan(self, outcome: Outcome) -> Plan:
        ions = self._program.ions
        chains: Chains = [[] for _ in range(self._traps)]
        for ion, trap in zip(ions, outcome.start.tolist(), strict=True):
            chains[trap].append(ion)
        return Plan(self._program, chains, outcome.steps(ions))


def _trial(instance: Instance, start: Indices, scoring: Scoring, width: int) -> list[Trial]:
    outcome = instance.run(start, scoring, width)
    return [Trial(outcome, scoring, width, outcome.work)]


def _wider(instance: Instance, trials: list[Trial], budget: int) -> list[Job]:
    """Return trials to run again, if an equal part of the budget lets them be wider than before."""
    return [
        partial(_trial, instance, trial.outcome.start, trial.scoring, width)
        for trial in trials
        if (width := _width(trial, budget // len(trials))) > trial.width
    ]


def _width(trial: Trial, budget: int) -> int:
    return min(_WIDEST, trial.width * budget // trial.outcome.work)


def _nudged(outcome: Outcome, random: Random) -> Indices:
    """Return a plan's start with a few ions where its early hops take them."""
    hops = outcome.log[outcome.log[:, 0] >= 0][: len(outcome.start)]
    start = outcome.start.copy()
    for _ in range(1 + below(random, 3) if len(hops) else 0):
        ion, goal = hops[below(random, len(hops))]
        start[ion] = goal
    return start
