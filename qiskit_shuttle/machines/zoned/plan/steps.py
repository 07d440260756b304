"""A router's answer: the chains at the start, and then the moves and the tasks.

Ions are numbered by their places in the program's `ions`. A plan says which ions go where. The
swaps that bring them to their ports follow from that.
"""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit_shuttle.machines.zoned.geometry.graph import Arc
from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.geometry.parts import RIGHT
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement

# Each zone's ions, from left to right.
Chains = list[list[int]]


class Shuttle(NamedTuple):
    """Some ions take an arc together, from wherever they stand in their chain."""

    arc: Arc
    ions: Sequence[int]


# Shuttles that run as one. A zone sends one of them at most, and receives one at most.
Move = tuple[Shuttle, ...]
# A move, or the number of a task that runs.
Step = Move | int


class Plan(NamedTuple):
    """Where the ions start, and what they do. If it is `closed`, they end in the same zones."""

    tasks: Tasks
    chains: Chains
    steps: list[Step]
    closed: bool


def chains_of(placement: Placement, program: Program, network: Network) -> Chains:
    """Return the chains into which a placement loads a program's ions."""
    chains: Chains = [[] for _ in network.zones]
    for wire, ion in sorted((placement.wires[q], ion) for ion, q in enumerate(program.ions)):
        chains[network.wire_zones[wire]].append(ion)
    return chains


def placement_of(chains: Chains, program: Program, network: Network) -> Placement:
    """Return a placement that loads these chains."""
    wires, first = {}, 0
    for zone, chain in zip(network.zones, chains, strict=True):
        wires.update({program.ions[ion]: wire for wire, ion in enumerate(chain, first)})
        first += zone.load
    return Placement.of(wires, program.num_qubits)


def zones_of(chains: Chains) -> list[int]:
    """Return each ion's zone."""
    return [zone for _, zone in sorted((i, z) for z, chain in enumerate(chains) for i in chain)]


def carry(chains: Chains, move: Move) -> list[tuple[int, int]]:
    """Apply a move to the chains, and return the pairs that must trade places before it."""
    swaps: list[tuple[int, int]] = []
    travelling = []
    for arc, ions in move:
        staying: list[int] = []
        going = []
        for ion in chains[arc.source][:: -1 if arc.exit == RIGHT else 1]:
            if ion in ions:
                swaps += [(ion, other) for other in reversed(staying)]
                going.append(ion)
            else:
                staying.append(ion)
        chains[arc.source] = staying[:: -1 if arc.exit == RIGHT else 1]
        travelling.append(going)
    for (arc, _), going in zip(move, travelling, strict=True):
        chain = chains[arc.goal]
        chains[arc.goal] = chain + going if arc.entry == RIGHT else going[::-1] + chain
    return swaps


def sorting_swaps(chains: Chains, wanted: Chains) -> list[tuple[int, int]]:
    """Return the fewest swaps that put each chain into another order: those of insertion sort."""
    swaps = []
    for chain, order in zip(chains, wanted, strict=True):
        rest = list(chain)
        for ion in order:
            swaps += [(ion, other) for other in reversed(rest[: rest.index(ion)])]
            rest.remove(ion)
    return swaps
