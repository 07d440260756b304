"""Running independent searches side by side, and stopping them."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from threading import Event, local
from typing import TypeVar

from qiskit_shuttle.checks import whole_number

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_THREADS = 8
_this_thread = local()


def run_all(search: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """Return `search(job)` for each job, in the order of the jobs.

    The searches must not share anything that they change, so the results do not depend on the
    number of threads. The calling thread only waits, which leaves it free to be interrupted.
    """
    abandoned = Event()

    def enlist() -> None:
        _this_thread.abandoned = abandoned

    with ThreadPoolExecutor(max(1, min(thread_count(), len(jobs))), initializer=enlist) as pool:
        try:
            return list(pool.map(search, jobs))
        except BaseException:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
            raise


def checkpoint() -> None:
    """End a search of `run_all` for which nobody waits any more.

    Ctrl-C reaches only the main thread, and never compiled code. So a kernel returns after a
    bounded amount of work, and the loop around it calls this.
    """
    abandoned = getattr(_this_thread, "abandoned", None)
    if abandoned and abandoned.is_set():
        raise CancelledError


def thread_count() -> int:
    """Return how many threads a search may use: one where processes already share the cores."""
    if asked := os.getenv("QISKIT_SHUTTLE_THREADS", "").strip():
        return whole_number("QISKIT_SHUTTLE_THREADS", int(asked) if asked.isdecimal() else asked, 1)
    if os.getenv("QISKIT_IN_PARALLEL") == "TRUE" or multiprocessing.parent_process():
        return 1
    return min(core_count(), _MOST_THREADS)


def core_count() -> int:
    """Return the number of cores that this process may use, within a container's CPU quota."""
    from loky import cpu_count  # here, so that only a search or a sweep waits for the import

    return cpu_count()
