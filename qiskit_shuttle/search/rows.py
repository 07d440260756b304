"""Orders in which to line ions up, so that those that meet start out close together."""

from collections.abc import Iterable, Sequence

import numpy as np

from qiskit_shuttle.search.graphs import Pairs

# The spectral order uses whole numbers up to this size. Sums of their products are exact in
# floating point, so it does not depend on the computer's linear algebra library.
_SCALE = 2.0**20
_SQUARINGS = 24


def places(row: Iterable[int]) -> dict[int, int]:
    """Return the place of each ion in a row."""
    return {ion: place for place, ion in enumerate(row)}


def likely_rows(ions: Sequence[int], pairs: Pairs) -> list[list[int]]:
    """Return the different rows from which a search is worth starting."""
    found = [ions, *(order(ions, pairs) for order in (by_first_use, spectral, by_mean_time))]
    return [list(row) for row in dict.fromkeys(map(tuple, found))]


def by_first_use(ions: Sequence[int], pairs: Pairs) -> list[int]:
    """Return the ions in the order of their first block."""
    return list(dict.fromkeys([*(ion for pair in pairs for ion in pair), *ions]))


def by_mean_time(ions: Sequence[int], pairs: Pairs) -> list[int]:
    """Return the ions in the order of the mean number of their blocks."""
    times: dict[int, list[int]] = {ion: [] for ion in ions}
    for time, pair in enumerate(pairs):
        for ion in pair:
            times[ion].append(time)
    return sorted(ions, key=lambda i: sum(times[i]) / len(times[i]) if times[i] else len(pairs))


def spectral(ions: Sequence[int], pairs: Pairs) -> list[int]:
    """Return each connected group of ions in the order of its Fiedler vector."""
    number = places(ions)
    weights = np.zeros((len(ions), len(ions)))
    ends = np.array([(number[a], number[b]) for a, b in pairs], dtype=np.intp).reshape(-1, 2)
    np.add.at(weights, (ends[:, 0], ends[:, 1]), 1)
    weights += weights.T
    order: list[int] = []
    placed = np.zeros(len(ions), dtype=bool)
    for ion in by_first_use(ions, pairs):
        group = [] if placed[number[ion]] else [number[ion]]
        placed[group] = True
        for member in group:
            reached = np.flatnonzero((weights[member] > 0) & ~placed)
            placed[reached] = True
            group += reached.tolist()
        order += [ions[group[k]] for k in _fiedler_order(weights[np.ix_(group, group)])]
    return order


def _fiedler_order(weights: np.ndarray) -> list[int]:
    """Power iteration by repeated squaring, on the complement of the graph's Laplacian."""
    size = len(weights)
    if size < 3:
        return list(range(size))
    degrees = weights.sum(axis=1)
    matrix = weights + np.diag(2 * degrees.max() + 1 - degrees)
    for _ in range(_SQUARINGS):
        sums = matrix.sum(axis=1)
        matrix = matrix - np.rint((sums[:, None] + sums[None, :] - sums.sum() / size) / size)
        matrix = np.rint(matrix * (_SCALE / max(1.0, np.abs(matrix).max())))
        matrix = np.rint(matrix @ matrix / _SCALE)
    return np.argsort(matrix[int(np.argmax(np.diag(matrix)))], kind="stable").tolist()
