"""The five mappers of Upadhyay et al. They weigh the circuit's edges, and then place greedily."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from typing import Any

import numpy as np

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Chains, placement_of
from qiskit_shuttle.search.request import Placement, Request

Edge = tuple[int, ...]
Weights = Mapping[Edge, float]

POLICIES = ("greedy", "step", "linear", "exponential", "penalized")
# The paper's values. For the step function it only has examples, of which this is the larger.
SETTINGS: Mapping[str, Any] = {"step_blocks": 10, "linear_slope": 0.1, "exponential_base": 2.0}


def mapper(network: Network, policy: str, request: Request) -> Placement:
    """Return the layout by one of `POLICIES`."""
    program = request.program
    gates = [op.qubits for op in program.ops if op.entangles]
    weights = edge_weights(policy, gates, **{**SETTINGS, **request.options})
    chains = place_greedily(weights, program.ions, network, network.seats(program.num_qubits))
    return placement_of(chains, network, program.num_qubits)


def edge_weights(
    policy: str,
    gates: Sequence[Edge],
    *,
    step_blocks: int,
    linear_slope: float,
    exponential_base: float,
) -> Weights:
    """Weigh each pair of qubits that has a gate, by the functions of sections III-B and III-C."""
    edges = [tuple(sorted(gate)) for gate in gates]
    total = len(edges)
    if policy == "greedy" or not edges:
        return greedy_weights(edges)
    if policy == "step":
        return decaying_weights(edges, lambda count: step_blocks - count * step_blocks // total)
    if policy == "exponential":
        return decaying_weights(edges, lambda count: total * exponential_base ** (-count / total))
    slope = linear_slope if policy == "linear" else penalized_slope(edges)
    return decaying_weights(edges, lambda count: total - slope * count)


def greedy_weights(edges: Sequence[Edge]) -> Weights:
    """Upadhyay et al., Algorithm 1: an edge weighs as much as it has gates."""
    return Counter(edges)


def decaying_weights(edges: Sequence[Edge], decay: Callable[[int], float]) -> Weights:
    """Upadhyay et al., Algorithm 2: an edge's first gate weighs G, and a later one f(cnt)."""
    weights: dict[Edge, float] = {}
    for count, edge in enumerate(edges):
        weights[edge] = weights[edge] + decay(count) if edge in weights else len(edges)
    return weights


def penalized_slope(edges: Sequence[Edge]) -> float:
    """Return S · Q · D / G, by which the weight of section III-C falls with each gate."""
    depth: defaultdict[int, int] = defaultdict(int)
    for a, b in edges:
        depth[a] = depth[b] = max(depth[a], depth[b]) + 1
    return symmetry_factor(edges) * len(depth) * max(depth.values()) / len(edges)


def symmetry_factor(edges: Sequence[Edge]) -> int:
    """Return S: 0 if all edges recur equally often and after the same numbers of gates, else 1."""
    times = defaultdict(list)
    for count, edge in enumerate(edges):
        times[edge].append(count)
    return int(len({tuple(time - own[0] for time in own) for own in times.values()}) > 1)


def place_greedily(
    weights: Weights, ions: Sequence[int], network: Network, seats: Sequence[int]
) -> Chains:
    """Upadhyay et al., section II-F: place the heaviest edge that has one end placed, and go on.

    A qubit joins the right end of the trap with the least total distance to its placed partners.
    Ties go to the earlier edge and to the lower trap, and qubits without an edge come last
    (assumed).
    """
    edges = sorted(weights, key=lambda edge: -weights[edge])
    ranks_of = defaultdict(list)
    for rank, edge in enumerate(edges):
        for ion in edge:
            ranks_of[ion].append(rank)
    chains: Chains = [[] for _ in seats]
    free = np.array(seats)
    trap_of: dict[int, int] = {}
    touching: list[int] = []  # a heap of the ranks of the edges with a placed end

    def place(edge: Edge) -> None:
        for ion in edge:
            if ion in trap_of:
                continue
            partners = [end for rank in ranks_of[ion] for end in edges[rank] if end in trap_of]
            total = network.distance[[trap_of[partner] for partner in partners]].sum(axis=0)
            open_traps = np.flatnonzero(free)
            trap_of[ion] = trap = int(open_traps[total[open_traps].argmin()])
            chains[trap].append(ion)
            free[trap] -= 1
            for rank in ranks_of[ion]:
                heappush(touching, rank)

    for edge in [*edges, tuple(ions)]:
        place(edge)
        while touching:
            place(edges[heappop(touching)])
    return chains
