"""A `Precedence` as compiled searches follow it: each ion's queue, and how far it has come.

A search keeps two numbers for each ion. Its `progress` is the first slot of its queue that has not
run, and `run` has a bit for each slot from there on.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.program.precedence import WINDOW, Precedence
from qiskit_shuttle.search.compiled import inner

# A `block` in one slot of an ion's queue. It is also in slot `twin`, in the queue of its `partner`.
# It waits until the two have come to the slots `after` and `partner_after`, and for its `fence`.
SLOT_FIELDS = "block partner twin after partner_after fence"


class Queues(NamedTuple):
    """All ions' queues in one array. A slot and a progress are both indices into it.

    Attributes:
        slots: Records with at least the `SLOT_FIELDS`. Ion i's are `starts[i]:starts[i + 1]`.
        fence_starts, fence_needs: As in `Precedence`.
    """

    slots: Any
    starts: Any
    fence_starts: Any
    fence_needs: Any

    @classmethod
    def of(cls, order: Precedence, slot: np.dtype) -> "Queues":
        """Return the queues of a precedence, in records of the type `slot`."""
        starts = order.queue_starts.astype(slot["after"])
        places, after = starts[order.pairs] + order.slots, starts[order.pairs] + order.after
        slots = np.zeros(starts[-1], dtype=slot)
        for name, values in {
            "block": np.arange(len(places))[:, None],
            "partner": order.pairs[:, ::-1],
            "twin": places[:, ::-1],
            "after": after,
            "partner_after": after[:, ::-1],
            "fence": order.fences,
        }.items():
            slots[name][places] = values
        needs = order.fence_needs.astype(starts.dtype)
        needs[:, 1] += starts[needs[:, 0]]
        return cls(slots, starts, order.fence_starts, needs)


@inner
def has_run(ion: Any, slot: int) -> bool:
    """Whether a block has run, by its slot in an ion's queue."""
    ahead = slot - ion.progress
    return ahead < 0 or (ahead < WINDOW and (ion.run >> ahead) & 1 == 1)


@inner
def tick_off(ion: Any, slot: int) -> None:
    """Note that a block has run, by its slot in an ion's queue."""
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


@inner
def is_ready(problem: Any, ions: Any, ion: int, slot: int) -> bool:
    """Whether a slot that its own queue does not hold up is yet to run, and waits for nothing.

    The problem has the fields of `Queues`.
    """
    own = problem.slots[slot]
    if ions[own.partner].progress < own.partner_after or has_run(ions[ion], slot):
        return False
    twin = problem.slots[own.twin]
    return is_passed(problem, ions, own.fence) and is_passed(problem, ions, twin.fence)
