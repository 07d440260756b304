"""The router of Durandau et al., for crystals of any size as their section 8 describes.

Their Algorithm 3, which pushes wells aside, is in `transport`.
"""

from itertools import accumulate

from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    gate_span,
    home_room,
    rotation_span,
)
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement
from qiskit_shuttle.search.rows import places


def shuttling_sequence(trap: SegmentedTrap, program: Program, start: Placement) -> Plan:
    """Algorithm 2: for each block in turn, pass its upper ion down from crystal to crystal."""
    row, size = start.row(program.ions), gate_span(trap)
    sizes = start.detail
    if size > 2 or not isinstance(sizes, list) or sum(sizes) != len(row):
        sizes = [len(row[top : top + size]) for top in range(0, len(row), size)]
    chain = _Chain(row, sizes, home_room(trap)[1], rotation_span(trap))
    for block, pair in enumerate(program.pairs):
        upper, lower = sorted(pair, key=chain.rank.__getitem__)
        if chain.crystal(upper) == chain.crystal(lower):
            chain.restore(chain.crystal(upper), block)
            continue
        while (below := chain.crystal(upper) + 1) != chain.crystal(lower):
            chain.ion_permutation(upper, chain.row[chain.tops[below]])
        chain.ion_permutation(upper, lower, block)
    crystals = sorted(set(range(len(row))).difference(top - 1 for top in chain.tops))
    return Plan(program, row, chain.meetings, crystals)


class _Chain:
    """The crystals, whose sizes never change, and the meetings so far."""

    def __init__(self, row: list[int], sizes: list[int], wells_below: int, rotatable: int) -> None:
        self.row, self.sizes = list(row), sizes
        self.wells_below, self.rotatable = wells_below, rotatable
        self.rank = places(row)
        self.tops = [0, *accumulate(sizes)]
        self.meetings: list[Meeting] = []
        self._crystal_at = [number for number, size in enumerate(sizes) for _ in range(size)]

    def crystal(self, ion: int) -> int:
        """Return the number of an ion's crystal, from the top."""
        return self._crystal_at[self.rank[ion]]

    def restore(self, crystal: int, block: int = -1) -> None:
        """Have all of a crystal's ions in one well."""
        if self.sizes[crystal] > 1:
            self.meetings.append(Meeting(self.tops[crystal], False, block, self.sizes[crystal]))

    def rotate(self, first: int, last: int, block: int = -1) -> None:
        """Reverse these ranks, in a crystal of their own."""
        if first < last:
            self.meetings.append(Meeting(first, True, block, last + 1 - first))
            for rank, ion in enumerate(self.row[first : last + 1][::-1], start=first):
                self.row[rank], self.rank[ion] = ion, rank

    def bring(self, ion: int, goal: int) -> None:
        """Bring an ion to an end of its crystal, and keep the others' order as in equation 5.

        The paper leaves open how. Here the ion and those that it must pass are rotated, as many at
        a time as the trap allows, and those are then rotated back (assumed).
        """
        while (rank := self.rank[ion]) != goal:
            step = 1 if goal > rank else -1
            end = rank + step * min(abs(goal - rank), self.rotatable - 1)
            self.rotate(min(rank, end), max(rank, end))
            self.rotate(min(rank, end - step), max(rank, end - step))

    def ion_permutation(self, upper: int, lower: int, block: int = -1) -> None:
        """Algorithm 4: exchange two ions of neighbouring crystals, and restore both crystals."""
        first, second = self.crystal(upper), self.crystal(lower)
        gap = self.tops[second] - 1
        self.bring(upper, gap)
        self.bring(lower, gap + 1)
        self.rotate(gap, gap + 1, block)
        # The paper merges the upper crystal first. At the top of a full trap, that has no room.
        crowded = len(self.sizes) - second + 1 > self.wells_below
        for crystal in (second, first) if crowded else (first, second):
            self.restore(crystal)
