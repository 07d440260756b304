"""Making a whole plan of a compiled search that may get stuck on a crowded machine."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.zoned.baselines.homing import go_home
from qiskit_shuttle.machines.zoned.baselines.traffic import NoWay, Traffic
from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.plan.steps import Chains, Step, zones_of
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.search.tables import steps_of
from qiskit_shuttle.program import Frontier
from qiskit_shuttle.search.tournament import Tournament

# The work of a step that Python takes, in the kernels' units.
_STEP_WORK = 10_000


class Leg(NamedTuple):
    """What a compiled search has done.

    Attributes:
        log: Its `ROW`s.
        end: The chains after them.
        is_last: Whether nothing is left to do.
        cost: What it has added to the figure that the search minimises.
        work: What it took to find, in turns of the kernel's loops.
    """

    log: Any
    end: Chains
    is_last: bool
    cost: int
    work: int


class Trial(NamedTuple):
    """A whole plan from a `start`. The other fields are those of `Leg`.

    Attributes:
        steps: The plan's steps, or their log.
        settings: Those of the search that found it.
    """

    start: Chains
    steps: Any
    end: Chains
    cost: int
    work: int
    settings: Any = None

    @property
    def was_helped(self) -> bool:
        """Whether the plain router has taken some of the steps."""
        return isinstance(self.steps, list)


Job = Callable[[], list[Trial]]


class Contest(Tournament[Trial]):
    """A tournament in which a start may turn out to be one from which the circuit cannot run."""

    def __init__(self, kept: int) -> None:
        super().__init__(kept, lambda trial: (repr(trial.start), trial.settings[0]))
        self._failures: dict[int, NoWay] = {}

    def open(self, jobs: list[Job], reserves: list[Job]) -> None:
        """Play the first runs, and the reserves if all fail. Raise `NoWay` if those do too."""
        self.play(jobs)
        if not self.field and not any(failure.is_guess for failure in self._failures.values()):
            self.play(reserves)
        if not self.field:
            raise self._failures[0]

    def run(self, runs: Iterable[Job]) -> list[Trial]:
        """Make runs side by side, count their work, and return what they find."""
        return super().run(partial(self._attempt, *each) for each in enumerate(runs))

    def _attempt(self, number: int, job: Job) -> list[Trial]:
        try:
            return job()
        except NoWay as failure:
            self._failures.setdefault(number, failure)
            return []


def run_to_the_end(
    network: Network,
    tasks: Tasks,
    start: Chains,
    search: Callable[[Chains, np.ndarray], Leg],
    step_cost: int,
) -> Trial:
    """Let a search run from some chains with some tasks done, and help it on where it is stuck.

    The plain router then takes a task, or twice as many as last time if the search got nowhere.

    Args:
        network, tasks, start: The machine, the circuit, and where the ions are loaded.
        search: Takes the chains, and a flag for each task that has run.
        step_cost: What a shuttle or a swap of the plain router counts as.
    """
    done = np.zeros(len(tasks.all), dtype=bool)
    leg = search(start, done)
    if leg.is_last:
        return Trial(start, leg.log, leg.end, leg.cost, leg.work)
    traffic, frontier = Traffic(network, tasks, start), Frontier(tasks.precedence)
    cost = work = turn = 0
    while True:
        ran = leg.log["who"][leg.log["arc"] < 0].tolist()
        for task in ran:
            frontier.run(task)
        done[ran] = True
        steps = list(steps_of(network, leg.log))
        useful = len(steps) if leg.is_last else _useful(traffic, steps, not frontier.ready)
        traffic.follow(steps[:useful])
        cost, work = cost + leg.cost * useful // max(len(steps), 1), work + leg.work
        if leg.is_last:
            break
        turn, before, is_last = 1 if len(ran) >= turn else 2 * turn, traffic.cost, done.all()
        if is_last:
            go_home(traffic)
        for _ in range(min(turn, len(done) - done.sum())):
            traffic.serve(task := min(frontier.ready))
            frontier.run(task)
            done[task] = True
        cost += step_cost * (traffic.cost - before)
        work += _STEP_WORK * (traffic.cost - before)
        if is_last:
            break
        leg = search(traffic.chains, done)
    return Trial(start, traffic.steps, traffic.chains, cost, work + _STEP_WORK * len(done) // 4)


def _useful(traffic: Traffic, steps: list[Step], is_homing: bool) -> int:
    """Count a stuck search's steps up to its last task, or to where the ions were nearest home."""
    hops, homes = traffic.network.hops, zones_of(traffic.start)
    count = gained = 0
    for number, step in enumerate(steps, 1):
        if isinstance(step, int):
            count, gained = number, 0
        elif is_homing:
            for arc, ions in step:
                gained += sum(hops[arc.source, homes[i]] - hops[arc.goal, homes[i]] for i in ions)
            if gained > 0:
                count, gained = number, 0
    return count


def steps_in(network: Network, trial: Trial) -> list[Step]:
    """Return a trial's steps."""
    return trial.steps if trial.was_helped else list(steps_of(network, trial.steps))
