"""The loops of a flat circuit: the sections between their borders, and their turns written out."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from qiskit_shuttle.gates.op import BORDERS, END_LOOP, LOOP, Op


class Section(NamedTuple):
    """The operations between two borders.

    Attributes:
        span: Their indices. A border follows them, unless they end the circuit.
        turns: How often they run, if each `while` turns once.
        depth: The number of loops around them.
    """

    span: slice
    turns: int
    depth: int


def sections_of(ops: Sequence[Op]) -> list[Section]:
    """Return a circuit's sections in order, the empty ones too. Without loops it has one."""
    sections: list[Section] = []
    start, around = 0, list[int]()
    for index in [k for k, op in enumerate(ops) if op.name in BORDERS]:
        sections.append(Section(slice(start, index), prod(around), len(around)))
        start, border = index + 1, ops[index]
        if border.name == END_LOOP:
            around.pop()
        else:
            around.append(border.params[0] if border.name == LOOP else 1)
    return [*sections, Section(slice(start, len(ops)), 1, 0)]


def written_length(ops: Sequence[Op]) -> int:
    """Return about how many operations there are once each `LOOP` is written out."""
    return sum((span.stop - span.start) * turns for span, turns, _ in sections_of(ops))


def stretches_of(ops: Sequence[Op]) -> Iterator[tuple[range, int | None]]:
    """Yield the body of each `LOOP` with its turns, and what lies between those with None."""
    start, opened = 0, list[int]()
    for index, op in enumerate(ops):
        if op.name == END_LOOP:
            if ops[first := opened.pop()].name == LOOP:
                yield range(start, first), None
                yield range(first + 1, index), ops[first].params[0]
                start = index + 1
        elif op.name in BORDERS:
            opened.append(index)
    yield range(start, len(ops)), None


def unrolled(ops: Sequence[Op]) -> list[Op]:
    """Return the operations with each `LOOP` written out."""
    return [ops[k] for span, turns in stretches_of(ops) for k in [*span] * (turns or 1)]
