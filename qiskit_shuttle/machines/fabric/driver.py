"""The driver of the fabric: its methods by name, its replay, bound and scene."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from qiskit_shuttle.gates.op import FENCES, VIRTUAL, Op
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.fabric import placers, published
from qiskit_shuttle.machines.fabric.clock import delays_of, microseconds
from qiskit_shuttle.machines.fabric.grid import CHANNEL, JUNCTION, TRAP, TRAP_CAPACITY
from qiskit_shuttle.machines.fabric.machine import Fabric, cells_of
from qiskit_shuttle.machines.fabric.replay import FabricReplay
from qiskit_shuttle.machines.fabric.search import search
from qiskit_shuttle.machines.heating import chain_errors
from qiskit_shuttle.machines.routing import SEARCH, Methods, Placement, Request, Router
from qiskit_shuttle.machines.stock import STOCK_ROUTERS
from qiskit_shuttle.schedule.trace import Scene, Shape, Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROLES = {CHANNEL: "path", JUNCTION: "site", TRAP: "zone"}
_NO_NEIGHBOURS = (
    "Qiskit's methods swap qubits between fixed neighbours, but here an ion travels to any trap "
    "and needs no swap, so they would have nothing to decide"
)


class FabricDriver(Driver[Fabric]):
    """Drives a fabric."""

    machine_class = Fabric
    backend_name = "FabricBackend"
    cost_name = "latency (µs)"
    entanglers = ("cx", "cz")

    def methods(self) -> Methods:
        """Return the ways to compile for this fabric."""
        fabric = self.machine
        layouts: dict[str, Callable[[Request], Placement]] = {
            "fabric_center": placers.center,
            "fabric_monte_carlo": partial(placers.place, fabric, placers.monte_carlo),
            "mvfb": partial(placers.place, fabric, placers.mvfb),
        }
        routers = {
            SEARCH: Router(partial(search, fabric), SEARCH),
            "qspr": Router(partial(published.route, fabric), "mvfb"),
        }
        compared = [(SEARCH, SEARCH), *((name, "qspr") for name in reversed(layouts))]
        return Methods(layouts, routers, compared, dict.fromkeys(STOCK_ROUTERS, _NO_NEIGHBOURS))

    def replay(self, commands: str, ops: Sequence[Op], *, track: bool = False) -> Trace:
        """Follow a stream by the fabric's rules, and raise `ShuttleError` where it breaks one."""
        return FabricReplay(self.machine, ops, track).run(commands)

    def lower_bound(self, ops: Sequence[Op]) -> float:
        """Return the µs of the longest chain of operations.

        Before a two-qubit gate one ion must step into the trap, unless both have just run a gate.
        """
        delays = delays_of(self.machine)
        reached: dict[int, int] = {}
        latest: dict[int, tuple[int, set[int]]] = {}  # each ion's last end, and who was with it
        for op in ops:
            if op.name in VIRTUAL:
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
        seconds = self.machine.two_qubit_time
        return seconds, chain_errors(self.machine, seconds)[0]

    def scene(self) -> Scene:
        """Return the channels, junctions and traps. x is the column, and y the row."""
        shapes = []
        for kind, ((top, left), *rest) in reversed(cells_of(self.machine).regions):
            bottom, right = rest[-1] if rest else (top, left)
            centre = (left + right) / 2, (top + bottom) / 2
            shapes.append(Shape(_ROLES[kind], *centre, right - left + 1, bottom - top + 1))
        return Scene(shapes, "column", 1 / TRAP_CAPACITY)

    def draw(self, trace: Trace, commands: range) -> "Figure":
        """Plot a range of a tracked replay: the fabric with the ions' routes, and a timeline."""
        from qiskit_shuttle.machines.fabric.drawing import draw_fabric

        return draw_fabric(self.scene(), trace, commands)
