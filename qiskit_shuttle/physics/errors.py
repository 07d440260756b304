"""The errors of two-qubit gates on ions that travel has heated, and of ions that wait."""

from math import expm1, log, log1p

from qiskit_shuttle.physics.constants import Constants


def chain_errors(
    machine: Constants, seconds: float, ions: int = 2, quanta: float = 0.0
) -> tuple[float, float]:
    """Return the error of a two-qubit gate in a chain at rest, and what its quanta add.

    The fidelity is 1 − Γτ − A(2n̄ + 1). A grows with the chain's length as it does in QCCDSim.
    """
    sensitivity = machine.motion_error * max(1.0, ions / log(ions) - 5.3)
    return _split_error(machine.heating_rate * seconds + sensitivity, 2 * sensitivity * quanta)


def tape_errors(machine: Constants, seconds: float, quanta: float) -> tuple[float, float]:
    """Wu et al., equation 4: the same two errors, where heat compounds."""
    epsilon = machine.motion_error
    exponent = 2 * quanta * log1p(epsilon)
    added = (1 + epsilon) * expm1(min(exponent, 1.0))  # by then the gate is sure to fail
    return _split_error(machine.heating_rate * seconds + epsilon, added)


def dephasing_error(rate: float, seconds: float) -> float:
    """Return the chance of a phase flip in a wait, if coherence decays at `rate` per second."""
    return -expm1(-rate * seconds) / 2


def _split_error(at_rest: float, added: float) -> tuple[float, float]:
    """Return two chances of failure whose survivals multiply to 1 − at_rest − added."""
    if at_rest >= 1:
        return 1.0, 0.0
    return at_rest, min(1.0, added / (1 - at_rest))
