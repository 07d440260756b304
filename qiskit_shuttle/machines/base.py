"""What all machines have: constants that are checked when the machine is built."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Self, TypeVar

from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS


@dataclass(frozen=True, kw_only=True)
class Machine(ABC):
    """The constants that every machine has. They are estimates, and no device's calibration.

    Attributes:
        kind: The name of this kind of machine, in files and on the command line.
        one_qubit_time: The seconds of an `r` pulse.
        measure_time: The seconds of a measurement or a reset.
        one_qubit_error: The chance that an `r` pulse fails.
        readout_error: The chance that a measurement or a reset gives the wrong bit.
        heating_rate: Γ, the error that a two-qubit gate gathers per second.
        dephasing_rate: The rate per second at which a waiting ion's coherence decays.
    """

    kind: ClassVar[str]

    one_qubit_time: float = 10e-6
    measure_time: float = 100e-6
    one_qubit_error: float = 3e-5
    readout_error: float = 1e-3
    heating_rate: float = 1.0
    dephasing_rate: float = 0.1

    def __post_init__(self) -> None:
        for spec in fields(self):
            if spec.type in (bool, int, float):
                self._set(spec.name, self._checked(spec.name, getattr(self, spec.name), spec.type))

    @classmethod
    def with_room_for(cls, ions: int) -> Self:
        """Return a machine of this kind with ample room for so many ions."""
        return cls._ample(whole_number("ions", ions, 1, MAX_IONS))

    @property
    @abstractmethod
    def max_ions(self) -> int:
        """The number of ions on which the machine can run any circuit."""

    @property
    @abstractmethod
    def description(self) -> str:
        """A few words for messages, such as "32-segment trap"."""

    @classmethod
    @abstractmethod
    def _ample(cls, ions: int) -> Self:
        """Do the work of `with_room_for`."""

    def _set(self, name: str, value: object) -> None:
        """Put a field into its normal form while the machine is being built."""
        object.__setattr__(self, name, value)

    def _require(self, name: str, least: float, most: float, unit: str = "") -> None:
        """Refuse a field that is out of its range."""
        if not least <= (value := getattr(self, name)) <= most:
            raise ShuttleError(
                f"{type(self).__name__}: {name} is {value}. It must be from {least:,} to "
                f"{most:,}{unit}."
            )

    def _checked(self, name: str, value: Any, kind: Any) -> Any:
        """Return a flag, a count or a quantity as Python's own type, or refuse it."""
        if kind is bool:
            wanted, valid = "True or False", isinstance(value, bool)
        elif kind is int:
            wanted, valid = (
                "a whole number, 0 or more",
                isinstance(value, Integral) and int(value) >= 0,
            )
        else:
            most = 1 if name.endswith("_error") else 1e100
            wanted = "a probability from 0 to 1" if most == 1 else "a finite number, 0 or more"
            valid = isinstance(value, Real) and not value < 0 and value <= most
        if not valid or (kind is not bool and isinstance(value, bool)):
            raise ShuttleError(f"{type(self).__name__}: {name} is {value!r}. It must be {wanted}.")
        return kind(value)


MachineT = TypeVar("MachineT", bound=Machine)
