"""What every backend does."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, ClassVar

from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2, JobV1, Options
from qiskit.transpiler import Target

from qiskit_shuttle import __version__
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.machines.base import Machine
from qiskit_shuttle.passes.target import ShuttleTarget
from qiskit_shuttle.schedule import Schedule
from qiskit_shuttle.schedule.registry import suggest
from qiskit_shuttle.simulation import ShuttleJob, as_played


class ShuttleBackend(BackendV2):
    """A machine that moves its ions, for Qiskit to compile for and to simulate.

    Args:
        num_qubits: The number of wires. Without `machine`, the machine is made with ample room
            for so many ions. The default is all that the machine has room for.
        machine: The machine. The default is that of the paper.
        effort: How hard the search works, from 0 to 3. None follows `optimization_level`.

    Raises:
        ShuttleError: If the machine has no room for `num_qubits` ions, or an argument is invalid.
    """

    _machine_class: ClassVar[type[Machine]] = Machine  # type: ignore[type-abstract]

    def __init__(
        self,
        num_qubits: int | None = None,
        *,
        machine: Machine | None = None,
        effort: int | None = None,
    ) -> None:
        kind = self._machine_class
        if num_qubits is not None:
            num_qubits = whole_number("num_qubits", num_qubits, 1, MAX_IONS)
        if effort is not None:
            effort = whole_number("effort", effort, 0, 3)
        if machine is None:
            machine = kind() if num_qubits is None else kind.with_room_for(num_qubits)
        elif not isinstance(machine, kind):
            raise ShuttleError(
                f"{type(self).__name__} takes a {kind.__name__} as its machine, not a "
                f"{type(machine).__name__}."
            )
        num_qubits = num_qubits or min(machine.max_ions, MAX_IONS)
        machine.check_room(num_qubits)
        super().__init__(
            name=f"shuttle_{machine.kind}",
            description=machine.description,
            backend_version=__version__,
        )
        self._target = ShuttleTarget.build(machine, num_qubits, effort, self._method_options())

    @property
    def machine(self) -> Any:
        """The machine's constraints, durations and error rates."""
        return self._target.machine

    @property
    def effort(self) -> int | None:
        """How hard the search works, or None if that follows `optimization_level`."""
        return self._target.effort

    @property
    def target(self) -> Target:
        """The native gates, on wires that are all connected to each other."""
        return self._target

    @property
    def max_circuits(self) -> None:
        """None: a job may have any number of circuits."""
        return None

    def get_translation_stage_plugin(self) -> str:
        """Return the name of the stage that makes gates native."""
        return "shuttle"

    def get_scheduling_stage_plugin(self) -> str:
        """Return the name of the stage that routes the ions."""
        return "shuttle"

    def run(self, run_input: QuantumCircuit | Iterable[QuantumCircuit], **options: Any) -> JobV1:
        """Simulate what the circuits' streams make the lasers do.

        A circuit whose stream is missing, stale or for another machine is scheduled first, with
        its wires where they are.

        Args:
            run_input: One circuit or several, with all parameters bound.
            **options: `shots`, `seed_simulator` and `memory`, as on Aer.

        Raises:
            ShuttleError: If a stream is illegal, or a circuit cannot run on the machine.
        """
        for name in options.keys() - self.options.keys():
            raise ShuttleError(f"run has no option {name!r}. {suggest(name, self.options)}")
        circuits = [run_input] if isinstance(run_input, QuantumCircuit) else list(run_input)
        played = [as_played(circuit, self._schedule(circuit)) for circuit in circuits]
        return ShuttleJob(self, played, **{**self.options, **options})

    def __repr__(self) -> str:
        arguments = f"{self.num_qubits}, machine={self.machine!r}, effort={self.effort}"
        settings = "".join(f", {name}={value!r}" for name, value in self._target.options.items())
        return f"{type(self).__name__}({arguments}{settings})"

    @classmethod
    def _default_options(cls) -> Options:
        return Options(shots=1024, seed_simulator=None, memory=False)

    def _method_options(self) -> Mapping[str, Any]:
        """Return the published methods' settings, which a subclass stores before `__init__`."""
        return {}

    def _schedule(self, circuit: QuantumCircuit) -> Schedule:
        """Return the circuit's schedule for this machine, and make one if it has none."""
        if not isinstance(circuit, QuantumCircuit):
            raise ShuttleError(f"run takes circuits, not a {type(circuit).__name__}.")
        if circuit.parameters:
            raise ShuttleError(
                f"The circuit {circuit.name!r} has unbound parameters, such as "
                f"{circuit.parameters[0].name}. Bind them with assign_parameters, which keeps "
                "the stream."
            )
        self.machine.check_room(circuit.num_qubits, self.num_qubits)
        try:
            schedule = Schedule.from_circuit(circuit)
            if schedule.machine == self.machine:
                return schedule
        except ShuttleError:
            pass
        again = transpile(circuit, self, layout_method="trivial", optimization_level=0)
        return Schedule.from_circuit(again)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return an argument as an int, or refuse it."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ShuttleError(
            f"{name} is {value!r}. It must be a whole number from {least} to {most}."
        )
    return int(value)
