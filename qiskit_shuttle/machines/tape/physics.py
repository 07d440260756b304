"""The time and the error of a two-qubit gate on the tape."""

from math import expm1, log1p, sqrt
from typing import NamedTuple

from qiskit_shuttle.machines.heating import split_error
from qiskit_shuttle.machines.tape.machine import Tape

# A gate keeps every ion waiting, at half the dephasing rate, but shares its layer with about three.
_WAITING_SHARE = 1 / 6
_LEAST_HEATING = 1e-3


def gate_time(tape: Tape, distance: int) -> float:
    """Wu et al., equation 3: the seconds of a gate across so many ion spacings."""
    return tape.spacing_time * distance + tape.two_qubit_time


def quanta_per_move(tape: Tape) -> float:
    """Return k, which grows with the root of the chain's mass."""
    return tape.move_heating * sqrt(tape.length)


def gate_errors(tape: Tape, distance: int, moves: int) -> tuple[float, float]:
    """Wu et al., equation 4: a gate's error on a cold tape, and what so many moves add to it."""
    epsilon = tape.motion_error
    exponent = 2 * moves * quanta_per_move(tape) * log1p(epsilon)
    added = (1 + epsilon) * expm1(min(exponent, 1.0))  # by then the gate is sure to fail
    return split_error(tape.heating_rate * gate_time(tape, distance) + epsilon, added)


class Rates(NamedTuple):
    """Equation 4 to first order: a gate's error is gate + spacing · distance + heating · moves."""

    gate: float
    spacing: float
    heating: float


def linear_rates(tape: Tape, ions: int) -> Rates:
    """Return the rates by which the search steers, for a circuit on so many ions.

    They are scaled to add up to about 1. Heating is never quite free, so that moves always count.
    """
    per_second = tape.heating_rate + tape.dephasing_rate * ions * _WAITING_SHARE
    gate = tape.motion_error + per_second * tape.two_qubit_time
    spacing = per_second * tape.spacing_time
    heating = 2 * quanta_per_move(tape) * tape.motion_error
    total = gate + spacing + heating or 1.0
    return Rates(gate / total, spacing / total, max(heating / total, _LEAST_HEATING))
