"""What a machine must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from math import log
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from qiskit_shuttle.checks import suggest
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.program import CommutingProgram, Program
from qiskit_shuttle.schedule.stream import Line
from qiskit_shuttle.schedule.trace import Scene, Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The name of this package's own search, as a layout method and as a routing method.
SEARCH = "shuttle"


class Placement(NamedTuple):
    """Where the ions start.

    Attributes:
        wires: For each qubit of the program, its wire in the transpiled circuit. This is a
            permutation, and a wire's number tells the machine where its ion is loaded.
        detail: Anything more that a machine's layout method has to tell its routers.
    """

    wires: Sequence[int]
    detail: Any = None

    @classmethod
    def of(cls, wire_of: Mapping[int, int], num_qubits: int, detail: Any = None) -> "Placement":
        """Place some qubits as given, and the others on the remaining wires in rising order."""
        spare = iter(sorted(set(range(num_qubits)) - set(wire_of.values())))
        return cls([wire_of[q] if q in wire_of else next(spare) for q in range(num_qubits)], detail)

    @classmethod
    def in_a_row(cls, ions: Sequence[int], num_qubits: int, detail: Any = None) -> "Placement":
        """Place these qubits on the first wires, in this order."""
        return cls.of({ion: wire for wire, ion in enumerate(ions)}, num_qubits, detail)

    def row(self, ions: Sequence[int]) -> list[int]:
        """Return these qubits in the order of their wires."""
        return sorted(ions, key=self.wires.__getitem__)


@dataclass
class Request:
    """What a layout method or a router is asked to do.

    Attributes:
        free: The circuit, numbered as the user's is, with as many qubits as the backend. It has
            all the freedom of order that the optimization level gives.
        placement: The layout to keep, or None if it is still to be chosen.
        effort: How hard to search, from 0 to 3. It counts work, never seconds.
        seed: The seed of every random choice.
        options: The backend's settings for its published methods.
    """

    free: Program
    placement: Placement | None = None
    effort: int = 2
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def program(self) -> Program:
        """The circuit in native gates, in the order in which it was written."""
        free = self.free
        return free.in_written_order() if isinstance(free, CommutingProgram) else free

    @property
    def start(self) -> Placement:
        """The placement, for a router that is always given one."""
        if self.placement is None:
            raise ShuttleError("This router starts from a layout. Name one with layout_method.")
        return self.placement


class Routing(NamedTuple):
    """A router's plan, written out as commands.

    Attributes:
        program: The native program that the commands carry out.
        wires: As in `Placement`. The commands name each ion by its wire.
        lines: The commands after `START`. An integer is the `DG` of that entry of `program.ops`.
        proven_bound: A cost that the router has proven no layout and no stream to beat.
    """

    program: Program
    wires: Sequence[int]
    lines: Sequence[Line]
    proven_bound: float = 0


class Router(NamedTuple):
    """A routing method.

    Attributes:
        route: Does the work.
        layout: The layout method that it starts from when the user names none. With `SEARCH` it
            gets no placement, and chooses its own.
    """

    route: Callable[[Request], Routing]
    layout: str


class Methods(NamedTuple):
    """A machine's layout and routing methods, by the names that `transpile` takes.

    Attributes:
        layouts: All layout methods but `SEARCH` and "trivial", which every machine has.
        routers: All routing methods.
        compared: The layout and the router of each row of a comparison.
        refusals: For a method that users may expect, the reason why the machine lacks it.
    """

    layouts: Mapping[str, Callable[[Request], Placement]]
    routers: Mapping[str, Router]
    compared: Sequence[tuple[str, str]]
    refusals: Mapping[str, str] = {}


@dataclass(frozen=True, kw_only=True)
class Machine(ABC):
    """The constants that every machine has. They are estimates, and no device's calibration.

    Attributes:
        one_qubit_time: The seconds of an `r` pulse.
        measure_time: The seconds of a measurement or a reset.
        one_qubit_error: The chance that an `r` pulse fails.
        readout_error: The chance that a measurement or a reset gives the wrong bit.
        heating_rate: Γ, the error that a two-qubit gate gathers per second.
        dephasing_rate: The rate per second at which a waiting ion's coherence decays.
    """

    kind: ClassVar[str]
    backend_name: ClassVar[str]
    cost_name: ClassVar[str]
    entanglers: ClassVar[tuple[str, ...]]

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
    @abstractmethod
    def with_room_for(cls, ions: int) -> Self:
        """Return a machine of this kind with ample room for so many ions."""

    @property
    @abstractmethod
    def max_ions(self) -> int:
        """The number of ions on which the machine can run any circuit."""

    @property
    @abstractmethod
    def description(self) -> str:
        """A few words for messages, such as "32-segment trap"."""

    @abstractmethod
    def methods(self) -> Methods:
        """Return the ways to compile for this machine."""

    @abstractmethod
    def replay(self, commands: str, ops: Sequence[Op], *, track: bool = False) -> Trace:
        """Follow a stream by the machine's rules, and raise `ShuttleError` where it breaks one."""

    @abstractmethod
    def lower_bound(self, ops: Sequence[Op]) -> float:
        """Return a cost that no layout and no stream can beat for these native operations."""

    @abstractmethod
    def best_entangler(self) -> tuple[float, float]:
        """Return the seconds and the error of a two-qubit gate on two neighbours at rest."""

    @abstractmethod
    def scene(self) -> Scene:
        """Return what a drawing shows of the machine itself."""

    def draw(self, trace: Trace, commands: range) -> "Figure":
        """Plot a range of a tracked replay. Unless overridden, it is each ion's path over time."""
        from qiskit_shuttle.schedule.drawing import draw_paths

        return draw_paths(self.scene(), trace, commands)

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        """Build the machine from its fields, as `to_dict` or a machine file gives them."""
        names = [spec.name for spec in fields(cls) if spec.init]
        for key in values:
            if key not in names:
                raise ShuttleError(f"A {cls.__name__} has no field {key!r}. {suggest(key, names)}")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Return the kind and the fields, as plain JSON."""
        own_first = sorted(fields(self), key=lambda spec: bool(spec.kw_only))
        values = {spec.name: _plain(getattr(self, spec.name)) for spec in own_first if spec.init}
        return {"kind": self.kind, **values}

    def check_room(self, ions: int, offered: int | None = None) -> None:
        """Refuse so many ions, if the machine or the part that a backend offers has no room."""
        room = self.max_ions if offered is None else offered
        if ions > room:
            holder = self.description if room == self.max_ions else "backend"
            raise ShuttleError(
                f"The circuit needs {ions} ions, but this {holder} has room for {room}. "
                f"Use {self.backend_name}(num_qubits={ions})."
            )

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


def chain_errors(
    seconds: float, ions: int, quanta: float, heating_rate: float, motion_error: float
) -> tuple[float, float]:
    """Return the error of a two-qubit gate in a chain at rest, and what its quanta add.

    The fidelity is 1 − Γτ − A(2n̄ + 1), equation 1 of Upadhyay et al. A is `motion_error` in a
    short chain, and grows with the chain's length as it does in QCCDSim.
    """
    sensitivity = motion_error * max(1.0, ions / log(ions) - 5.3)
    return split_error(heating_rate * seconds + sensitivity, 2 * sensitivity * quanta)


def split_error(at_rest: float, added: float) -> tuple[float, float]:
    """Return two chances of failure whose survivals multiply to 1 − at_rest − added."""
    if at_rest >= 1:
        return 1.0, 0.0
    return at_rest, min(1.0, added / (1 - at_rest))


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
