"""The router of Durandau et al. Its Algorithm 3, which pushes wells aside, is in `transport`."""

from itertools import accumulate
from typing import TYPE_CHECKING

from qiskit_shuttle.machines.base import Placement
from qiskit_shuttle.machines.segmented.layouts import in_pairs
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.program import Program

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap


def shuttling_sequence(trap: "SegmentedTrap", program: Program, start: Placement) -> Plan:
    """Algorithm 2: for each block in turn, pass its upper ion down from crystal to crystal."""
    row = start.row(program.ions)
    sizes = start.detail
    if not isinstance(sizes, list) or sum(sizes) != len(row):
        sizes = [len(crystal) for crystal in in_pairs(row)]
    chain = _Chain(row, sizes, wells_below=trap.room[1])
    for block, pair in enumerate(program.pairs):
        upper, lower = sorted(pair, key=chain.rank.__getitem__)
        if chain.crystal(upper) == chain.crystal(lower):
            chain.meet(chain.rank[upper], swap=False, block=block)
            continue
        while (below := chain.crystal(upper) + 1) != chain.crystal(lower):
            chain.ion_permutation(upper, chain.row[chain.tops[below]])
        chain.ion_permutation(upper, lower, block)
    crystals = [top for top, size in zip(chain.tops, sizes, strict=False) if size == 2]
    return Plan(program, row, chain.meetings, crystals)


class _Chain:
    """The crystals, whose sizes never change, and the meetings so far."""

    def __init__(self, row: list[int], sizes: list[int], wells_below: int) -> None:
        self.row, self.sizes, self.wells_below = list(row), sizes, wells_below
        self.rank = {ion: rank for rank, ion in enumerate(row)}
        self.tops = [0, *accumulate(sizes)]
        self.meetings: list[Meeting] = []
        self._crystal_at = [number for number, size in enumerate(sizes) for _ in range(size)]

    def crystal(self, ion: int) -> int:
        """Return the number of an ion's crystal, from the top."""
        return self._crystal_at[self.rank[ion]]

    def meet(self, gap: int, *, swap: bool, block: int = -1) -> None:
        """Add a meeting."""
        self.meetings.append(Meeting(gap, swap, block))
        if swap:
            upper, lower = self.row[gap : gap + 2]
            self.row[gap : gap + 2] = lower, upper
            self.rank[lower], self.rank[upper] = gap, gap + 1

    def ion_permutation(self, upper: int, lower: int, block: int = -1) -> None:
        """Algorithm 4: exchange two ions of neighbouring crystals, and restore both crystals."""
        first, second = self.crystal(upper), self.crystal(lower)
        gap = self.tops[second] - 1
        if self.rank[upper] != gap:
            self.meet(gap - 1, swap=True)
        if self.rank[lower] != gap + 1:
            self.meet(gap + 1, swap=True)
        self.meet(gap, swap=True, block=block)
        merges = [k for k, c in ((gap - 1, first), (gap + 1, second)) if self.sizes[c] == 2]
        # The paper merges the upper crystal first. At the top of a full trap, that has no room.
        if len(self.sizes) - second + 1 > self.wells_below:
            merges.reverse()
        for merge in merges:
            self.meet(merge, swap=False)
