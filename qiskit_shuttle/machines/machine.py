"""What all machines have: constants that are checked when the machine is built."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Self, TypeVar

from qiskit_shuttle.checks import suggest, whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.physics.constants import Constants

_OPTIONAL: dict[Any, type] = {int | None: int, float | None: float}


@dataclass(frozen=True, kw_only=True)
class Machine(Constants, ABC):
    """A machine's own constraints, beside the `Constants` that every machine has.

    Attributes:
        kind: The name of this kind of machine, in files and on the command line.
    """

    kind: ClassVar[str]
    # The fields that this kind cannot honour, and that must therefore keep their defaults.
    _lacks: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = getattr(self, spec.name)
            if spec.type in (bool, int, float):
                self._set(spec.name, self._checked(spec.name, value, spec.type))
            elif spec.type in _OPTIONAL and value is not None:
                self._set(spec.name, self._checked(spec.name, value, _OPTIONAL[spec.type]))
            if spec.name in self._lacks and value != spec.default:
                raise beyond_the_paper(type(self).__name__, f"{spec.name}={value!r}")
        if self.cooling_threshold is not None and self.cooled_quanta > self.cooling_threshold:
            raise ShuttleError(
                f"{type(self).__name__}: cooled_quanta is {self.cooled_quanta}, which is above the "
                f"cooling_threshold of {self.cooling_threshold}, so no cooling would be enough for "
                "a gate. Lower cooled_quanta, or raise cooling_threshold."
            )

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
            most = 1 if name.endswith(("_error", "_share", "_crosstalk")) else 1e100
            wanted = "a probability from 0 to 1" if most == 1 else "a finite number, 0 or more"
            valid = isinstance(value, Real) and not value < 0 and value <= most
        if not valid or (kind is not bool and isinstance(value, bool)):
            raise ShuttleError(f"{type(self).__name__}: {name} is {value!r}. It must be {wanted}.")
        return kind(value)


MachineT = TypeVar("MachineT", bound=Machine)


def beyond_the_paper(machine: str, wish: str) -> ShuttleError:
    """Return the refusal of something that only the models of built hardware can do."""
    return ShuttleError(
        f"{machine} reproduces its paper, and cannot do {wish}. Leave that out, or use the "
        "segmented or the zoned trap: SegmentedTrapBackend or ZonedTrapBackend."
    )


def build_machine(kind: type[MachineT], values: Mapping[str, Any]) -> MachineT:
    """Build a machine from fields that a user may have misspelt."""
    names = [spec.name for spec in fields(kind)]
    for key in values:
        if key not in names:
            raise ShuttleError(f"A {kind.__name__} has no field {key!r}. {suggest(key, names)}")
    return kind(**values)
