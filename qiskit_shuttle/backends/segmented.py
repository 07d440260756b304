"""The backend of the segmented trap."""

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.machines.segmented import SegmentedTrap


class SegmentedTrapBackend(ShuttleBackend[SegmentedTrap]):
    """The linear segmented trap of Durandau et al. With no arguments it has room for 14 ions.

    Args:
        num_qubits: The number of wires. Without `machine`, the trap is made long enough that no
            ions ever have to be merged to save room.
        machine: A `SegmentedTrap`.
        effort: How hard the search works, from 0 to 3. None follows `optimization_level`.
        reorder: Whether gates that commute may change places. None allows it from level 2, unless
            an ion is used again after a measurement.
        objective: What the search minimises: "cost", "duration", or "success" for the chance of an
            error.
        closed: Whether the stream ends with every ion and well where it was loaded, so that it can
            be played again. A `for` loop whose turns are alike then stays a loop.
    """

    _machine_class = SegmentedTrap
