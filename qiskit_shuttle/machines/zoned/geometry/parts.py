"""Zones and links, as a user describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any, TypeVar

from qiskit_shuttle.checks import real_number, suggest, whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS

PORTS = ("left", "right")
LEFT, RIGHT = range(2)


@dataclass(frozen=True)
class Zone:
    """A place that holds a chain of ions, with a port at each end.

    Attributes:
        name: What the links call it.
        capacity: The most ions that it ever holds.
        gate_capacity: The most that it may hold during a two-qubit gate. With 0 it is storage,
            where no operation runs. The default is `capacity`.
        load: The most that it starts with. Wires are numbered through the zones' loads in order.
            The default is `capacity`.

    Raises:
        ShuttleError: If a field is invalid.
    """

    name: str
    capacity: int
    gate_capacity: int = None  # type: ignore[assignment]
    load: int = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ShuttleError(f'A zone has the name {self.name!r}. Give it some text, like "z0".')
        capacity = whole_number(f"Zone {self.name!r}: capacity", self.capacity, 1, MAX_IONS)
        for name in ("capacity", "gate_capacity", "load"):
            value = capacity if getattr(self, name) is None else getattr(self, name)
            value = whole_number(f"Zone {self.name!r}: {name}", value, 0)
            if value > capacity:
                raise ShuttleError(
                    f"Zone {self.name!r}: {name} is {value}, which is above its capacity of "
                    f"{capacity}. Lower {name}, or raise capacity."
                )
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Link:
    """A way between the ports of two zones.

    Attributes:
        ends: The two ports, as in `("z0.right", "z1.left")`.
        time: The seconds of a move along it. None follows the machine's `move_time`.
        junctions: The names of what a move along it occupies. Links that share one take turns.
        one_way: Whether ions go only from the first end to the second.

    Raises:
        ShuttleError: If a field is invalid.
    """

    ends: Sequence[str]
    time: float | None = None
    junctions: Sequence[str] = ()
    one_way: bool = False

    def __post_init__(self) -> None:
        if not _are_names(self.ends) or len(self.ends) != 2:
            raise ShuttleError(
                f"A link has the ends {self.ends!r}. They must be two ports, as in "
                '["z0.right", "z1.left"].'
            )
        object.__setattr__(self, "ends", tuple(self.ends))
        for end in self.ends:
            zone, _, port = end.rpartition(".")
            if not zone or port not in PORTS:
                left, right = (f"{zone or end}.{side}" for side in PORTS)
                raise refusal(self, f"there is no port {end!r}. Write {left!r} or {right!r}.")
        if self.time is not None:
            time = real_number(f"{in_words(self)}: time", self.time, 0, 1e100)
            object.__setattr__(self, "time", time)
        if not _are_names(self.junctions):
            raise refusal(self, f'junctions is {self.junctions!r}. List their names, as in ["j0"].')
        object.__setattr__(self, "junctions", tuple(dict.fromkeys(self.junctions)))
        if not isinstance(self.one_way, bool):
            raise refusal(self, f"one_way is {self.one_way!r}. It must be True or False.")


Part = TypeVar("Part", Zone, Link)


def parts_of(kind: type[Part], given: Any) -> tuple[Part, ...]:
    """Return a machine's zones or links, each of which may be given as a table of its fields."""
    word = kind.__name__.lower()
    if isinstance(given, str | bytes | Mapping) or not hasattr(given, "__iter__"):
        raise ShuttleError(
            f"ZonedTrap: {word}s is {given!r:.80}. It must be a list with an entry for each {word}."
        )
    return tuple(_part(kind, f"{word}s[{place}]", each) for place, each in enumerate(given))


def in_words(link: Link) -> str:
    """Return what a message calls a link."""
    return f"The link from {link.ends[0]!r} to {link.ends[1]!r}"


def refusal(link: Link, cause: str) -> ShuttleError:
    """Return the error for a faulty link."""
    return ShuttleError(f"{in_words(link)}: {cause}")


def _part(kind: type[Part], place: str, given: object) -> Part:
    if isinstance(given, kind):
        return given
    names = [spec.name for spec in fields(kind)]
    if not isinstance(given, Mapping):
        raise ShuttleError(
            f"ZonedTrap: {place} is {given!r:.80}. It must be a {kind.__name__}, or a table of its "
            f"fields: {', '.join(names)}."
        )
    for key in given:
        if key not in names:
            raise ShuttleError(f"ZonedTrap: {place} has no field {key!r}. {suggest(key, names)}")
    for spec in fields(kind):
        if spec.default is MISSING and spec.name not in given:
            raise ShuttleError(f"ZonedTrap: {place} lacks its {spec.name}: {dict(given)!r:.80}.")
    return kind(**given)


def _are_names(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)
