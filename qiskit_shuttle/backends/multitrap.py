"""The backend of the multi-trap machine."""

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.checks import real_number, whole_number
from qiskit_shuttle.limits import MAX_OPERATIONS
from qiskit_shuttle.machines.multitrap import MultiTrap
from qiskit_shuttle.machines.multitrap.baselines.layouts import SETTINGS


class MultiTrapBackend(ShuttleBackend[MultiTrap]):
    """Chains of ions in connected traps. With no arguments it is the 90-ion line of Upadhyay et al.

    Args:
        num_qubits: The number of wires. Without `machine`, the line has as many traps as they are
            loaded into, and one more.
        machine: A `MultiTrap`.
        effort: How hard the search works, from 0 to 3. None follows `optimization_level`.
        reorder: Whether gates that commute may change places. None allows it from level 2, unless
            an ion is used again after a measurement.
        objective: What the search minimises: "cost", "duration", or "success" for the chance of an
            error.
        closed: It must be False, as this machine cannot bring its ions back.
        step_blocks: The paper's n, the number of steps of the `"trap_step"` mapper.
        linear_slope: The paper's a in the `"trap_linear"` mapper, from 0 to 1.
        exponential_base: The paper's a in the `"trap_exponential"` mapper, 1 or more.

    Raises:
        ShuttleError: If the machine has no room for `num_qubits` ions, or an argument is invalid.
    """

    _machine_class = MultiTrap

    def __init__(
        self,
        num_qubits: int | None = None,
        *,
        machine: MultiTrap | None = None,
        effort: int | None = None,
        reorder: bool | None = None,
        objective: str = "cost",
        closed: bool = False,
        step_blocks: int = SETTINGS["step_blocks"],
        linear_slope: float = SETTINGS["linear_slope"],
        exponential_base: float = SETTINGS["exponential_base"],
    ) -> None:
        self._settings = {
            "step_blocks": whole_number("step_blocks", step_blocks, 1, MAX_OPERATIONS),
            "linear_slope": real_number("linear_slope", linear_slope, 0, 1),
            "exponential_base": real_number("exponential_base", exponential_base, 1, 1e100),
        }
        super().__init__(
            num_qubits,
            machine=machine,
            effort=effort,
            reorder=reorder,
            objective=objective,
            closed=closed,
        )
