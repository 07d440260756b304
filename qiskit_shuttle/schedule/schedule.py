"""The schedule that a transpiled circuit carries."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import is_native
from qiskit_shuttle.schedule.metrics import Metrics, measure
from qiskit_shuttle.schedule.registry import machine_from_dict
from qiskit_shuttle.schedule.stream import FORMAT, METADATA_KEY, check_format, fingerprint
from qiskit_shuttle.schedule.trace import Trace

if TYPE_CHECKING:
    from qiskit_shuttle.machines.base import Machine


class Schedule:
    """The commands that carry out one circuit on one machine. Get it with `from_circuit`.

    Attributes:
        machine: The machine that the commands are for.
        name: The name of the circuit.
    """

    def __init__(
        self,
        machine: "Machine",
        commands: str,
        ops: Sequence[Op],
        *,
        name: str = "",
        proven_bound: float = 0,
    ) -> None:
        self.machine = machine
        self.name = name
        self._commands = commands
        self._ops = ops
        self._proven_bound = proven_bound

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
        ops = read_circuit(circuit).ops
        if fingerprint(ops) != stored["fingerprint"] or not all(
            is_native(op, machine.entanglers) for op in ops
        ):
            raise ShuttleError(
                f"The stream is stale: the circuit {circuit.name!r} has changed since it was "
                "compiled. Transpile it again, after the last change."
            )
        bound = stored["metrics"]["lower_bound"]
        return cls(machine, stored["commands"], ops, name=circuit.name, proven_bound=bound)

    @cached_property
    def metrics(self) -> Metrics:
        """What the stream costs, as its replay finds. Raises as `verify` does."""
        bound = max(self.machine.lower_bound(self._ops), self._proven_bound)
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

    def __repr__(self) -> str:
        lines = self._commands.count("\n")
        return f"<Schedule of {self.name!r} on the {self.machine.description}: {lines} lines>"

    @cached_property
    def _trace(self) -> Trace:
        return self.machine.replay(self._commands, self._ops)

    def _to_metadata(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "machine": self.machine.to_dict(),
            "commands": self._commands,
            "metrics": asdict(self.metrics),
            "fingerprint": fingerprint(self._ops),
        }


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
