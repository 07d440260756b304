"""Shuttles that no stream can do without, from wherever its ions start."""

from collections import defaultdict
from collections.abc import Sequence

from qiskit_shuttle.gates.op import Op, ions_of
from qiskit_shuttle.machines.zoned.geometry.parts import Zone
from qiskit_shuttle.search.graphs import Pairs, distinct_pairs, largest_group


def fewest_shuttles(zones: Sequence[Zone], ops: Sequence[Op]) -> int:
    """Return a number of shuttles that these operations need on any links between these zones.

    It is the greatest of three. The shuttles must join all the zones in which a connected group of
    ions starts. They must bring every ion to the lasers. And each ion must get new company.
    """
    pairs = [op.qubits for op in ops if op.entangles]
    gated = [zone.capacity for zone in zones if zone.gate_capacity]
    joining = (largest_group(distinct_pairs(pairs)) - 1) // max(zone.capacity for zone in zones)
    fetching = -((sum(gated) - len(ions_of(ops))) // max(gated))
    return max(joining, fetching, -(-_changes_of_company(pairs, max(gated)) // max(gated)))


def _changes_of_company(pairs: Pairs, size: int) -> int:
    """Count over all ions how often one needs more partners than fit into a zone with it.

    Each time, a shuttle must arrive in a gate zone that it is then in, which serves `size` ions.
    """
    company: defaultdict[int, set[int]] = defaultdict(set)
    changes = 0
    for a, b in pairs:
        for ion, partner in ((a, b), (b, a)):
            company[ion].add(partner)
            if len(company[ion]) >= size:
                company[ion] = {partner}
                changes += 1
    return changes
