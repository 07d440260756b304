"""The steps of all states of a beam, which a kernel writes some rows at a time."""

from typing import Any

import numpy as np

from qiskit_shuttle.search.workers import checkpoint

# States times ions that one call of a kernel works through. Between calls it can be stopped.
_CELLS_PER_CALL = 1 << 20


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

    def trace_back(self, steps: int, state: int) -> tuple[int, list[tuple[int, ...]]]:
        """Return the first state on the way to a state after so many steps, and those steps.

        A step is the fields of its record that come after the `parent`.
        """
        parent, path = list(self._step.names or ()).index("parent"), []
        for row in reversed(range(steps)):
            fields = self._pages[row // self._rows].item(row % self._rows, state)
            state = fields[parent]
            path.append(fields[parent + 1 :])
        return state, path[::-1]
