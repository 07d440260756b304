"""Counting a stream in the time steps of MQT IonShuttler, whose timing is looser than ours.

A step has three parts. Slides along links of time 0 are free, onto an edge that is empty. Then each
ion crosses at most one junction, and each junction passes one ion. Then each gate zone spends one
tick on a gate whose ions are there, also if they have just arrived. Other ions may come and go
meanwhile. Each command is packed as early as these rules and the order of the stream allow.
"""

from collections import defaultdict

from qiskit_shuttle import ZonedTrap

SLIDE, CROSS, GATE = range(3)
_TICKS = {1: 1, 2: 3}  # of a gate on one ion and on two


def steps_of(stream: str, machine: ZonedTrap) -> int:
    """Return the time steps of a legal stream."""
    packing = _Packing(machine)
    for line in stream.splitlines():
        _, name, _, *words = line.split()
        if name == "DG":
            packing.gate([int(word) for word in words[1:]])
        elif name in ("AIC", "PSWAP", "MOVE"):
            getattr(packing, name.lower())(*map(int, words))
    return max(packing.ion_free.values(), default=-1) // 3 + 1


class _Packing:
    """A time is three times the step, plus its part."""

    def __init__(self, machine: ZonedTrap) -> None:
        number = {zone.name: k for k, zone in enumerate(machine.zones)}
        self.links = {}
        for link in machine.links:
            (a, out), (b, into) = (end.rsplit(".", 1) for end in link.ends)
            self.links[number[a], number[b]] = link, out, into
            self.links[number[b], number[a]] = link, into, out
        self.chains, self.zone_of = defaultdict(list), {}
        self.ion_free = defaultdict(int)  # the time of each ion's last command
        self.changed = defaultdict(int)  # when an ion last entered or left each zone
        self.taken = defaultdict(
            lambda: -1
        )  # the last use of each junction, and each zone's lasers

    def aic(self, ion: int, zone: int) -> None:
        self.chains[zone].append(ion)
        self.zone_of[ion] = zone

    def pswap(self, a: int, b: int) -> None:
        chain = self.chains[self.zone_of[a]]
        i, j = chain.index(a), chain.index(b)
        chain[i], chain[j] = b, a

    def gate(self, ions: list[int]) -> None:
        zone = self.zone_of[ions[0]]
        first = _next(GATE, self.taken[zone] + 1, *(self.ion_free[ion] for ion in ions))
        self.taken[zone] = first + 3 * (_TICKS[len(ions)] - 1)
        self.ion_free.update(dict.fromkeys(ions, self.taken[zone]))

    def move(self, *triples: int) -> None:
        """The triples of one command stay together, and a group crosses one ion at a time."""
        counts = triples[2::3]
        for turn in range(max(counts)):
            ends = zip(triples[::3], triples[1::3], counts, strict=True)
            self._hop([(source, goal) for source, goal, count in ends if count > turn])

    def _hop(self, ends: list[tuple[int, int]]) -> None:
        ways = [self.links[pair] for pair in ends]
        ions = [
            self.chains[source].pop(-(out == "right"))
            for (source, _), (_, out, _) in zip(ends, ways, strict=True)
        ]
        junctions = [name for link, _, _ in ways for name in link.junctions]
        part = SLIDE if all(link.time == 0 for link, _, _ in ways) else CROSS
        time = _next(
            part,
            *(self.ion_free[ion] + (part == CROSS) for ion in ions),
            *(self.changed[zone] for pair in ends for zone in pair),
            *(self.taken[name] + 1 for name in junctions),
        )
        self.taken.update(dict.fromkeys(junctions, time))
        for ion, (source, goal), (_, _, into) in zip(ions, ends, ways, strict=True):
            self.chains[goal].insert(len(self.chains[goal]) * (into == "right"), ion)
            self.zone_of[ion] = goal
            self.ion_free[ion] = self.changed[source] = self.changed[goal] = time


def _next(part: int, *earliest: int) -> int:
    """Return the first time in this part of a step that is before none of some times."""
    return (time := max(earliest)) + (part - time) % 3
