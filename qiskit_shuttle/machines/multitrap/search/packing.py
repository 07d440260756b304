"""Giving each group of ions that gates connect a trap, so that none has to hop."""

from collections.abc import Sequence

from qiskit_shuttle.machines.multitrap.plan import Chains
from qiskit_shuttle.search.graphs import Pairs, connected_groups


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
