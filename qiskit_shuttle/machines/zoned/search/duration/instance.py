"""Setting up the duration's kernels, and reading their result."""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.network import GATE, VISIT, Network
from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.machines.zoned.plan.steps import Chains, zones_of
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.search.duration import floor as state
from qiskit_shuttle.machines.zoned.search.duration.floor import AT_REST, Floor, Itinerary, Problem
from qiskit_shuttle.machines.zoned.search.duration.improvement import WINDOW, improve
from qiskit_shuttle.machines.zoned.search.duration.itinerary import TRAVELLER, Manner, draw_up
from qiskit_shuttle.machines.zoned.search.duration.traffic import play
from qiskit_shuttle.machines.zoned.search.duration.yard import CAR, HOP, Yard
from qiskit_shuttle.machines.zoned.search.legs import Leg, Trial, run_to_the_end
from qiskit_shuttle.machines.zoned.search.tables import (
    ROW,
    Graph,
    chains_in,
    meeting_ways,
    note_progress,
    queues_of,
    seats_of,
    shortest_ways,
)
from qiskit_shuttle.search.queues import Queues
from qiskit_shuttle.search.workers import checkpoint

# The ticks of a typical hop and a gate together, and the most of any one thing.
_TICKS, _MOST_TICKS = 2000, 1 << 22
# The gate zones to which a change may send a task.
_NEARBY = 7
# The work of one call of a kernel, and the most tasks. Between calls it can be stopped.
_WORK_PER_CALL, _TASKS_PER_CALL = 20_000_000, 2000
# What setting up a run costs, in the kernels' units of work.
_SETUP_WORK = 50_000
# A window has so many tasks for every two ions, or else the least. Of each, the first percentage
# may change, and the second is then played for good. The rest shows what changes lead to.
_WINDOW, _LEAST_WINDOW, _CHANGING, _SETTLED = 3, 24, 65, 40
# The dice with which every stop begins: no sway, and a little patience.
_PLAIN_DICE = 4


class Settings(NamedTuple):
    """How an itinerary is drawn up."""

    manner: Manner
    seed: int


class Instance:
    """A circuit and a machine in the kernels' arrays."""

    def __init__(self, machine: ZonedTrap, network: Network, tasks: Tasks, closed: bool) -> None:
        self._network, self._tasks, self._closed = network, tasks, closed
        self._graph, self._queues = Graph.of(network), queues_of(tasks)
        self._problem = _problem(machine, network, tasks, self._graph, self._queues)
        self._tails = _tails(self._problem)

    def run(self, start: Chains, settings: Settings, budget: int = 0) -> Trial:
        """Draw up an itinerary from these chains, improve it with so much work, and play it."""
        homes, unspent = zones_of(start) if self._closed else -1, budget

        def search(chains: Chains, done: np.ndarray) -> Leg:
            nonlocal unspent
            floor = self._floor(chains, done)
            itinerary, work = self._itinerary(floor, done, homes, settings)
            leg = self._leg(itinerary, floor, int(len(done) - done.sum()), unspent, settings.seed)
            unspent = max(0, unspent - leg.work)
            return leg._replace(work=_SETUP_WORK + work + leg.work)

        trial = run_to_the_end(self._network, self._tasks, start, search, self._problem.hop)
        return trial._replace(settings=settings)

    def _leg(self, itinerary: Itinerary, floor: Floor, count: int, budget: int, seed: int) -> Leg:
        """Play so many tasks, one window after another, each once it has been improved."""
        problem, yard = self._problem, _yard(self._problem)
        size = max(_LEAST_WINDOW, _WINDOW * len(floor.ions) // 2) if budget else _TASKS_PER_CALL
        logs: list[Any] = []
        first = until = spent = 0
        while until <= first < AT_REST:
            checkpoint()
            if first + size + size // 4 >= count:
                until, ranks, share = AT_REST, (first, count, AT_REST, count), budget - spent
            else:
                until, last = first + size * _SETTLED // 100, first + size * _CHANGING // 100
                ranks = first, last, first + size, min(first + 2 * size, count)
                share = (budget - spent) * (until - first) // (count - first - size // 2)
            window = np.array([(*ranks, seed + first, 0, 0, 0, 0, 0)], dtype=WINDOW)
            spent += _improve(problem, itinerary, floor, yard, window, share)
            floor, first = _play(problem, itinerary, floor, yard, until, logs)
        clock, end = floor.clock[0], chains_in(self._graph, floor.seats, floor.places["size"])
        work = spent + int(clock["work"])
        return Leg(np.concatenate(logs), end, first == AT_REST, int(clock["ends"]), work)

    def _floor(self, chains: Chains, done: np.ndarray) -> Floor:
        problem, zones = self._problem, zones_of(chains)
        ions = np.zeros(len(zones), dtype=state.ION)
        run_before = np.append(0, np.cumsum(done[problem.slots["block"]]))[problem.starts]
        ions["zone"], ions["progress"] = zones, problem.starts[:-1] + np.diff(run_before)
        places = np.zeros(len(chains), dtype=state.PLACE)
        places["size"], places["sent"], places["received"] = list(map(len, chains)), -1, -1
        return Floor(
            np.zeros(1, dtype=state.CLOCK),
            ions,
            np.arange(len(ions), dtype=np.int32),
            places,
            seats_of(self._graph, chains),
            np.zeros(problem.junctions.max(initial=-1) + 1, dtype=state.JUNCTION),
            np.empty(0, dtype=ROW),
        )

    def _itinerary(
        self, floor: Floor, done: np.ndarray, homes: Any, settings: Settings
    ) -> tuple[Itinerary, int]:
        problem, count = self._problem, len(done)
        stops = np.zeros(count + len(floor.ions), dtype=state.STOP)
        stops["previous"], stops["turn"], stops["dice"] = -1, -1, _PLAIN_DICE
        stops["tail"][:count], stops["zone"][count:] = self._tails, homes
        itinerary = Itinerary(
            stops,
            np.empty(count, dtype=np.int32),
            np.empty(len(problem.slots), dtype=np.int32),
            np.full(len(problem.zones), -1, dtype=np.int32),
        )
        ions = np.zeros(len(floor.ions), dtype=TRAVELLER)
        note_progress(ions, self._queues, done)
        ions["zone"] = ions["origin"] = floor.ions["zone"]
        ions["last"], ions["turn"] = -1, floor.ions["progress"]
        free = np.zeros(len(problem.zones), dtype=np.int64)
        return itinerary, draw_up(problem, itinerary, ions, free, *settings)


def _improve(
    problem: Problem, itinerary: Itinerary, floor: Floor, yard: Yard, window: Any, budget: int
) -> int:
    """Improve an itinerary in place with about so much work, and return how much it was."""
    if budget <= 0:
        return 0
    itineraries = itinerary, Itinerary(*map(np.copy, itinerary))
    floors = floor, Floor(*map(np.copy, floor))
    while (work := window["work"].item()) < budget:
        checkpoint()
        improve(problem, itineraries, floors, yard, window, min(work + _WORK_PER_CALL, budget))
    return work


def _play(
    problem: Problem, itinerary: Itinerary, floor: Floor, yard: Yard, until: int, logs: list[Any]
) -> tuple[Floor, int]:
    """Play on from a floor, add to the logs, and return the floor then and the rank reached."""
    rows = 32 * min(_TASKS_PER_CALL, len(problem.tasks)) + 1024
    while True:
        played = Floor(*map(np.copy, floor))._replace(log=np.empty(rows, dtype=ROW))
        reached = play(problem, itinerary, played, yard, until)
        if (rows := played.clock["logged"].item()) <= len(played.log):
            logs.append(played.log[:rows].copy())
            played.clock["logged"] = 0
            return played._replace(log=floor.log), reached


def _yard(problem: Problem) -> Yard:
    size = len(problem.zones) + 1
    counts = np.zeros(2, dtype=np.int64)
    return Yard(np.zeros(size, CAR), np.empty(size, np.int64), counts, np.empty(size, HOP))


def _problem(
    machine: ZonedTrap, network: Network, tasks: Tasks, graph: Graph, queues: Queues
) -> Problem:
    ions, zones = len(tasks.program.ions), np.arange(len(network.zones))
    seconds = np.array([arc.seconds for arc in network.arcs], dtype=float)
    # An ion joins or leaves others about half the time, and more often where zones are full.
    company = ions / len(zones)
    extra = (machine.split_time + machine.merge_time) * min(1, 0.4 + company / 4)
    extra += machine.swap_time * company / 2
    tick = (seconds.max(initial=0) + extra + machine.two_qubit_time) / _TICKS or 1.0

    def ticks(times: Any) -> Any:
        return np.rint(np.minimum(np.divide(times, tick), _MOST_TICKS)).astype(np.int64)

    lengths = np.maximum(ticks(seconds + extra), 1)
    edges = [(graph.arcs["source"], graph.arcs["goal"], lengths)]
    travel, lit = shortest_ways(len(zones), edges, zones), network.serving(VISIT)
    records = np.zeros(len(tasks.all), dtype=state.TASK)
    records["a"], records["b"], records["need"], _ = np.reshape(tasks.all, (-1, 4)).T
    records["ticks"] = ticks(tasks.seconds + _cooling(machine) * (records["need"] == GATE))
    records["slot"] = queues.starts[records["a"]] + tasks.precedence.slots[:, 0]
    order = np.argsort((travel + travel.T)[:, lit], axis=1, kind="stable")
    moving = lengths[lengths > 1]
    hop = int(moving.sum()) // len(moving) if len(moving) else 1
    return Problem(
        *queues,
        *graph,
        tasks=records,
        arc_ticks=ticks(seconds),
        lengths=lengths,
        travel=travel,
        meeting=meeting_ways(graph, lengths, network.serving(GATE)),
        nearby=np.ascontiguousarray(lit[order[:, :_NEARBY]]),
        split=int(ticks(machine.split_time)),
        merge=int(ticks(machine.merge_time)),
        swap=int(ticks(machine.swap_time)),
        hop=hop,
        glance=hop // 8,
        most_idle=50 + ions * (8 + 4 * int(network.hops.max())),
    )


def _cooling(machine: ZonedTrap) -> float:
    """Return the seconds of cooling that a block needs on average, if it follows two shuttles."""
    if machine.cooling_threshold is None:
        return 0.0
    heat = 4 * machine.split_heating + 2 * machine.move_heating
    allowance = machine.cooling_threshold - machine.cooled_quanta
    return machine.cooling_time * (heat / max(heat, allowance) if heat else 0.0)


def _tails(problem: Problem) -> list[int]:
    """Return for each task the ticks of the longest chain after it, with two hops to each link."""
    ahead, tails = [0] * (len(problem.starts) - 1), []
    for ticks, a, b, _, _ in problem.tasks[::-1].tolist():
        tails.append(max(ahead[a], ahead[b]))
        ahead[a] = ahead[b] = tails[-1] + ticks + 2 * problem.hop
    return tails[::-1]
