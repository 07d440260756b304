"""The figures by which a schedule is judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap
from math import fsum, prod
from operator import add, itemgetter

from qiskit_shuttle.gates.op import NOT_GATES, Op, pair_runs
from qiskit_shuttle.physics.errors import dephasing_error
from qiskit_shuttle.stream.trace import CAUSES, Pulse, Totals, Trace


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


def add_up(totals: Totals, page: Trace, ops: Sequence[Op], dephasing_rate: float) -> None:
    """Add some commands, with their times and their pulses, to the totals of a stream."""
    totals.counts.update(map(itemgetter(0), page.commands))
    totals.duration = max(totals.duration, max(starmap(add, page.times), default=0.0))
    spent = totals.seconds
    for (name, _), (_, seconds) in zip(page.commands, page.times, strict=True):
        spent[name] += seconds
    gates, heating, waiting, readout = totals.survivals.values()
    for _, op, _, error, heat, waits in page.pulses:
        if op >= 0 and ops[op].name in NOT_GATES:
            readout *= 1 - error
        else:
            gates *= 1 - error
        heating *= 1 - heat
        for seconds in waits:
            if seconds:
                waiting *= 1 - dephasing_error(dephasing_rate, seconds)
    totals.survivals = dict(zip(CAUSES, (gates, heating, waiting, readout), strict=True))


def measure(totals: Totals, ops: Sequence[Op], lower_bound: float) -> Metrics:
    """Return the metrics of a stream for these operations."""
    blocks = len(pair_runs(ops))
    return Metrics(
        cost=totals.cost,
        lower_bound=lower_bound,
        optimal=totals.cost <= lower_bound,
        blocks=blocks,
        circuit_fit=totals.cost / blocks if blocks else 0.0,
        duration=totals.duration,
        transport_time=fsum(seconds for name, seconds in totals.seconds.items() if name != "DG"),
        success_probability=prod(totals.survivals.values()),
        success_breakdown=dict(totals.survivals),
        counts=dict(totals.counts),
        tallies=dict(totals.tallies),
    )
