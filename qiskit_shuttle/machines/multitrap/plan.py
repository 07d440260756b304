"""A router's answer, and the bookkeeping of a router that works gate by gate."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.multitrap.topology import Network
from qiskit_shuttle.machines.routing import Placement
from qiskit_shuttle.program import Program

# Each trap's ions, from left to right.
Chains = list[list[int]]


class Hop(NamedTuple):
    """An ion goes to a neighbouring trap, from wherever it stands in its chain."""

    ion: int
    source: int
    goal: int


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


class Traffic:
    """Writes down a plan while it follows the chains.

    Args:
        network: The machine.
        chains: Where the ions start.
        reluctance: Of the ions that could make room by a hop, the one for which this is least
            does. Among equals it is the one nearest to the end of the chain.
    """

    def __init__(
        self, network: Network, chains: Chains, reluctance: Callable[[Hop], int] = lambda _: 0
    ) -> None:
        self._network, self._reluctance = network, reluctance
        self._chains = [list(chain) for chain in chains]
        self.trap_of = {ion: trap for trap, chain in enumerate(chains) for ion in chain}
        self.steps: list[Step] = []

    def room(self, trap: int) -> int:
        """Return how many more ions a trap can take."""
        return self._network.capacity - len(self._chains[trap])

    def meet(self, pair: Sequence[int], trap: int) -> None:
        """Send two ions to a trap in turn, until they are together."""
        for ion in pair:
            for source, goal in pairwise(self._network.path(self.trap_of[ion], trap)):
                if self.trap_of[pair[0]] == self.trap_of[pair[1]]:
                    return
                if not self.room(goal):
                    self._make_room(goal, pair)
                self._hop(Hop(ion, source, goal))

    def _make_room(self, trap: int, staying: Collection[int]) -> None:
        """Let each full trap on the way to the nearest free place pass one ion on."""
        network = self._network
        free = next((int(other) for other in network.nearest[trap] if self.room(other)), None)
        if free is None:
            raise no_room(network)
        for goal, source in pairwise(network.path(free, trap)):
            inwards = self._chains[source][:: network.end(source, goal) or 1]
            hops = (Hop(ion, source, goal) for ion in inwards if ion not in staying)
            self._hop(min(hops, key=self._reluctance))

    def _hop(self, hop: Hop) -> None:
        carry(self._chains, hop, self._network)
        self.trap_of[hop.ion] = hop.goal
        self.steps.append(hop)
