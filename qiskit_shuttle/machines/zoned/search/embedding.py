"""Annealing where the ions start, so that those that meet are close. It finds a lattice."""

from typing import Any, NamedTuple

from qiskit_shuttle.search.compiled import entry, inner, mix

# The temperature falls in so many equal steps.
STAGES = 64


class Embedding(NamedTuple):
    """Ions in the seats of zones, and what holds them together.

    Attributes:
        starts, partners, weights: Ion i has the entries `starts[i]:starts[i + 1]` of the others.
        distance: What a weight costs between two zones.
        remoteness: What an ion costs in each zone, in 256ths of the temperature. This centres them
            while they are fluid, as a lattice that has set against an edge can no longer shift.
        nearby: For each zone, the seats that are nearest to it.
        zones: Each seat's zone.
        seats: Each ion's seat. `occupants` has each seat's ion, or −1.
    """

    starts: Any
    partners: Any
    weights: Any
    distance: Any
    remoteness: Any
    nearby: Any
    zones: Any
    seats: Any
    occupants: Any


@entry
def anneal(embedding: Embedding, tries: int, heat: int, seed: int) -> None:
    """Let ions trade seats, each with one near itself or near a partner, so often in each stage.

    A trade may add to the energy a random part of the temperature, which falls from `heat` to 0.
    """
    starts, seats, occupants = embedding.starts, embedding.seats, embedding.occupants
    for step in range(STAGES * tries):
        dice = mix(seed, step)
        ion = ((dice & 0xFFFF) * len(seats)) >> 16
        choice = (((dice >> 16) & 0xFFF) * 2 * (starts[ion + 1] - starts[ion])) >> 12
        is_own = starts[ion] + choice >= starts[ion + 1]
        anchor = embedding.zones[seats[ion if is_own else embedding.partners[starts[ion] + choice]]]
        seat = embedding.nearby[anchor, (((dice >> 28) & 0xFFF) * embedding.nearby.shape[1]) >> 12]
        old, other = seats[ion], occupants[seat]
        source, goal = embedding.zones[old], embedding.zones[seat]
        if source == goal:
            continue
        added = _added(embedding, ion, other, source, goal)
        temperature = heat * (STAGES - 1 - step // tries) // STAGES
        if other >= 0:
            added += _added(embedding, other, ion, goal, source)
        else:
            added += temperature * (embedding.remoteness[goal] - embedding.remoteness[source]) >> 8
        luck = (dice >> 40) & 0xFF
        if added <= temperature * luck * luck * luck >> 24:
            seats[ion], occupants[seat], occupants[old] = seat, ion, other
            if other >= 0:
                seats[other] = old


@inner
def _added(embedding: Embedding, ion: int, other: int, source: int, goal: int) -> int:
    """Return the energy that an ion adds by its move, while another takes its place."""
    added = 0
    for place in range(embedding.starts[ion], embedding.starts[ion + 1]):
        partner = embedding.partners[place]
        if partner != other:
            zone = embedding.zones[embedding.seats[partner]]
            change = embedding.distance[goal, zone] - embedding.distance[source, zone]
            added += embedding.weights[place] * change
    return added
