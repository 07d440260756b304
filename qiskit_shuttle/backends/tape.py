"""The backend of the linear tape."""

from numbers import Real

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.machines.tape import Tape


class TapeBackend(ShuttleBackend[Tape]):
    """The linear tape of Wu et al. With no arguments it has 64 ions and a head of 16.

    Args:
        num_qubits: The number of wires. Without `machine`, the tape has just so many ions.
        machine: A `Tape`.
        effort: How hard the search works, from 0 to 3. None follows `optimization_level`.
        reorder: Whether gates that commute may change places. None allows it from level 2, unless
            an ion is used again after a measurement.
        objective: What the search minimises: "cost", "duration", or "success" for the chance of an
            error.
        closed: It must be False, as this machine cannot bring its ions back.
        max_swap_len: MaxSwapLen of the `linq` method: the most ion spacings that one swap spans,
            from 1 to head − 1. With None it tries several, and keeps the likeliest to succeed.
        alpha: α of the `linq` method, between 0 and 1: the factor by which a gate's weight falls
            with each layer that it lies ahead. None is 0.7.
    """

    _machine_class = Tape

    def __init__(
        self,
        num_qubits: int | None = None,
        *,
        machine: Tape | None = None,
        effort: int | None = None,
        reorder: bool | None = None,
        objective: str = "cost",
        closed: bool = False,
        max_swap_len: int | None = None,
        alpha: float | None = None,
    ) -> None:
        settings: dict[str, float] = {}
        if max_swap_len is not None:
            settings["max_swap_len"] = whole_number("max_swap_len", max_swap_len, 1, MAX_IONS)
        if alpha is not None:
            if not isinstance(alpha, Real) or not 0 < alpha < 1:
                raise ShuttleError(f"alpha is {alpha!r}. It must be above 0 and below 1.")
            settings["alpha"] = float(alpha)
        self._settings = settings
        super().__init__(
            num_qubits,
            machine=machine,
            effort=effort,
            reorder=reorder,
            objective=objective,
            closed=closed,
        )
        head = self.machine.head
        if max_swap_len is not None and max_swap_len >= head:
            raise ShuttleError(
                f"max_swap_len is {max_swap_len}, but both ions of a swap must fit under the head "
                f"of {head}. Use {head - 1} or less."
            )
