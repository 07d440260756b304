"""A router's answer on the tape: where the head stops, and what happens at each stop."""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit_shuttle.gates.op import FENCES, VIRTUAL
from qiskit_shuttle.program import Program

SWAP = -1


class Action(NamedTuple):
    """An operation with a command, a fence, or a swap.

    Attributes:
        op: The index of the program's operation, or `SWAP`.
        ions: The ions that must be under the head. A fence needs none.
        wires: The wires, classical ones too, on which it keeps its place in the order.
    """

    op: int
    ions: tuple[int, ...]
    wires: tuple[int, ...]


class Stop(NamedTuple):
    """The first position under the head, and the actions there, in a valid order."""

    head: int
    actions: list[Action]


class Plan(NamedTuple):
    """A native program, the ion that starts at each position from 0 on, and the stops."""

    program: Program
    row: Sequence[int]
    stops: list[Stop]


def actions_of(program: Program) -> list[Action]:
    """Return the actions of a native program, in its order."""
    return [
        Action(index, () if op.name in FENCES else op.qubits, op.wires)
        for index, op in enumerate(program.ops)
        if op.name not in VIRTUAL
    ]


def swap(a: int, b: int) -> Action:
    """Return the action by which two ions trade positions."""
    return Action(SWAP, (a, b), (a, b))
