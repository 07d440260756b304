"""One operation of a circuit, in the plain form that the rest of the package works on."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

# A float, or a Qiskit ParameterExpression while it is unbound.
Angle = Any

# An `if` is flat: these three markers stand around its branches, each on all of its wires.
IF, ELSE, END_IF = "if", "else", "end_if"
# So is a loop. Its two borders stand on every qubit, as the whole machine repeats its body.
LOOP, WHILE, END_LOOP = "loop", "while", "end_loop"
BORDERS = frozenset({LOOP, WHILE, END_LOOP})

# Operations that only keep others in order.
FENCES = frozenset({"barrier", IF, ELSE, END_IF}) | BORDERS
# Operations that need no ion in any place, so that routers pass them over.
VIRTUAL = frozenset({"rz", "delay"})
# Operations that have no `DG` in a stream.
SILENT = FENCES | VIRTUAL
READOUTS = frozenset({"measure", "reset"})
NOT_GATES = FENCES | READOUTS | {"delay"}


class Op(NamedTuple):
    """A standard gate, a measurement, a reset, a delay or a fence.

    Attributes:
        name: Qiskit's name for it, or one of the markers of an `if` or a loop.
        qubits: The qubits that it acts on, by number.
        params: A gate's angles, the turns of a `LOOP`, or the seconds of a delay. A delay from
            format 1 has none, and takes no time.
        clbits: The classical bits that it reads or writes, by number.
        source: Qiskit's instruction for a barrier, delay, measurement or reset, and Qiskit's
            condition for an `IF` or a `WHILE`.
    """

    name: str
    qubits: tuple[int, ...]
    params: Sequence[Angle] = ()
    clbits: tuple[int, ...] = ()
    source: Any = None

    @property
    def wires(self) -> tuple[int, ...]:
        """Its qubits, then its classical bits as negative numbers: bit 0 is −1."""
        if not self.clbits:
            return self.qubits
        return self.qubits + tuple(~clbit for clbit in self.clbits)

    @property
    def entangles(self) -> bool:
        """Whether it is a two-qubit gate."""
        return len(self.qubits) == 2 and self.name not in FENCES


class Flat(NamedTuple):
    """A circuit's operations in a valid order, and its global phase."""

    ops: list[Op]
    phase: Angle


def relabel(ops: Iterable[Op], wires: Sequence[int]) -> list[Op]:
    """Return the operations with each qubit q moved to `wires[q]`."""
    moved = cache(lambda qubits: tuple([wires[qubit] for qubit in qubits]))
    return [Op(op[0], moved(op[1]), op[2], op[3], op[4]) for op in ops]


def drained(ops: list[Op]) -> Iterator[Op]:
    """Yield the operations while emptying their list, so that each is freed once it is used."""
    ops.reverse()
    return (ops.pop() for _ in range(len(ops)))


def ions_of(ops: Iterable[Op]) -> set[int]:
    """Return the wires that need an ion."""
    return {qubit for op in ops if op.name not in SILENT for qubit in op.qubits}


def find_runs(ops: Iterable[Op], *, gates_only: bool = False) -> list[list[int]]:
    """Return the indices of each run of two-qubit gates in which neither qubit meets a third.

    With `gates_only`, a run also ends at any operation that is no gate.
    """
    runs: list[list[int]] = []
    open_on: dict[int, list[int]] = {}
    for index, (name, qubits, _, _, _) in enumerate(ops):
        if name in NOT_GATES:
            for qubit in qubits if gates_only else ():
                open_on.pop(qubit, None)
        elif len(qubits) == 2:
            a, b = qubits
            if a not in open_on or open_on[a] is not open_on.get(b):
                open_on[a] = open_on[b] = []
                runs.append(open_on[a])
            open_on[a].append(index)
    return runs


def pair_runs(ops: Sequence[Op]) -> list[tuple[int, ...]]:
    """Return the pair of each of `find_runs`."""
    return [ops[run[0]].qubits for run in find_runs(ops)]
