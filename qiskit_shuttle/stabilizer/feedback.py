"""An `if` as Stim's feedback, which is a Pauli gate that a measurement's result controls."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import stim

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import ELSE, IF, READOUTS, Op
from qiskit_shuttle.stabilizer.instructions import instruction
from qiskit_shuttle.stream.playback import FAULTS


class Feedback(NamedTuple):
    """What an `if` comes to.

    Attributes:
        always: The lines that run either way. Stim has no conditional noise, so they have the
            faults of both branches.
        bits: Each of these bits that is set applies the Paulis once.
        paulis: Stim's controlled gate for each, and its qubit.
    """

    always: list[str]
    bits: list[int]
    paulis: list[tuple[str, int]]


class _Parity(NamedTuple):
    """Whether an odd number of some bits is set, or with `inverted` an even number."""

    bits: frozenset[int]
    inverted: bool = False

    def __xor__(self, other: "_Parity") -> "_Parity":
        return _Parity(self.bits ^ other.bits, self.inverted != other.inverted)


_TRUE = _Parity(frozenset(), inverted=True)


def as_feedback(ops: Sequence[Op], number: Callable[[int], int]) -> Feedback:
    """Return the operations from an `if` up to its end, on renumbered ions.

    The source of the first is its test, as a schedule file has it.

    Raises:
        ShuttleError: If Stim has no way to say it.
    """
    ions, names = ops[0].qubits, [op.name for op in ops]
    try:
        if not {IF, *READOUTS}.isdisjoint(names[1:]):
            raise ValueError("it holds a measurement, a reset or another 'if'")
        middle = names.index(ELSE)
        parity = _parity(ops[0].source)
        then, otherwise = _pauli(ops[1:middle], ions), _pauli(ops[middle + 1 :], ions)
    except ValueError as error:
        raise ShuttleError(
            f"Stim cannot run the 'if' on ion {ions[0]}, as {error}. Its only feedback is a Pauli "
            "gate on the parity of some bits. Simulate the circuit with backend.run."
        ) from None

    def spelt(pauli: stim.PauliString) -> list[tuple[str, int]]:
        return [("_XYZ"[pauli[k]], number(ions[k])) for k in pauli.pauli_indices()]

    always = [f"{gate} {qubit}" for gate, qubit in spelt(then if parity.inverted else otherwise)]
    always += [instruction(op, number) for op in ops if op.name in FAULTS]
    controlled = [(f"C{gate}", qubit) for gate, qubit in spelt(then * otherwise)]
    return Feedback(always, sorted(parity.bits), controlled)


def _pauli(branch: Sequence[Op], ions: Sequence[int]) -> stim.PauliString:
    gates = [op for op in branch if op.name not in FAULTS]
    lines = [f"I {len(ions) - 1}", *(instruction(op, ions.index) for op in gates)]
    try:
        return stim.Circuit("\n".join(lines)).to_tableau().to_pauli_string()
    except ValueError:
        raise ValueError("a branch is no Pauli gate") from None


def _parity(test: Any) -> _Parity:
    match test:
        case 0 | 1:
            return _Parity(frozenset(), bool(test))
        case {"bits": [int(bit)]}:
            return _Parity(frozenset([bit]))
        case {"op": "index", "args": [{"bits": list(bits)}, int(place)]}:
            return _parity({"bits": bits[place : place + 1]})
        case {"op": "bool" | "cast", "args": [operand]}:
            return _parity(operand)
        case {"op": "not_equal" | "bit_xor", "args": [_, _] as operands}:
            return reduce(_Parity.__xor__, map(_parity, operands))
        case {"op": "equal" | "logic_not" | "bit_not", "args": list(operands), "width": 1}:
            return reduce(_Parity.__xor__, map(_parity, operands), _TRUE)
    raise ValueError("its condition is no parity")
