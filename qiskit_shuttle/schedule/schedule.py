"""The schedule that a transpiled circuit carries."""

import io
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import is_native
from qiskit_shuttle.schedule.files import MAX_SCHEDULE_BYTES, parse, to_json, to_table
from qiskit_shuttle.schedule.metrics import Metrics, measure
from qiskit_shuttle.schedule.playlist import check_playlist, playlist
from qiskit_shuttle.schedule.records import Stored
from qiskit_shuttle.schedule.registry import driver_of, machine_from_dict, machine_to_dict
from qiskit_shuttle.schedule.stream import FORMAT, METADATA_KEY, check_format, fingerprint
from qiskit_shuttle.schedule.trace import Trace
from qiskit_shuttle.schedule.wiring import Wiring
from qiskit_shuttle.textfile import StrPath, naming, read_bytes, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qiskit_shuttle.machines.driver import Driver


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
        self._commands, self._ops, self._wiring = stored.commands, stored.ops, stored.wiring
        self._proven_bound = stored.lower_bound
        # The times, pulses and conditions that a .json file states, which the replay must confirm.
        self._stated = stored.playlist

    @classmethod
    def from_circuit(cls, circuit: QuantumCircuit) -> "Schedule":
        """Return the schedule that `transpile` attached to a circuit.

        Raises:
            ShuttleError: If the circuit has no stream, or has changed since it got one.
        """
        if not isinstance(circuit, QuantumCircuit):
            raise ShuttleError(f"Expected one transpiled circuit, not a {type(circuit).__name__}.")
        stored = circuit.metadata.get(METADATA_KEY)
        if stored is None:
            raise ShuttleError(
                f"The circuit {circuit.name!r} has no stream of commands. Compile it with "
                "transpile(circuit, backend=backend). Passing only target=, or another "
                "scheduling_method, leaves the stream out."
            )
        _check_stored(stored)
        machine = machine_from_dict(stored["machine"])
        ops, entanglers = read_circuit(circuit).ops, driver_of(machine).entanglers
        if fingerprint(ops) != stored["fingerprint"] or not all(
            is_native(op, entanglers) for op in ops
        ):
            raise ShuttleError(
                f"The stream is stale: the circuit {circuit.name!r} has changed since it was "
                "compiled. Transpile it again, after the last change."
            )
        bound = stored["metrics"]["lower_bound"]
        wiring = Wiring.of(circuit, ops)
        return cls(Stored(machine, stored["commands"], ops, circuit.name, bound, wiring))

    @classmethod
    def load(cls, path: StrPath) -> "Schedule":
        """Read a .txt or a .json file. `verify` tells whether its commands are legal.

        Raises:
            ShuttleError: If the file is no schedule, is damaged, or has a newer format version.
        """
        return cls._from_bytes(read_bytes(path, MAX_SCHEDULE_BYTES), path)

    def save(self, path: StrPath) -> None:
        """Write the file whole, or leave it as it was. Its ending chooses the format.

        A .txt file is the command table. A .json file adds the times, pulse angles, bits and
        conditions that a controller needs. An .html file is a page that animates the machine.

        Raises:
            ShuttleError: If the stream is illegal, a .json file would lack an angle, or the file
                cannot be written.
        """
        write = _WRITERS.get(Path(path).suffix.lower())
        if write is None:
            raise ShuttleError(
                f"Cannot tell a format from the name {os.fspath(path)!r}. End it with one of "
                f"{', '.join(_WRITERS)}."
            )
        text = write(self)
        if len(text) > MAX_SCHEDULE_BYTES:
            raise ShuttleError(
                f"{os.fspath(path)} would pass the limit of {MAX_SCHEDULE_BYTES:,} bytes. Compile "
                "the circuit in parts."
            )
        write_text(path, text)

    @cached_property
    def metrics(self) -> Metrics:
        """What the stream costs, as its replay finds. Raises as `verify` does."""
        bound = max(self._driver.lower_bound(self._ops), self._proven_bound)
        return measure(self._trace, self._ops, bound, self.machine.dephasing_rate)

    def verify(self) -> None:
        """Replay the stream against the machine's rules and the circuit.

        Raises:
            ShuttleError: Naming the first bad command, and the rule that it breaks.
        """
        self._trace  # noqa: B018 - a trace exists only for a legal stream

    def to_text(self) -> str:
        """Return the command table: a line for each command."""
        return self._commands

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
        trace = self._driver.replay(self._commands, self._ops, track=True)
        return self._driver.draw(trace, _stretch(start, stop, len(trace.commands)))

    def _repr_png_(self) -> bytes | None:
        try:
            figure = self.draw()
        except ShuttleError:  # a notebook then shows the text, and `verify` tells the cause
            return None
        image = io.BytesIO()
        figure.savefig(image, format="png")
        return image.getvalue()

    def __repr__(self) -> str:
        lines = self._commands.count("\n")
        return f"<Schedule of {self.name!r} on the {self.machine.description}: {lines} lines>"

    @property
    def _driver(self) -> "Driver":
        return driver_of(self.machine)

    @cached_property
    def _trace(self) -> Trace:
        trace = self._driver.replay(self._commands, self._ops)
        if self._stated is not None:
            check_playlist(self._stated, playlist(trace, self._ops, self._wiring.tests))
            self._stated = None
        return trace

    @classmethod
    def _from_bytes(cls, data: bytes, path: StrPath) -> "Schedule":
        with naming(path):
            return cls(parse(data))

    def _to_stored(self) -> Stored:
        bound = self.metrics.lower_bound
        return Stored(self.machine, self._commands, self._ops, self.name, bound, self._wiring)

    def _to_table(self) -> str:
        return to_table(self._to_stored())

    def _to_json(self) -> str:
        played = playlist(self._trace, self._ops, self._wiring.tests)
        return to_json(self._to_stored(), self.metrics, played)

    def _to_page(self) -> str:
        from qiskit_shuttle.schedule.viewer import render_page

        return render_page(self)

    def _to_metadata(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "machine": machine_to_dict(self.machine),
            "commands": self._commands,
            "metrics": asdict(self.metrics),
            "fingerprint": fingerprint(self._ops),
        }


_WRITERS: dict[str, Callable[[Schedule], str]] = {
    ".txt": Schedule._to_table,
    ".json": Schedule._to_json,
    ".html": Schedule._to_page,
}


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


def _check_stored(stored: object) -> None:
    damaged = f"The circuit's metadata[{METADATA_KEY!r}] is damaged: {{}}. Transpile it again."
    if not isinstance(stored, Mapping):
        raise ShuttleError(damaged.format("it is not a table of keys and values"))
    check_format(stored.get("format"))
    kinds = {"machine": Mapping, "commands": str, "metrics": Mapping, "fingerprint": str}
    for key, kind in kinds.items():
        if not isinstance(stored.get(key), kind):
            raise ShuttleError(damaged.format(f"{key!r} is missing or of the wrong type"))
    if not isinstance(stored["metrics"].get("lower_bound"), int | float):
        raise ShuttleError(damaged.format("the metrics have no 'lower_bound'"))
