"""What compiled searches are built from. Importing this imports numba."""

import numpy as np
from numba import njit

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
