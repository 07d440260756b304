"""The cells of a fabric: the paper's repeating tile, and what makes any grid sound."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from qiskit_shuttle.errors import ShuttleError

Cell = tuple[int, int]

CHANNEL, JUNCTION, TRAP, EMPTY = "C", "J", "T", "."
KIND_NAMES = {CHANNEL: "channel", JUNCTION: "junction", TRAP: "trap"}

TRAP_CAPACITY = 2

# A tile repeats after this many cells. The closing channels and a blank rim add the margin.
TILE, MARGIN = 10, 5
TRAPS_PER_TILE = 6

MOST_CELLS = 100_000
# Routers keep a time for every way into a channel and out again, and so for each pair of its traps.
_MOST_TRAP_PAIRS = 300_000


class Region(NamedTuple):
    """A trap, a junction, or a channel: the cells that share one capacity."""

    kind: str
    cells: list[Cell]

    def __str__(self) -> str:
        where = " to ".join(map(str, dict.fromkeys([self.cells[0], self.cells[-1]])))
        return f"the {KIND_NAMES[self.kind]} at {where}"


class Grid:
    """Rows of cells that have been found sound.

    Attributes:
        kinds: The letter of each cell that is not empty.
        regions: The traps, nearest to the centre first, and then the channels and junctions.
        region_of: The number of each cell's region. That of a trap is the trap's number.
        traps: The cell of each trap.

    Raises:
        ShuttleError: Naming a cell at which the fabric is broken or disconnected.
    """

    def __init__(self, rows: Sequence[str]) -> None:
        self.kinds = _kinds(rows)
        height, width = len(rows) - 1, max(map(len, rows), default=0) - 1
        self.traps = sorted(
            (cell for cell, kind in self.kinds.items() if kind == TRAP),
            key=lambda cell: abs(2 * cell[0] - height) + abs(2 * cell[1] - width),
        )
        if not self.traps:
            raise ShuttleError("The fabric has no trap, so no gate can run. Add a T by a channel.")
        self.regions = [Region(TRAP, [cell]) for cell in self.traps]
        self.region_of = {cell: trap for trap, cell in enumerate(self.traps)}
        for cell, kind in self.kinds.items():
            if cell not in self.region_of:
                cells = self._channel(cell) if kind == CHANNEL else [cell]
                self.region_of.update(dict.fromkeys(cells, len(self.regions)))
                self.regions.append(Region(kind, cells))
        self._check_connected()
        self._check_channel_sizes()

    def neighbours(self, cell: Cell, kinds: str = CHANNEL + JUNCTION + TRAP) -> Iterator[Cell]:
        """Yield the cells of these kinds that are one step away."""
        row, column = cell
        for other in ((row - 1, column), (row, column - 1), (row, column + 1), (row + 1, column)):
            if self.kinds.get(other, EMPTY) in kinds:
                yield other

    def _flood(self, first: Cell, kinds: str) -> list[Cell]:
        cells, seen = [first], {first}
        for cell in cells:
            found = [other for other in self.neighbours(cell, kinds) if other not in seen]
            seen.update(found)
            cells += found
        return cells

    def _channel(self, first: Cell) -> list[Cell]:
        cells = self._flood(first, CHANNEL)
        for cell in cells:
            beside = list(self.neighbours(cell, CHANNEL))
            if len({other[0] == cell[0] for other in beside}) > 1:
                raise ShuttleError(
                    f"The channel bends or branches at the cell {cell}, but a channel is straight. "
                    "Make that cell a junction."
                )
        return cells

    def _check_connected(self) -> None:
        ways = CHANNEL + JUNCTION
        for cell in self.traps:
            if not any(self.neighbours(cell, ways)):
                raise ShuttleError(
                    f"The trap at the cell {cell} is disconnected. Put a channel beside it."
                )
        first = next(self.neighbours(self.traps[0], ways))
        reached = set(self._flood(first, ways))
        for cell, kind in self.kinds.items():
            if kind != TRAP and cell not in reached:
                raise ShuttleError(
                    f"The fabric is disconnected: no channels and junctions lead from the cell "
                    f"{first} to the cell {cell}. Join the parts, or remove one."
                )

    def _check_channel_sizes(self) -> None:
        ways = self.regions[len(self.traps) :]
        doors = [sum(len([*self.neighbours(c, TRAP + JUNCTION)]) for c in w.cells) for w in ways]
        if sum(count**2 for count in doors) > _MOST_TRAP_PAIRS:
            raise ShuttleError(
                f"The fabric is too large to route: {ways[doors.index(max(doors))]} has "
                f"{max(doors)} ways out. Divide long channels by junctions, or use fewer cells."
            )


@lru_cache(maxsize=8)
def grid_of(rows: tuple[str, ...]) -> Grid:
    """Return the grid of these rows, which equal fabrics share."""
    return Grid(rows)


def check_size(rows: int, columns: int) -> None:
    """Refuse a fabric that would take too much memory."""
    if max(rows, 1) * max(columns, 1) > MOST_CELLS:
        raise ShuttleError(
            f"A fabric of {rows} × {columns} cells is past the limit of {MOST_CELLS:,} cells."
        )


def fits_tiles(size: int) -> bool:
    """Whether so many rows, or columns, make a whole number of tiles."""
    return size > TILE and size % TILE == MARGIN


@lru_cache(maxsize=8)
def tiled(rows: int, columns: int) -> tuple[str, ...]:
    """Return the rows of the paper's fabric in another size."""
    return tuple(
        "".join(
            _tile_cell(row % TILE, column % TILE)
            if 0 < row < rows - 1 and 0 < column < columns - 1
            else EMPTY
            for column in range(columns)
        )
        for row in range(rows)
    )


def _tile_cell(row: int, column: int) -> str:
    """Two channels run along each border, with a rung between them, and one through the traps."""
    across = row in (1, 3, 7)
    down = column in (1, 3) or (column == 7 and row in (1, 2, 3))
    if across or down:
        return JUNCTION if across and down else CHANNEL
    return TRAP if row in (6, 8) and column in (5, 7, 9) else EMPTY


def _kinds(rows: Sequence[str]) -> dict[Cell, str]:
    kinds = {}
    for row, letters in enumerate(rows):
        for column, letter in enumerate(letters):
            if letter in KIND_NAMES:
                kinds[row, column] = letter
            elif letter != EMPTY:
                raise ShuttleError(
                    f"The cell {(row, column)} is {letter!r}. A cell is J, C or T, or else a dot "
                    "or a space where it is empty."
                )
    return kinds
