"""Stock Qiskit routing, as plans.

A site is a wire, and so a seat in a trap. The sites of one trap are all neighbours, and so are
those at the facing ends of two neighbouring traps.
"""

from itertools import combinations

import rustworkx as rx

from qiskit_shuttle.machines.multitrap.baselines.traffic import Traffic
from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Hop, Plan, chains_of
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.graphs import graph_of
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.search.stock import Graph, Routed, sabre_layout, stock_routing


def sabre_placement(network: Network, request: Request) -> Placement:
    """Return SABRE's layout."""
    program = request.program
    return sabre_layout(program, _graph(network, program.num_qubits), request.seed)


def stock_plan(network: Network, method: str, request: Request) -> Plan:
    """Return a stock router's plan."""
    program, graph = request.program, _graph(network, request.program.num_qubits)
    routed = stock_routing(method, program, request.placement, graph, request.seed)
    return _plan(network, program, routed)


def _graph(network: Network, size: int) -> Graph:
    seats = [range(w, min(w + network.load, size)) for w in range(0, size, network.load)]
    links = [link for link in network.links if max(link) < len(seats)]
    # The traps that have wires may be connected only by way of others.
    for part in sorted(map(min, rx.connected_components(graph_of(len(seats), links))))[1:]:
        links.append((int(network.distance[part, :part].argmin()), part))
    inside = [edge for sites in seats for edge in combinations(sites, 2)]
    return Graph(size, inside + [(seats[left][-1], seats[right][0]) for left, right in links])


def _plan(network: Network, program: Program, routed: Routed) -> Plan:
    """Follow the swaps lazily: ions hop only for a block, to where the pass has them."""
    site_of = dict(routed.sites)
    ion_at: dict[int, int | None] = {site: ion for ion, site in site_of.items()}

    def detour(hop: Hop) -> int:
        distance = network.distance[site_of[hop.ion] // network.load]
        return distance[hop.goal] - distance[hop.source]

    chains = chains_of(Placement.of(routed.sites, program.num_qubits), program.ions, network)
    traffic = Traffic(network, chains, detour)
    for a, b, block in routed.steps:
        if block < 0:
            ion_at[a], ion_at[b] = ion_at.get(b), ion_at.get(a)
            site_of.update({ion: site for site in (a, b) if (ion := ion_at[site]) is not None})
            continue
        pair = program.pairs[block]
        hops_to = network.distance[[traffic.trap_of[ion] for ion in pair]].sum(axis=0)
        traps = a // network.load, b // network.load
        traffic.meet(pair, min(traps, key=lambda trap: (hops_to[trap], -traffic.room(trap))))
        traffic.steps.append(block)
    return Plan(program, chains, traffic.steps)
