"""Which itineraries to try, and which of them to improve."""

from collections.abc import Callable
from functools import partial
from random import Random

from qiskit_shuttle.machines.zoned.plan.steps import Chains
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.search.duration.instance import Instance, Settings
from qiskit_shuttle.machines.zoned.search.duration.itinerary import Manner
from qiskit_shuttle.machines.zoned.search.legs import Contest, Job, Trial
from qiskit_shuttle.search.draws import below, draw, draw_early

# The first suits machines with few gate zones, and the second a lattice on a grid.
_MANNERS = (
    Manner(20, 20, 20, 0, 0),
    Manner(0, 50, 30, 120, 0),
    Manner(50, 0, 50, 0, 0),
    Manner(0, 50, 60, 50, 10),
    Manner(100, 50, 0, 200, 0),
    Manner(10, 0, 0, 20, 50),
)
# Variations are made of so many of the best trials, and so many are run side by side.
_ELITE, _BATCH = 4, 4
# The percentages of the work that explore, and that improve the elite. Finalists get the rest.
_EXPLORING, _SIFTING, _FINALISTS = 15, 20, 2
# An improvement is worth starting with the work of so many plain runs.
_LEAST_RUNS = 4
# Exploring looks at so many tasks for each ion, or else at the least.
_OPENING, _LEAST_OPENING = 4, 300


def fastest(
    instance_of: Callable[[Tasks, bool], Instance],
    tasks: Tasks,
    closed: bool,
    starts: list[Chains],
    budget: int,
    seed: int,
) -> list[Trial]:
    """Return the best plans from these starts that are found in about `budget` work."""
    whole = opening = instance_of(tasks, closed)
    part = max(_LEAST_OPENING, _OPENING * len(tasks.program.ions))
    if 2 * part < len(tasks.all):
        opening = instance_of(tasks.opening(part), False)
    contest = Contest(_ELITE)
    least = _LEAST_RUNS * _explore(opening, contest, starts, budget * _EXPLORING // 100, seed)
    if (each := budget * _SIFTING // 100 // len(contest.field)) >= least:
        contest.play(_improving(opening, contest.field, each))
    finalists = contest.field[: _FINALISTS if budget else 1]
    each = budget * (100 - _EXPLORING - _SIFTING) // 100 // len(finalists)
    if opening is not whole:
        contest.field = []
        each *= each * part >= least * len(tasks.all)
        contest.open(_improving(whole, finalists, each), [])
    elif each >= least:
        contest.play(_improving(whole, finalists, each))
    return contest.field[:_FINALISTS]


def _explore(
    instance: Instance, contest: Contest, starts: list[Chains], budget: int, seed: int
) -> int:
    """Play itineraries as they are drawn up, and return the mean work of that."""
    jobs: list[Job] = [
        partial(_trial, instance, start, Settings(manner, 0), 0)
        for manner in _MANNERS
        for start in starts
    ]
    random, runs = Random(seed), 2 * len(starts)
    contest.open(jobs[:runs], jobs[runs:])
    while contest.spent * (runs + _BATCH) < budget * runs:
        batch, runs = jobs[runs : runs + _BATCH], runs + _BATCH
        batch += [_variation(instance, contest.field, random) for _ in range(_BATCH - len(batch))]
        contest.play(batch, drift=True)
    return contest.spent // runs


def _improving(instance: Instance, trials: list[Trial], budget: int) -> list[Job]:
    return [partial(_trial, instance, trial.start, trial.settings, budget) for trial in trials]


def _variation(instance: Instance, best: list[Trial], random: Random) -> Job:
    """Return a run like one of the best, with some of its manner taken from another."""
    trial, other = draw_early(random, best), draw(random, _MANNERS)
    pairs = zip(trial.settings.manner, other, strict=True)
    manner = Manner(*(draw(random, (own, own, new, (own + new) // 2)) for own, new in pairs))
    return partial(_trial, instance, trial.start, Settings(manner, below(random, 1 << 30)), 0)


def _trial(instance: Instance, start: Chains, settings: Settings, budget: int) -> list[Trial]:
    return [instance.run(start, settings, budget)]
