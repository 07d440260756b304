"""The fabric's layout and routing methods, by name."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from qiskit_shuttle.machines.base import SEARCH, Methods, Placement, Request, Router
from qiskit_shuttle.machines.fabric import placers, published
from qiskit_shuttle.machines.fabric.search import search
from qiskit_shuttle.machines.stock import STOCK_ROUTERS

if TYPE_CHECKING:
    from qiskit_shuttle.machines.fabric.machine import Fabric

_NO_NEIGHBOURS = (
    "Qiskit's methods swap qubits between fixed neighbours, but here an ion travels to any trap "
    "and needs no swap, so they would have nothing to decide"
)


def methods_for(fabric: "Fabric") -> Methods:
    """Return the methods, bound to a fabric."""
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
