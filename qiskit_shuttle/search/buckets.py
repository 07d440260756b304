"""What the beams share whose moves differ in cost: a ring of buckets, one for each cost.

Such a beam has a `status` with the fields `bucket`, `waiting` and `recorded`, the `sizes` of its
buckets, for each a heap of `RANKED` as its `best`, and `states` by bucket and place.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from qiskit_shuttle.search.beam import is_beaten, keep
from qiskit_shuttle.search.compiled import inner, record
from qiskit_shuttle.search.workers import checkpoint

# The work of one call of a kernel. Between calls it can be stopped.
_WORK_PER_CALL = 20_000_000

# The rank of the state at a `place` in a bucket.
RANKED = record("score place")


def run_out(advance: Callable[..., None], problem: Any, board: Any, beam: Any, move: Any) -> Any:
    """Let a kernel expand buckets until all are empty, and return its history of such moves."""
    width, status = beam.states.shape[1], beam.status[0]
    history = np.empty(64 * width, dtype=move)
    while status["waiting"]:
        checkpoint()
        if status["recorded"] + width > len(history):
            history = np.concatenate([history, np.empty(3 * len(history), dtype=move)])
        advance(problem, board, beam, history, board.tally["work"][0] + _WORK_PER_CALL)
    return history


@inner
def claim_place(beam: Any, bucket: int, score: int) -> int:
    """Return a new state's place in a bucket, or −1 if that is full of better ones."""
    heap, size = beam.best[bucket], beam.sizes[bucket]
    if is_beaten(heap, size, score):
        return -1
    width = len(heap) - 1
    place = size if size < width else heap[0].place
    heap[width].score, heap[width].place = score, place
    beam.sizes[bucket] = keep(heap, size)
    beam.status[0].waiting += size < width
    return place


@inner
def leave_bucket(beam: Any, bucket: int) -> None:
    """Empty the bucket whose states have been expanded, and turn to the next."""
    beam.status[0].waiting -= beam.sizes[bucket]
    beam.sizes[bucket] = 0
    beam.status[0].bucket += 1
