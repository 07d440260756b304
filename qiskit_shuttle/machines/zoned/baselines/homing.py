"""Bringing every ion back to the zone in which it was loaded, by a way that always exists."""

from collections.abc import Sequence
from contextlib import suppress

from qiskit_shuttle.machines.zoned.baselines.shoving import GivenUp
from qiskit_shuttle.machines.zoned.baselines.traffic import Traffic, single
from qiskit_shuttle.machines.zoned.geometry.graph import Arc
from qiskit_shuttle.machines.zoned.plan.steps import Move, Shuttle, Step, zones_of


def go_home(traffic: Traffic) -> None:
    """Give each zone as many ions as it had, and then let ions trade zones until all are home.

    Where two cannot trade, the whole stream is undone instead, move by move. So it is too where
    that is cheaper.
    """
    homes = zones_of(traffic.start)
    chains, zones = list(traffic.chains), list(traffic.zone_of)
    steps, cost = len(traffic.steps), traffic.cost
    _walk_home(traffic, homes)
    _even_out(traffic, homes)
    with suppress(GivenUp):
        if all(_trade_home(traffic, homes, ion) for ion in range(len(homes))):
            has_one_ways = traffic.network.backwards is not traffic.network
            if has_one_ways or traffic.cost <= 2 * cost:
                return
    traffic.chains, traffic.zone_of, traffic.cost = chains, zones, cost
    del traffic.steps[steps:]
    _undo(traffic, traffic.steps[:], {})


def _walk_home(traffic: Traffic, homes: Sequence[int]) -> None:
    """Let ions step towards their homes for as long as there is room on the way."""
    network, has_moved = traffic.network, True
    while has_moved:
        has_moved = False
        for ion, home in enumerate(homes):
            zone = traffic.zone_of[ion]
            for arc in network.ways_out[zone]:
                is_closer = network.hops[arc.goal, home] < network.hops[zone, home]
                if is_closer and _has_room(traffic, arc.goal):
                    traffic.follow([single(arc, ion)])
                    has_moved = True
                    break


def _even_out(traffic: Traffic, homes: Sequence[int]) -> None:
    """Shift ions from the zones that have too many to the nearest that have too few."""
    network, hops = traffic.network, traffic.network.hops
    for zone, loaded in enumerate(traffic.start):
        while len(traffic.chains[zone]) > len(loaded):
            short = (k for k, own in enumerate(traffic.start) if len(traffic.chains[k]) < len(own))
            waiting: list[Arc] = []
            for arc in network.path(zone, min(short, key=lambda other: hops[zone, other])):
                waiting.append(arc)
                while waiting and _has_room(traffic, waiting[-1].goal):
                    arc = waiting.pop()
                    gain = hops[arc.source] - hops[arc.goal]
                    ion = max(traffic.chains[arc.source], key=lambda ion: gain[homes[ion]])
                    traffic.follow([single(arc, ion)])


def _trade_home(traffic: Traffic, homes: Sequence[int], ion: int) -> bool:
    """Let an ion trade zones with a stranger in its home, and leave all others where they are.

    The two are brought into one zone, and then that is undone with each in the other's part.
    """
    home, first = homes[ion], len(traffic.steps)
    if traffic.zone_of[ion] == home:
        return True
    other = next(other for other in traffic.chains[home] if homes[other] != home)
    limits = [capacity if capacity > 1 else 0 for capacity in traffic.network.capacity]
    if not traffic.gather((ion, other), limits):
        return False
    _undo(traffic, traffic.steps[first:], {ion: other, other: ion})
    return True


def _undo(traffic: Traffic, steps: Sequence[Step], stand_ins: dict[int, int]) -> None:
    """Take back the moves among the last steps, with some ions in the parts of others."""
    between = traffic.network.between
    for move in (step for step in reversed(steps) if not isinstance(step, int)):
        move = tuple(Shuttle(arc, [stand_ins.get(i, i) for i in ions]) for arc, ions in move)
        if all((arc.goal, arc.source) in between for arc, _ in move):
            traffic.follow([tuple(Shuttle(arc.reversed(), ions) for arc, ions in move)])
        elif {arc.source for arc, _ in move} == {arc.goal for arc, _ in move}:
            _turn_on(traffic, move)
        else:
            waiting = list(move)  # a train goes back from its tail on
            while waiting:
                goals = {arc.goal for arc, _ in waiting}
                tail = next(shuttle for shuttle in waiting if shuttle.arc.source not in goals)
                waiting.remove(tail)
                for ion in tail.ions:
                    _take_back(traffic, tail.arc, ion)


def _turn_on(traffic: Traffic, cycle: Move) -> None:
    """Undo a turn of a cycle by the other turns that complete the round."""
    onward = {arc.source: arc for arc, _ in cycle}
    for _ in range(len(cycle) - 1):
        cycle = tuple(Shuttle(onward[arc.goal], ions) for arc, ions in cycle)
        traffic.follow([cycle])


def _take_back(traffic: Traffic, arc: Arc, ion: int) -> None:
    """Undo an ion's hop. Against a one-way link it goes round, and so do those in its way."""
    way = traffic.network.path(arc.goal, arc.source)
    onward = {each.source: each for each in (*way, arc)}
    left = {ion: len(way)}
    for each in way[:-1]:
        if not _has_room(traffic, each.goal):
            left[traffic.chains[each.goal][0]] = len(way) + 1
    # Each zone of the round lends one place, which is empty or has one of these ions.
    while any(left.values()):
        for mover in left:
            step = onward[traffic.zone_of[mover]]
            if left[mover] and all(traffic.zone_of[other] != step.goal for other in left):
                traffic.follow([single(step, mover)])
                left[mover] -= 1


def _has_room(traffic: Traffic, zone: int) -> bool:
    return len(traffic.chains[zone]) < traffic.network.capacity[zone]
