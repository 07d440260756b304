"""The emitter: from any router's plan to commands."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from qiskit_shuttle.machines.fabric.geometry.delays import microseconds
from qiskit_shuttle.machines.fabric.geometry.network import Network
from qiskit_shuttle.machines.fabric.plan.tasks import Tasks
from qiskit_shuttle.machines.fabric.plan.trips import Plan, placement_of
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement
from qiskit_shuttle.stream.commands import Line, command

# Within an instant ions travel first, so that a gate finds its trap as it needs it.
_TRAVEL, _GATE = 0, 1


def emit(
    network: Network, program: Program, tasks: Tasks, plan: Plan, kept: Placement | None
) -> Routing:
    """Write out a plan, on the wires of a layout if one is to be kept."""
    wires = (kept or placement_of(plan.loaded, program.num_qubits)).wires
    timed: list[tuple[int, int, Line]] = [
        (time, _GATE, op)
        for time, op, ions in zip(plan.starts, tasks.labels, tasks.ions, strict=True)
        if ions
    ]
    for ion, crossings in plan.trips:
        timed += _travel(network, wires[ion], crossings)
    timed.sort(key=lambda entry: entry[:2])
    loads = sorted((wires[ion], *network.grid.traps[trap]) for ion, trap in plan.loaded.items())
    lines: list[Line] = [command("AIC", *load) for load in loads]
    now = None
    for time, _, line in timed:
        if time != now:
            lines.append(command("AT", microseconds(now := time)))
        lines.append(line)
    return Routing(program, wires, lines)


def _travel(
    network: Network, wire: int, crossings: Sequence[tuple[int, int]]
) -> Iterator[tuple[int, int, Line]]:
    """Yield a trip's commands. An ion that must wait does so at its way out, already turned."""
    turn = command("TURN", wire)
    for (inwards, time), (outwards, _) in pairwise(crossings):
        cell = network.steps[inwards][1]
        for turns, following in network.walk(inwards, outwards):
            yield time, _TRAVEL, command("MOVE", wire, *cell)
            time, cell = time + network.move, following
            if turns:
                yield time, _TRAVEL, turn
                time += network.turn
    last, time = crossings[-1]
    yield time, _TRAVEL, command("MOVE", wire, *network.steps[last][1])
