"""The geometry of a diagram: the paths and the marks of one range of commands."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Trace
from qiskit_shuttle.views.motion import (
    PAUSE_WORDS,
    PULSE_WORDS,
    SWAP,
    Moves,
    loop_words,
    pulse_word,
)


class Clock(NamedTuple):
    """When each command starts and ends, and the span to plot, in the unit that `label` names."""

    starts: np.ndarray
    ends: np.ndarray
    span: tuple[float, float]
    label: str

    def middle(self, command: int) -> float:
        """Return the time at which a command is half done."""
        return (self.starts[command] + self.ends[command]) / 2


class Path(NamedTuple):
    """The corners of an ion's path: a time, and an x and a y, for each."""

    times: np.ndarray
    places: np.ndarray

    def means(self, axis: int, intervals: int) -> np.ndarray:
        """Return the mean of one coordinate in each of so many equal intervals."""
        edges, width = np.linspace(self.times[0], self.times[-1], intervals + 1, retstep=True)
        values = self.places[:, axis]
        areas = np.diff(self.times) * (values[1:] + values[:-1]) / 2
        return np.diff(np.interp(edges, self.times, np.append(0, areas.cumsum()))) / width


class Event(NamedTuple):
    """A gate or a marked command, and the ions that take part in it."""

    command: int
    ions: tuple[int, ...]


class Window:
    """A range of the commands of a tracked replay.

    Attributes:
        paths: The path of each ion that has been loaded by the end of the range.
        events: What there is to mark, by its word in the legend.
        loops: The start, the end and the words of each loop that reaches into the range.
    """

    def __init__(
        self, scene: Scene, trace: Trace, moves: Mapping[int, Moves], commands: range
    ) -> None:
        self.scene, self.moves, self.commands = scene, moves, commands
        self.clock = _clock(trace, commands)
        self.paths = {
            ion: self._path(own) for ion, own in moves.items() if own.commands[0] < commands.stop
        }
        self.events = _events(scene, trace, commands)
        self.loops = list(_loops(trace, self.clock, commands))

    @property
    def places(self) -> np.ndarray:
        """The x and y of all paths' corners, or of the scene's shapes while there is no ion."""
        if not self.paths:
            return np.array([(shape.x, shape.y) for shape in self.scene.shapes])
        return np.vstack([path.places for path in self.paths.values()])

    @property
    def event_commands(self) -> list[int]:
        """The commands of all events, in rising order."""
        return sorted(event.command for found in self.events.values() for event in found)

    @property
    def crossings(self) -> float:
        """How often the paths, laid end to end, would cross the whole height of the plot."""
        height = np.ptp(self.places, axis=0).max()
        travel = sum(abs(np.diff(path.places, axis=0)).sum(axis=0) for path in self.paths.values())
        return float(np.max(travel) / height) if height else 0.0

    @property
    def densest_marks(self) -> int:
        """The most events that happen within one tenth of the height of the plot."""
        found = [event for events in self.events.values() for event in events]
        if not found:
            return 0
        places = np.sort([self.moves[ions[0]].after(command)[0] for command, ions in found])
        ends = places.searchsorted(places + np.ptp(self.places[:, 0]) / 10, "right")
        return int((ends - np.arange(len(places))).max())

    def marks(self, word: str, axis: int) -> np.ndarray:
        """Return the time and the place of the marks of one kind. A NaN ends each event."""
        points = []
        for command, ions in self.events[word]:
            before, after = (
                np.sort([self.moves[ion].after(when)[axis] for ion in ions])
                for when in (command - 1, command)
            )
            if word == SWAP:  # where the two paths cross
                places = [after.mean()]
            elif word in PULSE_WORDS:
                places = list(after)
            else:  # one mark for each crystal, as it is while its ions are together
                together = min(before, after, key=np.ptp)
                gaps = np.flatnonzero(np.diff(together) > 1.5 * self.scene.ion_size) + 1
                places = [crystal.mean() for crystal in np.split(together, gaps)]
            points += [(self.clock.middle(command), place) for place in (*places, np.nan)]
        return np.array(points)

    def stretches(self, word: str, axis: int) -> np.ndarray:
        """Return the parts of the ions' paths during the events of one kind. A NaN ends each."""
        points: list[tuple[float, float]] = []
        for command, ions in self.events[word]:
            start, end = self.clock.starts[command], self.clock.ends[command]
            for times, places in (self.paths[ion] for ion in ions):
                during = [start, *times[(start < times) & (times < end)], end]
                points += zip(during, np.interp(during, times, places[:, axis]), strict=True)
                points.append((end, np.nan))
        return np.array(points)

    def _path(self, moves: Moves) -> Path:
        """Return a path that rests between the ion's moves, and runs straight during each."""
        starts, ends, span, _ = self.clock
        first, end = moves.commands.searchsorted([self.commands.start, self.commands.stop])
        # The path begins once the ion is loaded, and all that took no time has been done.
        first = max(1, first + ends[moves.commands[first:end]].searchsorted(span[0], "right"))
        own = moves.commands[first:end]
        corners = np.concatenate([span[:1], np.ravel([starts[own], ends[own]], "F"), span[1:]])
        times = np.maximum.accumulate(corners).clip(*span)
        return Path(times, moves.places[first - 1 : end].repeat(2, axis=0))


def _clock(trace: Trace, commands: range) -> Clock:
    """Return the machine's time, or the commands' indices where none of them takes any."""
    starts, lengths = np.array(trace.times, float).T
    ends = starts + lengths
    timed = commands.start + np.flatnonzero((ends > starts)[commands.start : commands.stop])
    if not len(timed):
        indices = np.arange(len(starts), dtype=float)
        span = (commands.start, max(commands.stop, commands.start + 1))
        return Clock(indices, indices + 1, span, "command")
    first, last = starts[timed].min(), ends[timed].max()
    scale, unit = (1, "s") if last >= 2 else (1e3, "ms") if last >= 2e-3 else (1e6, "µs")
    return Clock(starts * scale, ends * scale, (first * scale, last * scale), f"time ({unit})")


def _loops(trace: Trace, clock: Clock, commands: range) -> Iterator[tuple[float, float, str]]:
    opened = []
    for index, (name, _) in enumerate(trace.commands):
        if name in ("LOOP", "WHILE"):
            opened.append(index)
        elif name == "END" and (first := opened.pop()) < commands.stop and index >= commands.start:
            start, end = np.clip(clock.starts[[first, index]], *clock.span)
            yield start, end, loop_words(*trace.commands[first])


def _events(scene: Scene, trace: Trace, commands: range) -> dict[str, list[Event]]:
    marks = scene.marks
    pulses = {pulse.command: pulse for pulse in trace.pulses if pulse.command in commands}
    marked = {k for k in commands if trace.commands[k][0] in marks} - pulses.keys()
    moved = defaultdict(list)
    for command, ion, _, _ in trace.track:
        if command in marked:
            moved[command].append(ion)
    events: dict[str, list[Event]] = {
        word: [] for word in (*marks.values(), *PULSE_WORDS, *PAUSE_WORDS.values())
    }
    for command in commands:
        name, held = trace.commands[command]
        if name in PAUSE_WORDS:
            events[PAUSE_WORDS[name]].append(Event(command, held))
    for command, ions in moved.items():
        events[marks[trace.commands[command][0]]].append(Event(command, tuple(ions)))
    for pulse in pulses.values():
        events[pulse_word(trace, pulse)].append(Event(pulse.command, pulse.ions))
    return {word: found for word, found in events.items() if found}
