"""The tape's dimensions and constants."""

from dataclasses import dataclass, field
from math import sqrt
from typing import ClassVar, Self

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.physics.errors import tape_errors
from qiskit_shuttle.physics.times import gate_time

_MOST_POSITIONS = 20_000


@dataclass(frozen=True)
class Tape(Machine):
    """One long chain of ions, which slides under a fixed head of lasers.

    The fields after `head` are keyword-only. Times are in seconds.

    Attributes:
        length: The number of positions on the tape. They count from 0.
        head: The number of neighbouring positions that the lasers reach at once.
        move_time: The time in which the tape slides by one position.
        two_qubit_time: The part of an `rxx`'s time that does not depend on its ions' distance.
        spacing_time: What each ion spacing between its two ions adds to that time.
        move_heating: A move, however far, adds k = `move_heating` · √`length` quanta.
        motion_error: ε, by which a two-qubit gate after m moves has the error
            Γτ + (1 + ε)^(2mk + 1) − 1.

    Raises:
        ShuttleError: If the head is shorter than two ions, or longer than the tape.
    """

    kind: ClassVar[str] = "tape"
    _lacks: ClassVar[tuple[str, ...]] = ("measure_alone",)

    length: int = 64
    head: int = 16

    move_time: float = field(default=1e-6, kw_only=True)
    two_qubit_time: float = field(default=10e-6, kw_only=True)
    spacing_time: float = field(default=38e-6, kw_only=True)
    move_heating: float = field(default=0.1, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("length", 2, _MOST_POSITIONS)
        if self.head < 2:
            raise ShuttleError(
                f"Tape: head is {self.head}, but a two-qubit gate needs both its ions under the "
                "head. Use head=2 or more."
            )
        if self.head > self.length:
            raise ShuttleError(
                f"Tape: a head of {self.head} is longer than the tape of {self.length}. "
                f"Use head={self.length}, which covers all of it, or less."
            )

    @classmethod
    def _ample(cls, ions: int) -> Self:
        """Return a tape of so many ions, with the default head or as much of it as fits."""
        length = max(ions, 2)
        return cls(length, min(cls.head, length))

    @property
    def max_ions(self) -> int:
        """The number of ions on which the tape can run any circuit: one at each position."""
        return self.length

    @property
    def description(self) -> str:
        """A few words for messages."""
        return f"{self.length}-ion tape with a head of {self.head}"


def quanta_per_move(tape: Tape) -> float:
    """Return k, which grows with the root of the chain's mass."""
    return tape.move_heating * sqrt(tape.length)


def gate_errors(tape: Tape, spacings: int, moves: int) -> tuple[float, float]:
    """Return a gate's error on a cold tape, and what so many moves add to it."""
    return tape_errors(tape, gate_time(tape, spacings), moves * quanta_per_move(tape))
