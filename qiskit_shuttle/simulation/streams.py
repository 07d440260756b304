"""Choosing the stream that is played for each circuit of a job."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.pairs import fewest_rotations
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import is_native, spell
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.metadata import in_format
from qiskit_shuttle.result.schedule import Schedule, contents_of
from qiskit_shuttle.simulation.extension import extended_trace
from qiskit_shuttle.simulation.origins import Origins
from qiskit_shuttle.simulation.performance import Performance
from qiskit_shuttle.simulation.waits import with_waits_in_place
from qiskit_shuttle.stream.commands import check_format, fingerprint, stored_stream


class Streams:
    """The streams of one job on a machine.

    `schedule_anew` is the last resort, and serves all circuits that differ only in their angles.
    """

    def __init__(
        self, machine: Machine, noise: bool, schedule_anew: Callable[[QuantumCircuit], Schedule]
    ) -> None:
        self._machine, self._schedule_anew = machine, schedule_anew
        self._noise = machine if noise else None
        self._origins = Origins()
        self._scheduled: dict[str, str] = {}

    def performance(self, circuit: QuantumCircuit) -> Performance:
        """Return a circuit with what the lasers do for it on this machine.

        Raises:
            ShuttleError: If its own stream is illegal or of a newer format.
        """
        if schedule := _current_schedule(circuit):
            if schedule.machine == self._machine:
                return self._as_scheduled(circuit, schedule)
            schedule.verify()
        ops = self._native_ops(circuit)
        for commands, meant in self._candidates(circuit, ops):
            if (trace := extended_trace(self._machine, commands, meant)) is not None:
                return Performance.of(circuit, meant, trace, self._noise)
        schedule = self._schedule_anew(circuit)
        self._scheduled[fingerprint(ops)] = schedule.to_text()
        return self._as_scheduled(circuit, schedule)

    def _candidates(self, circuit: QuantumCircuit, ops: list[Op]) -> Iterator[tuple[str, list[Op]]]:
        """Yield each stream that may serve a circuit with its operations, its own stream first."""
        match self._origins.stream_of(circuit):
            case {"machine": {"kind": self._machine.kind}, "commands": str(commands), "format": n}:
                check_format(n)
                yield commands, in_format(n, ops)
        if scheduled := self._scheduled.get(fingerprint(ops)):
            yield scheduled, ops

    def _native_ops(self, circuit: QuantumCircuit) -> list[Op]:
        gates = driver_of(self._machine).gate_set
        each_pair = fewest_rotations if gates.any_angle else None
        flat = read_circuit(circuit, keep_loops=True, each_pair=each_pair)
        if all(is_native(op, gates) for op in flat.ops):
            return flat.ops
        return spell(flat, gates, fuse=False).ops

    def _as_scheduled(self, circuit: QuantumCircuit, schedule: Schedule) -> Performance:
        contents = contents_of(schedule)
        trace = with_waits_in_place(contents.ops, contents.trace)
        return Performance.of(circuit, contents.ops, trace, self._noise)


def _current_schedule(circuit: QuantumCircuit) -> Schedule | None:
    """Return the circuit's schedule, unless that is missing, stale or unreadable."""
    if stored := stored_stream(circuit.metadata):
        check_format(stored.get("format"))
        with suppress(ShuttleError):
            return Schedule.from_circuit(circuit)
    return None
