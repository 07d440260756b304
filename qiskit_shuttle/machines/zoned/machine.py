"""The zoned trap's constraints and constants."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import isqrt
from typing import Any, ClassVar, Self

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.machine import Machine, build_machine
from qiskit_shuttle.machines.zoned.geometry.graph import arcs_of, check_connected
from qiskit_shuttle.machines.zoned.geometry.parts import Link, Zone, parts_of
from qiskit_shuttle.machines.zoned.geometry.shapes import MAX_ZONES, Parts, grid_parts, row_parts

# The grids that the package chooses by itself have zones of this capacity, loaded to a half.
_AMPLE_CAPACITY, _AMPLE_LOAD = 4, 2


@dataclass(frozen=True)
class ZonedTrap(Machine):
    """Zones that each hold a chain of ions, and links along which groups of ions are shuttled.

    With no arguments it is `grid(3, 3, capacity=4, load=2)`, for 24 ions. The fields after `links`
    are keyword-only. Times are in seconds.

    Attributes:
        zones: Each `Zone`, or a table of its fields. Commands count them from 0.
        links: Each `Link`, or a table of its fields. Every zone must be within reach of all others.
        move_time: The time of a move along a link that has none of its own.
        split_time: What a shuttle takes longer if it leaves ions behind.
        merge_time: What it takes longer if it joins ions.
        swap_time: The time in which two neighbours of a chain trade places.
        two_qubit_time: The time of an `rzz`, wherever its ions are in their chain.
        move_heating: The quanta that each ion gains in a shuttle.
        split_heating: The quanta that each part gains in a split, and the whole in a merge.

    Raises:
        ShuttleError: If no such machine can work. It names the zone or the link at fault.
    """

    kind: ClassVar[str] = "zoned"

    zones: Sequence[Zone] = None  # type: ignore[assignment]
    links: Sequence[Link] = ()

    split_time: float = field(default=80e-6, kw_only=True)
    merge_time: float = field(default=80e-6, kw_only=True)
    swap_time: float = field(default=42e-6, kw_only=True)
    split_heating: float = field(default=0.1, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        zones, links = self.zones, parts_of(Link, self.links)
        if zones is None and not links:
            zones, own_links = grid_parts(3, 3, _AMPLE_CAPACITY, _AMPLE_LOAD)
            links = tuple(own_links)
        self._set("zones", parts_of(Zone, () if zones is None else zones))
        self._set("links", links)
        self._check_zones()
        check_connected(self.zones, arcs_of(self.zones, self.links, self.move_time))

    @classmethod
    def grid(
        cls, rows: int, columns: int, capacity: int = 2, *, load: int | None = None, **fields: Any
    ) -> Self:
        """Return rows × columns junctions, with a gate zone on each edge between them.

        Zone "h2_3" leads to the right from junction "j2_3", and "v2_3" down from it. They are
        numbered in the order of reading: a row of h, a row of v, and so on.

        Args:
            rows, columns: The numbers of junctions.
            capacity, load: Those of every `Zone`.
            **fields: Any others of the machine.
        """
        return cls._of(grid_parts(rows, columns, capacity, load), fields)

    @classmethod
    def ring(
        cls,
        zones: int,
        gate_zones: Iterable[int] | None = None,
        capacity: int = 4,
        *,
        load: int | None = None,
        **fields: Any,
    ) -> Self:
        """Return three or more zones in a ring. The arguments are those of `line`."""
        return cls._of(row_parts(zones, gate_zones, capacity, load, ring=True), fields)

    @classmethod
    def line(
        cls,
        zones: int,
        gate_zones: Iterable[int] | None = None,
        capacity: int = 4,
        *,
        load: int | None = None,
        **fields: Any,
    ) -> Self:
        """Return the zones "z0", "z1" and so on, from left to right.

        Args:
            zones: Their number.
            gate_zones: The numbers of those that run gates. The default is all.
            capacity, load: Those of every `Zone`.
            **fields: Any others of the machine.
        """
        return cls._of(row_parts(zones, gate_zones, capacity, load, ring=False), fields)

    @property
    def max_ions(self) -> int:
        """The number of ions that can be loaded. Where they fill it, some may never meet."""
        return sum(zone.load for zone in self.zones)

    @property
    def description(self) -> str:
        """A few words for messages."""
        return f"{len(self.zones)}-zone trap"

    @classmethod
    def _ample(cls, ions: int) -> Self:
        """Return the smallest square grid whose zones so many ions fill to a half at most."""
        side = max(2, isqrt(ions // (2 * _AMPLE_LOAD)))
        while 2 * side * (side - 1) * _AMPLE_LOAD < ions:
            side += 1
        return cls.grid(side, side, _AMPLE_CAPACITY, load=_AMPLE_LOAD)

    @classmethod
    def _of(cls, parts: Parts, fields: dict[str, Any]) -> Self:
        if "links" in fields or "zones" in fields:
            raise ShuttleError("A shape makes its own zones and links. For yours, use ZonedTrap().")
        return build_machine(cls, {"zones": parts[0], "links": parts[1], **fields})

    def _check_zones(self) -> None:
        if not 1 <= len(self.zones) <= MAX_ZONES:
            raise ShuttleError(
                f"ZonedTrap: zones lists {len(self.zones):,}. It must list from 1 to {MAX_ZONES:,}."
            )
        for name, lack in (("gate_capacity", "operation can run"), ("load", "ion can be loaded")):
            if not any(getattr(zone, name) for zone in self.zones):
                raise ShuttleError(
                    f"ZonedTrap: every zone has a {name} of 0, so no {lack}. Raise it for one."
                )
