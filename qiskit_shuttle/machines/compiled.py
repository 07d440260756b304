"""What compiled searches are built from. Importing this imports numba."""

from typing import Any

import numpy as np
from numba import njit

from qiskit_shuttle.program.precedence import WINDOW

# Without reference counts, passing tuples of arrays costs nothing, but nothing can be allocated.
_OPTIONS = {"cache": True, "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
# Python can call an `entry` function, and only compiled code an `inner` one.
entry = njit(**_OPTIONS)
inner = njit(**_OPTIONS, no_cpython_wrapper=True)


def record(wide: str, narrow: str = "") -> np.dtype:
    """Return the type of a record with these integers of 64 bits, and these of 32."""
    fields = [(name, np.int64) for name in wide.split()]
    return np.dtype([*fields, *((name, np.int32) for name in narrow.split())], align=True)


@njit("int64(int64, int64)", **_OPTIONS)
def mix(a: int, b: int) -> int:
    """Hash two numbers. A state's key is made of such hashes, so that a step can update it."""
    x = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(b) * np.uint64(0xD1B54A32D192ED03)
    x = (x ^ (x >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64(x ^ (x >> np.uint64(29)))  # type: ignore[return-value]


@inner
def has_run(ion: Any, slot: int) -> bool:
    """Whether a block has run, by an ion's `progress` and its bits for those that `run` early."""
    ahead = slot - ion.progress
    return ahead < 0 or (ahead < WINDOW and (ion.run >> ahead) & 1 == 1)


@inner
def tick_off(ion: Any, slot: int) -> None:
    """Note that a block has run, for `has_run`, and move the ion's `progress` on."""
    if slot >= ion.progress:
        ion.run |= 1 << (slot - ion.progress)
    while ion.run & 1:
        ion.run >>= 1
        ion.progress += 1


@inner
def is_passed(problem: Any, ions: Any, fence: int) -> bool:
    """Whether a fence of `Precedence`, or −1 for none, holds nothing up, by each ion's progress."""
    if fence >= 0:
        for need in range(problem.fence_starts[fence], problem.fence_starts[fence + 1]):
            if ions[problem.fence_needs[need, 0]].progress < problem.fence_needs[need, 1]:
                return False
    return True
