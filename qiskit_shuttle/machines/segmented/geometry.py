"""What follows from a trap's constraints: where wells fit, and how many ions."""

from bisect import bisect_left
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap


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
    def of(cls, trap: "SegmentedTrap") -> "Reach":
        """Return the reach of all of a trap's zones together."""
        rooms = tuple(room_at(trap, zone) for zone in trap.liz)
        most_below: list[int] = []
        for above, below in rooms:
            most_below += [below] * (above + 1 - len(most_below))
        return cls(trap.max_crystal_size, rooms, tuple(most_below))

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


def room_at(trap: "SegmentedTrap", site: int) -> tuple[int, int]:
    """Return how many wells fit above, and below, a crystal that is being split at a segment."""
    return (site - 2) // trap.min_spacing, (trap.segments - site - 1) // trap.min_spacing


def home_zone(trap: "SegmentedTrap") -> int:
    """Return the zone that can serve the most ions by itself."""
    return max(trap.liz, key=lambda zone: sorted(room_at(trap, zone)))


def home_room(trap: "SegmentedTrap") -> tuple[int, int]:
    """Return the `room_at` the `home_zone`."""
    return room_at(trap, home_zone(trap))


def is_tight(trap: "SegmentedTrap", ions: int) -> bool:
    """Whether so many ions may ever have to be merged to save room."""
    return ions > Reach.of(trap).free_wells()


def margin(trap: "SegmentedTrap") -> int:
    """Return the segments that a split needs on each side."""
    return max(trap.min_spacing, 2) + 1 if trap.empty_wells else 1


def capacity(trap: "SegmentedTrap") -> int:
    """Return the most ions of which any two neighbours can be brought to a zone by themselves.

    Without individual addressing that must hold for any one ion, too.
    """
    reach, size = Reach.of(trap), trap.max_crystal_size
    counts = (2,) if trap.individual_addressing else (1, 2)

    def too_many(ions: int) -> bool:
        # Two full crystals can trade ions only if both halves of one fit on one side.
        if ions > size + 1 and not (reach.fits(2, 0) or reach.fits(0, 2)):
            return True
        return not all(reach.can_isolate(count, ions) for count in counts if count <= ions)

    most = bisect_left(range(1, size * (trap.segments + 1)), True, key=too_many)
    return max(most, size) if trap.individual_addressing else most


def gate_span(trap: "SegmentedTrap") -> int:
    """Return the most ions that a crystal can have while two of them run a gate."""
    return trap.max_crystal_size if trap.individual_addressing else 2


def rotation_span(trap: "SegmentedTrap") -> int:
    """Return the most ions that one rotation can reverse."""
    return min(trap.max_rotation_size, trap.max_crystal_size)


def has_several_sites(trap: "SegmentedTrap") -> bool:
    """Whether there is more than one segment at which something can be done to a crystal."""
    return len(trap.liz) > 1 or trap.split_outside_liz or trap.rotate_outside_liz


def uses_long_forms(trap: "SegmentedTrap") -> bool:
    """Whether a split and a merge must say where they happen, and a split how."""
    return has_several_sites(trap) or trap.max_crystal_size > 2
