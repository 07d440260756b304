"""The figures by which a schedule is judged."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from qiskit_shuttle.gates.op import NOT_GATES, Op, pair_runs
from qiskit_shuttle.physics.errors import dephasing_error
from qiskit_shuttle.stream.trace import Pulse, Trace


@dataclass(frozen=True)
class Metrics:
    """What a schedule costs.

    Attributes:
        cost: The machine's own measure of travel: on the segmented trap, splits plus merges.
        lower_bound: A cost that no layout and no stream can beat for the transpiled circuit.
        optimal: Whether the cost is proven to be the least, by meeting that bound.
        blocks: The number of runs of two-qubit gates on one pair of ions.
        circuit_fit: The cost per block, and 0 where there is no block.
        duration: The seconds from the first command's start to the last one's end.
        transport_time: The summed seconds of all commands but `DG`.
        success_probability: The chance that no error occurs, in the model of `noise=True`. It
            counts the pulses of both branches of an `if`.
        success_breakdown: Its four factors: "gates", "heating", "waiting" and "readout".
        counts: How often each command occurs.
        tallies: The machine's own further figures: on the tape, "moves", "distance" and "swaps".
    """

    cost: float
    lower_bound: float
    optimal: bool
    blocks: int
    circuit_fit: float
    duration: float
    transport_time: float
    success_probability: float
    success_breakdown: dict[str, float]
    counts: dict[str, int]
    tallies: dict[str, float]


def pulse_success(pulse: Pulse, dephasing_rate: float) -> float:
    """Return the chance that neither a pulse nor the wait before it goes wrong."""
    waiting = prod(1 - dephasing_error(dephasing_rate, seconds) for seconds in pulse.waits)
    return (1 - pulse.error) * (1 - pulse.heating) * waiting


def measure(trace: Trace, ops: Sequence[Op], lower_bound: float, dephasing_rate: float) -> Metrics:
    """Sum up the replay of a stream for these operations."""
    gates = heating = waiting = readout = 1.0
    for _, op, _, error, heat, waits in trace.pulses:
        if op >= 0 and ops[op].name in NOT_GATES:
            readout *= 1 - error
        else:
            gates *= 1 - error
        heating *= 1 - heat
        for seconds in waits:
            if seconds:
                waiting *= 1 - dephasing_error(dephasing_rate, seconds)
    breakdown = {"gates": gates, "heating": heating, "waiting": waiting, "readout": readout}
    names = [name for name, _ in trace.commands]
    blocks = len(pair_runs(ops))
    return Metrics(
        cost=trace.cost,
        lower_bound=lower_bound,
        optimal=trace.cost <= lower_bound,
        blocks=blocks,
        circuit_fit=trace.cost / blocks if blocks else 0.0,
        duration=max(map(sum, trace.times)),
        transport_time=sum(
            time[1] for name, time in zip(names, trace.times, strict=True) if name != "DG"
        ),
        success_probability=prod(breakdown.values()),
        success_breakdown=breakdown,
        counts=dict(Counter(names)),
        tallies=dict(trace.tallies),
    )
