"""Letting long delays on different ions pass at the same time.

A router knows nothing of delays. It would bring an ion to the lasers once, for the gates on both
sides of its delay, and all other ions would queue behind it. So the router is shown a barrier, a
*pause*, between the operations that are due before a long delay ends and those that are due after.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import TypeVar

from qiskit.circuit import Barrier

from qiskit_shuttle.gates.op import Flat, Op, ions_of
from qiskit_shuttle.gates.rotation import unbound

Other = TypeVar("Other", bound=tuple)

# The seconds of delay that are worth a pause. Less is soon spent on a second trip to the lasers.
_LONG = 1e-3
_PAUSE = Barrier(1, label="pause")


def with_pauses(flat: Flat) -> Flat:
    """Return the circuit in the order in which its operations are due, with the pauses."""
    if not any(op.name == "delay" for op in flat.ops) or len(ions := ions_of(flat.ops)) < 2:
        return flat
    due = _due(flat.ops)
    beginning, began = dict[float, float](), 0.0
    for time in sorted(set(due)):
        beginning[time] = began = time if time >= began + _LONG else began
    between: defaultdict[float, list[Op]] = defaultdict(list)
    for op, time in zip(flat.ops, due, strict=True):
        between[beginning[time]].append(op)
    pause = Op("barrier", tuple(sorted(ions)), source=_PAUSE)
    return Flat([op for time in sorted(between) for op in (pause, *between[time])][1:], flat.phase)


def has_pauses(ops: Iterable[Op]) -> bool:
    """Whether `with_pauses` has added any."""
    return any(op.source is _PAUSE for op in ops)


def without_pauses(
    ops: Sequence[Op], lines: Iterable[Other | int]
) -> tuple[list[Op], Iterable[Other | int]]:
    """Return the other operations, and a router's lines with their new indices."""
    index = list(accumulate((op.source is not _PAUSE for op in ops), initial=0))
    kept = [op for op in ops if op.source is not _PAUSE]
    return kept, (index[line] if isinstance(line, int) else line for line in lines)


def _due(ops: Iterable[Op]) -> list[float]:
    """Return when each operation could start if only delays took time. An unbound one is long."""
    reached: defaultdict[int, float] = defaultdict(float)
    starts = []
    for op in ops:
        starts.append(time := max(reached[wire] for wire in op.wires))
        if op.name == "delay":
            time += _LONG if unbound(op.params[0]) else op.params[0]
        reached.update(dict.fromkeys(op.wires, time))
    return starts
