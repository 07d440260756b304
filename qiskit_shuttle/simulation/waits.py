"""The dephasing of a shot that takes its own way through each `if` and `while`.

The replay charges a wait to the gate that ends it. But time passes whether that gate runs or not,
and it passes again in each turn of a loop.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from heapq import merge
from operator import attrgetter

from qiskit_shuttle.gates.op import BORDERS, ELSE, END_IF, IF, READOUTS, WHILE, Op
from qiskit_shuttle.stream.commands import BORDER_COMMANDS
from qiskit_shuttle.stream.playback import PHASE_FLIP
from qiskit_shuttle.stream.trace import Pulse, Trace, Turns

_command = attrgetter("command")


def with_waits_in_place(ops: Sequence[Op], trace: Trace) -> Trace:
    """Return a trace in which no wait spans a loop's border, or is lost to a readout in an `if`.

    Each border gets a pulse without an error, which ends the waits of all ions.
    """
    if not any(op.name in (IF, WHILE) for op in ops):
        return trace
    pulses = list(_timed_anew(ops, trace))

    def turns(loop: Turns) -> Turns:
        first, last = (
            bisect_left(pulses, k, key=_command) for k in (loop.commands.start, loop.commands.stop)
        )
        body = pulses[first : last + 1]
        gates = [place for place, pulse in enumerate(body) if ops[pulse.op].entangles]
        return loop._replace(pulses=body, gates=gates)

    return replace(trace, pulses=pulses, loops=list(map(turns, trace.loops)))


def waiting_on_either_branch(played: Iterable[Op]) -> list[Op]:
    """Add to each branch of an `if` the phase flips of the other, whose time it sits out."""
    branches = [_Branch()]
    for op in played:
        if op.name in (IF, ELSE):
            branches.append(_Branch())
        if op.name == END_IF:
            otherwise, then = branches.pop(), branches.pop()
            branches[-1].ops += [*then.ops, *otherwise.flips()]
            branches[-1].ops += [otherwise.ops[0], *then.flips(), *otherwise.ops[1:]]
            for flip in (*then.flips(), *otherwise.flips()):
                branches[-1].note(flip)
        elif op.name == PHASE_FLIP and len(branches) > 1:
            branches[-1].note(op)
        branches[-1].ops.append(op)
    return branches[0].ops


class _Branch:
    def __init__(self) -> None:
        self.ops: list[Op] = []
        self._chances: dict[tuple[int, ...], float] = {}

    def note(self, flip: Op) -> None:
        before, (chance,) = self._chances.get(flip.qubits, 0.0), flip.params
        self._chances[flip.qubits] = before + chance - 2 * before * chance

    def flips(self) -> list[Op]:
        """Return one phase flip for each ion, in the place of all that have been noted."""
        return [Op(PHASE_FLIP, ion, (chance,)) for ion, chance in self._chances.items()]


def _timed_anew(ops: Sequence[Op], trace: Trace) -> Iterator[Pulse]:
    gates = (pulse for pulse in trace.pulses if pulse.op < 0 or ops[pulse.op].name not in READOUTS)
    ions = tuple(sorted({ion for pulse in gates for ion in pulse.ions}))
    commands = (k for k, (name, _) in enumerate(trace.commands) if name in BORDER_COMMANDS.values())
    indices = (index for index, op in enumerate(ops) if op.name in BORDERS)
    borders = (Pulse(*places, ions, 0.0, 0.0, ()) for places in zip(commands, indices, strict=True))
    later = {loop.commands.stop: loop.later * loop.period for loop in trace.loops}
    certain, since = _certain_readouts(ops), dict[int, float]()
    for pulse in merge(trace.pulses, borders, key=_command):
        start, seconds = trace.times[pulse.command]
        if pulse.op in certain:  # it leaves a state that no phase flip changes
            since.pop(pulse.ions[0], None)
            yield pulse
            continue
        waits = tuple(max(start - since.get(ion, start), 0.0) for ion in pulse.ions)
        end = start + seconds + later.get(pulse.command, 0.0)
        since |= dict.fromkeys(pulse.ions, end)
        yield pulse._replace(waits=waits)


def _certain_readouts(ops: Sequence[Op]) -> set[int]:
    """Return the indices of the measurements and resets that stand in no `if`."""
    depth, certain = Counter[int](), set()
    for index, op in enumerate(ops):
        if op.name in (IF, END_IF):
            (depth.update if op.name == IF else depth.subtract)(op.qubits)
        elif op.name in READOUTS and not depth[op.qubits[0]]:
            certain.add(index)
    return certain
