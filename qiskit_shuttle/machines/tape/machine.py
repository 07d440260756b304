"""The tape's dimensions and constants."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import ClassVar, Self

import rustworkx as rx

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import SILENT, Op
from qiskit_shuttle.machines.base import Machine, Methods
from qiskit_shuttle.machines.tape.methods import methods_for
from qiskit_shuttle.machines.tape.physics import gate_errors, gate_time
from qiskit_shuttle.machines.tape.replay import TapeReplay
from qiskit_shuttle.schedule.trace import Scene, Shape, Trace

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
    backend_name: ClassVar[str] = "TapeBackend"
    cost_name: ClassVar[str] = "tape moves"
    entanglers: ClassVar[tuple[str, ...]] = ("rxx",)

    length: int = 64
    head: int = 16

    move_time: float = field(default=1e-6, kw_only=True)
    two_qubit_time: float = field(default=10e-6, kw_only=True)
    spacing_time: float = field(default=38e-6, kw_only=True)
    move_heating: float = field(default=0.1, kw_only=True)
    motion_error: float = field(default=1e-4, kw_only=True)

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
    def with_room_for(cls, ions: int) -> Self:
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

    def methods(self) -> Methods:
        """Return the ways to compile for this tape."""
        return methods_for(self)

    def replay(self, commands: str, ops: Sequence[Op], *, track: bool = False) -> Trace:
        """Follow a stream by the tape's rules, and raise `ShuttleError` where it breaks one."""
        return TapeReplay(self, ops, track).run(commands)

    def lower_bound(self, ops: Sequence[Op]) -> int:
        """Return a number of moves that these operations cannot do without.

        At one stop an ion meets at most head − 1 others, which says how often each must come
        under the head. And the stops that join a connected group of ions must overlap.
        """
        ions = {qubit for op in ops if op.name not in SILENT for qubit in op.qubits}
        graph = rx.PyGraph(multigraph=False)
        graph.extend_from_edge_list([(op.qubits[0], op.qubits[1]) for op in ops if op.entangles])
        others = self.head - 1
        visits = sum(max(1, ceil(graph.degree(ion) / others)) for ion in ions)
        largest = max(map(len, rx.connected_components(graph)), default=1)
        return max(1, ceil(visits / self.head), ceil((largest - 1) / others)) - 1

    def best_entangler(self) -> tuple[float, float]:
        """Return the seconds and the error of an `rxx` on two neighbours, before any move."""
        return gate_time(self, 1), gate_errors(self, 1, 0)[0]

    def scene(self) -> Scene:
        """Return the head, and the stretch of trap through which the tape slides."""
        shapes = [
            Shape("zone" if 0 <= place < self.head else "site", place, 0, label=str(place))
            for place in range(self.head - self.length, self.length)
        ]
        return Scene(shapes, "position under the head", 0.9, {"SWAP": "swap"})
