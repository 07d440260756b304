"""The segmented trap's constraints and constants."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Self

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.segmented.geometry import Reach
from qiskit_shuttle.physics.constants import since_format_2

_MOST_SEGMENTS = 20_000


@dataclass(frozen=True)
class SegmentedTrap(Machine):
    """A row of segments, along which crystals of ions travel to a laser interaction zone.

    The first fields are the constraints of the paper's Table 1, with its values. The others are
    keyword-only. Times are in seconds.

    Attributes:
        segments: The number of segments. They count from 1, the top.
        liz: The segment of each laser interaction zone.
        max_crystal_size: The most ions in one well.
        min_spacing: The least distance between two wells, in segments.
        empty_wells: Whether an operation needs wells on both sides to balance the field.
        split_outside_liz: Whether crystals can be split and merged outside a zone.
        rotate_outside_liz: Whether crystals can be rotated outside a zone.
        parallel_rotations: Whether several crystals can rotate at the same time.
        max_rotation_size: The most ions in a crystal that is rotated.
        individual_addressing: Whether a pulse can reach one ion of a crystal alone.
        ions: The most ions that are ever loaded. None is as many as there is room for.
        move_time: The time of a move by one segment.
        split_time: The time of a split.
        merge_time: The time of a merge.
        rotation_time: The time of a rotation.
        two_qubit_time: The time of an `rzz`.
        move_heating: The quanta that each moved ion gains in a move by one segment.
        split_heating: The quanta that each of its ions gains in a split or a merge.
        motion_error: A, by which a two-qubit gate on n̄ quanta has the error Γτ + A(2n̄ + 1).

    Raises:
        ShuttleError: If no such trap can work.
    """

    kind: ClassVar[str] = "segmented"

    segments: int = 32
    liz: tuple[int, ...] = (19,)
    max_crystal_size: int = 2
    min_spacing: int = 2
    empty_wells: bool = True
    split_outside_liz: bool = False
    rotate_outside_liz: bool = False
    parallel_rotations: bool = False
    max_rotation_size: int = 2
    individual_addressing: bool = True

    split_time: float = field(default=80e-6, kw_only=True)
    merge_time: float = field(default=80e-6, kw_only=True)
    rotation_time: float = field(default=42e-6, kw_only=True)
    split_heating: float = field(default=0.1, kw_only=True)
    ions: int | None = since_format_2(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        zones = self.liz if isinstance(self.liz, list | tuple | range) else [self.liz]
        self._set("liz", tuple(sorted(self._checked("liz", zone, int) for zone in zones)))
        self._require("segments", 3, _MOST_SEGMENTS)
        if self.ions is not None:
            self._require("ions", 1, MAX_IONS)
        if not self.liz or len(set(self.liz)) < len(self.liz):
            raise ShuttleError(f"liz is {self.liz}. Give at least one zone, and each only once.")
        if not 2 <= self.max_crystal_size <= MAX_IONS:
            raise ShuttleError(
                f"max_crystal_size is {self.max_crystal_size}. It must be from 2, which a "
                f"two-qubit gate needs, to {MAX_IONS}."
            )
        if not self.min_spacing:
            raise ShuttleError("min_spacing is 0. It must be 1 or more: a segment has one well.")
        margin = max(self.min_spacing, 2) + 1 if self.empty_wells else 1
        for zone in self.liz:
            if not margin < zone <= self.segments - margin:
                needed = "the wells that balance" if self.empty_wells else "the halves of"
                raise ShuttleError(
                    f"The zone at segment {zone} must lie inside the {self.description}, with "
                    f"{margin} more on each side for {needed} a split. Move it with liz=, or add "
                    "segments."
                )

    @classmethod
    def _ample(cls, ions: int) -> Self:
        """Return a trap in which so many ions fit on either side of the zone, each on its own."""
        side = 2 * max(ions, 2) + 1
        return cls(segments=2 * side + 1, liz=(side + 1,))

    @cached_property
    def max_ions(self) -> int:
        """The number of ions on which the trap can run any circuit, if it can rotate crystals.

        Any two neighbours must be able to come to a zone by themselves, with all other ions in full
        crystals on its two sides. Where a pulse needs its ion alone, so must any one ion.
        """
        room = reach_of(self).capacity(not isolates(self))
        return min(room, self.ions or room)

    @property
    def description(self) -> str:
        """A few words for messages."""
        return f"{self.segments}-segment trap"


def reach_of(trap: SegmentedTrap) -> Reach:
    """Return the reach of all of a trap's zones together."""
    return Reach.of(trap.max_crystal_size, tuple(room_at(trap, zone) for zone in trap.liz))


def room_at(trap: SegmentedTrap, site: int) -> tuple[int, int]:
    """Return how many wells fit above, and below, a crystal that is being split at a segment."""
    return (site - 2) // trap.min_spacing, (trap.segments - site - 1) // trap.min_spacing


def home_zone(trap: SegmentedTrap) -> int:
    """Return the zone that can serve the most ions by itself."""
    return max(trap.liz, key=lambda zone: sorted(room_at(trap, zone)))


def home_room(trap: SegmentedTrap) -> tuple[int, int]:
    """Return the `room_at` the `home_zone`."""
    return room_at(trap, home_zone(trap))


def is_tight(trap: SegmentedTrap, ions: int) -> bool:
    """Whether so many ions may ever have to be merged to save room."""
    return ions > reach_of(trap).free_wells()


def isolates(trap: SegmentedTrap) -> bool:
    """Whether some operations on one ion need it alone in its well."""
    return trap.measure_alone or not trap.individual_addressing


def needs_isolation(trap: SegmentedTrap, name: str) -> bool:
    """Whether this operation on one ion does."""
    return not trap.individual_addressing or (trap.measure_alone and name != "r")


def gate_span(trap: SegmentedTrap) -> int:
    """Return the most ions that a crystal can have while two of them run a gate."""
    return trap.max_crystal_size if trap.individual_addressing else 2


def rotation_span(trap: SegmentedTrap) -> int:
    """Return the most ions that one rotation can reverse."""
    return min(trap.max_rotation_size, trap.max_crystal_size)


def has_several_sites(trap: SegmentedTrap) -> bool:
    """Whether there is more than one segment at which something can be done to a crystal."""
    return len(trap.liz) > 1 or trap.split_outside_liz or trap.rotate_outside_liz


def uses_long_forms(trap: SegmentedTrap) -> bool:
    """Whether a split and a merge must say where they happen, and a split how."""
    return has_several_sites(trap) or trap.max_crystal_size > 2


def spread(trap: SegmentedTrap, zones: Sequence[int], wells: int) -> list[int]:
    """Return the segments at which to load the wells: an equal share around each zone."""
    at: list[int] = []
    spacing = trap.min_spacing
    for number, zone in enumerate(zones, start=1):
        share = wells * number // len(zones) - len(at)
        for k in range(share):
            lowest = trap.segments - spacing * (wells - 1 - len(at))
            wanted = zone + spacing * (k - share // 2)
            at.append(min(max(wanted, at[-1] + spacing if at else 1), lowest))
    return at
