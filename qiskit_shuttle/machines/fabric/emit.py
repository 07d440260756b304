"""A router's plan, and the commands that carry it out."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from qiskit_shuttle.machines.fabric.clock import microseconds
from qiskit_shuttle.machines.fabric.network import Network
from qiskit_shuttle.machines.fabric.tasks import Tasks
from qiskit_shuttle.machines.routing import Placement, Routing
from qiskit_shuttle.program import Program
from qiskit_shuttle.schedule.stream import Line, command

# Within an instant ions travel first, so that a gate finds its trap as it needs it.
_TRAVEL, _GATE = 0, 1


class Trip(NamedTuple):
    """An ion's way from trap to trap: each crossing, and the time at which it starts."""

    ion: int
    crossings: Sequence[tuple[int, int]]


class Plan(NamedTuple):
    """When everything happens.

    Attributes:
        latency: The ticks until the last task ends.
        loaded: The trap in which each ion starts.
        finished: The trap in which each ion ends.
        trips: All travel. The trips of one ion are in order of time.
        starts: The time at which each task starts.
    """

    latency: int
    loaded: Mapping[int, int]
    finished: Mapping[int, int]
    trips: Sequence[Trip]
    starts: Sequence[int]


def placement_of(loaded: Mapping[int, int], num_qubits: int) -> Placement:
    """Number the ions from the centre outwards, and note their traps."""
    return Placement.in_a_row(sorted(loaded, key=loaded.__getitem__), num_qubits, dict(loaded))


def traps_of(placement: Placement, ions: Sequence[int]) -> dict[int, int]:
    """Return each ion's first trap: the one noted for it, or else the one of its wire's number."""
    noted = placement.detail if isinstance(placement.detail, dict) else None
    if noted is None:
        return {ion: placement.wires[ion] for ion in ions}
    # Qiskit's optimization may have given work to a qubit that was idle when the layout was chosen.
    spare = iter(sorted(set(range(len(placement.wires))) - set(noted.values())))
    return {ion: noted[ion] if ion in noted else next(spare) for ion in ions}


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
