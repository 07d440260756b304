"""Finding a way for one or two ions through a machine that may be as full as it can be.

This is pebble motion with rotations. Only the ions in question are told apart, so a state is their
zones and the number of ions in each zone. The step is a *shove*: an ion takes an arc, and pushes a
train ahead of it to the nearest room, or else around a cycle into its own place.

A best-first search tries the shoves of those ions first, and so walks straight to its goal where it
can. Where it cannot, it goes on to all others. Every shove can be undone, so no choice is fatal.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from qiskit_shuttle.machines.zoned.geometry.graph import Arc
from qiskit_shuttle.machines.zoned.geometry.network import Network

# In place of one of the ions in question: any other.
ANY = -1
# The search gives up after so many shoves, which take some seconds.
_MOST_SHOVES = 300_000
# Other ions are shoved for no plain reason only once the distance has failed to fall by so much.
_AIMLESS = 3

# An arc, and who takes it: the number of an ion in question, or `ANY`.
Hop = tuple[Arc, int]
# Hops that run as one move.
Hops = tuple[Hop, ...]


class State(NamedTuple):
    """The `zones` of the ions in question, and the `sizes` of all chains."""

    zones: tuple[int, ...]
    sizes: tuple[int, ...]

    def others(self, zone: int) -> int:
        """Return how many other ions a zone holds."""
        return self.sizes[zone] - self.zones.count(zone)


class Goal(NamedTuple):
    """The ions are to be together in a zone with at most its `limits` of ions, 0 for none.

    `distance` tells from their zones about how many hops that takes. It must be 0 at a goal.
    """

    limits: Sequence[int]
    distance: Callable[[tuple[int, ...]], int]


class GivenUp(Exception):
    """The search has neither found a way, nor tried all."""


def find_way(network: Network, start: State, goal: Goal) -> list[Hops] | None:
    """Return moves that reach the goal, or None if no shoves do. It may raise `GivenUp`."""
    came: dict[State, tuple[State, list[Hops]] | None] = {start: None}
    visits: Counter[tuple[int, ...]] = Counter()
    # A shove is worked out only when its turn has come. None stands for those of all other ions.
    heap: list[tuple[int, int, int, State, Hop | None]] = []
    serial = count()

    def open_up(state: State) -> None:
        distance = goal.distance(state.zones)
        visits[state.zones] += 1
        for hop in _plain_hops(network, state):
            arc, who = hop
            after = _moved(state.zones, hop)
            is_in_the_way = who == ANY and not distance
            score = goal.distance(after) + (not is_in_the_way) * (visits[after] + (who == ANY))
            is_full = state.sizes[arc.goal] >= network.capacity[arc.goal]
            heappush(heap, (score, is_full, -next(serial), state, hop))
        heappush(heap, (distance + visits[state.zones] + _AIMLESS, 0, -next(serial), state, None))

    state, tried = start, 0
    while not _is_reached(state, goal):
        open_up(state)
        while state in came:
            if not heap:
                return None
            if (tried := tried + 1) > _MOST_SHOVES:
                raise GivenUp
            score, _, _, before, hop = heappop(heap)
            if hop is None:
                for arc in (arc for arc in network.arcs if before.others(arc.source)):
                    heappush(heap, (score, 0, next(serial), before, (arc, ANY)))
            elif moves := _shove(network, before, hop):
                state = _after(before, moves)
        came[state] = before, moves
    way: list[Hops] = []
    while link := came[state]:
        state, way[:0] = link
    return way


def _is_reached(state: State, goal: Goal) -> bool:
    zone = state.zones[0]
    return zone == state.zones[-1] and state.sizes[zone] <= goal.limits[zone]


def _plain_hops(network: Network, state: State) -> Iterator[Hop]:
    for who, zone in enumerate(state.zones):
        for arc in network.ways_out[zone]:
            yield arc, who
            if state.others(zone) and zone not in state.zones[:who]:
                yield arc, ANY


def _shove(network: Network, state: State, hop: Hop) -> list[Hops]:
    """Return the moves of a shove, or none. It displaces the ions in question only if it must."""
    arc, _ = hop
    if state.sizes[arc.goal] < network.capacity[arc.goal]:
        return [(hop,)]
    for gentle in (True, False):
        if train := _train(network, state, hop, gentle):
            return [(each,) for each in train]
        if cycle := _cycle(network, state, hop, gentle):
            return [cycle]
    return []


def _train(network: Network, state: State, hop: Hop, gentle: bool) -> list[Hop]:
    """Return the hops of the shortest train that makes room for a hop, its head first."""
    came, queue = {hop[0].goal: hop}, [hop[0].goal]
    for zone in queue:
        if state.sizes[zone] < network.capacity[zone]:
            train = [came[zone]]
            while train[-1] is not hop:
                train.append(came[train[-1][0].source])
            return train
        if (who := _pushed(state, zone, hop, gentle)) is not None:
            for arc in network.ways_out[zone]:
                if arc.goal not in came:
                    came[arc.goal] = arc, who
                    queue.append(arc.goal)
    return []


def _cycle(network: Network, state: State, hop: Hop, gentle: bool) -> Hops:
    """Return the shortest cycle with a hop that can move as one, through each zone end to end."""
    first, _ = hop
    queue, seen = [(hop,)], set()
    for hops in queue:
        last, _ = hops[-1]
        if (who := _pushed(state, last.goal, hop, gentle)) is None:
            continue
        zones = {arc.goal for arc, _ in hops}
        junctions = {junction for arc, _ in hops for junction in arc.junctions}
        for arc in network.ways_out[last.goal]:
            if arc.exit == last.entry or arc in seen or arc.goal in zones:
                continue
            if junctions.isdisjoint(arc.junctions):
                seen.add(arc)
                if arc.goal != first.source:
                    queue.append((*hops, (arc, who)))  # type: ignore[arg-type]
                elif arc.entry != first.exit:
                    return (*hops, (arc, who))
    return ()


def _pushed(state: State, zone: int, hop: Hop, gentle: bool) -> int | None:
    """Return who makes room in a zone for the sake of a hop, if anyone can."""
    arc, mover = hop
    if state.others(zone) > (mover == ANY and zone == arc.source):
        return ANY
    here = (who for who, own in enumerate(state.zones) if own == zone and who != mover)
    return None if gentle else next(here, None)


def _moved(zones: tuple[int, ...], hop: Hop) -> tuple[int, ...]:
    arc, who = hop
    return zones if who == ANY else (*zones[:who], arc.goal, *zones[who + 1 :])


def _after(state: State, moves: list[Hops]) -> State:
    zones, sizes = state.zones, list(state.sizes)
    for hop in (hop for hops in moves for hop in hops):
        zones = _moved(zones, hop)
        sizes[hop[0].source] -= 1
        sizes[hop[0].goal] += 1
    return State(zones, tuple(sizes))
