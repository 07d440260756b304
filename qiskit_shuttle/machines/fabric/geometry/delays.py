"""The fabric's clock. It counts whole nanoseconds, so that no sum of delays is ever rounded."""

from math import ceil, inf
from typing import NamedTuple

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import SILENT, Op

TICKS_PER_SECOND = 1_000_000_000
TICKS_PER_MICROSECOND = 1000
_LONGEST_DELAY = 1000


class Delays(NamedTuple):
    """How many ticks each command takes."""

    move: int
    turn: int
    one_qubit: int
    two_qubit: int
    measure: int
    reset: int

    def of(self, op: Op) -> int:
        """Return the ticks of a native operation."""
        if op.name == "delay" and op.params:
            return _delay_ticks(op)
        if op.name in SILENT:
            return 0
        if op.entangles:
            return self.two_qubit
        return self.one_qubit if op.name == "r" else getattr(self, op.name)


def _delay_ticks(op: Op) -> int:
    try:
        seconds = float(op.params[0])
    except (TypeError, ValueError):
        seconds = inf
    if seconds > _LONGEST_DELAY:
        raise ShuttleError(
            f"A delay has the length {op.params[0]} s, but the fabric's stream states when each "
            f"command starts. Bind the length to {_LONGEST_DELAY} s or less before compiling."
        )
    return ticks(seconds)


def ticks(seconds: float) -> int:
    """Return a time in ticks, rounded up."""
    return ceil(round(seconds * TICKS_PER_SECOND, 3))


def microseconds(time: int) -> float:
    """Return a time in µs, as an integer if it is whole."""
    whole, rest = divmod(time, TICKS_PER_MICROSECOND)
    return time / TICKS_PER_MICROSECOND if rest else whole
