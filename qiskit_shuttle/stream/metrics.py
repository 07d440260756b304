"""The figures by which a schedule is judged."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from math import fsum, prod
from operator import add, itemgetter

from qiskit_shuttle.gates.loops import sections_of
from qiskit_shuttle.gates.op import READOUTS, Op, pair_runs
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.physics.errors import dephasing_error
from qiskit_shuttle.stream.trace import CAUSES, READOUT, Pulse, Totals, Trace


@dataclass(frozen=True)
class Metrics:
    """What a schedule costs. Every turn of a `for` loop counts.

    Attributes:
        cost: The machine's own measure of travel: on the segmented trap, splits plus merges.
        lower_bound: A cost that no layout and no stream can beat for the transpiled circuit.
        optimal: Whether the cost is proven to be the least, by meeting that bound.
        blocks: The number of runs of two-qubit gates on one pair of ions.
        circuit_fit: The cost per block, and 0 where there is no block.
        duration: The seconds from the first command's start to the last one's end.
        transport_time: The summed seconds of the commands that move ions.
        success_probability: The chance that no error occurs, in the model of `noise=True`. It
            counts the pulses of both branches of an `if`.
        success_breakdown: Its four factors: "gates", "heating", "waiting" and "readout".
        counts: How often each command occurs.
        tallies: The machine's own further figures: on the tape, "moves", "distance" and "swaps".
        time_breakdown: The summed seconds of the commands for "gates", "transport", "cooling",
            "readout" and "waiting". Where commands overlap, they add up to more than `duration`.
        counts_one_turn: Whether the circuit has a `while`, of which all figures count one turn.
        duration_bound: Seconds that no layout and no stream can beat for the transpiled circuit.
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
    time_breakdown: dict[str, float]
    counts_one_turn: bool
    duration_bound: float


def pulse_errors(pulse: Pulse, is_readout: bool, machine: Constants) -> dict[str, float]:
    """Return the chance of an error in a pulse, or in the wait before it, for each of `CAUSES`."""
    waiting = prod(1 - dephasing_error(machine.dephasing_rate, seconds) for seconds in pulse.waits)
    errors = dict(zip(CAUSES, (pulse.error, pulse.heating, 1 - waiting, 0.0), strict=True))
    if is_readout:
        spared = (1 - machine.readout_crosstalk) ** len(pulse.bystanders)
        errors.update(gates=0.0, readout=1 - spared + spared * pulse.error)
    return errors


def survivals_after(
    before: Mapping[str, float], pulses: Iterable[Pulse], ops: Sequence[Op], machine: Constants
) -> dict[str, float]:
    """Return for each of `CAUSES` the chance of no error, once these pulses have followed."""
    gates, heating, waiting, readout = before.values()
    for _, op, _, error, heat, waits, bystanders in pulses:
        if op >= 0 and ops[op].name in READOUTS:
            readout *= (1 - error) * (1 - machine.readout_crosstalk) ** len(bystanders)
        else:
            gates *= 1 - error
        heating *= 1 - heat
        for seconds in waits:
            if seconds:
                waiting *= 1 - dephasing_error(machine.dephasing_rate, seconds)
    return dict(zip(CAUSES, (gates, heating, waiting, readout), strict=True))


def add_up(totals: Totals, page: Trace, ops: Sequence[Op], machine: Constants) -> None:
    """Add some commands, with their times and their pulses, to the totals of a stream."""
    totals.counts.update(map(itemgetter(0), page.commands))
    totals.duration = max(totals.duration, max(starmap(add, page.times), default=0.0))
    spent = totals.seconds
    for (name, params), (_, seconds) in zip(page.commands, page.times, strict=True):
        spent[READOUT if name == "DG" and params[0] in READOUTS else name] += seconds
    totals.survivals = survivals_after(totals.survivals, page.pulses, ops, machine)


def measure(
    totals: Totals, ops: Sequence[Op], lower_bound: float, duration_bound: float
) -> Metrics:
    """Return the metrics of a stream for these operations."""
    blocks = sum(turns * len(pair_runs(ops[span])) for span, turns, _ in sections_of(ops))
    seconds = dict(totals.seconds)
    gates, cooling, readout, waiting = (
        seconds.pop(n, 0.0) for n in ("DG", "COOL", READOUT, "WAIT")
    )
    transport = fsum(seconds.values())
    return Metrics(
        cost=totals.cost,
        lower_bound=lower_bound,
        optimal=totals.cost <= lower_bound,
        blocks=blocks,
        circuit_fit=totals.cost / blocks if blocks else 0.0,
        duration=totals.duration,
        transport_time=transport,
        success_probability=prod(totals.survivals.values()),
        success_breakdown=dict(totals.survivals),
        counts=dict(totals.counts),
        tallies=dict(totals.tallies),
        time_breakdown={
            "gates": gates,
            "transport": transport,
            "cooling": cooling,
            "readout": readout,
            "waiting": waiting,
        },
        counts_one_turn="WHILE" in totals.counts,
        duration_bound=duration_bound,
    )
