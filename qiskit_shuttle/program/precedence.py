"""What each block waits for, in arrays that a compiled search can read."""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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


def _starts(lengths: list[int]) -> Indices:
    return np.cumsum([0, *lengths]).astype(np.int32)


class Frontier:
    """Follows a `Precedence` in Python while its blocks run."""

    def __init__(self, precedence: Precedence) -> None:
        starts, queues = precedence.queue_starts.tolist(), precedence.queues.tolist()
        self._queues = [queues[starts[ion] : starts[ion + 1]] for ion in range(len(starts) - 1)]
        self._pairs: list[list[int]] = precedence.pairs.tolist()
        self._progress = [0] * len(self._queues)
        self._done = [False] * len(self._pairs)
        # Blocks and then fences: how many needs each still has, and who waits for what.
        blocks = len(self._pairs)
        self._missing = [0] * (blocks + len(precedence.fence_starts) - 1)
        self._waiting: dict[tuple[int, int], list[int]] = {}
        fences = np.repeat(np.arange(blocks, len(self._missing)), np.diff(precedence.fence_starts))
        for fence, (ion, progress) in zip(
            fences.tolist(), precedence.fence_needs.tolist(), strict=True
        ):
            self._wait(fence, (ion, progress))
        ends = np.stack([precedence.pairs, precedence.after, precedence.fences], axis=2).tolist()
        for block, both in enumerate(ends):
            for ion, progress, fence in both:
                if progress:
                    self._wait(block, (ion, progress))
                if fence >= 0:
                    self._wait(block, (-1, blocks + fence))
        self.ready = {block for block in range(blocks) if not self._missing[block]}

    def run(self, block: int) -> list[int]:
        """Mark a block from `ready` as run, and return the blocks that this makes ready."""
        self.ready.remove(block)
        self._done[block] = True
        reached = []
        for ion in self._pairs[block]:
            queue = self._queues[ion]
            while self._progress[ion] < len(queue) and self._done[queue[self._progress[ion]]]:
                self._progress[ion] += 1
                reached.append((ion, self._progress[ion]))
        freed = []
        while reached:
            for waiter in self._waiting.pop(reached.pop(), ()):
                self._missing[waiter] -= 1
                if self._missing[waiter]:
                    continue
                if waiter < len(self._pairs):
                    freed.append(waiter)
                else:
                    reached.append((-1, waiter))
        self.ready.update(freed)
        return freed

    def _wait(self, waiter: int, need: tuple[int, int]) -> None:
        self._missing[waiter] += 1
        self._waiting.setdefault(need, []).append(waiter)
