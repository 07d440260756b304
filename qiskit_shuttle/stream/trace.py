"""What the replay of a stream finds. Metrics, noise and drawings all read it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.physics.cycle import HeatCycle

CAUSES = ("gates", "heating", "waiting", "readout")
READOUT = "readout"


class Detail(IntEnum):
    """How much of a `Trace` a replay records. Each level has all that those before it have."""

    TOTALS = auto()  # which take no more memory for a long stream than for a short one
    COMMANDS = auto()  # with their times, pulses and costs
    POSITIONS = auto()  # of the ions and the empty wells. For a picture, each loop turns once.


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
        bystanders: The other ions of its crystal, if a measurement or a reset may disturb them.
    """

    command: int
    op: int
    ions: tuple[int, ...]
    error: float
    heating: float
    waits: tuple[float, ...]
    bystanders: tuple[int, ...] = ()


class Turns(NamedTuple):
    """The turns of a `LOOP` after the first, which differ from it only in their heat and waits.

    Attributes:
        commands: The indices of the body's commands.
        later: The number of these turns.
        period: The seconds of each.
        pulses: The pulses of each, but for their `heating`.
        gates: The places of the two-qubit gates in `pulses`.
        slopes: For each of those, the `heating` that a quantum adds.
        heat: The quanta.
    """

    commands: range
    later: int
    period: float
    pulses: list[Pulse]
    gates: list[int]
    slopes: np.ndarray
    heat: HeatCycle

    def heating(self, quanta: np.ndarray) -> np.ndarray:
        """Return the `heating` of the gates, on the quanta of some turns."""
        return np.clip(quanta * self.slopes, 0.0, 1.0)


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
    """The sums over a stream, with every turn of a `LOOP` and one turn of a `WHILE`.

    Attributes:
        cost: The machine's own measure of travel.
        duration: The seconds until the last command ends.
        seconds: By name, the summed seconds of the commands. Those of the measurements and
            resets stand apart, as `READOUT`.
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
        loops: The further turns of each `LOOP`. The lists above have only its first.
        costs: For each command that adds to the machine's cost, its index and the total so far.
        track: Each change of an ion's position.
        empty_wells: Each coming and going of a well without ions.
    """

    totals: Totals = field(default_factory=Totals)
    commands: list[tuple[str, tuple]] = field(default_factory=list)
    times: list[tuple[float, float]] = field(default_factory=list)
    pulses: list[Pulse] = field(default_factory=list)
    loops: list[Turns] = field(default_factory=list)
    costs: list[tuple[int, float]] = field(default_factory=list)
    track: list[Position] = field(default_factory=list)
    empty_wells: list[EmptyWell] = field(default_factory=list)
