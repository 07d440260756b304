"""Hops that no stream can do without."""

from qiskit_shuttle.search.graphs import (
    Pairs,
    connected_groups,
    distinct_pairs,
    loaded_together,
)


def fewest_hops(pairs: Pairs, load: int, capacity: int) -> int:
    """Return a number of hops that these gates need on any topology.

    A group's hops must link all the traps that it is loaded into. Also, a hop brings an ion to at
    most `capacity` − 1 others, and every pair that is not loaded together must be brought together.
    """
    distinct, bound = distinct_pairs(pairs), 0
    for group in map(set, connected_groups(distinct)):
        apart = sum(a in group for a, _ in distinct) - loaded_together(len(group), load)
        bound += max((len(group) - 1) // load, -(-apart // (capacity - 1)))
    return bound
