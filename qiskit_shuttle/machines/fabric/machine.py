"""The fabric's cells, capacities and constants."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import ceil, isqrt
from typing import Any, ClassVar, Self

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.fabric.geometry import grid as cells
from qiskit_shuttle.machines.fabric.geometry.delays import Delays, ticks
from qiskit_shuttle.machines.fabric.geometry.files import LARGEST_FILE, read_fabric
from qiskit_shuttle.machines.fabric.geometry.network import Network
from qiskit_shuttle.machines.machine import Machine, build_machine
from qiskit_shuttle.physics.times import one_ion_time
from qiskit_shuttle.textfile import StrPath, naming, read_text

_TIMES = ("move_time", "turn_time", "one_qubit_time", "two_qubit_time", "measure_time")
_LONGEST_TIME = 0.1
_LARGEST_CAPACITY = 1024
# The paper's fabric has 192 traps for 96 ions.
_TRAPS_PER_ION = 2

_shared_network = lru_cache(maxsize=4)(Network)


@dataclass(frozen=True)
class Fabric(Machine):
    """A grid of channels, junctions and traps, in which many ions move and many gates run at once.

    The defaults are the 45 × 85 fabric of Dousti and Pedram. The durations and error rates are
    keyword-only. Times are in seconds, and are rounded up to whole nanoseconds.

    Attributes:
        rows: The height in cells. The paper's tile fills 15, 25, 35 and so on.
        columns: The width in cells, likewise.
        grid: Cells of your own in place of the tiles: for each row, a string of `J`, `C` and `T`,
            with dots or spaces for empty cells. It sets `rows` and `columns`.
        ions: The most ions that can be loaded, up to one for each trap. None is one for each trap
            of a `grid`, and one for every two traps of the paper's tiles.
        channel_capacity: The most ions in a channel, which is a run of cells between junctions.
        junction_capacity: The most ions in a junction.
        move_time: The time of a step to the next cell.
        turn_time: The time of a turn.
        two_qubit_time: The time of a `cx` or a `cz`.
        move_heating: The quanta that an ion gains in a step.
        turn_heating: The quanta that an ion gains in a turn.
        motion_error: A, by which a two-qubit gate on n̄ quanta has the error Γτ + A(2n̄ + 1).

    Raises:
        ShuttleError: If a value is out of range, or the grid is broken or disconnected.
    """

    kind: ClassVar[str] = "fabric"
    _lacks: ClassVar[tuple[str, ...]] = ("cooling_threshold", "arbitrary_angle")

    rows: int = 45
    columns: int = 85
    grid: Sequence[str] = ()
    ions: int | None = None
    channel_capacity: int = 2
    junction_capacity: int = 2

    move_time: float = field(default=1e-6, kw_only=True)
    turn_time: float = field(default=10e-6, kw_only=True)
    turn_heating: float = field(default=0.1, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _TIMES:
            least = 0 if name == "turn_time" else 1e-9
            self._require(name, least, _LONGEST_TIME, " seconds")
        if self.reset_time is not None:
            self._require("reset_time", 1e-9, _LONGEST_TIME, " seconds")
        for name in ("channel_capacity", "junction_capacity"):
            self._require(name, 1, _LARGEST_CAPACITY)
        self._settle_size()
        traps = len(cells_of(self).traps)
        if self.ions is not None:
            self._require("ions", 1, traps, ", the number of traps")
        # Equal fabrics get equal fields, however they were described.
        ions = self.max_ions
        if self.grid and self.grid == cells.tiled(self.rows, self.columns) and self._fits_tiles:
            self._set("grid", ())
        self._set("ions", None)
        if ions != self.max_ions:
            self._set("ions", ions)

    @classmethod
    def from_file(cls, path: StrPath, **fields: Any) -> Self:
        """Read a fabric in QSPR's format, with its delays, or a plain grid of `J`, `C` and `T`.

        Args:
            path: The file.
            **fields: Fields to set, in place of the file's or the defaults.

        Raises:
            ShuttleError: Naming the line or the cell at which the fabric is broken.
        """
        text = read_text(path, LARGEST_FILE)
        with naming(path):
            return build_machine(cls, {**read_fabric(text), **fields})

    @classmethod
    def _ample(cls, ions: int) -> Self:
        """Return the paper's fabric, or one of more tiles if that has too few traps."""
        tiles = ceil(ions * _TRAPS_PER_ION / cells.TRAPS_PER_TILE)
        down = max(4, isqrt(tiles // 2))
        across = max(8, ceil(tiles / down))
        return cls(down * cells.TILE + cells.MARGIN, across * cells.TILE + cells.MARGIN)

    @property
    def max_ions(self) -> int:
        """The number of ions on which the fabric can run any circuit."""
        return self.ions or len(cells_of(self).traps) // (1 if self.grid else _TRAPS_PER_ION)

    @property
    def description(self) -> str:
        """A few words for messages."""
        return f"{self.rows} × {self.columns} fabric"

    @property
    def _fits_tiles(self) -> bool:
        return cells.fits_tiles(self.rows) and cells.fits_tiles(self.columns)

    def _settle_size(self) -> None:
        """Make the grid a tuple of equally long rows, and set the size from it."""
        rows = self.grid.splitlines() if isinstance(self.grid, str) else self.grid
        if not isinstance(rows, list | tuple) or not all(isinstance(row, str) for row in rows):
            raise ShuttleError("Fabric: grid must be a list of strings, one for each row.")
        if rows:
            self._set("rows", len(rows))
            self._set("columns", max(map(len, rows)))
        cells.check_size(self.rows, self.columns)
        filled = (row.ljust(self.columns).replace(" ", cells.EMPTY).upper() for row in rows)
        self._set("grid", tuple(filled))
        if not rows and not self._fits_tiles:
            raise ShuttleError(
                f"The paper's tile does not fill {self.rows} × {self.columns} cells. Give rows and "
                "columns of 15, 25, 35 and so on, or cells of your own as grid."
            )


def cells_of(fabric: Fabric) -> cells.Grid:
    """Return a fabric's own grid, or else the paper's tiles in its size."""
    return cells.grid_of(tuple(fabric.grid) or cells.tiled(fabric.rows, fabric.columns))


def capacities_of(fabric: Fabric) -> list[int]:
    """Return the most ions in each region of a fabric's grid."""
    most = {
        cells.CHANNEL: fabric.channel_capacity,
        cells.JUNCTION: fabric.junction_capacity,
        cells.TRAP: cells.TRAP_CAPACITY,
    }
    return [most[region.kind] for region in cells_of(fabric).regions]


def delays_of(fabric: Fabric) -> Delays:
    """Return the ticks of each command on a fabric."""
    seconds = [getattr(fabric, name) for name in _TIMES]
    return Delays(*map(ticks, [*seconds, one_ion_time(fabric, "reset")]))


def network_of(fabric: Fabric) -> Network:
    """Return a fabric's network. It is built once for a grid and its delays."""
    delays = delays_of(fabric)
    return _shared_network(cells_of(fabric), delays.move, delays.turn)
