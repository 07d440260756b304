"""Setting up the compiled beam search, and reading its result."""

from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.network import GATE, VISIT, Network
from qiskit_shuttle.machines.zoned.plan.steps import Chains
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.search.cost import kernel
from qiskit_shuttle.machines.zoned.search.cost.board import (
    ION,
    SHUTTLE,
    TALLY,
    UNIT,
    Board,
    Problem,
)
from qiskit_shuttle.machines.zoned.search.legs import Leg, Trial, run_to_the_end
from qiskit_shuttle.machines.zoned.search.tables import (
    ROW,
    Graph,
    chains_in,
    meeting_ways,
    note_progress,
    queues_of,
    shortest_ways,
)
from qiskit_shuttle.search.beam import seen_table
from qiskit_shuttle.search.buckets import RANKED, run_out
from qiskit_shuttle.search.queues import Queues

# What setting up a run costs, in the kernel's units of work.
_SETUP_WORK = 100_000
# The buckets of the beam. A move that costs more than this is rare.
_BUCKETS = 12


class Scoring(NamedTuple):
    """How the beam weighs the tasks that are still to run. All but the counts are percentages.

    Attributes:
        decay: The part of a task's weight that is left for each task ahead of it on an ion.
        horizon: How many of an ion's next tasks count. The work grows with it.
        reward: The part of a ready task's tension at a typical stretch that it is worth once run.
        nearer, further: As in `Problem`, as parts of a shuttle.
        passing: The part of a shuttle that a way pays for each ion of a typical chain in it.
        price: The part of a ready task's tension at a shuttle's stretch that a swap is worth.
        patience: As in `Problem`.
        breadth: The moves after which a state's more distant tasks are passed over.
        usual: As in `Problem`, as a part of a typical stretch.
        crowding: As in `Problem`, as a part of a ready task's tension at a shuttle's stretch.
        strict: Whether tasks that commute keep their order all the same. That is faster, and the
            written order is often a good guide.
    """

    decay: int
    horizon: int
    reward: int
    nearer: int
    further: int
    passing: int
    price: int
    patience: int
    breadth: int
    usual: int
    crowding: int
    strict: bool = False


class Instance:
    """A circuit and a machine in the kernel's arrays, forwards or with both reversed."""

    def __init__(self, network: Network, tasks: Tasks, closed: bool) -> None:
        self._network, self._tasks, self._closed = network, tasks, closed
        self._queues: dict[bool, Queues] = {}

    def run(self, start: Chains, scoring: Scoring, width: int) -> Trial:
        """Search for the cheapest plan from these chains."""
        if scoring.strict not in self._queues:
            self._queues[scoring.strict] = queues_of(self._tasks, strict=scoring.strict)
        search = partial(self._leg, self._problem(start, scoring), scoring.breadth, width)
        trial = run_to_the_end(self._network, self._tasks, start, search, 1)
        return trial._replace(settings=(scoring, width, trial.work))

    def _problem(self, start: Chains, scoring: Scoring) -> Problem:
        sizes = [len(chain) for chain in start]
        typical = sum(size * size for size in sizes) // sum(sizes) - 1
        graph, meeting_hops, hops = _hop_tables(self._network)
        apart, reach = _stretch_tables(self._network, SHUTTLE * typical * scoring.passing // 100)
        ions = _ions_in(start)
        homes = np.stack([ions["zone"], ions["left"]], axis=1)[: len(ions) * self._closed]
        nearer, further = (SHUTTLE * part // 100 for part in (scoring.nearer, scoring.further))
        horizon = scoring.horizon
        weights = [UNIT * scoring.decay**depth // 100**depth for depth in range(horizon + 1)]
        zones = ions["zone"][:: 1 + len(ions) // 32]
        stretch = (
            int(apart[zones][:, zones].min(axis=2).clip(0, SHUTTLE << 8).sum()) // len(zones) ** 2
        )
        stretch += SHUTTLE + (nearer + further) * typical // 2
        return Problem(
            *self._queues[scoring.strict],
            *graph,
            *(meeting_hops, hops, apart, reach, homes, np.array(weights), horizon, nearer, further),
            usual=stretch * scoring.usual // 100,
            crowding=UNIT**2 * SHUTTLE * scoring.crowding // 100,
            reward=UNIT**2 * stretch * scoring.reward // 100,
            price=UNIT**2 * SHUTTLE * scoring.price // 100,
            patience=scoring.patience,
        )

    def _leg(
        self, problem: Problem, breadth: int, width: int, chains: Chains, done: np.ndarray
    ) -> Leg:
        ions, left = _ions_in(chains), int(len(done) - done.sum())
        note_progress(ions, Queues(*problem[:4]), done)
        board = _board(problem, left, 0)
        to_go = kernel.retrace(problem, board, ions, np.empty(0, dtype=kernel.MOVE))
        path = _best_path(problem, board, _beam(problem, board, to_go, breadth, width))
        rows = left + int((path["count"] + 2 * path["evicted"]).sum())
        while True:  # the log is too short only where trains are long
            replayed = _board(problem, left, rows)
            to_go = kernel.retrace(problem, replayed, ions, path)
            if (rows := int(replayed.tally["logged"][0])) <= len(replayed.log):
                break
        end = chains_in(Graph(*problem[4:8]), replayed.seats, replayed.sizes)
        work = _SETUP_WORK + int(board.tally["work"][0] + replayed.tally["work"][0])
        return Leg(replayed.log[:rows], end, not to_go, int(replayed.tally["cost"][0]), work)


def _best_path(problem: Problem, board: Board, beam: kernel.Beam) -> Any:
    """Return the moves to the state that comes furthest from the one on the board."""
    history = run_out(kernel.advance, problem, board, beam, kernel.MOVE)
    parents, places = history["parent"], []
    if (place := beam.furthest["parent"].item()) < 0:
        return history[:0]
    while place:
        places.append(place)
        place = parents.item(place)
    return np.concatenate([history[places[::-1]], beam.furthest], dtype=kernel.MOVE)


def _ions_in(chains: Chains) -> Any:
    rows = [
        (ion, (0, 0, zone, place, len(chain) - 1 - place))
        for zone, chain in enumerate(chains)
        for place, ion in enumerate(chain)
    ]
    return np.array([row for _, row in sorted(rows)], dtype=ION)


def _board(problem: Problem, tasks: int, rows: int) -> Board:
    size, zones = len(problem.starts) - 1, len(problem.zones)
    board = Board(
        tally=np.zeros(1, dtype=TALLY),
        ions=np.empty(size, dtype=ION),
        before=np.empty(size, dtype=ION),
        seats=np.empty(problem.zones["capacity"].sum(), dtype=np.int32),
        sizes=np.empty(zones, dtype=np.int32),
        touched=np.empty(size, dtype=np.int32),
        is_touched=np.zeros(size, dtype=np.bool_),
        pulls=np.zeros((size, zones, 2), dtype=np.int64),
        going=np.empty(size, dtype=np.int32),
        is_going=np.zeros(size, dtype=np.bool_),
        pending=np.empty(size + 1, dtype=np.int32),
        is_pending=np.zeros(size, dtype=np.bool_),
        trail=np.full(zones, -1, dtype=np.int32),
        queue=np.empty(2 * zones, dtype=np.int32),
        log=np.empty(rows, dtype=ROW),
    )
    board.tally["left"] = tasks
    return board


def _beam(problem: Problem, board: Board, to_go: int, breadth: int, width: int) -> kernel.Beam:
    """Return a beam with the board's state as its only one."""
    shape, largest = (_BUCKETS, width), problem.zones["capacity"].max()
    beam = kernel.Beam(
        status=np.zeros(1, dtype=kernel.STATUS),
        furthest=np.zeros(1, dtype=kernel.MOVE),
        sizes=np.zeros(_BUCKETS, dtype=np.int64),
        best=np.zeros((_BUCKETS, width + 1), dtype=RANKED),
        states=np.zeros(shape, dtype=kernel.STATE),
        last_moves=np.zeros(shape, dtype=kernel.MOVE),
        ions=np.empty((*shape, len(board.ions)), dtype=ION),
        seen=seen_table(width, 1024),
        ready=np.empty((len(problem.slots) + len(board.ions), 3), dtype=np.int32),
        offers=np.zeros(2 * breadth, dtype=kernel.MOVE),
        offered=np.zeros((len(problem.arcs), largest + 1), dtype=np.int64),
    )
    beam.status["waiting"], beam.status["to_go"], beam.sizes[0] = to_go > 0, to_go, 1
    beam.states[0, 0] = (0, 0, board.tally["left"][0], 0, to_go, 0)
    beam.ions[0, 0], beam.furthest["parent"] = board.ions, -1
    return beam


@lru_cache(maxsize=2)
def _hop_tables(network: Network) -> tuple[Graph, Any, Any]:
    """Return the graph, and the `meeting_hops` and `hops` of a `Problem`."""
    graph, hops = Graph.of(network), network.hops
    to_lasers = hops[:, network.serving(VISIT)].min(axis=1)
    return graph, meeting_ways(graph, 1, network.serving(GATE)), np.column_stack([hops, to_lasers])


@lru_cache(maxsize=8)
def _stretch_tables(network: Network, passing: int) -> tuple[Any, Any]:
    """Return the `apart` and `reach` of a `Problem`, where passing through a zone costs so much.

    Each port is four nodes: for an ion that leaves by it and for one that has entered by it, and
    the same two for the partner, whose way is followed backwards from where they meet.
    """
    arcs, zones = _hop_tables(network)[0].arcs, len(network.zones)
    leaving, entered, its_leaving, its_entered = np.arange(8 * zones).reshape(4, -1)
    exits, entries = 2 * arcs["source"] + arcs["exit"], 2 * arcs["goal"] + arcs["entry"]
    ports, gated = np.arange(2 * zones), np.flatnonzero(np.repeat(network.limits[GATE], 2))
    edges = [
        (leaving[exits], entered[entries], SHUTTLE),
        (entered, leaving, 0),
        (entered, leaving[ports ^ 1], passing),
        (entered[gated], its_leaving[gated], 0),
        (entered[gated], its_entered[gated ^ 1], 0),
        (leaving[gated], its_entered[gated], 0),
        (its_leaving, its_entered, 0),
        (its_leaving, its_entered[ports ^ 1], passing),
        (its_entered[entries], its_leaving[exits], SHUTTLE),
    ]
    ways = shortest_ways(8 * zones, edges, leaving).reshape(zones, 2, 4, zones, 2)
    apart = np.ascontiguousarray(ways[:, :, 2].transpose(0, 2, 1, 3)).reshape(zones, zones, 4)
    reach = ways[:, :, 1].min(axis=3).transpose(0, 2, 1)
    own = np.arange(zones)
    reach[own, own] = 0
    if len(gated):  # two ions of one zone travel together
        apart[own, own, ::3] = reach[:, network.serving(GATE)].min(axis=1)
    to_lasers = reach[:, network.serving(VISIT)].min(axis=1, keepdims=True)
    return apart, np.ascontiguousarray(np.concatenate([reach, to_lasers], axis=1))
