"""The heat in each turn of a loop, from one pass over its body.

Travel adds quanta, a merge averages them, and cooling sets them. So all heat in a turn is an affine
function of the heat at its start. A replay finds that function by following *lanes* in place of
numbers: the true first turn, a start without any heat, and a start with one quantum in each place.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

# The most quanta that are worked out at once, and the most turns. More only takes memory.
_CELLS, _TURNS = 1 << 21, 1 << 10


def lanes_of(quanta: Sequence[float]) -> list[np.ndarray]:
    """Return the lanes that stand for each of these quanta at the start of a turn."""
    units = np.eye(len(quanta))
    return [np.concatenate([(own, 0.0), unit]) for own, unit in zip(quanta, units, strict=True)]


def first_turn(quanta: Any) -> float:
    """Return what some lanes, or a plain number, come to in the first turn."""
    return float(quanta[0]) if isinstance(quanta, np.ndarray) else quanta


class HeatCycle:
    """What a turn does to the heat, given the lanes at its end and at each of its gates."""

    def __init__(self, end: Sequence[Any], gates: Sequence[Any]) -> None:
        # A state is a 1 and then the quanta, so that an affine function is one matrix.
        self._second = np.array([1.0, *map(first_turn, end)])
        self._step = np.vstack([np.eye(1, len(end) + 1), _affine(end, len(end))])
        self._gates = _affine(gates, len(end))

    def after(self, turns: int) -> list[float]:
        """Return the quanta once so many turns have run."""
        return (np.linalg.matrix_power(self._step, turns - 1) @ self._second)[1:].tolist()

    def at_gates(self, turns: int) -> Iterator[tuple[np.ndarray, int]]:
        """Yield the quanta from the second turn on: a row for each turn, a column for each gate.

        With them comes how often each row stands, which is once until the heat has settled.
        """
        states, leap, left = self._second[None], self._step, turns - 1
        while len(states) < min(left, _TURNS, _CELLS // max(1, len(self._gates))):
            states, leap = np.vstack([states, states @ leap.T]), leap @ leap
        while left > 0:
            quanta = states[:left] @ self._gates.T
            if len(quanta) == _TURNS and np.allclose(quanta, quanta[0], rtol=1e-12, atol=1e-13):
                yield quanta[:1], left
                return
            yield quanta, 1
            states, left = states @ leap.T, left - len(states)


def _affine(values: Sequence[Any], size: int) -> np.ndarray:
    """Return a row for each of some lanes: its constant, and its share of each starting heat."""
    rows = np.array([np.broadcast_to(value, size + 2)[1:] for value in values], float)
    rows = rows.reshape(len(values), size + 1)
    rows[:, 1:] -= rows[:, :1]
    return rows
