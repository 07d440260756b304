"""The bookkeeping of a router that works gate by gate."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Chains, Hop, Step, carry, no_room, shared_hop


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
                self._hop(shared_hop(ion, source, goal))

    def _make_room(self, trap: int, staying: Collection[int]) -> None:
        """Let each full trap on the way to the nearest free place pass one ion on."""
        network = self._network
        free = next((int(other) for other in network.nearest[trap] if self.room(other)), None)
        if free is None:
            raise no_room(network)
        for goal, source in pairwise(network.path(free, trap)):
            inwards = self._chains[source][:: network.end(source, goal) or 1]
            hops = (shared_hop(ion, source, goal) for ion in inwards if ion not in staying)
            self._hop(min(hops, key=self._reluctance))

    def _hop(self, hop: Hop) -> None:
        carry(self._chains, hop, self._network)
        self.trap_of[hop.ion] = hop.goal
        self.steps.append(hop)
