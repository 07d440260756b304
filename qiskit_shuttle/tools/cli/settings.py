"""From the command's options to a backend and a case."""

from dataclasses import astuple, dataclass, replace

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import machine_class, machine_kinds
from qiskit_shuttle.passes.gate_order import keep_order
from qiskit_shuttle.readers.machine_files import named_machine
from qiskit_shuttle.tools.cases import Case
from qiskit_shuttle.tools.cli.console import note

_DEFAULT_KIND = "segmented"
_DEFAULT_LEVEL = 2


@dataclass(frozen=True)
class Settings:
    """The options that say how to compile. None is one that the user has left out."""

    machine: str | None
    qubits: int | None
    layout: str | None
    routing: str | None
    effort: int | None
    optimization_level: int | None
    reorder: bool | None
    objective: str | None
    closed: bool | None
    keep_order: bool | None
    seed: int | None

    @property
    def level(self) -> int:
        """The optimization level."""
        return _DEFAULT_LEVEL if self.optimization_level is None else self.optimization_level

    @property
    def are_given(self) -> bool:
        """Whether the user has given any but the seed, which also serves a simulation."""
        return any(value is not None for value in astuple(replace(self, seed=None)))

    def case(self, circuit: QuantumCircuit) -> Case:
        """Return the compilation that the options ask for."""
        backend = self.backend(circuit.name, circuit.num_qubits)
        if error := self.lack_of_room(backend, circuit.num_qubits):
            raise error
        names = (circuit.name, self.prepared(circuit), backend.machine.description, backend)
        return Case(*names, self.layout, self.routing, self.level, self.seed)

    def prepared(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return a circuit as it is to be compiled."""
        return keep_order(circuit) if self.keep_order else circuit

    def lack_of_room(self, backend: ShuttleBackend, width: int) -> ShuttleError | None:
        """Return the error for a circuit that is too wide, in terms of the options."""
        if width <= backend.num_qubits:
            return None
        if self.qubits:
            cause = f"--qubits is {self.qubits}. Raise --qubits, or leave it out"
        else:
            cause = (
                f"the {backend.machine.description} has room for {backend.num_qubits}. Make the "
                f"machine in {self.machine} larger"
            )
        return ShuttleError(f"The circuit needs {width} ions, but {cause}.")

    def backend(self, name: str, width: int) -> ShuttleBackend:
        """Return the backend for the circuit of this name, which has `width` qubits."""
        if self.qubits is not None:
            whole_number("--qubits", self.qubits, 1, MAX_IONS)
        machine = self._machine(name, width)
        if (self.qubits or 0) > machine.max_ions:
            raise ShuttleError(
                f"--qubits is {self.qubits}, but the {machine.description} has room for "
                f"{machine.max_ions} ions. Make the machine in {self.machine} larger."
            )
        return ShuttleBackend(
            self.qubits,
            machine=machine,
            effort=self.effort,
            reorder=self.reorder,
            objective=self.objective or "cost",
            closed=bool(self.closed),
        )

    def _machine(self, name: str, width: int) -> Machine:
        choice = _DEFAULT_KIND if self.machine is None else self.machine
        if choice not in machine_kinds():
            return named_machine(choice)
        kind = machine_class(choice)
        if self.qubits is not None:
            return kind.with_room_for(self.qubits)
        papers = kind()
        if width <= papers.max_ions:
            return papers
        larger = kind.with_room_for(width)
        note(
            f"{name} needs {width} ions, and the default {papers.description} has room for "
            f"{papers.max_ions}. Using a {larger.description}, as --qubits {width} does."
        )
        return larger
