"""Which ions a circuit brings together, as the lower bounds need to know."""

from collections.abc import Iterable, Sequence
from math import comb

import rustworkx as rx

Pairs = Sequence[Sequence[int]]


def graph_of(nodes: int, edges: Pairs) -> rx.PyGraph:
    """Return the graph with these edges on the nodes 0 to `nodes` − 1."""
    graph = rx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from_no_data([(a, b) for a, b in edges])
    return graph


def distinct_pairs(pairs: Iterable[Sequence[int]]) -> list[tuple[int, int]]:
    """Return each pair once, with its lower ion first."""
    return sorted({(min(pair), max(pair)) for pair in pairs})


def connected_groups(pairs: Pairs) -> list[list[int]]:
    """Return the groups of ions that these gates connect, the largest first."""
    graph = graph_of(max(map(max, pairs), default=-1) + 1, pairs)
    groups = (sorted(group) for group in rx.connected_components(graph) if len(group) > 1)
    return sorted(groups, key=lambda group: (-len(group), group))


def largest_group(pairs: Pairs) -> int:
    """Return the most ions that these gates connect."""
    return max(map(len, connected_groups(pairs)), default=1)


def loaded_together(ions: int, size: int) -> int:
    """Return the most pairs among so many ions that can share wells of this size."""
    full, rest = divmod(ions, size)
    return full * comb(size, 2) + comb(rest, 2)
