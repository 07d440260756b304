"""What the two compiled beams share: their view of a block, and the price of crystals and room.

Both count in integers alone, so that every computer finds the same plan.
"""

from typing import Any

from qiskit_shuttle.machines.segmented.emit import pairing as room
from qiskit_shuttle.search.compiled import inner, record

crowded_side = inner(room.crowded_side)
_ions_to_pair = inner(room.ions_to_pair)

# A crystal takes a merge, and sooner or later a split. Its bond is `PAID` if the cost has that
# split already. Two finished ions have an `UNPAID` one, which costs only if they are disturbed.
PAID, UNPAID = 1, 2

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
