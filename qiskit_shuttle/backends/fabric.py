"""The backend of the two-dimensional fabric."""

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.machines.fabric import Fabric
from qiskit_shuttle.machines.fabric.baselines.layouts import DEFAULT_STARTS

_MOST_STARTS = 100_000


class FabricBackend(ShuttleBackend[Fabric]):
    """The fabric of Dousti and Pedram. With no arguments it has 45 × 85 cells, for 96 ions.

    Args:
        num_qubits: The number of wires. Without `machine`, the fabric is the paper's, with more
            tiles if the ions need them.
        machine: A `Fabric`.
        effort: How hard the search works, from 0 to 3. None follows `optimization_level`.
        reorder: Whether gates that commute may change places. None allows it from level 2, unless
            an ion is used again after a measurement.
        objective: What the search minimises: "cost", "duration", or "success" for the chance of an
            error.
        closed: It must be False, as this machine cannot bring its ions back.
        m: The number of random placements that "mvfb" and "fabric_monte_carlo" start from.
    """

    _machine_class = Fabric

    def __init__(
        self,
        num_qubits: int | None = None,
        *,
        machine: Fabric | None = None,
        effort: int | None = None,
        reorder: bool | None = None,
        objective: str = "cost",
        closed: bool = False,
        m: int = DEFAULT_STARTS,
    ) -> None:
        self._settings = {"m": whole_number("m", m, 1, _MOST_STARTS)}
        super().__init__(
            num_qubits,
            machine=machine,
            effort=effort,
            reorder=reorder,
            objective=objective,
            closed=closed,
        )
