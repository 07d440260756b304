"""What is left of a program for the machine to do. Qubits and classical bits go by number."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.logic import Bit
from qiskit_shuttle.readers.qasm.composite import Operation


class Apply(NamedTuple):
    """A gate, a reset, a barrier or a delay. An operand is a qubit, or several to take in turn."""

    operation: Operation
    operands: Sequence[int | Sequence[int]]

    def rows(self) -> Sequence[Sequence[int]]:
        """Return the qubits of each time that it is applied."""
        for several in self.operands:
            if not isinstance(several, int):
                columns = ([q] * len(several) if isinstance(q, int) else q for q in self.operands)
                return list(zip(*columns, strict=True))
        return [self.operands]  # type: ignore[list-item]


class Measure(NamedTuple):
    """A measurement of each qubit into its classical bit."""

    qubits: Sequence[int]
    wires: Sequence[int]


class Store(NamedTuple):
    """An assignment to a classical bit."""

    wire: int
    bit: Bit


class Jump(NamedTuple):
    """A "break" or a "continue" that depends on a measurement."""

    kind: str


class Block(NamedTuple):
    """Control flow.

    Attributes:
        kind: "if", "while", "for" or "box".
        bodies: Two for an "if", and otherwise one.
        condition: That of an "if" or a "while".
        detail: The turns of a "for", or the length and the unit of a "box" that has them.
    """

    kind: str
    bodies: Sequence[list["Step"]]
    condition: Bit = True
    detail: Sequence[float | str] = ()

    @property
    def is_loop(self) -> bool:
        """Whether its body can run again."""
        return self.kind in ("while", "for")


Step = Apply | Measure | Store | Jump | Block


def nested(steps: Sequence[Step]) -> Iterator[Step]:
    """Yield the steps, and all that are inside them."""
    for step in steps:
        yield step
        if isinstance(step, Block):
            for body in step.bodies:
                yield from nested(body)


def read_by(step: Step) -> frozenset[int]:
    """Return the classical bits that a step reads, apart from the steps inside it."""
    if isinstance(step, Store | Block):
        return logic.reads([step.bit if isinstance(step, Store) else step.condition])
    return frozenset()


def written_by(step: Step) -> Sequence[int]:
    """Return the classical bits that a step writes, apart from the steps inside it."""
    if isinstance(step, Store):
        return [step.wire]
    return step.wires if isinstance(step, Measure) else ()


def wires_in(steps: Sequence[Step]) -> list[int]:
    """Return each classical bit once for each step, nested or not, that reads it or writes it."""
    return [wire for step in nested(steps) for wire in (*read_by(step), *written_by(step))]


def jumps_out(step: Step, kind: str | None = None) -> bool:
    """Whether a step may leave the turn of the loop around it, by any jump or by one kind."""
    if isinstance(step, Block) and not step.is_loop:
        return any(jumps_out(inner, kind) for body in step.bodies for inner in body)
    return isinstance(step, Jump) and kind in (None, step.kind)
