"""What the lasers do when a stream is played, and what can go wrong, for any simulator to run.

An error is the chance that anything at all goes wrong, as in `Metrics.success_probability`. So a
fault does nothing with exactly the remaining chance, and else applies one of its Paulis, each as
likely as the others.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.gates.loops import stretches_of
from qiskit_shuttle.gates.op import BORDERS, ELSE, END_IF, IF, Op
from qiskit_shuttle.limits import check_operations
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.physics.errors import dephasing_error
from qiskit_shuttle.stream.trace import Pulse, Trace, Turns

# A fault is an operation with one of these names, which are Stim's, and its chance as a parameter.
# The parameter of a measurement is the chance that it writes the wrong bit.
PHASE_FLIP, BIT_FLIP, ONE_ION, TWO_IONS = "Z_ERROR", "X_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"
FAULTS = frozenset({PHASE_FLIP, BIT_FLIP, ONE_ION, TWO_IONS})

BRANCHING = frozenset({IF, ELSE, END_IF})

# Two turns of a loop are alike if their errors agree in so many decimals.
_DECIMALS = 12


class Passage(NamedTuple):
    """Gates, readouts and faults in the order of the stream, and how often they run in a row.

    The operations of an `if` stand together.
    """

    ops: list[Op]
    times: int = 1


def playback(ops: Sequence[Op], trace: Trace, noise: Constants | None) -> list[Passage]:
    """Return what a legal stream does, with the errors of the machine `noise` unless that is None.

    The turns of a `LOOP` share a passage as long as they have the same errors.

    Raises:
        ShuttleError: If so many turns differ that they pass the limit on operations.
    """
    passages: list[Passage] = []
    loops, first = iter(trace.loops), 0
    for span, turns in stretches_of(ops):
        # A loop's pulses stand together, and a machine with loops has none without an operation.
        end = len(trace.pulses)
        if span.stop < len(ops):
            end = bisect_right(trace.pulses, span.stop, first, key=itemgetter(1))
        alike: Iterable[tuple[Sequence[Pulse], int]] = [(trace.pulses[first:end], turns or 1)]
        if turns and noise:
            alike = _alike_turns(trace.pulses[first:end], next(loops), len(span))
        passages += [Passage(_played(ops, span, pulses, noise), times) for pulses, times in alike]
        first = end
    return passages


def written_out(passages: Sequence[Passage]) -> list[Op]:
    """Return the operations of each passage, as often as it runs."""
    check_operations(
        sum(times * sum(op.name not in FAULTS for op in ops) for ops, times in passages)
    )
    return [op for ops, times in passages for op in ops * times]


def _alike_turns(
    first: list[Pulse], later: Turns, length: int
) -> Iterator[tuple[Sequence[Pulse], int]]:
    """Yield the pulses of a loop's turns, and for how many turns in a row they stay the same."""
    rows: list[np.ndarray] = []
    counts: list[int] = []
    for quanta, times in later.heat.at_gates(later.later + 1):
        for row in later.heating(quanta).round(_DECIMALS):
            if rows and np.array_equal(row, rows[-1]):
                counts[-1] += times
            else:
                rows.append(row)
                counts.append(times)
        check_operations(len(rows) * length)
    yield first, 1
    for row, count in zip(rows, counts, strict=True):
        pulses = list(later.pulses)
        for place, heating in zip(later.gates, row.tolist(), strict=True):
            pulses[place] = pulses[place]._replace(heating=heating)
        yield pulses, count


def _played(
    ops: Sequence[Op], span: range, pulses: Sequence[Pulse], noise: Constants | None
) -> list[Op]:
    pulse_of = {pulse.op: pulse for pulse in pulses}
    played: list[Op] = []
    for step in _in_stream_order(ops, span, pulses):
        if isinstance(step, Pulse):
            played += _shine(step, None, noise)
        else:
            played += _play([(ops[index], pulse_of.get(index)) for index in step], noise)
    return played


def _units(ops: Sequence[Op], span: range) -> Iterator[list[int]]:
    """Yield the index of each operation on its own, but those of an outermost `if` together."""
    inside: dict[int, list[int]] = {}
    depth: dict[int, int] = {}
    for index in span:
        op = ops[index]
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


def _in_stream_order(
    ops: Sequence[Op], span: range, pulses: Sequence[Pulse]
) -> list[list[int] | Pulse]:
    """Return the `_units` and the pulses of no unit, such as a `SWAP`'s, in the stream's order.

    An `if` takes its turn at its last pulse. A `SWAP` that falls within it runs on either branch,
    and so comes before it.
    """
    turn_of = {pulse.op: turn for turn, pulse in enumerate(pulses)}
    steps: list[tuple[int, list[int] | Pulse]] = [
        (turn, pulse) for turn, pulse in enumerate(pulses) if pulse.op not in span
    ]
    latest: dict[int, int] = {}
    for unit in _units(ops, span):
        wires = ops[unit[0]].wires
        turn = max(*(turn_of.get(i, -1) for i in unit), *(latest.get(wire, -1) for wire in wires))
        latest |= dict.fromkeys(wires, turn)
        steps.append((turn, unit))
    return [step for _, step in sorted(steps, key=lambda step: step[0])]


def _play(unit: list[tuple[Op, Pulse | None]], noise: Constants | None) -> Iterator[Op]:
    """Yield what one of the `_units` does. An `if` takes in all other ions that it disturbs."""
    lit = {ion for _, pulse in unit if pulse for ion in pulse.bystanders}
    bystanders = tuple(sorted(lit.difference(unit[0][0].qubits)))
    for op, pulse in unit:
        if pulse:
            yield from _shine(pulse, op, noise)
        elif op.name in BRANCHING:
            yield op._replace(qubits=op.qubits + bystanders)
        elif op.name == "rz" or op.name in BORDERS:
            yield op


def _shine(pulse: Pulse, op: Op | None, noise: Constants | None) -> Iterator[Op]:
    """Yield what a pulse does. It runs `op`, or nothing if that is None, as in a `SWAP`."""
    if noise is None:
        yield from [op] if op else []
        return
    for ion, seconds in zip(pulse.ions, pulse.waits, strict=True):
        yield from _fault(PHASE_FLIP, dephasing_error(noise.dephasing_rate, seconds), (ion,))
    chance = pulse.error + (1 - pulse.error) * pulse.heating
    if op is None:
        yield from _fault(TWO_IONS, chance, pulse.ions)
    elif op.name == "measure":
        yield op._replace(params=(chance,) if chance else ())
    else:
        kind = TWO_IONS if op.entangles else BIT_FLIP if op.name == "reset" else ONE_ION
        yield op
        yield from _fault(kind, chance, op.qubits)
    for ion in pulse.bystanders:
        yield from _fault(ONE_ION, noise.readout_crosstalk, (ion,))


def _fault(kind: str, chance: float, ions: tuple[int, ...]) -> list[Op]:
    return [Op(kind, ions, (chance,))] if chance > 0 else []
