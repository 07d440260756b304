"""Stock Qiskit routing, as plans.

A site is a wire, and so a seat in a zone. The sites of one zone are all neighbours, and so are
those at the two ends of a link. Qiskit knows nothing of storage, so a block runs in the gate zone
that is nearest to where the pass has its ions.
"""

from itertools import combinations

import numpy as np
import rustworkx as rx

from qiskit_shuttle.machines.zoned.baselines.homing import go_home
from qiskit_shuttle.machines.zoned.baselines.traffic import Traffic, check_gate_zones
from qiskit_shuttle.machines.zoned.geometry.network import GATE, Network
from qiskit_shuttle.machines.zoned.geometry.parts import LEFT, RIGHT
from qiskit_shuttle.machines.zoned.plan.steps import Plan, chains_of
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.search.graphs import graph_of
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.search.stock import Graph, sabre_layout, stock_routing


def sabre_placement(network: Network, request: Request) -> Placement:
    """Return SABRE's layout."""
    program = request.program
    return sabre_layout(program, _graph(network, program.num_qubits), request.seed)


def stock_plan(network: Network, method: str, request: Request, tasks: Tasks) -> Plan:
    """Return a stock router's plan for the tasks of `request.program`.

    Its swaps are followed lazily: ions move only for a block, to where the pass has them then.
    """
    check_gate_zones(network, tasks)
    program, graph = request.program, _graph(network, request.program.num_qubits)
    routed = stock_routing(method, program, request.placement, graph, request.seed)
    start = chains_of(Placement.of(routed.sites, program.num_qubits), program, network)
    usable, ranks, wishes = network.serving(GATE), {-1: -1}, {}
    for a, b, block in routed.steps:
        if block >= 0:
            ways = network.hops[[network.wire_zones[a], network.wire_zones[b]]].sum(axis=0)
            ranks[block], wishes[block] = len(ranks), int(usable[ways[usable].argmin()])
    traffic = Traffic(network, tasks, start)
    traffic.serve_all(
        lambda task: ranks.get(tasks.all[task].block, 0),
        lambda task: wishes.get(tasks.all[task].block),
    )
    if request.closed:
        go_home(traffic)
    return Plan(tasks, start, traffic.steps, request.closed)


def _graph(network: Network, size: int) -> Graph:
    counts = network.seats(size)
    ends = np.cumsum(counts).tolist()
    seats = {int(z): range(ends[z] - counts[z], ends[z]) for z in np.flatnonzero(counts)}
    edges = [edge for sites in seats.values() for edge in combinations(sites, 2)]
    links = {
        (arc.source, arc.goal): (arc.exit, arc.entry)
        for arc in (each if each.source < each.goal else each.reversed() for each in network.arcs)
        if arc.source in seats and arc.goal in seats
    }
    # The zones that have wires may be connected only by way of others.
    parts = rx.connected_components(graph_of(len(counts), list(links)))
    for first in sorted(min(part) for part in parts if min(part) in seats)[1:]:
        nearest = min((zone for zone in seats if zone < first), key=network.hops[first].item)
        links[nearest, first] = RIGHT, LEFT
    edges += [(seats[a][-out], seats[b][-into]) for (a, b), (out, into) in links.items()]
    return Graph(size, edges)
