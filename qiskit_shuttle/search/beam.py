"""What beam searches share: keeping the best states, dropping repeats, and tracing back."""

from typing import Any

import numpy as np

from qiskit_shuttle.search.compiled import entry, inner
from qiskit_shuttle.search.workers import checkpoint

# States times ions that one call of a kernel works through. Between calls it can be stopped.
_CELLS_PER_CALL = 1 << 20


@inner
def keep(heap: Any, count: int) -> int:
    """Put an array's last record among the `count` best before it, and return their new number.

    They are a heap with the highest `score` on top, which is dropped if the heap is full.
    """
    width = len(heap) - 1
    score, place = heap[width].score, count
    if count < width:
        while place and heap[(place - 1) // 2].score < score:
            heap[place] = heap[(place - 1) // 2]
            place = (place - 1) // 2
    else:
        place, child = 0, 1
        while child < width:
            if child + 1 < width and heap[child + 1].score > heap[child].score:
                child += 1
            if heap[child].score <= score:
                break
            heap[place] = heap[child]
            place, child = child, 2 * child + 1
    heap[place] = heap[width]
    return min(count + 1, width)


@inner
def is_beaten(heap: Any, count: int, score: int) -> bool:
    """Whether the heap of `keep` is full of records that are no worse than this score."""
    return count == len(heap) - 1 and score >= heap[0].score


def seen_table(width: int, spread: int) -> Any:
    """Return a table for `is_new`, with `spread` or more entries for each state of a beam."""
    return np.zeros(spread << width.bit_length(), dtype=np.int64)


@inner
def was_seen(seen: Any, key: int) -> bool:
    """Whether a state's hash is in the table. It forgets one when another takes its entry."""
    return seen[key & (len(seen) - 1)] == key


@inner
def is_new(seen: Any, key: int) -> bool:
    """Put a state's hash into the table, and return whether it was missing."""
    new = not was_seen(seen, key)
    seen[key & (len(seen) - 1)] = key
    return new


class History:
    """A row for each step, with a record for each state. Its `parent` is in the row before."""

    def __init__(self, step: np.dtype, width: int, ions: int, blocks: int) -> None:
        # A kernel swaps its two beams with each row, so after an even number they are as they were.
        self._rows = 2 * max(1, min(blocks, _CELLS_PER_CALL // (2 * width * ions)))
        self._step, self._width = step, width
        self._pages: list[Any] = []

    def __len__(self) -> int:
        return len(self._pages) * self._rows

    def extend(self) -> Any:
        """Return more rows, for the next call of the kernel."""
        checkpoint()
        self._pages.append(np.empty((self._rows, self._width), dtype=self._step))
        return self._pages[-1]

    def trace_back(self, steps: int, state: int) -> Any:
        """Return the records on the way to a state after so many steps, the first step first."""
        parts = []
        for first in reversed(range(0, max(steps, 1), self._rows)):
            page = self._pages[first // self._rows][: steps - first]
            places = np.empty(len(page), dtype=np.int64)
            state = _follow_parents(np.array(page["parent"], np.int32), state, places)
            parts.append(page[np.arange(len(page)), places])
        return np.concatenate(parts[::-1], dtype=self._step)


@entry
def _follow_parents(parents: Any, state: int, places: Any) -> int:
    for row in range(len(parents) - 1, -1, -1):
        places[row] = state
        state = parents[row, state]
    return state
