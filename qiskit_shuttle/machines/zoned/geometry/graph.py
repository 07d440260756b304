"""The graph that zones and links form, by number, and what can be wrong with it."""

from collections.abc import Sequence
from typing import NamedTuple

import rustworkx as rx

from qiskit_shuttle.checks import suggest
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.zoned.geometry.parts import PORTS, Link, Zone, refusal

# A message lists the zones if there are no more than this.
_FEW_ZONES = 12


class Arc(NamedTuple):
    """A link, in one direction in which ions may take it.

    Attributes:
        source, goal: The zones.
        exit, entry: The port of each, `LEFT` or `RIGHT`.
        seconds: The time of the move, without a split or a merge.
        junctions: What it occupies, by number.
    """

    source: int
    goal: int
    exit: int
    entry: int
    seconds: float
    junctions: tuple[int, ...]

    def reversed(self) -> "Arc":
        """Return the other direction, whether or not the link allows it."""
        return Arc(self.goal, self.source, self.entry, self.exit, self.seconds, self.junctions)


def junction_names(links: Sequence[Link]) -> list[str]:
    """Return the junctions in the order of their numbers."""
    return list(dict.fromkeys(name for link in links for name in link.junctions))


def arcs_of(zones: Sequence[Zone], links: Sequence[Link], move_time: float) -> list[Arc]:
    """Return the arcs in the order of their zones, or refuse a name or a link that is wrong."""
    numbers: dict[str, int] = {}
    for number, zone in enumerate(zones):
        if numbers.setdefault(zone.name, number) != number:
            raise ShuttleError(
                f"ZonedTrap: zones[{numbers[zone.name]}] and zones[{number}] are both called "
                f"{zone.name!r}. Give each its own name."
            )
    junctions = {name: number for number, name in enumerate(junction_names(links))}
    arcs, linked = [], set()
    for link in links:
        (source, out), (goal, into) = (_port(link, end, numbers) for end in link.ends)
        if source == goal:
            raise refusal(link, "it joins a zone to itself. A link joins two different zones.")
        if (pair := frozenset((source, goal))) in linked:
            raise refusal(link, "these two zones have a link already, and may have only one.")
        linked.add(pair)
        seconds = move_time if link.time is None else link.time
        arc = Arc(source, goal, out, into, seconds, tuple(junctions[j] for j in link.junctions))
        arcs += [arc] if link.one_way else [arc, arc.reversed()]
    return sorted(arcs)


def check_connected(zones: Sequence[Zone], arcs: Sequence[Arc]) -> None:
    """Refuse a machine in which some zone cannot be reached from some other."""
    graph = directed(len(zones), arcs)
    groups = rx.strongly_connected_components(graph)
    if len(groups) == 1:
        return
    # Between the groups there is no cycle, so one has no way out, and one no way in.
    ways = (("leave", graph.successor_indices), ("enter", graph.predecessor_indices))
    _, _, group, verb = min(
        (len(group), order, sorted(group), verb)
        for group in groups
        for order, (verb, neighbours) in enumerate(ways)
        if set(group).issuperset(other for zone in group for other in neighbours(zone))
    )
    names = ", ".join(repr(zones[zone].name) for zone in group[:_FEW_ZONES])
    more = " and those that they lead to" * (len(group) > _FEW_ZONES)
    raise ShuttleError(
        f"ZonedTrap: no ion can {verb} the zone{'s' * (len(group) > 1)} {names}{more}. Every zone "
        "must be within reach of every other, so add a link, or check the direction of those that "
        "are one_way."
    )


def directed(zones: int, arcs: Sequence[Arc]) -> rx.PyDiGraph:
    """Return the graph with an edge for each arc."""
    graph = rx.PyDiGraph()
    graph.add_nodes_from(range(zones))
    graph.add_edges_from_no_data([(arc.source, arc.goal) for arc in arcs])
    return graph


def _port(link: Link, end: str, numbers: dict[str, int]) -> tuple[int, int]:
    name, _, port = end.rpartition(".")
    if name not in numbers:
        hint = suggest(name, numbers)
        if len(numbers) > _FEW_ZONES and not hint.endswith("?"):
            hint = "Add it to zones."
        raise refusal(link, f"there is no zone {name!r}. {hint}")
    return numbers[name], PORTS.index(port)
