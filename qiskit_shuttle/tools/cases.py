"""One case of a sweep, and the record that it gives."""

from dataclasses import dataclass
from typing import Any

from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.machines.routing import SEARCH
from qiskit_shuttle.passes.methods import check_methods
from qiskit_shuttle.result.schedule import Schedule
from qiskit_shuttle.search.warmup import working_time
from qiskit_shuttle.stabilizer.annotations import has_observables
from qiskit_shuttle.tools import logical

Record = dict[str, Any]

_METRICS = (
    "cost",
    "lower_bound",
    "blocks",
    "circuit_fit",
    "duration",
    "transport_time",
    "success_probability",
)
COLUMNS = (
    *("circuit", "qubits", "machine", "kind", "layout", "routing", "cost_name"),
    *_METRICS,
    *("compile_time", "error"),
)

# The most shots for a logical error rate, and the failures that end them: enough for about ±10%.
SHOTS, _ENOUGH_FAILURES = 100_000, 400


@dataclass(frozen=True)
class Case:
    """One circuit on one machine by one method.

    Attributes:
        circuit_name: What the record calls the circuit.
        circuit: The circuit, or the reason why its file could not be read.
        machine_name: What the record calls the backend.
        shots: The most shots for the logical error rate of a circuit with observables.
    """

    circuit_name: str
    circuit: QuantumCircuit | ShuttleError
    machine_name: str
    backend: ShuttleBackend
    layout: str | None
    routing: str | None
    optimization_level: int
    seed: int | None
    shots: int = 0

    @property
    def decodes(self) -> bool:
        """Whether its record is to have a logical error rate."""
        circuit = self.circuit
        return (
            bool(self.shots)
            and isinstance(circuit, QuantumCircuit)
            and has_observables(circuit.metadata)
        )

    def transpiled(self) -> QuantumCircuit:
        """Return the circuit with its stream."""
        if isinstance(self.circuit, ShuttleError):
            raise self.circuit
        check_methods(self.backend.machine, self.layout, self.routing)
        self.backend.target.check_room(self.circuit.num_qubits)
        return transpile(
            self.circuit,
            self.backend,
            layout_method=self.layout,
            routing_method=self.routing,
            optimization_level=self.optimization_level,
            seed_transpiler=self.seed,
        )

    def record(self, **found: Any) -> Record:
        """Return the case's record. A column that is not among the `found` ones is None."""
        machine = self.backend.machine
        layout, routing = method_names(machine, self.layout, self.routing)
        return dict.fromkeys(COLUMNS) | {
            "circuit": self.circuit_name,
            "qubits": getattr(self.circuit, "num_qubits", None),
            "machine": self.machine_name,
            "kind": machine.kind,
            "layout": layout,
            "routing": routing,
            "cost_name": driver_of(machine).cost_name,
            **found,
        }


def run_case(case: Case) -> Record:
    """Compile a case, and return its record, with the figures that it got before any error."""
    found: Record = {}
    try:
        began = working_time()
        compiled = case.transpiled()
        seconds = working_time() - began
        schedule = Schedule.from_circuit(compiled)
        found = {name: getattr(schedule.metrics, name) for name in _METRICS}
        found["compile_time"] = seconds
        if case.decodes:
            found |= logical.decoded(
                schedule, case.shots, case.seed, enough_failures=_ENOUGH_FAILURES
            )
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of Qiskit's Rust code is no `Exception`
        found["error"] = in_words(error)
    return case.record(**found)


def method_names(machine: Machine, layout: str | None, routing: str | None) -> tuple[str, str]:
    """Return the layout and the router that `transpile` takes when it is given these."""
    router = driver_of(machine).methods().routers.get(routing or SEARCH)
    return layout or (router.layout if router else SEARCH), routing or SEARCH


def in_words(error: BaseException) -> str:
    """Return an error's message, and its type too unless Qiskit or this package raised it."""
    if isinstance(error, QiskitError):
        return str(error.message)
    return f"{type(error).__name__}: {error}".removesuffix(": ")
