"""Gates that are made of other gates, and the modifiers `inv`, `pow` and `ctrl`.

A program's own gates never become Qiskit's `Gate` objects, as Qiskit's passes tell gates by name
and would take one called `rccx` or `permutation` for their own. They are written out instead.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import Any

import numpy as np
from qiskit.circuit import Gate, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import PhaseGate, UGate, UnitaryGate, XGate
from qiskit.quantum_info import Operator
from qiskit.synthesis import OneQubitEulerDecomposer
from scipy.linalg import schur

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Angle

# One of Qiskit's instructions, or a `Composite`.
Operation = Any
Part = tuple[Operation, Sequence[int]]

WIDEST_MATRIX = 6
# A power of one of these multiplies its angle.
_ROTATIONS = frozenset(
    {"rx", "ry", "rz", "p", "u1", "crx", "cry", "crz", "cp", "cu1", "rxx", "ryy", "rzz", "rzx"}
)


@dataclass(frozen=True, eq=False)
class Composite:
    """Operations in order, each on some of the qubits, with a phase, so many times over."""

    num_qubits: int
    parts: Sequence[Part] = ()
    phase: Angle = 0.0
    repeats: int = 1

    @cached_property
    def size(self) -> int:
        """The number of operations when it is written out, with an empty gate counted as one."""
        return self.repeats * max(1, sum(size_of(part) for part, _ in self.parts))


def size_of(operation: Operation) -> int:
    """Return what an operation counts towards the limit."""
    return operation.size if isinstance(operation, Composite) else 1


def with_phase(gate: Operation, phase: Angle) -> Composite:
    """Return a gate times exp(i phase)."""
    return Composite(gate.num_qubits, [(gate, range(gate.num_qubits))], phase)


def write_out(gate: Composite, qubits: Sequence[Any], append: Callable[..., None]) -> Angle:
    """Call `append` with each of Qiskit's instructions and its qubits. Return the global phase."""
    phase = gate.phase * gate.repeats
    for _ in range(gate.repeats):
        for part, places in gate.parts:
            targets = [qubits[place] for place in places]
            if isinstance(part, Composite):
                phase += write_out(part, targets, append)
            else:
                append(part, targets)
    return phase


def inverse(gate: Operation) -> Operation:
    """Return the inverse of a gate."""
    if not isinstance(gate, Composite):
        return gate.inverse()
    parts = [(inverse(part), places) for part, places in reversed(gate.parts)]
    return Composite(gate.num_qubits, parts, -gate.phase, gate.repeats)


def power(gate: Operation, exponent: Angle) -> Operation:
    """Return a gate's principal power, which takes each eigenphase from (−π, π]."""
    is_whole = not isinstance(exponent, ParameterExpression) and exponent % 1 == 0
    if getattr(gate, "name", None) in _ROTATIONS:
        (angle,) = gate.params
        if is_whole or isinstance(angle, ParameterExpression) or abs(angle) < pi:
            return gate.base_class(angle * exponent)
    if isinstance(exponent, ParameterExpression):
        raise ShuttleError("only a rotation can be raised to an input. Make the input a 'const'.")
    if not is_whole:
        return _fractional_power(gate, exponent)
    base = inverse(gate) if exponent < 0 else gate
    return Composite(gate.num_qubits, [(base, range(gate.num_qubits))], 0.0, abs(int(exponent)))


def controlled(gate: Operation, states: Sequence[bool]) -> Operation:
    """Return a gate that runs if its first qubits are in these states."""
    on_ones = _on_ones(gate, len(states))
    flips: list[Part] = [(XGate(), [place]) for place, state in enumerate(states) if not state]
    if not flips:
        return on_ones
    return Composite(on_ones.num_qubits, [*flips, (on_ones, range(on_ones.num_qubits)), *flips])


def from_matrix(matrix: np.ndarray) -> Operation:
    """Return the gate of a unitary matrix, whose first qubit is the least significant."""
    if len(matrix) > 2:
        return UnitaryGate(matrix, check_input=False)
    *angles, phase = OneQubitEulerDecomposer("U").angles_and_phase(matrix)
    return with_phase(UGate(*angles), phase)


def _on_ones(gate: Operation, count: int) -> Operation:
    if isinstance(gate, Composite):
        parts = list(_controlled_parts(gate, count))
        return Composite(count + gate.num_qubits, parts, 0.0, gate.repeats)
    if not isinstance(gate, Gate):  # a barrier
        return Composite(count + gate.num_qubits, [(gate, range(count, count + gate.num_qubits))])
    if gate.name == "unitary" or (gate.name == "cu" and gate.definition):
        # Qiskit controls a matrix by a new synthesis, and a `cu` without its phase.
        return _on_ones(_from_circuit(gate.definition), count)
    return gate.control(count, annotated=False) if count else gate


def _controlled_parts(gate: Composite, count: int) -> Iterator[Part]:
    for part, places in gate.parts:
        yield _on_ones(part, count), [*range(count), *(count + place for place in places)]
    if gate.phase != 0:
        yield _on_ones(PhaseGate(gate.phase), count - 1), range(count)


def _from_circuit(circuit: QuantumCircuit) -> Composite:
    parts = [
        (item.operation, [circuit.find_bit(qubit).index for qubit in item.qubits])
        for item in circuit.data
    ]
    return Composite(circuit.num_qubits, parts, circuit.global_phase)


def _fractional_power(gate: Operation, exponent: float) -> Operation:
    if gate.num_qubits > WIDEST_MATRIX:
        raise ShuttleError(
            f"a power that is no whole number needs the gate's matrix, and the limit for that is "
            f"{WIDEST_MATRIX} qubits. Define the power as a gate."
        )
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.global_phase = write_out(with_phase(gate, 0.0), circuit.qubits, circuit.append)
    if circuit.parameters:
        raise ShuttleError(
            "a power that is no whole number needs the gate's matrix, which depends on an input. "
            "Make the input a 'const'."
        )
    diagonal, basis = schur(Operator(circuit).data, output="complex")
    phases = np.angle(diagonal.diagonal())
    phases[phases < -pi + 1e-10] = pi  # rounding must not decide the root of −1
    if not gate.num_qubits:
        return Composite(0, phase=float(phases[0]) * exponent)
    return from_matrix(basis * np.exp(1j * exponent * phases) @ basis.conj().T)
