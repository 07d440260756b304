"""A program in the arrays that the beams read, and what a beam hands back."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.segmented.plan import Meeting
from qiskit_shuttle.machines.segmented.search.pricing import BLOCK
from qiskit_shuttle.program import Precedence
from qiskit_shuttle.search.compiled import entry

Row = Sequence[int]


class Outcome(NamedTuple):
    """The best plan of one run of a beam.

    Attributes:
        cost: Its splits and merges, as the beam counts them.
        price: What the beam has minimised, which is the cost unless it has an `Aim`.
        end: The row in which it leaves the ions.
        order: An array of its blocks, in order.
        unfold: Returns its first row and its meetings, which only the winner is asked for.
    """

    cost: int
    price: float
    end: Row
    order: Any
    unfold: Callable[[], tuple[Row, list[Meeting]]]


class Aim(NamedTuple):
    """What counts beside the splits and merges of the circuit itself.

    Attributes:
        closed: Whether the way back does.
        rotation: The share that a rotation has in the price of a meeting with a swap.
        clock: For the beam with a clock, the trap's rates and the wells' first places.
    """

    closed: bool = False
    rotation: float = 0.0
    clock: Any = None


class Instance:
    """A precedence on the ions 0 to n − 1.

    Attributes:
        size: The number of ions.
        blocks: A `BLOCK` for each. A beam works on a copy.
        left: The number of each ion's blocks.
        earliest: The first layer in which each block can run.
        pair_blocks: The blocks, sorted by their pair.
        pair_starts: With k = a · size + b for a < b, entry k is where that pair's blocks begin.
        room: The wells that fit on each side of the zone, or zeros where room never runs out.
        loose: Whether the layout is free.
        aim: What else counts.
    """

    def __init__(
        self, precedence: Precedence, room: tuple[int, int], loose: bool, aim: Aim
    ) -> None:
        self.aim = aim
        self.size, self.room, self.loose = len(precedence.queue_starts) - 1, room, loose
        self.pairs = pairs = precedence.pairs
        self.earliest = precedence.layers
        self.fence_starts, self.fence_needs = precedence.fence_starts, precedence.fence_needs
        self.left = np.bincount(pairs.ravel(), minlength=self.size)
        self._ends = np.hstack([pairs, precedence.fences])

        keys = pairs.min(axis=1) * self.size + pairs.max(axis=1)
        self.pair_blocks = np.argsort(keys, kind="stable")
        keys = keys[self.pair_blocks]
        self.pair_starts = np.searchsorted(keys, np.arange(self.size**2 + 1))
        same = keys[1:] == keys[:-1]
        earlier, later = self.pair_blocks[:-1][same], self.pair_blocks[1:][same]

        self.blocks = blocks = np.zeros(len(pairs), dtype=BLOCK)
        for side, name in enumerate("ab"):
            blocks[name] = pairs[:, side]
            blocks[f"slot_{name}"] = precedence.slots[:, side]
            blocks[f"after_{name}"] = precedence.after[:, side]
            blocks[f"fence_{name}"] = precedence.fences[:, side]
        blocks["successor"] = -1
        blocks["successor"][earlier] = later
        blocks["certain"] = precedence.fences.max(axis=1) < 0
        stretches = _stretch_numbers(precedence)
        blocks["certain"][later] &= (stretches[later] - stretches[earlier]).max(axis=1) >= 2

    def layers_in(self, order: Any) -> Any:
        """Return the first layer in which each block can run, if no two of them commute."""
        layers, passed = np.zeros(len(order), np.int64), np.full(len(self.fence_starts), -1)
        reached, fences = np.zeros(self.size, np.int64), (self.fence_starts, self.fence_needs)
        _fill_layers(self._ends, *fences, order, reached, passed, layers)
        return layers


@entry
def _fill_layers(
    ends: Any, starts: Any, needs: Any, order: Any, reached: Any, passed: Any, layers: Any
) -> None:
    """`reached` is each ion's next layer, and `passed` that of each fence, once it is known."""
    for block in order:
        a, b = ends[block, 0], ends[block, 1]
        layer = max(reached[a], reached[b])
        for side in range(2, 4):
            fence = ends[block, side]
            if fence >= 0:
                for need in range(starts[fence], starts[fence + 1] if passed[fence] < 0 else 0):
                    passed[fence] = max(passed[fence], reached[needs[need, 0]])
                layer = max(layer, passed[fence])
        layers[block] = layer
        reached[a] = reached[b] = layer + 1


def _stretch_numbers(precedence: Precedence) -> Any:
    """For each block's lower and higher ion, a number that counts its commuting stretches."""
    places = precedence.queue_starts[precedence.pairs] + precedence.slots
    begins = np.zeros(len(precedence.queues), dtype=np.int32)
    begins[places] = precedence.slots == precedence.after
    return np.take_along_axis(np.cumsum(begins)[places], precedence.pairs.argsort(axis=1), axis=1)
