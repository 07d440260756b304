"""How the searches' loops are compiled. Importing this imports numba."""

import numpy as np
from numba import njit

# Without reference counts, passing tuples of arrays costs nothing. No such loop can allocate.
entry = njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)
inner = njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


def record(names: str) -> np.dtype:
    """Return the type of a record of integers."""
    return np.dtype([(name, np.int64) for name in names.split()], align=True)
