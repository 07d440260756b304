"""Turning a replay into the circuit that the lasers carry out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit, Qubit

from qiskit_shuttle.gates.conditions import as_plain_logic
from qiskit_shuttle.gates.op import BORDERS, ELSE, END_IF, IF, WHILE, Op
from qiskit_shuttle.gates.writing import write_ops
from qiskit_shuttle.passes.bookkeeping import without_stream
from qiskit_shuttle.simulation.noise import Noise
from qiskit_shuttle.stream.trace import Pulse

_BRANCHING = (IF, ELSE, END_IF)
# These leave an ion in the state that it was loaded in.
_KEEP_ZERO = (*BORDERS, "measure", "reset", "rz")


class Performance(NamedTuple):
    """A user's circuit, its native operations, and the pulses of a legal stream for them.

    Each `for` loop is written out.
    """

    circuit: QuantumCircuit
    ops: Sequence[Op]
    pulses: Sequence[Pulse]


def as_played(performance: Performance, noise: Noise | None) -> QuantumCircuit:
    """Return what the lasers do, on as few qubits as can hold it, with the user's bits."""
    circuit, ops, pulses = performance
    ops = [
        op._replace(source=as_plain_logic(op.source, circuit)) if op.name in (IF, WHILE) else op
        for op in ops
    ]
    pulse_of = {pulse.op: pulse for pulse in pulses}
    played: list[Op] = []
    for step in _in_stream_order(ops, pulses):
        if isinstance(step, Pulse):
            played += _shine(step, None, noise)
        else:
            played += _play([(ops[index], pulse_of.get(index)) for index in step], noise)
    played, width = _packed(played, {ion for pulse in pulses for ion in pulse.ions})
    if noise:
        played = noise.without_overwritten(played)
    result = QuantumCircuit(
        [Qubit() for _ in range(width)],
        circuit.clbits,
        *circuit.cregs,
        name=circuit.name,
        metadata=without_stream(circuit.metadata),
    )
    write_ops(result, played)
    return result


def _units(ops: Sequence[Op]) -> Iterator[list[int]]:
    """Yield the index of each operation on its own, but those of an outermost `if` together."""
    inside: dict[int, list[int]] = {}
    depth: dict[int, int] = {}
    for index, op in enumerate(ops):
        unit = inside.get(op.qubits[0], [])
        unit.append(index)
        change = (op.name == IF) - (op.name == END_IF)
        depth[unit[0]] = depth.get(unit[0], 0) + change
        if not depth[unit[0]]:
            for qubit in op.qubits:
                inside.pop(qubit, None)
            yield unit
        elif len(unit) == 1:
            inside |= dict.fromkeys(op.qubits, unit)


def _in_stream_order(ops: Sequence[Op], pulses: Sequence[Pulse]) -> list[list[int] | Pulse]:
    """Return the `_units` and the pulses of the `SWAP` commands, in the order of the stream.

    An `if` takes its turn at its last pulse. A `SWAP` that falls within it runs on either branch,
    and so comes before it.
    """
    turn_of = {pulse.op: turn for turn, pulse in enumerate(pulses)}
    steps: list[tuple[int, list[int] | Pulse]] = [
        (turn, pulse) for turn, pulse in enumerate(pulses) if pulse.op < 0
    ]
    latest: dict[int, int] = {}
    for unit in _units(ops):
        wires = ops[unit[0]].wires
        turn = max(*(turn_of.get(i, -1) for i in unit), *(latest.get(wire, -1) for wire in wires))
        latest |= dict.fromkeys(wires, turn)
        steps.append((turn, unit))
    return [step for _, step in sorted(steps, key=lambda step: step[0])]


def _play(unit: list[tuple[Op, Pulse | None]], noise: Noise | None) -> Iterator[Op]:
    """Yield what one of the `_units` does. An `if` takes in all other ions that it lights."""
    lit = {ion for _, pulse in unit if pulse for ion in pulse.ions + pulse.bystanders}
    bystanders = tuple(sorted(lit.difference(unit[0][0].qubits)))
    for op, pulse in unit:
        if pulse:
            yield from _shine(pulse, op, noise)
        elif op.name in _BRANCHING:
            yield op._replace(qubits=op.qubits + bystanders)
        elif op.name == "rz" or op.name in BORDERS:
            yield op


def _shine(pulse: Pulse, op: Op | None, noise: Noise | None) -> Iterator[Op]:
    """Yield what a pulse does. It runs `op`, or None if it is part of a `SWAP`."""
    if noise:
        yield from noise.before(pulse)
    if op:
        # The addressed ion comes last, so that a measurement leaves its outcome in the bit.
        bystanders = [] if op.entangles else [ion for ion in pulse.ions if ion not in op.qubits]
        yield from (op._replace(qubits=(ion,)) for ion in bystanders)
        yield op
    if noise:
        yield from noise.after(pulse, op)


def _packed(ops: list[Op], loaded: set[int]) -> tuple[list[Op], int]:
    """Renumber the loaded ions from 0, and return the operations and the number of qubits.

    All ions that never leave |0⟩ share one qubit, so measuring a whole machine costs little.
    """
    active = loaded & {ion for op in ops if op.name not in _KEEP_ZERO for ion in op.qubits}
    number = {ion: k for k, ion in enumerate(sorted(active))}
    number |= dict.fromkeys(loaded - active, len(active))
    every = tuple(range(max(number.values(), default=0) + 1))
    renumbered = (
        op._replace(
            qubits=every
            if op.name in BORDERS
            else tuple(number[q] for q in op.qubits if q in number)
        )
        for op in ops
    )
    return [op for op in renumbered if op.qubits], len(every)
