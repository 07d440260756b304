"""The emitter: from any router's plan to commands."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from math import inf
from operator import itemgetter

import numpy as np

from qiskit_shuttle.machines.fabric.geometry.delays import microseconds
from qiskit_shuttle.machines.fabric.geometry.grid import TRAP
from qiskit_shuttle.machines.fabric.geometry.network import Network
from qiskit_shuttle.machines.fabric.plan.tasks import Tasks
from qiskit_shuttle.machines.fabric.plan.trips import Plan, placement_of
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement
from qiskit_shuttle.stream.commands import Line, command

# The steps and tasks that are put in order at once. More only takes memory.
_WINDOW = 20_000


def emit(
    network: Network, program: Program, tasks: Tasks, plan: Plan, kept: Placement | None
) -> Routing:
    """Write out a plan, on the wires of a layout if one is to be kept."""
    wires = (kept or placement_of(plan.loaded, program.num_qubits)).wires
    loads = sorted((wires[ion], *network.grid.traps[trap]) for ion, trap in plan.loaded.items())
    gates = np.array([[*plan.starts], tasks.labels], np.int64)[:, list(map(bool, tasks.ions))]
    timed = _in_order(network, wires, plan.steps, *gates)
    return Routing(
        program, wires, chain([command("AIC", *load) for load in loads], _clocked(timed))
    )


def _clocked(timed: Iterable[tuple[int, int, Line]]) -> Iterator[Line]:
    now = None
    for time, _, line in timed:
        if time != now:
            yield "AT", (microseconds(now := time),)
        yield line


def _in_order(
    network: Network, wires: Sequence[int], steps: np.ndarray, starts: np.ndarray, ops: np.ndarray
) -> Iterator[tuple[int, int, Line]]:
    """Yield each command with its time, and the number of its step or gate.

    Within an instant ions travel first, so that a gate finds its trap as it needs it.
    """
    times, travel = np.concatenate([steps["time"], starts]), cache(partial(_travel, network))
    order = np.argsort(times, kind="stable")
    due: list[tuple[int, int, Line]] = []
    for first in range(0, len(order), _WINDOW):
        numbers = order[first : first + _WINDOW]
        moving, gates = numbers[numbers < len(steps)], numbers[numbers >= len(steps)]
        onwards = steps["crossing"].take(moving + 1, mode="wrap").tolist()
        for number, (ion, inwards, time), outwards in zip(
            moving.tolist(), steps[moving].tolist(), onwards, strict=True
        ):
            wire = (wires[ion],)
            for later, name, cell in travel(inwards, outwards):
                due.append((time + later, number, (name, wire + cell)))
        labels = ops[gates - len(steps)].tolist()
        due += zip(times[gates].tolist(), gates.tolist(), labels, strict=True)
        due.sort(key=itemgetter(0, 1))
        horizon = times[order[first + _WINDOW]] if first + _WINDOW < len(order) else inf
        settled = bisect_left(due, horizon, key=itemgetter(0))
        yield from due[:settled]
        del due[:settled]


def _travel(network: Network, inwards: int, outwards: int) -> list[tuple[int, str, tuple]]:
    """Return the commands from a crossing up to the next, each with its ticks since the first.

    An ion that must wait does so at its way out, already turned.
    """
    cell, time = network.steps[inwards][1], 0
    if network.grid.kinds[cell] == TRAP:
        return [(0, "MOVE", cell)]
    found: list[tuple[int, str, tuple]] = []
    for turns, following in network.walk(inwards, outwards):
        found.append((time, "MOVE", cell))
        time, cell = time + network.move, following
        if turns:
            found.append((time, "TURN", ()))
            time += network.turn
    return found
