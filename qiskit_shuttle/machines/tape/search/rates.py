"""The error of a two-qubit gate to first order, by which the search steers."""

from typing import NamedTuple

from qiskit_shuttle.machines.tape.machine import Tape, quanta_per_move

# A gate keeps every ion waiting, at half the dephasing rate, but shares its layer with about three.
_WAITING_SHARE = 1 / 6
_LEAST_HEATING = 1e-3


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
