"""Chains for the searches to start from."""

from collections import Counter
from functools import cached_property, partial
from random import Random

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.network import GATE, VISIT, Network
from qiskit_shuttle.machines.zoned.geometry.parts import LEFT
from qiskit_shuttle.machines.zoned.plan.steps import Chains, zones_of
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.search.embedding import STAGES, Embedding, anneal
from qiskit_shuttle.machines.zoned.search.tables import Graph, meeting_ways
from qiskit_shuttle.search.draws import below, draw, shuffled
from qiskit_shuttle.search.rows import by_first_use, likely_rows
from qiskit_shuttle.search.workers import checkpoint, run_all

# The weight of a block in the first layer, and the most partners by which an ion is placed.
_WEIGHT, _PARTNERS = 256, 12
# An ion tries the seats of about so many zones around one.
_NEARBY_ZONES = 9
# The first temperature, in an ion's weights. A lattice melts just below it.
_HEAT = 3
# What the remotest zone costs, in 256ths of the temperature. More would crumple a lattice.
_CENTRING = 300
# The work of one try of a trade, and the tries of each ion at each temperature for each ion there
# is. A lattice is found by about every third such embedding, of at most `_EMBEDDINGS`.
_TRY_WORK, _TRIES_PER_ION, _EMBEDDINGS = 16, 6, 20
# The hope of a perfect fit raises their work by this factor, up to the most. Its lack lowers it.
_FITTING, _MOST_WORK = 8, 1_500_000_000


class Starts:
    """Lines a circuit's ions up in a machine or embeds them, and mends chains that are too long.

    Attributes:
        sparsest, densest: The least and the greatest limit on the ions of one zone that is useful.
        roomy: The limit that leaves room for one more ion during a gate.
    """

    def __init__(self, network: Network, tasks: Tasks) -> None:
        self._network, self._tasks = network, tasks
        self._seats, self._ions = network.seats(tasks.program.num_qubits), len(tasks.program.ions)
        usable = network.serving(GATE if any(network.limits[GATE]) else VISIT)
        self._meeting = meeting_ways(Graph.of(network), 1, usable).astype(np.int64)
        self._energies = self._meeting * (self._meeting + 1) // 2
        self._pairs = [(task.a, task.b) for task in tasks.all if task.need == GATE]
        self._bonds: dict[int, tuple[np.ndarray, ...]] = {}
        self.densest = min(int(self._seats.max()), self._ions)
        limits = range(1, self.densest + 1)
        self.sparsest = next(n for n in limits if self._seats.clip(0, n).sum() >= self._ions)
        self.roomy = max(self.sparsest, min(self.densest, max(network.limits[GATE]) - 1))

    def lined_up(self, most: int, seed: int) -> Chains:
        """Return chains of at most so many ions, which hold a row of them along a walk.

        With the seed 0 the row is in the order of first use, and the walk keeps to the gate zones.
        """
        random, network, seats = Random(seed), self._network, self._seats.clip(0, most)
        row = draw(random, self._rows) if seed else by_first_use(range(self._ions), self._pairs)
        chains: Chains = [[] for _ in seats]
        storage = self._meeting.diagonal()
        firsts = np.flatnonzero(seats)[np.argsort(storage[seats > 0], kind="stable")].tolist()
        zone, port = firsts[below(random, min(len(firsts), 12)) if seed else 0], LEFT
        while row:
            taken, row = row[: seats[zone]], row[seats[zone] :]
            chains[zone], seats[zone] = taken if port == LEFT else taken[::-1], 0
            # The walk goes on to the nearest zone, through the far port if it can.
            ways = 4 * network.hops[zone] + storage
            for arc in network.ways_out[zone]:
                ways[arc.goal] += 2 * (arc.exit == port)
            if row:
                goal = int(np.flatnonzero(seats)[ways[seats > 0].argmin()])
                zone, port = goal, network.path(zone, goal)[-1].entry
        return chains

    def embedded(self, most: int, memory: int, tries: int, seed: int) -> Chains:
        """Return chains in which partners are close.

        Args:
            most: The most ions in one zone.
            memory: The percentage of a block's weight that is left for each layer before it.
            tries: The trades that each ion tries at each temperature.
            seed: The seed of the annealing.
        """
        starts, partners, weights = self._weighed(memory)
        zones, hops = (
            np.repeat(np.arange(len(self._seats)), self._seats.clip(0, most)),
            self._network.hops,
        )
        order = np.argsort((hops + hops.T)[:, zones], axis=1, kind="stable")
        nearby = np.ascontiguousarray(order[:, : _NEARBY_ZONES * most])
        seats = np.array(shuffled(Random(seed), range(len(zones)))[: self._ions])
        occupants = np.full(len(zones), -1)
        occupants[seats] = np.arange(self._ions)
        remoteness = self._energies[:, zones].sum(axis=1)
        remoteness = _CENTRING * remoteness // max(1, int(np.ptp(remoteness[zones])))
        embedding = Embedding(
            starts, partners, weights, self._energies, remoteness, nearby, zones, seats, occupants
        )
        checkpoint()
        anneal(embedding, tries * self._ions, _HEAT * int(weights.sum()) // self._ions, seed)
        chains: Chains = [[] for _ in self._seats]
        for ion, zone in enumerate(zones[seats].tolist()):
            chains[zone].append(ion)
        return chains

    def spread_out(self, budget: int, seed: int) -> list[Chains]:
        """Return the best embeddings that leave ions room to move side by side.

        They get a small part of the search's `budget`. But where no ion has more partners than a
        zone has neighbours, they get much more, to look for one in which all partners are adjacent.
        """
        partners = int(np.diff(self._weighed(100)[0]).max())
        may_fit = partners <= self.sparsest * max(map(len, self._network.ways_out))
        budget = min(_FITTING * budget, _MOST_WORK) if may_fit else budget // _FITTING
        cost = _TRY_WORK * STAGES * self._ions
        tries = max(4, min(_TRIES_PER_ION * self._ions, budget // (8 * cost)))
        embed = partial(self.embedded, self.sparsest, 100, tries)
        found: list[Chains] = []
        for first in range(0, max(1, min(_EMBEDDINGS, budget // (tries * cost))), 2):
            found += run_all(embed, [(seed + k) % (1 << 62) for k in (first, first + 1)])
            found.sort(key=self._slack)
            if not self._slack(found[0]):
                break
        return found[:2]

    def seated(self, chains: Chains) -> Chains:
        """Return chains like these, in which every ion has a seat.

        The last ion of a chain that is too long is passed on, towards the nearest free seat.
        """
        network, chains = self._network, [list(chain) for chain in chains]
        free = self._seats - [len(chain) for chain in chains]
        while free[crowded := int(free.argmin())] < 0:
            goal = int(np.where(free > 0, network.hops[crowded], len(free)).argmin())
            free[crowded] += 1
            free[goal] -= 1
            for arc in network.path(crowded, goal):
                ion = chains[arc.source].pop(-arc.exit)
                chains[arc.goal].insert(arc.entry * len(chains[arc.goal]), ion)
        return chains

    @cached_property
    def _rows(self) -> list[list[int]]:
        return likely_rows(range(self._ions), self._pairs)

    def _slack(self, chains: Chains) -> int:
        """Return the energy of the hops that partners need beyond one."""
        (starts, partners, weights), zones = self._weighed(100), np.array(zones_of(chains))
        energies = self._energies[np.repeat(zones, np.diff(starts)), zones[partners]]
        return int(weights @ np.maximum(energies - 1, 0))

    def _weighed(self, memory: int) -> tuple[np.ndarray, ...]:
        """Return the `starts`, `partners` and `weights` of an `Embedding`."""
        if memory not in self._bonds:
            bonds: Counter[tuple[int, int]] = Counter()
            depths = [_WEIGHT] * self._ions
            for a, b in self._pairs:
                weight = min(depths[a], depths[b])
                bonds[min(a, b), max(a, b)] += weight
                depths[a] = depths[b] = max(1, weight * memory // 100)
            own: list[list[tuple[int, int]]] = [[] for _ in range(self._ions)]
            for (a, b), weight in bonds.most_common():
                if min(len(own[a]), len(own[b])) < _PARTNERS:
                    own[a].append((b, weight))
                    own[b].append((a, weight))
            rows = np.array([bond for each in own for bond in each], np.int64).reshape(-1, 2)
            self._bonds[memory] = np.cumsum([0, *map(len, own)]), *rows.T.copy()
        return self._bonds[memory]
