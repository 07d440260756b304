"""The job that `backend.run` returns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2, JobStatus, JobV1
from qiskit.result import Result
from qiskit_aer import AerError, AerSimulator

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.simulation.memory import check_memory, choose_method, memory_budget
from qiskit_shuttle.simulation.noise import Noise
from qiskit_shuttle.simulation.playback import Performance, as_played
from qiskit_shuttle.simulation.turn_limit import with_turn_limit


class ShuttleJob(JobV1):
    """A simulation on Aer, under the name of its backend. It runs from the moment it is made.

    Raises:
        ShuttleError: If it would not fit into the computer's memory.
    """

    def __init__(
        self,
        backend: BackendV2,
        performances: Sequence[Performance],
        *,
        shots: int,
        seed_simulator: int | None,
        memory: bool,
        noise: bool,
        max_turns: int,
    ) -> None:
        errors = Noise(backend.machine) if noise else None
        played = [with_turn_limit(as_played(each, errors), max_turns) for each in performances]
        self._max_turns = max_turns
        budget = memory_budget()
        check_memory(played, shots, memory, budget)
        # With the limit, Aer runs no more shots side by side than there is memory for.
        simulator = AerSimulator(
            method=choose_method(played, budget),
            max_memory_mb=-(-budget // 2**20),
            enable_truncation=False,  # it drops unmeasured qubits, and with them an `if`'s jumps
        )
        self._headers = [_header(performance.circuit) for performance in performances]
        self._job = simulator.run(
            played,
            shots=shots,
            seed_simulator=seed_simulator,
            memory=memory,
            noise_model=errors.model if errors else None,
        )
        super().__init__(backend, self._job.job_id())

    def submit(self) -> None:
        """Raise `JobError`, as for any job that has been submitted already."""
        self._job.submit()

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the simulation, and return its result.

        Raises:
            TimeoutError: If it has not ended after `timeout` seconds.
            ShuttleError: If Aer cannot evaluate the condition of an `if`, or a `while` has not
                ended after `max_turns`.
        """
        try:
            result = self._job.result(timeout=timeout)
        except AerError as error:
            raise ShuttleError(
                f"Aer cannot simulate the circuit ({error.message}). Write each condition with "
                "comparisons and logic on bits and registers."
            ) from error
        result.backend_name = self.backend().name
        result.backend_version = self.backend().backend_version
        for experiment, header in zip(result.results, self._headers, strict=False):
            if experiment.success:
                experiment.header = {**experiment.header, **header}
                self._check_ended(experiment.data.to_dict().get("counts", ()), experiment.header)
        return result

    def status(self) -> JobStatus:
        """Return how far the simulation has come."""
        status = self._job.status()
        failed = status is JobStatus.DONE and not self._job.result().success
        return JobStatus.ERROR if failed else status

    def cancel(self) -> bool:
        """Cancel the simulation if it has not begun, and return whether that worked."""
        return self._job.cancel()

    def _check_ended(self, outcomes: Iterable[str], header: Mapping[str, Any]) -> None:
        if any(int(outcome, 16) >> header["memory_slots"] for outcome in outcomes):
            raise ShuttleError(
                f"A 'while' loop of the circuit {header['name']!r} has not ended after "
                f"{self._max_turns:,} turns. Let its body change its condition, or allow more "
                "turns with run(..., max_turns=)."
            )


def _header(circuit: QuantumCircuit) -> dict[str, Any]:
    """Return the entries of a result's header in which the played circuit differs."""
    return {
        "memory_slots": circuit.num_clbits,
        "n_qubits": circuit.num_qubits,
        "qreg_sizes": [[register.name, register.size] for register in circuit.qregs],
        "global_phase": float(circuit.global_phase),
    }
