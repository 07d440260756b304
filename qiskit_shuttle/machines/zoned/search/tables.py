"""A machine and a circuit in the arrays that the compiled searches read, and their logs."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.plan.steps import Chains, Shuttle, Step
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.search.compiled import inner, record
from qiskit_shuttle.search.queues import SLOT_FIELDS, Queues

NEVER = 1 << 60
# A distance that is longer than any way, though some of them can still be added in 32 bits.
FAR = 1 << 28

# A zone's ions are in the `seats` from `first_seat` on, and its ways out are a range of the arcs.
ZONE = record("", "capacity first_seat first_arc end_arc")
ARC = record("", "source goal exit entry first_junction end_junction")
# As in `Queues`, whose blocks are tasks here.
SLOT = record("", f"{SLOT_FIELDS} need")
# An ion takes an `arc`, in a move of its own or in the one that it `joins`, which is that of the
# row before. Where the arc is −1, a task runs, and `who` is its number.
ROW = record("", "arc who joins")


class Graph(NamedTuple):
    """A `Network` as arrays of `ZONE` and `ARC`, the arcs' junctions, and its `limits`."""

    zones: Any
    arcs: Any
    junctions: Any
    limits: Any

    @classmethod
    def of(cls, network: Network) -> "Graph":
        """Return the arrays of a network."""
        zones = np.zeros(len(network.zones), dtype=ZONE)
        zones["capacity"] = network.capacity
        zones["first_seat"], _ = _ranges(network.capacity)
        zones["first_arc"], zones["end_arc"] = _ranges([len(out) for out in network.ways_out])
        arcs = np.array([(*arc[:4], 0, 0) for arc in network.arcs], dtype=ARC)
        counts = [len(arc.junctions) for arc in network.arcs]
        arcs["first_junction"], arcs["end_junction"] = _ranges(counts)
        junctions = [junction for arc in network.arcs for junction in arc.junctions]
        return cls(zones, arcs, np.array(junctions, np.int32), np.array(network.limits, np.int32))


def queues_of(tasks: Tasks, *, strict: bool = False) -> Queues:
    """Return the ions' queues of tasks. If they are `strict`, no tasks commute."""
    order = tasks.precedence
    if strict:  # the two slots of a visit still wait for the same
        is_visit = order.pairs[:, :1] == order.pairs[:, 1:]
        order = order._replace(after=np.where(is_visit, order.after, order.slots))
    queues = Queues.of(order, SLOT)
    needs = np.array([task.need for task in tasks.all], dtype=np.int32)
    queues.slots["need"] = needs[queues.slots["block"]]
    return queues


def note_progress(ions: Any, queues: Queues, done: np.ndarray) -> None:
    """Set the `progress` and the `run` of each ion's record, from a flag for each task."""
    ions["progress"] = queues.starts[:-1]
    if not done.any():
        return
    has_run = done[queues.slots["block"]]
    for ion, end in zip(ions, queues.starts[1:], strict=True):
        own = has_run[ion["progress"] : end]
        first = len(own) if own.all() else int(own.argmin())
        ion["progress"] += first
        ion["run"] = sum(1 << int(ahead) for ahead in np.flatnonzero(own[first:]))


def shortest_ways(nodes: int, edges: Sequence[tuple[Any, Any, Any]], sources: Any) -> np.ndarray:
    """Return the distances from some nodes to all. Each entry of `edges` is a batch of them.

    A batch has their tails, their heads, and their whole lengths or one for all.
    """
    tails, heads, lengths = map(
        np.concatenate, zip(*(np.broadcast_arrays(*batch) for batch in edges), strict=True)
    )
    ends = tails.astype(np.int32), heads.astype(np.int32)
    # SciPy takes a length of 0 for no edge. Too little to add up to 1 is added in its place.
    graph = csr_array((lengths + 0.5 / nodes, ends), shape=(nodes, nodes))
    return np.minimum(dijkstra(graph, indices=sources), FAR).astype(np.int32)


def meeting_ways(graph: Graph, lengths: Any, meeting_zones: Any) -> np.ndarray:
    """Return for two zones the least sum of the ways from both to one of some zones."""
    count, sources, goals = len(graph.zones), graph.arcs["source"], graph.arcs["goal"]
    edges = [
        (sources, goals, lengths),
        (meeting_zones, count + meeting_zones, 0),
        (count + goals, count + sources, lengths),
    ]
    return np.ascontiguousarray(shortest_ways(2 * count, edges, np.arange(count))[:, count:])


@inner
def write_row(log: Any, length: int, arc: int, who: int, joins: bool) -> int:
    """Add a `ROW` to a log if there is room, and return the length that it should then have."""
    if length < len(log):
        log[length].arc, log[length].who, log[length].joins = arc, who, joins
    return length + 1


def steps_of(network: Network, log: Any) -> Iterator[Step]:
    """Yield the steps of a log."""
    rows, arcs = log.tolist(), network.arcs
    firsts = np.flatnonzero(log["joins"] == 0).tolist()
    for first, end in zip(firsts, [*firsts[1:], len(rows)], strict=False):
        arc, who, _ = rows[first]
        if end == first + 1:
            yield who if arc < 0 else (Shuttle(arcs[arc], (who,)),)
        else:
            groups = groupby(rows[first:end], itemgetter(0))
            yield tuple(Shuttle(arcs[arc], [row[1] for row in group]) for arc, group in groups)


def seats_of(graph: Graph, chains: Chains) -> np.ndarray:
    """Return the ion in each seat of all zones, or else −1."""
    seats = np.full(graph.zones["capacity"].sum(), -1, dtype=np.int32)
    for first, chain in zip(graph.zones["first_seat"].tolist(), chains, strict=True):
        if chain:
            seats[first : first + len(chain)] = chain
    return seats


def chains_in(graph: Graph, seats: Any, sizes: Any) -> Chains:
    """Return the chains of these lengths that sit in the seats."""
    ions, firsts = seats.tolist(), graph.zones["first_seat"].tolist()
    return [ions[first : first + size] for first, size in zip(firsts, sizes.tolist(), strict=True)]


def _ranges(lengths: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    ends = np.cumsum(lengths, dtype=np.int64)
    return ends - lengths, ends
