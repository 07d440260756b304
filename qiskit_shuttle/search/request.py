"""What a layout method or a router is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from qiskit_shuttle.collector import LONG
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.rows import places


class Found(NamedTuple):
    """The detail of a layout that a router has chosen: its answer, and for which program."""

    router: str
    program: Program
    answer: Any


class Placement(NamedTuple):
    """Where the ions start.

    Attributes:
        wires: For each qubit of the program, its wire in the transpiled circuit. This is a
            permutation, and a wire's number tells the machine where its ion is loaded.
        detail: Anything more that a machine's layout method has to tell its routers.
    """

    wires: Sequence[int]
    detail: Any = None

    @classmethod
    def of(cls, wire_of: Mapping[int, int], num_qubits: int, detail: Any = None) -> "Placement":
        """Place some qubits as given, and the others on the remaining wires in rising order."""
        spare = iter(sorted(set(range(num_qubits)) - set(wire_of.values())))
        return cls([wire_of[q] if q in wire_of else next(spare) for q in range(num_qubits)], detail)

    @classmethod
    def in_a_row(cls, ions: Sequence[int], num_qubits: int, detail: Any = None) -> "Placement":
        """Place these qubits on the first wires, in this order."""
        return cls.of(places(ions), num_qubits, detail)

    def row(self, ions: Sequence[int]) -> list[int]:
        """Return these qubits in the order of their wires."""
        return sorted(ions, key=self.wires.__getitem__)

    def found_by(self, router: str, program: Program) -> Any:
        """Return the answer that came with the layout, if it is this router's for this program."""
        found = self.detail
        fits = isinstance(found, Found) and found.router == router and found.program is program
        return found.answer if fits else None


@dataclass
class Request:
    """What a layout method or a router is asked to do.

    Attributes:
        free: The circuit, numbered as the user's is, with as many qubits as the backend. It has
            all the freedom of order that the optimization level gives.
        placement: The layout to keep, or None if it is still to be chosen.
        effort: How hard to search, from 0 to 3. It counts work, never seconds.
        seed: The seed of every random choice.
        options: The backend's settings for its published methods.
        objective: What the search minimises: "cost", "duration" or "success".
        closed: Whether the stream must end with every ion and well where it was loaded.
        loads: The `AIC` commands with which the stream must begin, or None if they are open. They
            are another section's, whose wires are the `placement`.
    """

    free: Program
    placement: Placement | None = None
    effort: int = 2
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    objective: str = "cost"
    closed: bool = False
    loads: Sequence[tuple[str, tuple[Any, ...]]] | None = None

    @cached_property
    def program(self) -> Program:
        """The circuit in native gates, in the order in which it was written."""
        return self.free.in_written_order()

    def forget_program(self) -> None:
        """Free the memory of a long `program`, which is made again if it is needed."""
        if len(self.free.ops) > LONG:
            vars(self).pop("program", None)

    @property
    def start(self) -> Placement:
        """The placement, for a router that is always given one."""
        if self.placement is None:
            raise ShuttleError("This router starts from a layout. Name one with layout_method.")
        return self.placement
