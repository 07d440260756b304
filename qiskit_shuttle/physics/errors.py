"""The errors of two-qubit gates on ions that travel has heated, and of ions that wait."""

from math import expm1, log, log1p, pi

from qiskit_shuttle.physics.constants import Constants

FULL_ANGLE = pi / 2
# Sums of quanta are rounded, so a crystal counts as too hot only by more than this.
_ROUNDING = 1e-9


def chain_errors(
    machine: Constants,
    seconds: float,
    ions: int = 2,
    quanta: float = 0.0,
    angle: float = FULL_ANGLE,
) -> tuple[float, float]:
    """Return the error of a two-qubit gate in a chain at rest, and what its quanta add.

    The fidelity is 1 − Γτ − A(2n̄ + 1).
    """
    sensitivity = chain_sensitivity(machine, ions)
    return _split_error(_at_rest(machine, seconds, sensitivity, angle), 2 * sensitivity * quanta)


def chain_sensitivity(machine: Constants, ions: int) -> float:
    """Return A, which grows with the chain's length as it does in QCCDSim."""
    return machine.motion_error * max(1.0, ions / log(ions) - 5.3)


def tape_errors(
    machine: Constants, seconds: float, quanta: float, angle: float = FULL_ANGLE
) -> tuple[float, float]:
    """Wu et al., equation 4: the same two errors, where heat compounds."""
    epsilon = machine.motion_error
    exponent = 2 * quanta * log1p(epsilon)
    added = (1 + epsilon) * expm1(min(exponent, 1.0))  # by then the gate is sure to fail
    return _split_error(_at_rest(machine, seconds, epsilon, angle), added)


def is_too_hot(machine: Constants, quanta: float) -> bool:
    """Whether a two-qubit gate on so many quanta needs cooling first."""
    threshold = machine.cooling_threshold
    return threshold is not None and quanta > threshold + _ROUNDING


def dephasing_error(rate: float, seconds: float) -> float:
    """Return the chance of a phase flip in a wait, if coherence decays at `rate` per second."""
    return -expm1(-rate * seconds) / 2


def _at_rest(machine: Constants, seconds: float, sensitivity: float, angle: float) -> float:
    """Return the error of a gate on ions at rest, by the angle of its pulse."""
    full = machine.two_qubit_error
    if full is None:
        full = machine.heating_rate * seconds + sensitivity
    if not machine.arbitrary_angle:
        return full
    share = machine.zero_angle_share
    return full * (share + (1 - share) * abs(angle) / FULL_ANGLE)


def _split_error(at_rest: float, added: float) -> tuple[float, float]:
    """Return two chances of failure whose survivals multiply to 1 − at_rest − added."""
    if at_rest >= 1:
        return 1.0, 0.0
    return at_rest, min(1.0, added / (1 - at_rest))
