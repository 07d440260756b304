"""The job that `backend.run` returns."""

import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from functools import cache
from secrets import randbelow
from time import perf_counter
from uuid import uuid4

from qiskit.providers import BackendV2, JobError, JobStatus, JobV1
from qiskit.result import Result

from qiskit_shuttle.simulation.memory import check_shots, check_state, memory_budget
from qiskit_shuttle.simulation.performance import Performance
from qiskit_shuttle.simulation.stabilizer import StabilizerRun
from qiskit_shuttle.stabilizer.instructions import is_clifford

# As on Aer, each circuit of a job has a seed of its own, with which it gives the same shots alone.
# They lie far apart, so that jobs with neighbouring seeds share none.
_SEEDS, _STRIDE = 2**63, 0x4F1BBCDCBFA53E0B


@cache
def _queue(process: int) -> ThreadPoolExecutor:
    """Jobs take turns, as each may use all memory. A forked process needs a thread of its own."""
    return ThreadPoolExecutor(1)


class ShuttleJob(JobV1):
    """A simulation, which runs from the moment it is made.

    Stim takes the Clifford circuits, and Aer the others.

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
        super().__init__(backend, str(uuid4()))
        self._count, budget = len(performances), memory_budget()
        check_shots(performances, shots, memory, budget)
        self._cliffords = {
            index: StabilizerRun(performance, max_turns)
            for index, performance in enumerate(performances)
            if all(is_clifford(op) for passage in performance.passages for op in passage.ops)
        }
        self._others = None
        if others := [each for k, each in enumerate(performances) if k not in self._cliffords]:
            check_state(others, budget)
            from qiskit_shuttle.simulation.aer import AerBatch  # Aer is slow to import

            self._others = AerBatch(others, noise * backend.machine.readout_error, max_turns)
        self._future: Future[Result] = _queue(os.getpid()).submit(
            self._simulate, shots, seed_simulator, memory, budget
        )

    def submit(self) -> None:
        """Raise `JobError`, as for any job that has been submitted already."""
        raise JobError("The job has been submitted already.")

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the simulation, and return its result.

        Raises:
            TimeoutError: If it has not ended after `timeout` seconds.
            ShuttleError: If Aer has failed, or a `while` has not ended after `max_turns`.
        """
        return self._future.result(timeout)

    def status(self) -> JobStatus:
        """Return how far the simulation has come."""
        if self._future.cancelled():
            return JobStatus.CANCELLED
        if self._future.done():
            return JobStatus.ERROR if self._future.exception() else JobStatus.DONE
        return JobStatus.RUNNING if self._future.running() else JobStatus.QUEUED

    def cancel(self) -> bool:
        """Cancel the simulation if it has not begun, and return whether that worked."""
        return self._future.cancel()

    def _simulate(self, shots: int, seed: int | None, memory: bool, budget: int) -> Result:
        began, backend = perf_counter(), self.backend()
        first = randbelow(_SEEDS) if seed is None else seed
        from_aer = iter(self._others.run(shots, seed, memory, budget) if self._others else ())
        results = [
            self._cliffords[k].run(shots, (first + k * _STRIDE) % _SEEDS, memory)
            if k in self._cliffords
            else next(from_aer)
            for k in range(self._count)
        ]
        return Result(
            backend_name=backend.name,
            backend_version=backend.backend_version,
            job_id=self.job_id(),
            success=True,
            results=results,
            date=datetime.now().isoformat(),
            status="COMPLETED",
            time_taken=perf_counter() - began,
        )
