"""Laying a machine's graph out in the plane, so that a ring is round and a grid is square.

Ports that links join are one *hub*, and a zone is a bar between two hubs. Points are complex.
"""

from collections.abc import Sequence

import numpy as np
import rustworkx as rx

from qiskit_shuttle.machines.zoned.geometry.graph import Arc
from qiskit_shuttle.search.graphs import graph_of

_STEPS = 60
# Bars that are all within this angle of the axes are put exactly along them, if they then fit.
_SQUARE = np.pi / 7


def laid_out(lengths: np.ndarray, arcs: Sequence[Arc]) -> tuple[np.ndarray, np.ndarray]:
    """Return the middle of each zone, and the unit step from its left port towards its right."""
    count = len(lengths)
    joined = [(2 * arc.source + arc.exit, 2 * arc.goal + arc.entry) for arc in arcs]
    hubs = np.empty(2 * count, dtype=int)
    for number, ports in enumerate(rx.connected_components(graph_of(2 * count, joined)), count):
        hubs[list(ports)] = number
    graph = rx.PyGraph()
    graph.add_nodes_from(range(hubs.max() + 1))
    halves = np.repeat(lengths / 2, 2).tolist()
    graph.add_edges_from([(port // 2, int(hub), halves[port]) for port, hub in enumerate(hubs)])
    points = _least_stress(rx.floyd_warshall_numpy(graph, float))
    ends = hubs.reshape(-1, 2)
    points = _upright(points, _directions(points, ends))
    directions = _directions(points, ends)
    return _squared(directions, lengths, ends) or (points[:count], directions)


def _least_stress(distances: np.ndarray) -> np.ndarray:
    """Return points at about these distances: classical scaling, then stress majorisation."""
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    x, y = (vectors[:, [-1, -2]] * np.sqrt(values[[-1, -2]].clip(0) / 2)).T
    # Points that would coincide could never part, so each is first set off in its own direction.
    points = x + 1j * y + 0.01 * np.exp(2.4j * np.arange(len(x)))
    weights = (distances + np.eye(len(x))) ** -3 - np.eye(len(x))
    for _ in range(_STEPS):
        wished = points + distances * np.sign(points[:, None] - points)
        points = (points + (weights * wished).sum(axis=1) / weights.sum(axis=1)) / 2
    return points


def _directions(points: np.ndarray, ends: np.ndarray) -> np.ndarray:
    along = points[ends[:, 1]] - points[ends[:, 0]]
    return np.where(along == 0, 1, np.sign(along))


def _upright(points: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Turn most zones onto the axes, with the first on top and pointing to the right."""
    agreement = (directions**4).mean()
    turn = np.exp(1j * np.angle(agreement) / 4) if abs(agreement) > 0.1 else directions[0]
    turn *= 1j ** round(np.angle(directions[0] / turn) / (np.pi / 2))
    points = (points - points[0]) / turn
    return points if points.imag.mean() > 0 else points.conj()


def _squared(
    directions: np.ndarray, lengths: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the middles and directions with all zones along the axes, if that is their shape."""
    axes = np.round(1j ** np.round(np.angle(directions) / (np.pi / 2)))
    if np.abs(np.angle(directions / axes)).max() > _SQUARE:
        return None
    spans, places = axes * lengths, {ends[0, 0]: -lengths[0] / 2 + 0j}
    while len(places) < len(np.unique(ends)):
        for (left, right), span in zip(ends, spans, strict=True):
            if left in places:
                places.setdefault(right, places[left] + span)
            elif right in places:
                places[left] = places[right] - span
    lefts, rights = (np.array([places[hub] for hub in side]) for side in ends.T)
    middles = (lefts + rights) / 2
    fits = np.allclose(rights - lefts, spans) and len(np.unique(middles.round(6))) == len(middles)
    return (middles, axes) if fits else None
