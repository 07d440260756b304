"""Making room in a short trap, by merging ions that stand alone.

Ions are given by their rank from the top, and `bonds[k]` is non-zero where ranks k and k + 1 share
a crystal. `above` and `below` are the numbers of wells that fit on each side of the zone. The
emitter calls these functions as they are, and the search compiles them.
"""

import numpy as np
from numpy.typing import NDArray

Bonds = bytearray | NDArray[np.int8]


def crowded_side(bonds: Bonds, first: int, last: int, above: int, below: int) -> int:
    """Return −1 or 1 if the side above or below lacks room for a crystal in the zone, else 0.

    The crystal has the ranks `first` to `last`. If it is yet to be formed, the splits that free its
    ions need room as well.
    """
    wells_above, wells_below = first, len(bonds) - 1 - last
    if wells_above < above and wells_below < below:
        return 0
    for gap in range(first - 1):
        wells_above -= bonds[gap] != 0
    for gap in range(last + 1, len(bonds)):
        wells_below -= bonds[gap] != 0
    upper, lower = first > 0 and bonds[first - 1] != 0, bonds[last] != 0
    if wells_above > above or (lower and not upper and wells_above == above):
        return -1
    if wells_below > below or (
        upper and wells_below == below and (not lower or wells_above == above)
    ):
        return 1
    return 0


def ions_to_pair(
    bonds: Bonds, first: int, last: int, side: int, above: int, below: int
) -> tuple[int, int, bool]:
    """Choose two lone ions, with only pairs between them, and so save one well on `side`.

    All ranks from the one to the other are to be paired anew, which must itself have room.

    Returns:
        Their ranks, or −1 twice if there are none, and whether to start pairing at the top.
    """
    size = wells = len(bonds)
    for gap in range(size):
        wells -= bonds[gap] != 0
    best, best_price = (-1, -1, True), 4 * size * size
    top, top_well, rank = -1, -1, 0
    for well in range(wells):
        if bonds[rank]:
            rank += 2
            continue
        spare = 1 if rank == top + 1 else 0  # a plain merge needs no split before it
        downwards = top_well + spare >= wells - 1 - below and well - 1 <= above
        upwards = top_well >= wells - 2 - below and well <= above
        distance = top - last if side > 0 else first - rank
        # Fewest meetings first, then far from the work. Pairs elsewhere help only in a later round.
        price = size * (rank - top) - distance + (2 * size * size if distance <= 0 else 0)
        if top >= 0 and (downwards or upwards) and price < best_price:
            best, best_price = (top, rank, downwards), price
        top, top_well = rank, well
        rank += 1
    return best
