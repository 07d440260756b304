"""What the replay of a stream finds. Metrics, noise and drawings all read it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple

CAUSES = ("gates", "heating", "waiting", "readout")


class Detail(IntEnum):
    """How much of a `Trace` a replay records. Each level has all that those before it have."""

    TOTALS = auto()  # which take no more memory for a long stream than for a short one
    COMMANDS = auto()  # with their times, pulses and costs
    POSITIONS = auto()  # of the ions and the empty wells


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
class Totals:
    """The sums over a stream.

    Attributes:
        cost: The machine's own measure of travel.
        duration: The seconds until the last command ends.
        seconds: By name, the summed seconds of the commands.
        counts: By name, the number of commands.
        survivals: By cause, the chance that no error of that cause occurs.
        tallies: The machine's own further figures, by name.
    """

    cost: float = 0
    duration: float = 0.0
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    counts: Counter[str] = field(default_factory=Counter)
    survivals: dict[str, float] = field(default_factory=lambda: dict.fromkeys(CAUSES, 1.0))
    tallies: dict[str, float] = field(default_factory=dict)


@dataclass
class Trace:
    """The course of a legal stream. A replay fills in as much as its `Detail` asks for.

    Attributes:
        totals: The sums.
        commands: Each command's name and parameters.
        times: Each command's start and length, in seconds.
        pulses: Every use of the lasers, in the order of the commands.
        costs: For each command that adds to the machine's cost, its index and the total so far.
        track: Each change of an ion's position.
        empty_wells: Each coming and going of a well without ions.
    """

    totals: Totals = field(default_factory=Totals)
    commands: list[tuple[str, tuple]] = field(default_factory=list)
    times: list[tuple[float, float]] = field(default_factory=list)
    pulses: list[Pulse] = field(default_factory=list)
    costs: list[tuple[int, float]] = field(default_factory=list)
    track: list[Position] = field(default_factory=list)
    empty_wells: list[EmptyWell] = field(default_factory=list)
