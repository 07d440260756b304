"""What every backend does."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Generic, cast

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2, JobV1, Options
from qiskit.transpiler import PassManager

from qiskit_shuttle.checks import flag, suggest, whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.machines.machine import Machine, MachineT
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.passes.preferences import Preferences
from qiskit_shuttle.passes.scheduling import ShuttleScheduling
from qiskit_shuttle.passes.target import ShuttleTarget
from qiskit_shuttle.result.schedule import Schedule
from qiskit_shuttle.version import __version__

_LARGEST_IN_AER = 2**63 - 1
_READOUT_OPTIONS = ("meas_level", "meas_return")


class ShuttleBackend(BackendV2, Generic[MachineT]):
    """A machine that moves its ions, for Qiskit to compile for and to simulate.

    Args:
        num_qubits: The number of wires. Without `machine`, the machine is made with ample room
            for so many ions. The default is all that the machine has room for.
        machine: The machine. The default is that of the paper.
        effort: How hard the search works, from 0 to 3. None follows `optimization_level`.
        reorder: Whether gates that commute may change places. None allows it from level 2, unless
            an ion is used again after a measurement.
        objective: What the search minimises: "cost", "duration", or "success" for the chance of an
            error.
        closed: Whether the stream ends with every ion and well where it was loaded, so that it can
            be played again. A `for` loop whose turns are alike then stays a loop.

    Raises:
        ShuttleError: If the machine has no room for `num_qubits` ions, or an argument is invalid.
    """

    _machine_class: ClassVar[type[Machine]] = Machine  # type: ignore[type-abstract]
    # The published methods' settings, which a subclass stores before it calls `__init__`.
    _settings: Mapping[str, Any] = {}

    def __init__(
        self,
        num_qubits: int | None = None,
        *,
        machine: MachineT | None = None,
        effort: int | None = None,
        reorder: bool | None = None,
        objective: str = "cost",
        closed: bool = False,
    ) -> None:
        kind = cast("type[MachineT]", self._machine_class)
        if num_qubits is not None:
            num_qubits = whole_number("num_qubits", num_qubits, 1, MAX_IONS)
        preferences = Preferences(effort, reorder, objective, closed)
        if machine is None:
            machine = kind() if num_qubits is None else kind.with_room_for(num_qubits)
        elif not isinstance(machine, kind):
            raise ShuttleError(
                f"{type(self).__name__} takes a {kind.__name__} as its machine, not a "
                f"{type(machine).__name__}."
            )
        num_qubits = num_qubits or min(machine.max_ions, MAX_IONS)
        driver_of(machine).check_room(num_qubits)
        if preferences.closed:
            driver_of(machine).check_closes("closed=True")
        super().__init__(
            name=f"shuttle_{machine.kind}",
            description=machine.description,
            backend_version=__version__,
        )
        self._target = ShuttleTarget.build(machine, num_qubits, preferences, self._settings)

    @property
    def machine(self) -> MachineT:
        """The machine's constraints, durations and error rates."""
        return cast(MachineT, self._target.machine)

    @property
    def effort(self) -> int | None:
        """How hard the search works, or None if that follows `optimization_level`."""
        return self._target.preferences.effort

    @property
    def reorder(self) -> bool | None:
        """Whether gates that commute may change places, or None if the circuit and level decide."""
        return self._target.preferences.reorder

    @property
    def objective(self) -> str:
        """What the search minimises."""
        return self._target.preferences.objective

    @property
    def closed(self) -> bool:
        """Whether a stream ends with every ion and well where it was loaded."""
        return self._target.preferences.closed

    @property
    def target(self) -> ShuttleTarget:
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

        One-qubit gates and measurements that were added after `transpile` follow the stream. A
        circuit with no stream that fits is scheduled first, with its gates and wires as they are.
        A circuit of Clifford gates runs on Stim, at any width, and any other on Aer.

        Args:
            run_input: One circuit or several, with all parameters bound.
            **options: `shots`, `seed_simulator` and `memory`, as on Aer, and `noise`: whether each
                pulse gets the errors that the stream and this backend's machine imply. `max_turns`
                is the most turns of a `while`, after which the job fails. An option
                that is left out or None is taken from `options`, which `set_options` changes.
                `meas_level` must be 2, at which `meas_return` has no effect.

        Raises:
            ShuttleError: If a stream is illegal or of a newer format, a circuit cannot run on the
                machine or is too large to simulate, or an option is invalid.
        """
        from qiskit_shuttle.simulation import ShuttleJob, Streams  # which import Stim

        settings = self._run_settings(options)
        circuits = list(run_input) if _is_batch(run_input) else [run_input]
        if not circuits:
            raise ShuttleError("run got an empty list. Give it at least one circuit.")
        for circuit in circuits:
            self._check_runnable(circuit)
        streams = Streams(self.machine, settings["noise"], self._schedule_anew)
        return ShuttleJob(self, [streams.performance(circuit) for circuit in circuits], **settings)

    def __repr__(self) -> str:
        keywords = {"machine": self.machine, **vars(self._target.preferences), **self._settings}
        listed = "".join(f", {name}={value!r}" for name, value in keywords.items())
        return f"{type(self).__name__}({self.num_qubits}{listed})"

    @classmethod
    def _default_options(cls) -> Options:
        return Options(shots=1024, seed_simulator=None, memory=False, noise=False, max_turns=1000)

    def _run_settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the checked value of every option."""
        defaults = self._default_options()
        settings = dict(defaults)
        # The primitives pass seed_simulator=None when they have no seed of their own.
        for name, value in (*self.options.items(), *_without_readout_options(given).items()):
            if name not in defaults:
                raise ShuttleError(f"run has no option {name!r}. {suggest(name, defaults)}")
            if value is not None:
                settings[name] = value
        for name in ("memory", "noise"):
            settings[name] = flag(name, settings[name])
        for name, least in (("shots", 1), ("max_turns", 1), ("seed_simulator", 0)):
            if settings[name] is not None:
                settings[name] = whole_number(name, settings[name], least, _LARGEST_IN_AER)
        return settings

    def _schedule_anew(self, circuit: QuantumCircuit) -> Schedule:
        bare = circuit.copy()
        bare.metadata = {}
        as_it_is = ShuttleScheduling(
            self._target, layout_method="trivial", optimization_level=0, reorder=False
        )
        return Schedule.from_circuit(PassManager([as_it_is]).run(bare))

    def _check_runnable(self, circuit: object) -> None:
        if not isinstance(circuit, QuantumCircuit):
            raise ShuttleError(
                f"run takes Qiskit's circuits, not a {type(circuit).__name__}. load_circuit makes "
                "one of a file or a stim.Circuit."
            )
        if circuit.parameters:
            raise ShuttleError(
                f"The circuit {circuit.name!r} has unbound parameters, such as "
                f"{circuit.parameters[0].name}. Bind them with assign_parameters, which keeps "
                "the stream."
            )
        self._target.check_room(circuit.num_qubits)


def with_objective(backend: ShuttleBackend, objective: str | None) -> ShuttleBackend:
    """Return a backend that is like this one, but has this objective unless that is None."""
    if objective is None:
        return backend
    keywords = {**vars(backend.target.preferences), **backend.target.options}
    keywords["objective"] = objective
    return type(backend)(backend.num_qubits, machine=backend.machine, **keywords)


def _is_batch(run_input: object) -> bool:
    return isinstance(run_input, Iterable) and not isinstance(run_input, QuantumCircuit | str)


def _without_readout_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Check and drop the options by which programs ask a backend for plain bits."""
    if (level := options.get("meas_level")) not in (None, 2):
        raise ShuttleError(
            f"meas_level is {level}, but an ion's readout is modelled only as a bit, with no "
            "signal behind it. Use meas_level=2."
        )
    return {key: value for key, value in options.items() if key not in _READOUT_OPTIONS}
