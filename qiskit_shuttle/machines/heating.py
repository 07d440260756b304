"""The error of a two-qubit gate on ions that travel has heated."""

from math import log
from typing import Protocol

# Where two ions trade places by gates, they take so many.
GATES_PER_SWAP = 3


class HeatedMachine(Protocol):
    """The constants of a machine that equation 1 of Upadhyay et al. describes."""

    @property
    def heating_rate(self) -> float:
        """Γ."""

    @property
    def motion_error(self) -> float:
        """A, in a short chain."""


def chain_errors(
    machine: HeatedMachine, seconds: float, ions: int = 2, quanta: float = 0.0
) -> tuple[float, float]:
    """Return the error of a two-qubit gate in a chain at rest, and what its quanta add.

    The fidelity is 1 − Γτ − A(2n̄ + 1). A grows with the chain's length as it does in QCCDSim.
    """
    sensitivity = machine.motion_error * max(1.0, ions / log(ions) - 5.3)
    return split_error(machine.heating_rate * seconds + sensitivity, 2 * sensitivity * quanta)


def split_error(at_rest: float, added: float) -> tuple[float, float]:
    """Return two chances of failure whose survivals multiply to 1 − at_rest − added."""
    if at_rest >= 1:
        return 1.0, 0.0
    return at_rest, min(1.0, added / (1 - at_rest))
