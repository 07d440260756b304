"""Refusing a simulation that would run the computer out of memory."""

from collections.abc import Sequence

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.memory import available_memory
from qiskit_shuttle.simulation.performance import Performance

_AMPLITUDE_BYTES = 16
# What a simulator holds for each shot while it samples, beside a byte for each bit.
_SHOT_BYTES = 256
# The share of the free memory that a simulation may take. The rest is for Aer's own work.
_SHARE = 0.75


def memory_budget() -> int:
    """Return the bytes that a simulation may take now."""
    return int(_SHARE * available_memory())


def check_state(performances: Sequence[Performance], budget: int) -> None:
    """Refuse circuits whose state vectors pass the budget."""
    for circuit, _, width in performances:
        if _AMPLITUDE_BYTES << width > budget:
            most = max(0, (budget // _AMPLITUDE_BYTES).bit_length() - 1)
            raise ShuttleError(
                f"The circuit {circuit.name!r} is too large to simulate: it has gates that are no "
                f"Cliffords, so it needs the state of {width} qubits, and {_spare(budget)}, which "
                f"is memory for {most}. Run a smaller circuit, or read Schedule.from_circuit("
                "circuit).metrics, whose success_probability needs no simulation."
            )


def check_shots(performances: Sequence[Performance], shots: int, keep: bool, budget: int) -> None:
    """Refuse shots whose bits pass the budget. `keep` is the option `memory`."""
    sizes = [_SHOT_BYTES + each.circuit.num_clbits for each in performances]
    per_shot = sum(sizes) if keep else max(sizes)
    if shots * per_shot > budget:
        raise ShuttleError(
            f"{shots:,} shots are too many to simulate: {_spare(budget)}, which is memory for "
            f"{budget // per_shot:,}. Spread them over several runs."
        )


def choose_method(performances: Sequence[Performance], budget: int) -> str:
    """Return Aer's method. On its own it may take a density matrix that does not fit, and fail."""
    widest = max(each.width for each in performances)
    return "automatic" if _AMPLITUDE_BYTES << 2 * widest <= budget else "statevector"


def _spare(budget: int) -> str:
    return f"this process has {budget / 2**30:.1f} GiB to spare"
