"""The backend of the zoned trap."""

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.machines.zoned import ZonedTrap


class ZonedTrapBackend(ShuttleBackend[ZonedTrap]):
    """A graph of storage and gate zones. With no arguments it is a grid with room for 24 ions.

    Args:
        num_qubits: The number of wires, which fill the zones' loads in order. Without `machine`,
            the trap is the smallest square grid that they fill to a half at most.
        machine: A `ZonedTrap`.
        effort: How hard the search works, from 0 to 3. None follows `optimization_level`.
        reorder: Whether gates that commute may change places. None allows it from level 2, unless
            an ion is used again after a measurement.
        objective: What the search minimises: "cost", "duration", or "success" for the chance of an
            error.
        closed: Whether the stream ends with every ion where it was loaded, so that it can be
            played again. A `for` loop whose turns are alike then stays a loop.
    """

    _machine_class = ZonedTrap
