"""The zones and links of the shapes that have a name."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.zoned.geometry.parts import Link, Zone

# The routers keep a table of the distances between all ports.
MAX_ZONES = 2048

Parts = tuple[list[Zone], list[Link]]


def grid_parts(rows: int, columns: int, capacity: int, load: int | None) -> Parts:
    """Return a gate zone on each edge between rows × columns junctions.

    Zone "h2_3" leads to the right from junction "j2_3", and "v2_3" down from it.
    """
    rows, columns = whole_number("rows", rows, 1), whole_number("columns", columns, 1)
    if not 1 <= (count := 2 * rows * columns - rows - columns) <= MAX_ZONES:
        raise ShuttleError(
            f"A grid of {rows} × {columns} junctions has {count:,} zones between them. Choose rows "
            f"and columns that give from 1 to {MAX_ZONES:,}."
        )
    edges = [
        (f"{word}{row}_{column}", f"j{row}_{column}", f"j{row + down}_{column + 1 - down}")
        for row in range(rows)
        for down, word in enumerate("hv")
        for column in range(columns - 1 + down)
        if row + down < rows
    ]
    ports = defaultdict(list)
    for name, left, right in edges:
        ports[left].append(f"{name}.left")
        ports[right].append(f"{name}.right")
    links = [
        Link(ends, junctions=(junction,))
        for junction, meeting in ports.items()
        for ends in combinations(meeting, 2)
    ]
    return [Zone(name, capacity, capacity, load) for name, _, _ in edges], links  # type: ignore[arg-type]


def row_parts(
    count: int, gate_zones: Iterable[int] | None, capacity: int, load: int | None, *, ring: bool
) -> Parts:
    """Return the zones "z0", "z1" and so on, each with its right port to the next one's left."""
    count = whole_number("zones", count, 3 if ring else 1, MAX_ZONES)
    if gate_zones is not None and not isinstance(gate_zones, Iterable):
        raise ShuttleError(
            f"gate_zones is {gate_zones!r}. List the numbers of the zones that run gates, as in "
            "[0, 1], or leave it out for all."
        )
    listed = range(count) if gate_zones is None else gate_zones
    gated = {whole_number("A zone in gate_zones", zone, 0, count - 1) for zone in listed}
    zones = [Zone(f"z{k}", capacity, capacity * (k in gated), load) for k in range(count)]  # type: ignore[arg-type]
    links = [Link((f"z{k}.right", f"z{(k + 1) % count}.left")) for k in range(count - 1 + ring)]
    return zones, links
