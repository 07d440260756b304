"""The schedule that a transpiled circuit carries."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.contents import Contents
from qiskit_shuttle.result.files import MAX_SCHEDULE_BYTES, parse
from qiskit_shuttle.result.metadata import from_circuit
from qiskit_shuttle.result.records import Stored
from qiskit_shuttle.stream.metrics import Metrics
from qiskit_shuttle.stream.pulses import TimedPulse, timed_pulses
from qiskit_shuttle.textfile import StrPath, read_bytes, write_text

if TYPE_CHECKING:
    import stim
    from matplotlib.figure import Figure

_WRITERS = {
    ".txt": Contents.to_table,
    ".json": Contents.to_json,
    ".html": Contents.to_page,
    ".stim": Contents.to_stim,
}


class Schedule:
    """The commands that carry out one circuit on one machine.

    Get it with `from_circuit` or `load`.

    Attributes:
        machine: The machine that the commands are for.
        name: The name of the circuit.
    """

    def __init__(self, stored: Stored) -> None:
        if not isinstance(stored, Stored):
            raise ShuttleError("Get a Schedule with Schedule.from_circuit or Schedule.load.")
        self.machine, self.name = stored.machine, stored.name
        self._contents = Contents(stored)

    @classmethod
    def from_circuit(cls, circuit: QuantumCircuit) -> "Schedule":
        """Return the schedule that `transpile` attached to a circuit.

        Raises:
            ShuttleError: If the circuit has no stream, or has changed since it got one.
        """
        return cls(from_circuit(circuit))

    @classmethod
    def load(cls, path: StrPath) -> "Schedule":
        """Read a .txt or a .json file. `verify` tells whether its commands are legal.

        Raises:
            ShuttleError: If the file is no schedule, is damaged, or has a newer format version.
        """
        return cls(parse(read_bytes(path, MAX_SCHEDULE_BYTES), path))

    def save(self, path: StrPath) -> None:
        """Write the file whole, or leave it as it was. Its ending chooses the format.

        A .txt file is the command table. A .json file adds the times, pulse angles, bits and
        conditions that a controller needs. An .html file is a page that animates the machine. A
        .stim file has the circuit of `to_stim`.

        Raises:
            ShuttleError: If the stream is illegal, a .json file would lack an angle, Stim cannot
                run the circuit of a .stim file, or the file cannot be written.
        """
        write = _WRITERS.get(Path(path).suffix.lower())
        if write is None:
            raise ShuttleError(
                f"Cannot tell a format from the name {os.fspath(path)!r}. End it with one of "
                f"{', '.join(_WRITERS)}."
            )
        text = write(self._contents)
        if len(text) > MAX_SCHEDULE_BYTES:
            raise ShuttleError(
                f"{os.fspath(path)} would pass the limit of {MAX_SCHEDULE_BYTES:,} bytes. Compile "
                "the circuit in parts."
            )
        write_text(path, text)

    @property
    def metrics(self) -> Metrics:
        """What the stream costs, as its replay finds. Raises as `verify` does."""
        return self._contents.metrics

    @property
    def pulses(self) -> list[TimedPulse]:
        """Each use of the lasers, with its time and its errors. Raises as `verify` does."""
        return timed_pulses(self._contents.trace, self.machine)

    def verify(self) -> None:
        """Replay the stream against the machine's rules and the circuit.

        Raises:
            ShuttleError: Naming the first bad command, and the rule that it breaks.
        """
        self._contents.totals()

    def to_text(self) -> str:
        """Return the command table: a line for each command."""
        return self._contents.commands

    def to_stim(self) -> "stim.Circuit":
        """Return the circuit in the order of the stream, with the errors of each pulse.

        Each measurement has its bit as a tag, as in `M[bit=3]`. A circuit that came from Stim gets
        back its detectors, observables, coordinates and numbers of qubits. In any other, a qubit's
        number is its ion's.

        Raises:
            ShuttleError: If the stream is illegal, a gate is no Clifford, or a condition is more
                than Stim's feedback.
        """
        import stim

        return stim.Circuit(self._contents.to_stim())

    def draw(
        self, start: "int | range | slice | Sequence[int]" = 0, stop: int | None = None
    ) -> "Figure":
        """Plot each ion's path over time.

        Args:
            start: The index of the first command to show, or the whole stretch as a range, a slice
                or a pair. Negative indices count from the end.
            stop: The index after the last one. The default is the end of the stream.

        Raises:
            ShuttleError: If the stream is illegal, or has no command in that stretch.
        """
        from qiskit_shuttle.views.diagram.figure import draw_paths
        from qiskit_shuttle.views.diagram.timeline import draw_timeline

        trace, scene = self._contents.tracked(), driver_of(self.machine).scene()
        draw = draw_timeline if scene.travel else draw_paths
        return draw(scene, trace, _stretch(start, stop, len(trace.commands)))

    def _repr_png_(self) -> bytes | None:
        from qiskit_shuttle.views.diagram.figure import png_of

        try:
            return png_of(self.draw())
        except ShuttleError:  # a notebook then shows the text, and `verify` tells the cause
            return None

    def __repr__(self) -> str:
        lines = self.to_text().count("\n")
        return f"<Schedule of {self.name!r} on the {self.machine.description}: {lines} lines>"


def contents_of(schedule: Schedule) -> Contents:
    """Return a schedule's operations and trace, which are for the package alone."""
    return schedule._contents  # noqa: SLF001


def _stretch(start: Any, stop: Any, length: int) -> range:
    """Return the commands that the arguments of `draw` mean, in a stream of this length."""
    step = None
    if stop is None and isinstance(start, range | slice):
        start, stop, step = start.start, start.stop, start.step
    elif stop is None and isinstance(start, tuple | list) and len(start) == 2:
        start, stop = start
    try:
        commands = range(length)[start:stop:step]
    except (TypeError, ValueError):
        commands = range(0)
    if not commands or commands.step != 1:
        raise ShuttleError(
            f"Cannot draw from {start!r} to {stop!r}. Give an unbroken stretch of the commands 0 "
            f"to {length - 1}, as in draw(0, {min(length, 100)})."
        )
    return commands
