"""Running independent searches side by side."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Job = TypeVar("Job")
Result = TypeVar("Result")

# A compiled search cannot see Ctrl-C, so it looks at this one-element array and gives up once it
# is set.
Stop = NDArray[np.bool_]

_MOST_THREADS = 8


def run_all(search: Callable[[Job, Stop], Result], jobs: Sequence[Job]) -> list[Result]:
    """Return `search(job, stop)` for each job, in the order of the jobs.

    The searches must not share anything that they change, so the results do not depend on the
    number of threads. The calling thread only waits, which leaves it free to be interrupted.
    """
    stop = np.zeros(1, dtype=np.bool_)
    with ThreadPoolExecutor(max(1, min(thread_count(), len(jobs)))) as pool:
        try:
            return list(pool.map(lambda job: search(job, stop), jobs))
        except BaseException:
            stop[0] = True
            pool.shutdown(cancel_futures=True)
            raise


def thread_count() -> int:
    """Return how many threads a search may use: one where processes already share the cores."""
    asked = os.getenv("QISKIT_SHUTTLE_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    if os.getenv("QISKIT_IN_PARALLEL") == "TRUE" or multiprocessing.parent_process():
        return 1
    return min(core_count(), _MOST_THREADS)


def core_count() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
