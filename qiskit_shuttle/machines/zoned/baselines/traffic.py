"""The plain router: it serves one task at a time, looks no further, and always finishes."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.zoned.baselines.shoving import ANY, GivenUp, Goal, State, find_way
from qiskit_shuttle.machines.zoned.geometry.graph import Arc
from qiskit_shuttle.machines.zoned.geometry.network import ALONE, GATE, VISIT, Network
from qiskit_shuttle.machines.zoned.geometry.parts import RIGHT
from qiskit_shuttle.machines.zoned.plan.steps import Chains, Move, Shuttle, Step, carry, zones_of
from qiskit_shuttle.machines.zoned.plan.tasks import Task, Tasks
from qiskit_shuttle.program import Frontier
from qiskit_shuttle.search.workers import checkpoint


class NoWay(ShuttleError):
    """A task cannot run from this start. It `is_guess` if the search for a way was cut short."""

    is_guess = False


def check_gate_zones(network: Network, tasks: Tasks) -> None:
    """Refuse a circuit with two-qubit gates on a machine that can run none."""
    if tasks.program.pairs and not any(network.limits[GATE]):
        raise ShuttleError(
            "The circuit has two-qubit gates, but no zone has a gate_capacity of 2 or more. "
            "Raise it for one."
        )


class Traffic:
    """The ions of a machine, and the steps that have brought them where they are.

    Attributes:
        start: The chains before the steps.
        chains: The chains now.
        zone_of: Each ion's zone now.
        cost: The shuttles and swaps of all steps that it has taken.
    """

    def __init__(self, network: Network, tasks: Tasks, start: Chains) -> None:
        self.network, self.tasks, self.start = network, tasks, start
        self.chains, self.zone_of = list(start), zones_of(start)
        self.steps: list[Step] = []
        self.cost = 0

    def follow(self, steps: Iterable[Step]) -> None:
        """Take these steps."""
        for step in steps:
            self.steps.append(step)
            if not isinstance(step, int):
                self.cost += len(step) + len(carry(self.chains, step))
                for arc, ions in step:
                    for ion in ions:
                        self.zone_of[ion] = arc.goal

    def serve_all(self, rank: Callable[[int], int], wish: Callable[[int], int | None]) -> None:
        """Serve the ready task of the lowest rank until none is left, each in its `wish`ed zone."""
        frontier = Frontier(self.tasks.precedence)
        while frontier.ready:
            task = min(frontier.ready, key=rank)
            self.serve(task, wish(task))
            frontier.run(task)

    def serve(self, number: int, wish: int | None = None) -> None:
        """Run a task: where its ions are if it can, else in or near a wished zone, or the nearest.

        Raises:
            NoWay: Saying why, if no zone can be got ready for it.
        """
        checkpoint()
        task = self.tasks.all[number]
        ions = (task.a, task.b) if task.need == GATE else (task.a,)
        try:
            found = self.gather(ions, self.network.limits[task.need], wish)
        except GivenUp:
            failure = self._no_way(task, "no moves were found that bring")
            failure.is_guess = True
            raise failure from None
        if not found:
            raise self._no_way(task, "no moves can bring")
        self.steps.append(number)

    def gather(self, ions: Sequence[int], limits: Sequence[int], wish: int | None = None) -> bool:
        """Bring ions into one zone that holds no more than its limit, if there is a way."""
        zones = tuple(self.zone_of[ion] for ion in ions)
        if zones[0] == zones[-1] and len(self.chains[zones[0]]) <= limits[zones[0]]:
            return True
        usable = np.flatnonzero(limits)
        hops = self.network.hops

        @cache
        def distance(zones: tuple[int, ...]) -> int:
            if zones[0] == zones[-1] and limits[zones[0]]:
                return 0
            if wish is not None:
                return sum(hops.item(zone, wish) for zone in zones)
            return int(sum(hops[zone, usable] for zone in zones).min())  # type: ignore[union-attr]

        state = State(zones, tuple(map(len, self.chains)))
        way = find_way(self.network, state, Goal(limits, distance)) if len(usable) else None
        for move in way or ():
            self.follow([tuple(self._shuttle(arc, who, ions) for arc, who in move)])
        return way is not None

    def _shuttle(self, arc: Arc, who: int, ions: Sequence[int]) -> Shuttle:
        """Any other ion is the one that stands nearest to the port."""
        if who != ANY:
            return Shuttle(arc, (ions[who],))
        chain = self.chains[arc.source][:: -1 if arc.exit == RIGHT else 1]
        return Shuttle(arc, (next(ion for ion in chain if ion not in ions),))

    def _no_way(self, task: Task, verdict: str) -> NoWay:
        network, qubits = self.network, self.tasks.program.ions
        starts = zones_of(self.start)
        a, b = (
            f"qubit {qubits[ion]}, loaded into {network.zones[starts[ion]].name!r},"
            for ion in (task.a, task.b)
        )
        wish = {
            VISIT: f"{a} into a gate zone",
            ALONE: f"{a} into a gate zone by itself, as measure_alone asks",
            GATE: f"{a} and {b} into one zone within its gate_capacity",
        }[task.need]
        return NoWay(
            f"The circuit cannot run on this {len(network.zones)}-zone trap: {verdict} {wish}. Its "
            f"{len(starts)} ions fill {len(starts)} of the {sum(network.capacity)} places, and "
            "block each other. Raise a zone's capacity, or add zones or links by which they can "
            "pass."
        )


def single(arc: Arc, ion: int) -> Move:
    """Return the move of one ion."""
    return (Shuttle(arc, (ion,)),)
