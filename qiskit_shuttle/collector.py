"""Pausing Python's cycle collector while a circuit is worked on, and giving memory back."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from qiskit.quantum_info import SparseObservable

# From so many operations on, a circuit's memory matters.
LONG = 200_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """Keep the collector from running. It also serves as a decorator.

    A compilation makes millions of small objects and no cycles among them. The collector would go
    through them all again and again, and through the rest of the user's program too.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def give_back(operations: int) -> None:
    """Return freed memory to the system, after a step on so many operations, if they are many.

    Python, C and Qiskit's Rust each have an allocator, and none can use what another has freed.
    """
    if operations <= LONG:
        return
    gc.collect()  # which empties Python's lists of spare objects. Each can hold on to a megabyte.
    SparseObservable("X" * 2**20)  # Rust's mimalloc tidies up only when a large block is freed
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)
