"""Playing a stream for a circuit that has got another ending since it was compiled."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import BORDERS, SILENT, Op
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.simulation.waits import with_waits_in_place
from qiskit_shuttle.stream.trace import Pulse, Trace

# For each ion, the name and the ions of each `DG` that it takes part in.
_Queues = defaultdict[int, deque[tuple[str, tuple[int, ...]]]]


def extended_trace(machine: Machine, commands: str, ops: Sequence[Op]) -> Trace | None:
    """Return the loops and the pulses of a stream, and then the one-ion pulses that it lacks.

    The stream's last measurements may be missing from `ops`. If it differs from them in any other
    way, or is illegal on this machine, the result is None.
    """
    queues = _queues(commands)
    covered, added = _split(ops, queues)
    removed = [Op(*gate) for queue in queues.values() for gate in queue]
    if any(map(_needs_travel, (ops[i] for i in added))) or any(
        op.name != "measure" for op in removed
    ):
        return None
    as_compiled = [ops[i] for i in covered] + removed
    try:
        trace = with_waits_in_place(as_compiled, driver_of(machine).replay(commands, as_compiled))
    except ShuttleError:
        return None
    index = {-1: -1, **dict(enumerate(covered))}

    def renumbered(pulses: Sequence[Pulse]) -> list[Pulse]:
        return [pulse._replace(op=index[pulse.op]) for pulse in pulses if pulse.op in index]

    pulses = renumbered(trace.pulses)
    waits = _waits_at_the_end(trace, pulses, ops)
    return Trace(
        pulses=[*pulses, *_added_pulses(machine, ops, added, waits)],
        loops=[loop._replace(pulses=renumbered(loop.pulses)) for loop in trace.loops],
    )


def _needs_travel(op: Op) -> bool:
    """Whether an operation cannot follow a stream as one more pulse."""
    return op.entangles or op.name in BORDERS or op.name == "delay"


def _queues(commands: str) -> _Queues:
    """Read a stream's `DG` commands. It is left to the replay to find fault with any."""
    queues: _Queues = defaultdict(deque)
    for line in commands.splitlines():
        match line.split():
            case [number, "DG", _, name, *words] if all(map(str.isdecimal, (number, *words))):
                ions = tuple(map(int, words))
                for ion in ions:
                    queues[ion].append((name, ions))
    return queues


def _split(ops: Sequence[Op], queues: _Queues) -> tuple[list[int], list[int]]:
    """Return the indices of the operations that the stream covers, and of those that follow.

    The commands of the former are taken off the queues.
    """
    covered, added = [], []
    beyond: set[int] = set()
    for index, op in enumerate(ops):
        due = [] if op.name in SILENT else [queues[ion] for ion in op.qubits]
        if beyond.isdisjoint(op.wires) and all(queue and queue[0] == op[:2] for queue in due):
            covered.append(index)
            for queue in due:
                queue.popleft()
        else:
            added.append(index)
            beyond.update(op.wires)
    return covered, added


def _waits_at_the_end(trace: Trace, pulses: Sequence[Pulse], ops: Sequence[Op]) -> dict[int, float]:
    """Return for each ion whose last pulse is a gate the seconds from it to the last of all."""
    later = {
        k: loop.later * loop.period
        for loop in trace.loops
        for k in (*loop.commands, loop.commands.stop)
    }
    ends = [sum(trace.times[pulse.command]) + later.get(pulse.command, 0.0) for pulse in pulses]
    delays = (k for k, (name, _) in enumerate(trace.commands) if name == "WAIT")
    end = max([*ends, *(sum(trace.times[k]) + later.get(k, 0.0) for k in delays)], default=0.0)
    waits: dict[int, float] = {}
    for pulse, ended in zip(pulses, ends, strict=True):
        is_gate = pulse.op < 0 or ops[pulse.op].name not in ("measure", "reset")
        waits |= dict.fromkeys(pulse.ions, end - ended if is_gate else 0.0)
    return waits


def _added_pulses(
    machine: Machine, ops: Sequence[Op], added: Sequence[int], waits: Mapping[int, float]
) -> Iterator[Pulse]:
    """Yield the pulses of one-ion operations, with no travel before them. They have no command."""
    waits = dict(waits)
    for index in added:
        name, ions, *_ = ops[index]
        if name == "r":
            yield Pulse(-1, index, ions, machine.one_qubit_error, 0.0, (waits.pop(ions[0], 0.0),))
        elif name not in SILENT:
            waits.pop(ions[0], None)
            yield Pulse(-1, index, ions, machine.readout_error, 0.0, (0.0,))
