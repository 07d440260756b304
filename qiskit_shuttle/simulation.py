"""Running a schedule on Aer."""

from collections.abc import Sequence
from typing import Any

from qiskit.circuit import QuantumCircuit, QuantumRegister
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.providers import BackendV2, JobStatus, JobV1
from qiskit.result import Result

from qiskit_shuttle.gates.op import FENCES, Op
from qiskit_shuttle.gates.writing import write_ops
from qiskit_shuttle.passes.bookkeeping import without_stream
from qiskit_shuttle.schedule import Schedule


class ShuttleJob(JobV1):
    """A simulation on Aer, under the name of the backend that started it."""

    def __init__(self, backend: BackendV2, circuits: Sequence[QuantumCircuit], **options: Any):
        from qiskit_aer import AerSimulator

        self._job = AerSimulator().run(list(circuits), **options)
        super().__init__(backend, self._job.job_id())

    def submit(self) -> None:
        """Do nothing: the job runs from the moment that it is made."""

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the simulation, and return its result."""
        result = self._job.result(timeout=timeout)
        result.backend_name = self.backend().name
        result.backend_version = self.backend().backend_version
        return result

    def status(self) -> JobStatus:
        """Return how far the simulation has come."""
        return self._job.status()

    def cancel(self) -> bool:
        """Cancel the simulation if it has not begun, and return whether that worked."""
        return self._job.cancel()


def as_played(circuit: QuantumCircuit, schedule: Schedule) -> QuantumCircuit:
    """Return what the replay says the lasers do, as a circuit on the loaded ions alone.

    Raises:
        ShuttleError: If the stream is illegal.
    """
    reached = {pulse.op: pulse.ions for pulse in schedule._trace.pulses}
    ions = sorted({ion for ions in reached.values() for ion in ions})
    number = {ion: k for k, ion in enumerate(ions)}
    ops: list[Op] = []
    for index, op in enumerate(schedule._ops):
        qubits = tuple(number[ion] for ion in reached.get(index, op.qubits) if ion in number)
        if qubits and (index in reached or op.name in FENCES or op.name == "rz"):
            ops += [] if op.name == "barrier" else [op._replace(qubits=qubits)]
    played = QuantumCircuit(
        QuantumRegister(max(1, len(ions)), "_ion"),
        circuit.clbits,
        *circuit.cregs,
        name=circuit.name,
        metadata=without_stream(circuit.metadata),
    )
    dag = circuit_to_dag(played)
    write_ops(dag, ops)
    return dag_to_circuit(dag, copy_operations=False)
