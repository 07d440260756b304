"""Groups of ions that gates connect: the hops that they need, and whether they need any."""

from collections.abc import Sequence

from qiskit_shuttle.machines.graphs import (
    Pairs,
    connected_groups,
    distinct_pairs,
    loaded_together,
)
from qiskit_shuttle.machines.multitrap.plan import Chains


def fewest_hops(pairs: Pairs, load: int, capacity: int) -> int:
    """Return a number of hops that these gates need on any topology.

    A group's hops must link all the traps that it is loaded into. Also, a hop brings an ion to at
    most `capacity` − 1 others, and every pair that is not loaded together must be brought together.
    """
    distinct, bound = distinct_pairs(pairs), 0
    for group in map(set, connected_groups(distinct)):
        apart = sum(a in group for a, _ in distinct) - loaded_together(len(group), load)
        bound += max((len(group) - 1) // load, -(-apart // (capacity - 1)))
    return bound


def pack(ions: Sequence[int], pairs: Pairs, seats: Sequence[int], width: int) -> Chains | None:
    """Return chains from which no ion ever has to hop, or None if none are found.

    This is bin packing. It follows `width` ways to place the groups, and with 1 it is first fit.
    """
    groups = connected_groups(pairs)
    # By what is left of the traps in any order: the seats left in each, and each group's trap.
    ways: dict[tuple[int, ...], tuple[list[int], list[int]]] = {(): (list(seats), [])}
    for group in groups:
        earlier, ways = ways, {}
        for left, chosen in earlier.values():
            for count in dict.fromkeys(left):
                if count >= len(group) and len(ways) < width:
                    trap = left.index(count)
                    now = [*left[:trap], count - len(group), *left[trap + 1 :]]
                    ways.setdefault(tuple(sorted(now)), (now, [*chosen, trap]))
    if not ways:
        return None
    left, chosen = next(iter(ways.values()))
    traps = {ion: trap for group, trap in zip(groups, chosen, strict=True) for ion in group}
    spare = (trap for trap, count in enumerate(left) for _ in range(count))
    chains: Chains = [[] for _ in seats]
    for ion in ions:
        chains[traps[ion] if ion in traps else next(spare)].append(ion)
    return chains
