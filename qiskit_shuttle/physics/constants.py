"""The durations and error rates that every machine has."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Constants:
    """Estimates, and no device's calibration. A kind of machine may have other defaults.

    Attributes:
        one_qubit_time: The seconds of an `r` pulse.
        two_qubit_time: The seconds of a two-qubit gate, beside any that its ions' distance adds.
        measure_time: The seconds of a measurement or a reset.
        move_time: The seconds of the machine's shortest move.
        one_qubit_error: The chance that an `r` pulse fails.
        readout_error: The chance that a measurement or a reset gives the wrong bit.
        heating_rate: Γ, the error that a two-qubit gate gathers per second.
        motion_error: A, by which a two-qubit gate on n̄ quanta has the error Γτ + A(2n̄ + 1).
        move_heating: The quanta that a move adds.
        dephasing_rate: The rate per second at which a waiting ion's coherence decays.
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
