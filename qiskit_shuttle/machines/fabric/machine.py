"""The fabric's cells, capacities and constants."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil, isqrt
from typing import TYPE_CHECKING, Any, ClassVar, Self

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import FENCES, SILENT, Op
from qiskit_shuttle.machines.base import Machine, Methods, chain_errors
from qiskit_shuttle.machines.fabric import grid as cells
from qiskit_shuttle.machines.fabric.clock import Delays, microseconds, ticks
from qiskit_shuttle.machines.fabric.files import LARGEST_FILE, read_fabric
from qiskit_shuttle.machines.fabric.methods import methods_for
from qiskit_shuttle.machines.fabric.network import Network, network_of
from qiskit_shuttle.machines.fabric.replay import FabricReplay
from qiskit_shuttle.schedule.trace import Scene, Shape, Trace
from qiskit_shuttle.textfile import StrPath, naming, read_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIMES = ("move_time", "turn_time", "one_qubit_time", "two_qubit_time", "measure_time")
_LONGEST_TIME = 0.1
_LARGEST_CAPACITY = 1024
_TRAP_CAPACITY = 2
# The paper's fabric has 192 traps for 96 ions.
_TRAPS_PER_ION = 2
_ROLES = {cells.CHANNEL: "path", cells.JUNCTION: "site", cells.TRAP: "zone"}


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
    backend_name: ClassVar[str] = "FabricBackend"
    cost_name: ClassVar[str] = "latency (µs)"
    entanglers: ClassVar[tuple[str, ...]] = ("cx", "cz")

    rows: int = 45
    columns: int = 85
    grid: Sequence[str] = ()
    ions: int | None = None
    channel_capacity: int = 2
    junction_capacity: int = 2

    move_time: float = field(default=1e-6, kw_only=True)
    turn_time: float = field(default=10e-6, kw_only=True)
    two_qubit_time: float = field(default=100e-6, kw_only=True)
    move_heating: float = field(default=0.01, kw_only=True)
    turn_heating: float = field(default=0.1, kw_only=True)
    motion_error: float = field(default=1e-4, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _TIMES:
            least = 0 if name == "turn_time" else 1e-9
            self._require(name, least, _LONGEST_TIME, " seconds")
        for name in ("channel_capacity", "junction_capacity"):
            self._require(name, 1, _LARGEST_CAPACITY)
        self._settle_size()
        traps = len(self._cells.traps)
        if self.ions is not None:
            self._set("ions", self._checked("ions", self.ions, int))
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
            return cls.from_fields({**read_fabric(text), **fields})

    @classmethod
    def with_room_for(cls, ions: int) -> Self:
        """Return the paper's fabric, or one of more tiles if that has too few traps."""
        tiles = ceil(ions * _TRAPS_PER_ION / cells.TRAPS_PER_TILE)
        down = max(4, isqrt(tiles // 2))
        across = max(8, ceil(tiles / down))
        return cls(down * cells.TILE + cells.MARGIN, across * cells.TILE + cells.MARGIN)

    @property
    def max_ions(self) -> int:
        """The number of ions on which the fabric can run any circuit."""
        return self.ions or len(self._cells.traps) // (1 if self.grid else _TRAPS_PER_ION)

    @property
    def description(self) -> str:
        """A few words for messages."""
        return f"{self.rows} × {self.columns} fabric"

    def methods(self) -> Methods:
        """Return the ways to compile for this fabric."""
        return methods_for(self)

    def replay(self, commands: str, ops: Sequence[Op], *, track: bool = False) -> Trace:
        """Follow a stream by the fabric's rules, and raise `ShuttleError` where it breaks one."""
        return FabricReplay(self, ops, track).run(commands)

    def lower_bound(self, ops: Sequence[Op]) -> float:
        """Return the µs of the longest chain of operations.

        Before a two-qubit gate one ion must step into the trap, unless both have just run a gate.
        """
        delays = self._delays
        reached: dict[int, int] = {}
        latest: dict[int, tuple[int, set[int]]] = {}  # each ion's last end, and who was with it
        for op in ops:
            if op.name in SILENT - FENCES:
                continue
            start = max((reached.get(wire, 0) for wire in op.wires), default=0)
            for ion in op.qubits if op.entangles else ():
                if ion in latest and latest[ion][1] != set(op.qubits):
                    start = max(start, latest[ion][0] + delays.move)
            reached.update(dict.fromkeys(op.wires, end := start + delays.of(op)))
            if op.name not in FENCES:
                latest.update(dict.fromkeys(op.qubits, (end, set(op.qubits))))
        return microseconds(max(reached.values(), default=0))

    def best_entangler(self) -> tuple[float, float]:
        """Return the seconds and the error of a `cx` or a `cz` on two ions at rest."""
        seconds = self.two_qubit_time
        return seconds, chain_errors(seconds, 2, 0.0, self.heating_rate, self.motion_error)[0]

    def scene(self) -> Scene:
        """Return the channels, junctions and traps. x is the column, and y the row."""
        shapes = []
        for kind, ((top, left), *rest) in reversed(self._cells.regions):
            bottom, right = rest[-1] if rest else (top, left)
            centre = (left + right) / 2, (top + bottom) / 2
            shapes.append(Shape(_ROLES[kind], *centre, right - left + 1, bottom - top + 1))
        return Scene(shapes, "column", 1 / _TRAP_CAPACITY)

    def draw(self, trace: Trace, commands: range) -> "Figure":
        """Plot a range of a tracked replay: the fabric with the ions' routes, and a timeline."""
        from qiskit_shuttle.machines.fabric.drawing import draw_fabric

        return draw_fabric(self.scene(), trace, commands)

    @property
    def _cells(self) -> cells.Grid:
        return cells.grid_of(tuple(self.grid) or cells.tiled(self.rows, self.columns))

    @property
    def _delays(self) -> Delays:
        return Delays(*(ticks(getattr(self, name)) for name in _TIMES))

    @property
    def _network(self) -> Network:
        return network_of(self._cells, self._delays.move, self._delays.turn)

    @property
    def _capacities(self) -> list[int]:
        """The most ions in each region of the grid."""
        most = {
            cells.CHANNEL: self.channel_capacity,
            cells.JUNCTION: self.junction_capacity,
            cells.TRAP: _TRAP_CAPACITY,
        }
        return [most[region.kind] for region in self._cells.regions]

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
