"""Which crystals can come to a zone, given the room on its two sides, and so how many ions fit."""

from bisect import bisect_left
from typing import NamedTuple


class Reach(NamedTuple):
    """Which crystals of the chain can be brought to a zone, and be split there.

    Attributes:
        crystal_size: The most ions in a well.
        rooms: For each zone from the top, the wells that fit above it and below it.
        most_below: By the number of wells above a crystal, the most that can be below it.
    """

    crystal_size: int
    rooms: tuple[tuple[int, int], ...]
    most_below: tuple[int, ...]

    @classmethod
    def of(cls, crystal_size: int, rooms: tuple[tuple[int, int], ...]) -> "Reach":
        """Return the reach of all these zones together."""
        most_below: list[int] = []
        for above, below in rooms:
            most_below += [below] * (above + 1 - len(most_below))
        return cls(crystal_size, rooms, tuple(most_below))

    def fits(self, above: int, below: int) -> bool:
        """Whether some zone has room for so many wells on its two sides."""
        return above < len(self.most_below) and below <= self.most_below[above]

    def free_wells(self) -> int:
        """Return the length of the longest chain of wells in which each can come to a zone."""
        ends = (above + below + 1 for above, below in enumerate(self.most_below))
        return min(len(self.most_below), *ends)

    def can_isolate(self, count: int, ions: int) -> bool:
        """Whether any `count` neighbours fit into a zone, once all others are in full crystals."""
        size, others = self.crystal_size, ions - count
        worst = [0, *range(1, others + 1, size)]  # the ranks at which one more well is needed above
        return all(self.fits(-(-rank // size), -(-(others - rank) // size)) for rank in worst)

    def capacity(self, addressing: bool) -> int:
        """Return the most ions of which any two neighbours can be brought to a zone by themselves.

        Without individual `addressing` that must hold for any one ion, too.
        """
        size, counts = self.crystal_size, (2,) if addressing else (1, 2)

        def too_many(ions: int) -> bool:
            # Two full crystals can trade ions only if both halves of one fit on one side.
            if ions > size + 1 and not (self.fits(2, 0) or self.fits(0, 2)):
                return True
            return not all(self.can_isolate(count, ions) for count in counts if count <= ions)

        wells = max(map(sum, self.rooms)) + 3
        most = bisect_left(range(1, size * wells), True, key=too_many)
        return max(most, size) if addressing else most
