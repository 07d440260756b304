"""The paper's three initial orderings. Each gives its crystals' sizes as the placement's detail."""

from collections.abc import Sequence
from random import Random

from qiskit_shuttle.search.draws import shuffled
from qiskit_shuttle.search.request import Placement, Request

Crystal = tuple[int, ...]


def order_as_is(request: Request) -> Placement:
    """OAI: the qubits in the circuit's order."""
    return _placement(in_pairs(request.free.ions), request)


def order_randomly(request: Request) -> Placement:
    """OIR: a uniformly random order."""
    ions = shuffled(Random(request.seed), request.free.ions)
    return _placement(in_pairs(ions), request)


def order_pairwise(request: Request) -> Placement:
    """IPO: see `increase_pairwise_order`."""
    return _placement(increase_pairwise_order(request.free.ions, request.free.pairs), request)


def increase_pairwise_order(ions: Sequence[int], gates: Sequence[Sequence[int]]) -> list[Crystal]:
    """Durandau et al., Algorithm 1: pair the ions by their first gates, then line up the pairs.

    The pseudocode's `place_closest` puts a crystal at the end of the row that is nearer to its
    partner. A tie goes to the bottom, and so do the crystals that no gate places (assumed).
    """
    unpaired = dict.fromkeys(ions)
    crystals: list[Crystal] = []
    for u, v in gates:
        if u in unpaired and v in unpaired:
            crystals.append((u, v))
            del unpaired[u], unpaired[v]
    crystals += in_pairs(list(unpaired))

    crystal_of = {ion: crystal for crystal in crystals for ion in crystal}
    unplaced = dict.fromkeys(crystals)
    row: list[Crystal] = []
    for u, v in gates:
        first, second = crystal_of[u], crystal_of[v]
        if first is second or (first not in unplaced and second not in unplaced):
            continue
        if first in unplaced and second in unplaced:
            row += (first, second)
            del unplaced[first], unplaced[second]
        else:
            new, placed = (first, second) if first in unplaced else (second, first)
            row.insert(0 if 2 * row.index(placed) < len(row) - 1 else len(row), new)
            del unplaced[new]
    return [*row, *unplaced]


def in_pairs(ions: Sequence[int]) -> list[Crystal]:
    """Return the ions two by two, with an odd one last."""
    return [tuple(ions[rank : rank + 2]) for rank in range(0, len(ions), 2)]


def _placement(crystals: list[Crystal], request: Request) -> Placement:
    row = [ion for crystal in crystals for ion in crystal]
    return Placement.in_a_row(row, request.free.num_qubits, [len(c) for c in crystals])
