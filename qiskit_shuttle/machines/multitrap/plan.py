"""A router's answer: the chains at the start, and then the hops and the blocks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement

# Each trap's ions, from left to right.
Chains = list[list[int]]


class Hop(NamedTuple):
    """An ion goes to a neighbouring trap, from wherever it stands in its chain."""

    ion: int
    source: int
    goal: int


# A long plan has few different hops, and so holds each once.
shared_hop = lru_cache(maxsize=1 << 14)(Hop)

# A hop, or the number of a block that runs.
Step = Hop | int


class Plan(NamedTuple):
    """Where the ions start, and the hops and the program's blocks in the order of their running."""

    program: Program
    chains: Chains
    steps: list[Step]

    @property
    def hops(self) -> int:
        """The number of hops."""
        return sum(isinstance(step, Hop) for step in self.steps)


def chains_of(placement: Placement, ions: Sequence[int], network: Network) -> Chains:
    """Return the chains into which a placement loads these ions."""
    chains: Chains = [[] for _ in range(network.traps)]
    for ion in placement.row(ions):
        chains[placement.wires[ion] // network.load].append(ion)
    return chains


def placement_of(chains: Chains, network: Network, num_qubits: int) -> Placement:
    """Return a placement that loads these chains."""
    wires = {
        ion: trap * network.load + place
        for trap, chain in enumerate(chains)
        for place, ion in enumerate(chain)
    }
    return Placement.of(wires, num_qubits)


def carry(chains: Chains, hop: Hop, network: Network) -> int | None:
    """Apply a hop to the chains, and return the ion with which it needs a `SWAP` first, if any."""
    old, new = chains[hop.source], chains[hop.goal]
    end = network.end(hop.source, hop.goal)
    outermost = old[end]
    old[old.index(hop.ion)] = outermost
    del old[end]
    new.insert(0 if end else len(new), hop.ion)
    return None if outermost == hop.ion else outermost


def no_room(network: Network) -> ShuttleError:
    """Return the error for a machine in which ions would have to hop, but cannot."""
    return ShuttleError(
        f"The circuit's {network.traps * network.capacity} ions fill all {network.traps} traps to "
        "their capacity, so none can hop, but it has gates between ions that start in different "
        f"traps. Use a MultiTrap with capacity={network.capacity + 1}, or with more traps."
    )
