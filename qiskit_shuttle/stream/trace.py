"""What the replay of a stream finds. Metrics, noise and drawings all read it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Pulse(NamedTuple):
    """One use of the lasers.

    Attributes:
        command: The index of its command.
        op: The index of the circuit's operation. For one of the gates by which two ions trade
            places it is −1: that gate adds its error, but leaves the circuit's state as it is.
        ions: The ions that the light reaches.
        error: The chance that it fails on ions at rest.
        heating: The further chance that it fails because the ions have been heated.
        waits: For each ion, the seconds since its last gate during which it has dephased.
    """

    command: int
    op: int
    ions: tuple[int, ...]
    error: float
    heating: float
    waits: tuple[float, ...]


class Position(NamedTuple):
    """Where an ion is once a command has ended, in the units of the machine's `Scene`."""

    command: int
    ion: int
    x: float
    y: float


class EmptyWell(NamedTuple):
    """A command by which an empty well comes to a place, or leaves it if one is there."""

    command: int
    x: float
    y: float


@dataclass
class Trace:
    """The course of a legal stream.

    Attributes:
        commands: Each command's name and parameters.
        times: Each command's start and length, in seconds.
        pulses: Every use of the lasers, in the order of the commands.
        costs: For each command that adds to the machine's cost, its index and the total so far.
        track: Each change of an ion's position. It is empty unless the replay was asked for it.
        empty_wells: Likewise, each coming and going of a well without ions.
        tallies: The machine's own further figures, by name.
    """

    commands: list[tuple[str, tuple]] = field(default_factory=list)
    times: list[tuple[float, float]] = field(default_factory=list)
    pulses: list[Pulse] = field(default_factory=list)
    costs: list[tuple[int, float]] = field(default_factory=list)
    track: list[Position] = field(default_factory=list)
    empty_wells: list[EmptyWell] = field(default_factory=list)
    tallies: dict[str, float] = field(default_factory=dict)

    @property
    def cost(self) -> float:
        """The cost of the whole stream."""
        return self.costs[-1][1] if self.costs else 0
