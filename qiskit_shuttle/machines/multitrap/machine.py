"""The multi-trap machine's constraints and constants."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Self

import rustworkx as rx

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.multitrap.geometry import SHAPES, Link, Topology
from qiskit_shuttle.search.graphs import graph_of


@dataclass(frozen=True)
class MultiTrap(Machine):
    """Traps that each hold a chain of ions, which hop from one trap to the next.

    The first fields have the values of the paper's "L6" machine. The others are keyword-only.
    Times are in seconds.

    Attributes:
        traps: The number of traps. They count from 0.
        load: The most ions that a trap starts with. Wire w is loaded into trap w // load.
        capacity: The most ions that a trap ever holds.
        topology: "line", "ring", "grid", or the pairs of traps that are neighbours.
        move_time: The time of an ion's move from one trap to the next.
        split_time: The time of its split from a chain.
        merge_time: The time of its merge with a chain.
        two_qubit_time: The part of an `rxx`'s time that does not depend on distance.
        spacing_time: What each ion spacing between its two ions adds to that.
        move_heating: The quanta that an ion gains in a move.
        split_heating: The quanta that each part gains in a split, and the whole in a merge.
        motion_error: A in a short chain. A two-qubit gate on n̄ quanta has the error
            Γτ + A(2n̄ + 1).

    Raises:
        ShuttleError: If no such machine can work.
    """

    kind: ClassVar[str] = "multitrap"
    _lacks: ClassVar[tuple[str, ...]] = ("measure_alone",)

    traps: int = 6
    load: int = 15
    capacity: int = 17
    topology: Topology = "line"

    split_time: float = field(default=80e-6, kw_only=True)
    merge_time: float = field(default=80e-6, kw_only=True)
    two_qubit_time: float = field(default=10e-6, kw_only=True)
    spacing_time: float = field(default=38e-6, kw_only=True)
    split_heating: float = field(default=0.1, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, least in (("traps", 1), ("load", 1), ("capacity", 2)):
            self._require(name, least, MAX_IONS)
        if self.load > self.capacity:
            raise ShuttleError(
                f"A trap with a capacity of {self.capacity} cannot be loaded with {self.load} "
                "ions. Lower load, or raise capacity."
            )
        if not (isinstance(self.topology, str) and self.topology in SHAPES):
            self._set("topology", self._own_links())

    @classmethod
    def _ample(cls, ions: int) -> Self:
        """Return a line of the paper's traps, with one more than so many ions are loaded into."""
        return cls(traps=-(-ions // cls.load) + 1)

    @property
    def max_ions(self) -> int:
        """The number of ions that can be loaded. They can hop unless they fill every trap."""
        return self.traps * self.load

    @property
    def description(self) -> str:
        """A few words for messages."""
        shape = self.topology if isinstance(self.topology, str) else "network"
        return f"{self.traps}-trap {shape}"

    def _own_links(self) -> tuple[Link, ...]:
        """Return the user's own graph in its normal form, or refuse it."""
        if not _is_collection(self.topology):
            raise ShuttleError(
                f"MultiTrap: topology is {self.topology!r}. It must be 'line', 'ring', 'grid', or "
                "the pairs of traps that are neighbours, such as [(0, 1), (1, 2)]."
            )
        links = tuple(sorted({self._own_link(pair) for pair in self.topology}))
        reached = rx.node_connected_component(graph_of(self.traps, links), 0)
        if len(reached) < self.traps:
            raise ShuttleError(
                f"MultiTrap: no ion can get from trap 0 to trap "
                f"{min(set(range(self.traps)) - reached)}. Connect all {self.traps} traps in "
                "topology, or lower traps."
            )
        return links

    def _own_link(self, pair: object) -> Link:
        ends = list(pair) if _is_collection(pair) else []  # type: ignore[call-overload]
        traps = sorted(self._checked("a trap in topology", end, int) for end in ends)
        if len(traps) != 2 or not traps[0] < traps[1] < self.traps:
            raise ShuttleError(
                f"MultiTrap: topology has the entry {pair!r}. Each must be a pair of different "
                f"traps from 0 to {self.traps - 1}. For more traps, set traps."
            )
        return traps[0], traps[1]


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
