"""A router's answer: where the ions start, each one's trips, and when each task runs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.search.request import Placement

# An ion starts a crossing at a time. Its trip ends with one that leads into a trap.
STEP = np.dtype([("ion", np.int32), ("crossing", np.int32), ("time", np.int64)], align=True)


class Plan(NamedTuple):
    """When everything happens.

    Attributes:
        latency: The ticks until the last task ends.
        loaded: The trap in which each ion starts.
        finished: The trap in which each ion ends.
        steps: The `STEP`s of one trip after another. The trips of one ion are in order of time.
        starts: The time at which each task starts.
    """

    latency: int
    loaded: Mapping[int, int]
    finished: Mapping[int, int]
    steps: np.ndarray
    starts: Sequence[int]


def placement_of(loaded: Mapping[int, int], num_qubits: int) -> Placement:
    """Number the ions from the centre outwards, and note their traps."""
    return Placement.in_a_row(sorted(loaded, key=loaded.__getitem__), num_qubits, dict(loaded))


def traps_of(placement: Placement, ions: Sequence[int]) -> dict[int, int]:
    """Return each ion's first trap: the one noted for it, or else the one of its wire's number."""
    noted = placement.detail if isinstance(placement.detail, dict) else None
    if noted is None:
        return {ion: placement.wires[ion] for ion in ions}
    # Qiskit's optimization may have given work to a qubit that was idle when the layout was chosen.
    spare = iter(sorted(set(range(len(placement.wires))) - set(noted.values())))
    return {ion: noted[ion] if ion in noted else next(spare) for ion in ions}
