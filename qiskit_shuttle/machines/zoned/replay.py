"""The zoned trap's rules."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.replay import (
    INSTANT_START,
    ONE_OR_MORE,
    LoopingReplay,
    ParameterCounts,
    Timing,
    Violation,
)
from qiskit_shuttle.machines.zoned.geometry.graph import Arc, arcs_of, junction_names
from qiskit_shuttle.machines.zoned.geometry.parts import PORTS, RIGHT
from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.machines.zoned.scene import map_of
from qiskit_shuttle.physics.times import one_ion_time
from qiskit_shuttle.stream.trace import Detail


class _Underway(NamedTuple):
    """The ions of a triple in the order in which they travel, with their quanta."""

    arc: Arc
    ions: list[int]
    quanta: Any
    has_split: bool


class ZonedReplay(LoopingReplay[ZonedTrap]):
    """Follows the chains. Each zone and each junction does one thing at a time."""

    parameter_counts: ClassVar[ParameterCounts] = {
        "AIC": (2,),
        "PSWAP": (2,),
        "MOVE": range(3, 1 << 32, 3),
        "COOL": ONE_OR_MORE,
    }

    def __init__(self, machine: ZonedTrap, ops: Sequence[Op], detail: Detail) -> None:
        super().__init__(machine, ops, detail)
        self.zones, self.junctions = machine.zones, junction_names(machine.links)
        arcs = arcs_of(machine.zones, machine.links, machine.move_time)
        self.arcs = {(arc.source, arc.goal): arc for arc in arcs}
        self.chains: list[list[int]] = [[] for _ in self.zones]
        self.zone_of: dict[int, int] = {}
        self.quanta = [0.0] * len(self.zones)
        self.busy_until = [0.0] * (len(self.zones) + len(self.junctions))  # the junctions last
        self.totals.tallies.update(shuttles=0, swaps=0)
        self._map = map_of(machine) if self.tracking else None
        self._shown: dict[int, tuple[float, float]] = {}

    def on_aic(self, ion: int, zone: int) -> Timing:
        """Load an ion at the right end of a chain."""
        self.load(ion)
        self._require_zones(zone)
        if len(self.chains[zone]) == self.zones[zone].load:
            raise Violation(f"{self._named(zone)} has a load of {self.zones[zone].load}")
        self.chains[zone].append(ion)
        self.zone_of[ion] = zone
        self._show([zone])
        self.note_home()
        return INSTANT_START

    def on_pswap(self, a: int, b: int) -> Timing:
        """Let two neighbours of a chain trade places."""
        self.require_loaded(a, b)
        zone = self._shared_zone(a, b)
        chain = self.chains[zone]
        i, j = chain.index(a), chain.index(b)
        if abs(i - j) != 1:
            raise Violation(f"ions {a} and {b} are not neighbours in their chain")
        chain[i], chain[j] = b, a
        self._show([zone])
        self._count("swaps", 1)
        return self._occupy([zone], self.machine.swap_time)

    def on_move(self, *triples: int) -> Timing:
        """Let the ions of all triples leave, and then let all arrive."""
        arcs = [self._arc(*triples[k : k + 2]) for k in range(0, len(triples), 3)]
        if len(arcs) > 1:
            self._require_apart(arcs)
        sizes = [len(self.chains[arc.source]) for arc in arcs]
        underway = [self._leave(*each) for each in zip(arcs, triples[2::3], sizes, strict=True)]
        goals = [arc.goal for arc in arcs]
        seconds = max(self._arrive(group, goals.count(group.arc.goal) > 1) for group in underway)
        zones = {zone for arc in arcs for zone in (arc.source, arc.goal)}
        self._show(sorted(zones))
        self._count("shuttles", len(arcs))
        junctions = (len(self.zones) + junction for arc in arcs for junction in arc.junctions)
        return self._occupy([*zones, *junctions], seconds)

    def on_dg(self, name: str, *ions: int) -> Timing:
        """Run an operation of the circuit."""
        op, earliest = self.next_op(name, ions)
        chain, quanta = self.crystal_of(ions[0])
        zone = self._shared_zone(ions[0], ions[-1])
        if len(ions) == 1:
            seconds = one_ion_time(self.machine, name)
        elif len(chain) > (most := self.zones[zone].gate_capacity):
            raise Violation(
                f"{self._named(zone)} holds {len(chain)} ions, and has a gate_capacity of {most}"
            )
        else:
            seconds = self.machine.two_qubit_time
        timing = self._occupy([zone], seconds, earliest)
        self.fire(op, ions, timing, chain, quanta)
        return timing

    def crystal_of(self, ion: int) -> tuple[Sequence[int], Any]:
        """Return an ion's chain, and its quanta."""
        zone = self.zone_of[ion]
        if not self.zones[zone].gate_capacity:
            raise Violation(f"ion {ion} is in {self._named(zone)}, which is storage")
        return self.chains[zone], self.quanta[zone]

    def cool(self, ion: int) -> Timing:
        """Cool an ion's chain."""
        self.quanta[self.zone_of[ion]] = self.machine.cooled_quanta
        return self._occupy([self.zone_of[ion]], self.machine.cooling_time)

    def arrangement(self) -> Hashable:
        """Return the chains."""
        return tuple(map(tuple, self.chains))

    def restart(self, time: float) -> None:
        """Let no later command start before this time."""
        self.busy_until = [time] * len(self.busy_until)

    def _arc(self, source: int, goal: int) -> Arc:
        if (source, goal) not in self.arcs:
            self._require_zones(source, goal)
            way = f"from {self._named(source)} to {self._named(goal)}"
            if (goal, source) in self.arcs:
                raise Violation(f"the link is one_way, and does not lead {way}")
            raise Violation(f"there is no link {way}")
        return self.arcs[source, goal]

    def _require_apart(self, arcs: Sequence[Arc]) -> None:
        ports, junctions = set(), set()
        for arc in arcs:
            for zone, port in ((arc.source, arc.exit), (arc.goal, arc.entry)):
                if (zone, port) in ports:
                    raise Violation(f"it uses the {PORTS[port]} port of {self._named(zone)} twice")
                ports.add((zone, port))
            for junction in arc.junctions:
                if junction in junctions:
                    raise Violation(f"it uses the junction {self.junctions[junction]!r} twice")
                junctions.add(junction)

    def _leave(self, arc: Arc, count: int, size_before: int) -> _Underway:
        """The ions take their share of the chain's quanta along."""
        machine, chain = self.machine, self.chains[arc.source]
        if not 1 <= count <= len(chain):
            raise Violation(
                f"a triple takes 1 or more ions, and {self._named(arc.source)} has {len(chain)} "
                f"to give, not {count}"
            )
        heat, share = self.quanta[arc.source], count / len(chain)
        ions = [chain.pop(-1 if arc.exit == RIGHT else 0) for _ in range(count)]
        split = machine.split_heating if count < size_before else 0.0
        self.quanta[arc.source] = heat * (1 - share) + split if chain else 0.0
        carried = heat * share + split + count * machine.move_heating
        return _Underway(arc, ions, carried, count < size_before)

    def _arrive(self, group: _Underway, meets_another: bool) -> float:
        """Return the seconds of the triple."""
        machine, zone = self.machine, group.arc.goal
        chain = self.chains[zone]
        merges = bool(chain) or meets_another
        self.quanta[zone] = self.quanta[zone] + group.quanta + bool(chain) * machine.split_heating
        for ion in group.ions:
            chain.insert(len(chain) if group.arc.entry == RIGHT else 0, ion)
            self.zone_of[ion] = zone
        if len(chain) > (most := self.zones[zone].capacity):
            raise Violation(
                f"{self._named(zone)} would hold {len(chain)} ions, and has a capacity of {most}"
            )
        self.mingle(chain)
        seconds = group.arc.seconds + group.has_split * machine.split_time
        return seconds + merges * machine.merge_time

    def _shared_zone(self, a: int, b: int) -> int:
        first, second = self.zone_of[a], self.zone_of[b]
        if first != second:
            raise Violation(
                f"ion {a} is in {self._named(first)}, but ion {b} in {self._named(second)}"
            )
        return first

    def _require_zones(self, *zones: int) -> None:
        if max(zones) >= len(self.zones):
            raise Violation(f"the zones count from 0 to {len(self.zones) - 1}")

    def _named(self, zone: int) -> str:
        return f"zone {zone} ({self.zones[zone].name!r})"

    def _count(self, tally: str, more: int) -> None:
        self.totals.tallies[tally] += more
        self.charge(self.totals.cost + more)

    def _occupy(self, places: list[int], seconds: float, earliest: float = 0.0) -> Timing:
        start = max(earliest, *[self.busy_until[place] for place in places])
        for place in places:
            self.busy_until[place] = start + seconds
        return start, seconds

    def _show(self, zones: Iterable[int]) -> None:
        if self._map:
            for zone in zones:
                for place, ion in enumerate(self.chains[zone]):
                    seat = self._map.seat(zone, place, len(self.chains[zone]))
                    if seat != self._shown.get(ion):
                        self._shown[ion] = seat
                        self.show(ion, *seat)
