"""The emitter: from any router's plan to commands."""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from math import log1p

from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.machines.tape.machine import Tape, gate_errors
from qiskit_shuttle.machines.tape.plan import SWAP, Action, Plan
from qiskit_shuttle.physics.errors import dephasing_error
from qiskit_shuttle.physics.times import GATES_PER_SWAP, gate_time, one_ion_time
from qiskit_shuttle.search.request import Placement
from qiskit_shuttle.search.rows import places
from qiskit_shuttle.stream.commands import Line, command

# A gate that is sure to fail counts as this error, so that hopeless plans can still be ranked.
_WORST_ERROR = 1 - 1e-9

Rank = tuple[float, int]


def emit(plan: Plan, kept: Placement | None) -> Routing:
    """Return a plan's commands, layer by layer."""
    wires = (kept or Placement.in_a_row(plan.row, plan.program.num_qubits)).wires
    lines: list[Line] = [command("AIC", wires[ion], at) for at, ion in enumerate(plan.row)]
    shared = cache(command)
    for head, layers in _layered_stops(plan):
        lines.append(shared("HEAD", head))
        lines += [
            shared("SWAP", *(wires[ion] for ion in ions)) if op == SWAP else op
            for layer in layers
            for op, ions, _ in layer
        ]
    return Routing(plan.program, wires, lines)


def best_plan(tape: Tape, plans: Iterable[Plan]) -> Plan:
    """Return the plan of the best `rank`, the first among equals."""
    first, *others = plans
    if not others:
        return first
    return min(first, *others, key=partial(rank, tape))


def rank(tape: Tape, plan: Plan) -> Rank:
    """Return a key that puts the likeliest success first, and among equals the fewest moves."""
    # Rounding keeps the last digits of a computer's logarithms out of the choice.
    return round(loss(tape, plan), 9), len(plan.stops)


def loss(tape: Tape, plan: Plan) -> float:
    """Return −ln of a plan's chance of success. Unlike that chance, it never rounds to nothing."""
    return -sum(log1p(-min(error, _WORST_ERROR)) for error in _errors(tape, plan))


def _errors(tape: Tape, plan: Plan) -> Iterator[float]:
    """Yield the chance of each thing that can go wrong."""
    position = places(plan.row)
    idle_since: dict[int, float] = {}
    clock, previous = 0.0, 0
    for moves, (head, layers) in enumerate(_layered_stops(plan)):
        clock += tape.move_time * abs(head - previous)
        previous = head
        for layer in layers:
            start = clock
            for op, ions, _ in layer:
                is_gate = len(ions) == 2 or plan.program.ops[op].name == "r"
                if len(ions) == 2:
                    a, b = ions
                    distance, gates = abs(position[a] - position[b]), 1
                    if op == SWAP:
                        position[a], position[b], gates = position[b], position[a], GATES_PER_SWAP
                    seconds = gates * gate_time(tape, distance)
                    yield from gates * gate_errors(tape, distance, moves)
                else:
                    seconds = one_ion_time(tape, plan.program.ops[op].name)
                    yield tape.one_qubit_error if is_gate else tape.readout_error
                for ion in ions:
                    wait = start - idle_since.pop(ion, start)
                    if is_gate:
                        yield dephasing_error(tape.dephasing_rate, wait)
                        idle_since[ion] = start + seconds
                clock = max(clock, start + seconds)


def _layered_stops(plan: Plan) -> Iterator[tuple[int, list[list[Action]]]]:
    """Yield each head position with its layers, but for stops that do nothing or move nowhere."""
    at, joined = None, list[Action]()
    for head, actions in plan.stops:
        if head == at:
            joined += actions
        elif any(action.ions for action in actions):
            if at is not None:
                yield at, _layers(joined)
            at, joined = head, list(actions)
    if at is not None:
        yield at, _layers(joined)


def _layers(actions: list[Action]) -> list[list[Action]]:
    """Put each action but the fences into the first layer in which it can run."""
    layers: list[list[Action]] = []
    free_from: dict[int, int] = {}
    for action in actions:
        layer = max([free_from.get(wire, 0) for wire in action.wires], default=0)
        if action.ions:
            if layer == len(layers):
                layers.append([])
            layers[layer].append(action)
            layer += 1
        for wire in action.wires:
            free_from[wire] = layer
    return layers
