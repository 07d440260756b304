"""Saving `SWAP`s without adding a hop, by having the right ion at the end of its chain."""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import islice

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Chains, Hop, Plan, Step, carry

# An ion may leave this many steps early. More saves little, and takes longer to check.
_LOOKAHEAD = 400


def with_fewest_swaps(network: Network, plans: Sequence[Plan], *, keep_order: bool) -> Plan:
    """Return the best that can be made of plans with equally many hops, the first among equals.

    Unless `keep_order` is set, the ions of each trap may be loaded in another order.
    """
    variants = []
    for plan in plans:
        for _ in range(2):
            variants.append(plan := plan if keep_order else _loaded_to_leave(network, plan))
            variants.append(plan := plan._replace(steps=_Departures(network, plan).steps))
    return min(variants, key=lambda plan: count_swaps(network, plan))


def count_swaps(network: Network, plan: Plan) -> int:
    """Return the number of hops whose ion is not at the end of its chain."""
    chains = [list(chain) for chain in plan.chains]
    hops = (step for step in plan.steps if isinstance(step, Hop))
    return sum(carry(chains, hop, network) is not None for hop in hops)


def _loaded_to_leave(network: Network, plan: Plan) -> Plan:
    """Choose each ion's seat only when it first hops: the one that is then at the end, if free."""
    hops = [step for step in plan.steps if isinstance(step, Hop)]
    leaving: defaultdict[tuple[int, int], deque[int]] = defaultdict(deque)
    for ion, source, goal in hops:
        leaving[source, network.end(source, goal)].append(ion)
    # A seat that has no ion yet is a negative number.
    seats = [[~ion for ion in chain] for chain in plan.chains]
    chains: Chains = [list(chain) for chain in seats]
    ion_in: dict[int, int] = {}
    for hop in hops:
        chain, end = chains[hop.source], network.end(hop.source, hop.goal)
        leaving[hop.source, end].popleft()
        if hop.ion not in chain:
            vacant = [seat for seat in chain if seat < 0]
            next_at_far_end = list(islice(leaving[hop.source, ~end], 1))
            if chain[end] < 0:
                seat = chain[end]
            elif next_at_far_end == [chain[end]]:  # the SWAP can take that ion there
                seat = vacant[~end]
            else:
                seat = vacant[len(vacant) // 2]
            ion_in[seat] = chain[chain.index(seat)] = hop.ion
        carry(chains, hop, network)
    seated = set(ion_in.values())
    others = (ion for chain in plan.chains for ion in chain if ion not in seated)
    loaded = [[ion_in[seat] if seat in ion_in else next(others) for seat in row] for row in seats]
    return plan._replace(chains=loaded)


class _Departures:
    """Rewrites a plan's steps by two rules.

    An ion at the end of a chain, whose next step is to leave by that end, does so before another
    ion displaces it. And of two ions that have no block left, the one at the end makes room.
    """

    def __init__(self, network: Network, plan: Plan) -> None:
        self._network = network
        self._chains = [list(chain) for chain in plan.chains]
        self._todo: list[Step | None] = list(plan.steps)
        self._itinerary: defaultdict[int, deque[int]] = defaultdict(deque)
        self._last_block: defaultdict[int, int] = defaultdict(lambda: -1)
        for index, step in enumerate(plan.steps):
            for ion in (step.ion,) if isinstance(step, Hop) else plan.program.pairs[step]:
                self._itinerary[ion].append(index)
                if not isinstance(step, Hop):
                    self._last_block[ion] = index
        self.steps: list[Step] = []
        for now, planned in enumerate(self._todo):
            if isinstance(planned, Hop):
                self._hop(now, planned)
            elif planned is not None:
                self.steps.append(planned)
                for ion in plan.program.pairs[planned]:
                    self._itinerary[ion].popleft()

    def _hop(self, now: int, hop: Hop) -> None:
        for trap, other in ((hop.goal, hop.source), (hop.source, hop.goal)):
            while self._send_ahead(now, trap, self._network.end(trap, other)):
                pass
        outermost = self._chains[hop.source][self._network.end(hop.source, hop.goal)]
        if max(self._last_block[hop.ion], self._last_block[outermost]) < now:
            self._trade_itineraries(hop.ion, outermost)
            hop = hop._replace(ion=outermost)
        self._take(hop)

    def _send_ahead(self, now: int, trap: int, end: int) -> bool:
        """Let the ion at this end take a later hop now, if that leaves room for all others."""
        chain = self._chains[trap]
        then = next(iter(self._itinerary[chain[end]]), now) if chain else now
        hop = self._todo[then]
        if not now < then <= now + _LOOKAHEAD or not isinstance(hop, Hop):
            return False
        room = self._network.capacity - len(self._chains[hop.goal])
        if not room or self._network.end(trap, hop.goal) != end:
            return False
        for step in self._todo[now:then]:
            if isinstance(step, Hop):
                room += (step.source == hop.goal) - (step.goal == hop.goal)
                if not room:
                    return False
        self._take(hop)
        return True

    def _trade_itineraries(self, a: int, b: int) -> None:
        self._itinerary[a], self._itinerary[b] = self._itinerary[b], self._itinerary[a]
        for ion in (a, b):
            for index in self._itinerary[ion]:
                if isinstance(step := self._todo[index], Hop):
                    self._todo[index] = step._replace(ion=ion)

    def _take(self, hop: Hop) -> None:
        self._todo[self._itinerary[hop.ion].popleft()] = None
        carry(self._chains, hop, self._network)
        self.steps.append(hop)
