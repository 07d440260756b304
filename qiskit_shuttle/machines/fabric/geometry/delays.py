"""The fabric's clock. It counts whole nanoseconds, so that no sum of delays is ever rounded."""

from math import ceil
from typing import NamedTuple

from qiskit_shuttle.gates.op import SILENT, Op

TICKS_PER_SECOND = 1_000_000_000
TICKS_PER_MICROSECOND = 1000


class Delays(NamedTuple):
    """How many ticks each command takes."""

    move: int
    turn: int
    one_qubit: int
    two_qubit: int
    measure: int

    def of(self, op: Op) -> int:
        """Return the ticks of a native operation."""
        if op.name in SILENT:
            return 0
        if op.entangles:
            return self.two_qubit
        return self.one_qubit if op.name == "r" else self.measure


def ticks(seconds: float) -> int:
    """Return a time in ticks, rounded up."""
    return ceil(round(seconds * TICKS_PER_SECOND, 3))


def microseconds(time: int) -> float:
    """Return a time in µs, as an integer if it is whole."""
    whole, rest = divmod(time, TICKS_PER_MICROSECOND)
    return time / TICKS_PER_MICROSECOND if rest else whole
