"""What each block waits for, in arrays that a compiled search can read."""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The most blocks in a stretch that commutes, so that a search can keep a bit for each in one word.
WINDOW = 63

Indices = NDArray[np.int32]


class Event(NamedTuple):
    """A block, with a label of commutation for each of its two ions, or else a fence."""

    wires: tuple[int, ...]
    stretches: tuple[int, ...] | None


class Precedence(NamedTuple):
    """The order among blocks, told by each ion's queue of them.

    An ion's *progress* is the number of blocks at the front of its queue that have all run. A block
    is ready once each of its ions has made the progress in `after`, and its fences are passed.
    A fence stands for barriers and classical bits, by which a block can wait for other ions.

    Attributes:
        pairs: Each block's two ions.
        slots: Each block's place in the queues of those ions.
        after: The progress that each block needs of them. Without commutation it equals `slots`.
        fences: For each block and each of its ions, the fence before it, or −1.
        fence_starts: Fence f has the rows `fence_starts[f]:fence_starts[f + 1]` of `fence_needs`.
        fence_needs: Rows of an ion and the progress that it must have made.
        queue_starts: Ion i has the entries `queue_starts[i]:queue_starts[i + 1]` of `queues`.
        queues: The blocks of each ion in turn.
        layers: The length of the longest chain of blocks that must run before each block.
    """

    pairs: Indices
    slots: Indices
    after: Indices
    fences: Indices
    fence_starts: Indices
    fence_needs: Indices
    queue_starts: Indices
    queues: Indices
    layers: Indices

    @property
    def commutes(self) -> bool:
        """Whether any two blocks on one ion may run in either order."""
        return not np.array_equal(self.after, self.slots)

    def in_sequence(self) -> "Precedence":
        """Return the precedence in which no blocks commute. Its `layers` are only lower bounds."""
        return self._replace(after=self.slots)

    def among(self, ions: Sequence[int]) -> "Precedence":
        """Return the precedence with each ion numbered by its place in `ions`, which must rise."""
        needs = self.fence_needs.copy()
        needs[:, 0] = np.searchsorted(ions, needs[:, 0])
        pairs = np.searchsorted(ions, self.pairs).astype(np.int32)
        starts = self.queue_starts[[*ions, -1]]
        return self._replace(pairs=pairs, fence_needs=needs, queue_starts=starts)


class _Fence:
    """The progress that several ions must have made, and the layer by which they can have."""

    def __init__(self, needs: dict[int, int], layer: int) -> None:
        self.needs, self.layer = needs, layer
        self.number = -1  # until a block waits for it


def build_precedence(events: Iterable[Event], num_qubits: int) -> Precedence:
    """Work out the order that a sequence of blocks and fences imposes."""
    queues: list[list[int]] = [[] for _ in range(num_qubits)]
    depth = [0] * num_qubits
    # The stretch of commuting blocks that each ion is in: label, first slot, first layer, fence.
    stretch: list[tuple[int | None, int, int, int]] = [(None, 0, 0, -1)] * num_qubits
    fenced: dict[int, _Fence] = {}  # wires whose latest event is a fence
    used: list[_Fence] = []
    rows = array("i")
    layers: list[int] = []
    for wires, labels in events:
        if labels is None:
            fence = _join(wires, fenced, queues, depth)
            fenced.update(dict.fromkeys(wires, fence))
            continue
        block, layer = len(layers), 0
        for ion, label in zip(wires, labels, strict=True):
            slot = len(queues[ion])
            if ion in fenced:
                fence = fenced.pop(ion)
                if fence.number < 0 and fence.needs.keys() - {ion}:
                    fence.number = len(used)
                    used.append(fence)
                stretch[ion] = (label, slot, max(depth[ion], fence.layer), fence.number)
            elif label != stretch[ion][0]:
                stretch[ion] = (label, slot, depth[ion], -1)
            _, first_slot, first_layer, number = stretch[ion]
            rows.extend((ion, slot, first_slot, number))
            layer = max(layer, first_layer)
            queues[ion].append(block)
        for ion in wires:
            depth[ion] = max(depth[ion], layer + 1)
        layers.append(layer)
    table = np.array(rows, dtype=np.int32).reshape(-1, 2, 4)
    pairs, slots, after, fences = (np.ascontiguousarray(table[:, :, k]) for k in range(4))
    needs = [need for fence in used for need in fence.needs.items()]
    return Precedence(
        pairs,
        slots,
        after,
        fences,
        _starts([len(fence.needs) for fence in used]),
        np.array(needs, dtype=np.int32).reshape(-1, 2),
        _starts([len(queue) for queue in queues]),
        np.array([block for queue in queues for block in queue], dtype=np.int32),
        np.array(layers, dtype=np.int32),
    )


def _join(
    wires: tuple[int, ...], fenced: dict[int, _Fence], queues: list[list[int]], depth: list[int]
) -> _Fence:
    """Return a fence on these wires. It takes over the needs of the fences just before it."""
    ions = [wire for wire in wires if wire >= 0 and queues[wire]]
    needs = {ion: len(queues[ion]) for ion in ions}
    layer = max((depth[ion] for ion in ions), default=0)
    for earlier in dict.fromkeys(fenced[wire] for wire in wires if wire in fenced):
        layer = max(layer, earlier.layer)
        for ion, progress in earlier.needs.items():
            needs[ion] = max(needs.get(ion, 0), progress)
    return _Fence(needs, layer)


def _starts(lengths: ArrayLike) -> Indices:
    return np.append(0, np.cumsum(lengths)).astype(np.int32)


class Frontier:
    """Follows a `Precedence` in Python while its blocks run.

    Blocks and fences wait for *milestones*: first the entries of `queues`, each reached once its
    ion's progress is past it, and then the fences.
    """

    def __init__(self, precedence: Precedence) -> None:
        pairs, _, after, fences, fence_starts, fence_needs, starts, queues, _ = precedence
        blocks, fence_count = len(pairs), len(fence_starts) - 1
        # The waiters are the blocks and then the fences. A milestone of −1 is no need.
        of_blocks = np.hstack(
            [
                np.where(after > 0, starts[pairs] + after - 1, -1),
                np.where(fences >= 0, len(queues) + fences, -1),
            ]
        )
        of_fences = starts[fence_needs[:, 0]] + fence_needs[:, 1] - 1
        milestones = np.concatenate([of_fences, of_blocks[of_blocks >= 0]])
        counts = np.concatenate([(of_blocks >= 0).sum(axis=1), np.diff(fence_starts)])
        waiters = np.roll(np.arange(len(counts), dtype=np.int32).repeat(counts), len(of_fences))
        self._waiters = waiters[np.argsort(milestones, kind="stable")].data
        self._waiter_starts = _starts(
            np.bincount(milestones, minlength=len(queues) + fence_count)
        ).data
        self._missing: list[int] = counts.tolist()
        self._pairs, self._queues = pairs.ravel().data, queues.data
        self._fronts: list[int] = starts[:-1].tolist()  # each ion's next milestone
        self._ends: list[int] = starts[1:].tolist()
        self._done = bytearray(blocks)
        self.ready: set[int] = set(np.flatnonzero(counts[:blocks] == 0).tolist())

    def run(self, block: int) -> list[int]:
        """Mark a block from `ready` as run, and return the blocks that this makes ready."""
        self.ready.remove(block)
        done, fronts, queues, starts = self._done, self._fronts, self._queues, self._waiter_starts
        done[block] = True
        reached = []
        for ion in self._pairs[2 * block], self._pairs[2 * block + 1]:
            while fronts[ion] < self._ends[ion] and done[queues[fronts[ion]]]:
                reached.append(fronts[ion])
                fronts[ion] += 1
        freed = []
        while reached:
            milestone = reached.pop()
            for waiter in self._waiters[starts[milestone] : starts[milestone + 1]]:
                self._missing[waiter] -= 1
                if self._missing[waiter]:
                    continue
                if waiter < len(done):
                    freed.append(waiter)
                else:
                    reached.append(len(queues) + waiter - len(done))
        self.ready.update(freed)
        return freed
