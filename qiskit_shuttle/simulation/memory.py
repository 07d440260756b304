"""Refusing a simulation that would run the computer out of memory."""

from collections.abc import Sequence

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.memory import available_memory

_AMPLITUDE_BYTES = 16
# What Aer holds for each shot while it samples, beside a byte for each bit.
_SHOT_BYTES = 256
# The share of the free memory that a simulation may take. The rest is for Aer's own work.
_SHARE = 0.75


def memory_budget() -> int:
    """Return the bytes that a simulation may take now."""
    return int(_SHARE * available_memory())


def check_memory(circuits: Sequence[QuantumCircuit], shots: int, keep: bool, budget: int) -> None:
    """Refuse circuits whose states or shots pass the budget. `keep` is the option `memory`."""
    spare = f"this process has {budget / 2**30:.1f} GiB to spare"
    for circuit in circuits:
        if _AMPLITUDE_BYTES << circuit.num_qubits > budget:
            most = max(0, (budget // _AMPLITUDE_BYTES).bit_length() - 1)
            raise ShuttleError(
                f"The circuit {circuit.name!r} is too large to simulate: it needs the state of "
                f"{circuit.num_qubits} qubits, and {spare}, which is memory for {most}. Run a "
                "smaller circuit, or read Schedule.from_circuit(circuit).metrics, whose "
                "success_probability needs no simulation."
            )
    sizes = [_SHOT_BYTES + circuit.num_clbits for circuit in circuits]
    per_shot = sum(sizes) if keep else max(sizes)
    if shots * per_shot > budget:
        raise ShuttleError(
            f"{shots:,} shots are too many to simulate: {spare}, which is memory for "
            f"{budget // per_shot:,}. Spread them over several runs."
        )


def choose_method(circuits: Sequence[QuantumCircuit], budget: int) -> str:
    """Return Aer's method. On its own it may take a density matrix that does not fit, and fail."""
    widest = max(circuit.num_qubits for circuit in circuits)
    return "automatic" if _AMPLITUDE_BYTES << 2 * widest <= budget else "statevector"
