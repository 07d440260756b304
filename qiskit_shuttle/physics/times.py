"""How long the lasers take."""

from typing import Protocol

from qiskit_shuttle.physics.constants import Constants

# Where two ions trade places by gates, they take so many.
GATES_PER_SWAP = 3


class LongChains(Protocol):
    """A machine whose gates reach across the ions of a chain."""

    @property
    def two_qubit_time(self) -> float:
        """The part of a gate's time that does not depend on distance."""

    @property
    def spacing_time(self) -> float:
        """What each ion spacing adds to that."""


def one_ion_time(constants: Constants, name: str) -> float:
    """Return the seconds of a pulse, a measurement or a reset."""
    if name == "r":
        return constants.one_qubit_time
    if name == "reset" and constants.reset_time is not None:
        return constants.reset_time
    return constants.measure_time


def gate_time(machine: LongChains, spacings: int) -> float:
    """Wu et al., equation 3: the seconds of a gate across so many ion spacings."""
    return machine.two_qubit_time + spacings * machine.spacing_time
