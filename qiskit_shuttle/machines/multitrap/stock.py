"""Stock Qiskit routing, as plans.

A site is a wire, and so a seat in a trap. The sites of one trap are all neighbours, and so are
those at the facing ends of two neighbouring traps.
"""

from itertools import combinations

import rustworkx as rx

from qiskit_shuttle.machines.multitrap.plan import Hop, Plan, Traffic, chains_of
from qiskit_shuttle.machines.multitrap.topology import Network, graph_of
from qiskit_shuttle.machines.routing import Placement, Request
from qiskit_shuttle.machines.stock import Edges, Routed, sabre_layout, stock_routing
from qiskit_shuttle.program import Program


def sabre_placement(network: Network, request: Request) -> Placement:
    """Return the layout of `SabreLayout`, with the plan of its routing as the detail."""
    program, size = request.program, request.program.num_qubits
    routed = sabre_layout(program, size, _edges(network, size), request.seed)
    return Placement.of(routed.sites, size, _plan(network, program, routed))


def stock_plan(network: Network, method: str, request: Request) -> Plan:
    """Return a stock router's plan from the request's placement."""
    program, start, size = request.program, request.start, request.program.num_qubits
    if method == "sabre" and isinstance(start.detail, Plan) and start.detail.program is program:
        return start.detail
    sites = {ion: start.wires[ion] for ion in program.ions}
    routed = stock_routing(method, program, sites, size, _edges(network, size), request.seed)
    return _plan(network, program, routed)


def _edges(network: Network, size: int) -> Edges:
    seats = [range(w, min(w + network.load, size)) for w in range(0, size, network.load)]
    links = [link for link in network.links if max(link) < len(seats)]
    # The traps that have wires may be connected only by way of others.
    for part in sorted(map(min, rx.connected_components(graph_of(len(seats), links))))[1:]:
        links.append((int(network.distance[part, :part].argmin()), part))
    inside = [edge for sites in seats for edge in combinations(sites, 2)]
    return inside + [(seats[left][-1], seats[right][0]) for left, right in links]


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
