"""The durations and error rates that every machine has."""

from dataclasses import dataclass, field
from typing import Any


def since_format_2(default: Any) -> Any:
    """Return a keyword-only field that format 1 lacks. Its default is what held without it."""
    return field(default=default, kw_only=True, metadata={"format": 2})


@dataclass(frozen=True, kw_only=True)
class Constants:
    """Estimates, and no device's calibration. A kind of machine may have other defaults.

    Attributes:
        one_qubit_time: The seconds of an `r` pulse.
        two_qubit_time: The seconds of a two-qubit gate, beside any that its ions' distance adds.
        measure_time: The seconds of a measurement.
        move_time: The seconds of the machine's shortest move.
        one_qubit_error: The chance that an `r` pulse fails.
        readout_error: The chance that a measurement or a reset gives the wrong bit.
        heating_rate: Γ, the error that a two-qubit gate gathers per second.
        motion_error: A, by which a two-qubit gate on n̄ quanta has the error Γτ + A(2n̄ + 1).
        move_heating: The quanta that a move adds.
        dephasing_rate: The rate per second at which a waiting ion's coherence decays.
        two_qubit_error: The chance that a full gate fails on ions at rest, in place of Γτ + A.
        cooling_threshold: The most quanta on which a two-qubit gate may run. None never cools.
        cooling_time: The seconds of a `COOL`.
        cooled_quanta: The quanta that it leaves.
        arbitrary_angle: Whether the two-qubit rotation is native at any angle.
        zero_angle_share: The share of a full gate's error at rest that remains at the angle 0.
        readout_crosstalk: The chance that a measurement or a reset depolarises each other ion of
            its crystal.
        measure_alone: Whether an ion must be alone to be measured or reset.
        reset_time: The seconds of a reset. None follows `measure_time`.
    """

    one_qubit_time: float = 10e-6
    two_qubit_time: float = 100e-6
    measure_time: float = 100e-6
    move_time: float = 5e-6
    one_qubit_error: float = 3e-5
    readout_error: float = 1e-3
    heating_rate: float = 1.0
    motion_error: float = 1e-4
    move_heating: float = 0.01
    dephasing_rate: float = 0.1

    two_qubit_error: float | None = since_format_2(None)
    cooling_threshold: float | None = since_format_2(None)
    cooling_time: float = since_format_2(550e-6)
    cooled_quanta: float = since_format_2(0.0)
    arbitrary_angle: bool = since_format_2(False)
    zero_angle_share: float = since_format_2(0.2)
    readout_crosstalk: float = since_format_2(0.0)
    measure_alone: bool = since_format_2(False)
    reset_time: float | None = since_format_2(None)
