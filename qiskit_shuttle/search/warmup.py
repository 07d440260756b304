"""The wait while a search's loops are compiled or loaded: telling of it, and not counting it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from time import perf_counter


class _Waits:
    """The time during which at least one thread has been waiting for numba."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._waiting, self._since, self._lock = 0, 0.0, Lock()

    def begin(self) -> None:
        """Note that a thread begins to wait."""
        with self._lock:
            if not self._waiting:
                self._since = perf_counter()
            self._waiting += 1

    def end(self) -> None:
        """Note that a thread is done waiting."""
        with self._lock:
            if self._waiting == 1:
                self.seconds += perf_counter() - self._since
            self._waiting = max(0, self._waiting - 1)

    @contextmanager
    def during(self) -> Iterator[None]:
        """Count a stretch of code as a wait."""
        self.begin()
        try:
            yield
        finally:
            self.end()


waits = _Waits()


def working_time() -> float:
    """Return the seconds on a clock that stands still while loops are compiled or loaded."""
    return perf_counter() - waits.seconds


@cache
def announce(kept: bool) -> None:
    """Tell a user at a terminal, once, why the search is slow to start."""
    in_worker = os.getenv("QISKIT_IN_PARALLEL") == "TRUE"
    if sys.stderr is None or not sys.stderr.isatty() or in_worker:
        return
    outlook = (
        "Later runs load them from disk."
        if kept
        else "There is nowhere to keep them: set NUMBA_CACHE_DIR to a folder that can be written."
    )
    print(f"Compiling the search's loops, which takes some seconds. {outlook}", file=sys.stderr)
