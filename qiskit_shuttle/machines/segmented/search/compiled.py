"""What the two compiled beams share. Neither allocates, and both count in integers alone, so that
every computer finds the same plan.
"""

from typing import Any

import numpy as np
from numba import njit

from qiskit_shuttle.machines.segmented import room

# Without reference counts, passing tuples of arrays from function to function costs nothing.
entry = njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)
inner = njit(cache=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

crowded_side = inner(room.crowded_side)
_ions_to_pair = inner(room.ions_to_pair)

# A crystal takes a merge, and sooner or later a split. Its bond is `PAID` if the cost has that
# split already. Two finished ions have an `UNPAID` one, which costs only if they are disturbed.
PAID, UNPAID = 1, 2


def record(wide: str, narrow: str = "") -> np.dtype:
    """Return the type of a record with these 64-bit and 32-bit integers."""
    fields = [(name, np.int64) for name in wide.split()]
    return np.dtype([*fields, *((name, np.int32) for name in narrow.split())], align=True)


# Ions, slots, needed progress and fences are those of `Precedence`. The `layer` says how soon the
# block is wanted. `successor` is the pair's next block, and a `certain` block cannot share the
# meeting of an earlier one. `weight` and `tail` are a beam's to write.
BLOCK = record(
    "weight tail a b slot_a slot_b", "after_a after_b fence_a fence_b layer successor certain"
)


@inner
def make_room(bonds: Any, gap: int, above: int, below: int) -> int:
    """Pair ions as the emitter will before a meeting, and return what that costs."""
    cost = 0
    while True:
        side = crowded_side(bonds, gap, gap + 1, above, below)
        if not side:
            return cost
        top, bottom, _ = _ions_to_pair(bonds, gap, gap + 1, side, above, below)
        if top < 0:  # only in a full trap at the start, which the emitter loads in pairs
            return cost
        for rank in range(top, bottom, 2):
            bonds[rank], bonds[rank + 1] = PAID, 0
            cost += 2


@inner
def mix(number: int) -> int:
    """Scramble a number, for use in the key by which repeated states are known."""
    x = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64(x ^ (x >> np.uint64(29)))  # type: ignore[return-value]
