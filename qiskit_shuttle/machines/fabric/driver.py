"""The driver of the fabric: its methods by name, its replay, bound and scene."""

from collections.abc import Callable, Sequence
from functools import partial

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.fabric.baselines import layouts, published
from qiskit_shuttle.machines.fabric.bound import lower_bound
from qiskit_shuttle.machines.fabric.machine import Fabric
from qiskit_shuttle.machines.fabric.replay import FabricReplay
from qiskit_shuttle.machines.fabric.scene import scene_of
from qiskit_shuttle.machines.fabric.search.candidates import search
from qiskit_shuttle.machines.replay import Replay
from qiskit_shuttle.machines.routing import SEARCH, Methods, Router
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.search.stock import STOCK_ROUTERS
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Detail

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
    plans_delays = True

    def methods(self) -> Methods:
        """Return the ways to compile for this fabric."""
        fabric = self.machine
        placers: dict[str, Callable[[Request], Placement]] = {
            "fabric_center": layouts.center,
            "fabric_monte_carlo": partial(layouts.place, fabric, layouts.monte_carlo),
            "mvfb": partial(layouts.place, fabric, layouts.mvfb),
        }
        routers = {
            SEARCH: self.searching(partial(search, fabric)),
            "qspr": Router(partial(published.route, fabric), "mvfb"),
        }
        compared = [(SEARCH, SEARCH), *((name, "qspr") for name in reversed(placers))]
        return Methods(placers, routers, compared, dict.fromkeys(STOCK_ROUTERS, _NO_NEIGHBOURS))

    def rules(self, ops: Sequence[Op], detail: Detail) -> Replay:
        """Return a replay that is to follow a stream for these operations."""
        return FabricReplay(self.machine, ops, detail)

    def lower_bound(self, ops: Sequence[Op]) -> float:
        """Return a cost that these operations cannot do without."""
        return lower_bound(self.machine, ops)

    def scene(self) -> Scene:
        """Return what a drawing shows of the machine itself."""
        return scene_of(self.machine)
