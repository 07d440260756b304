"""The segmented trap's layout and routing methods, by name."""

from functools import partial
from typing import TYPE_CHECKING

from qiskit_shuttle.machines.base import SEARCH, Methods, Placement, Request, Router, Routing
from qiskit_shuttle.machines.segmented import layouts
from qiskit_shuttle.machines.segmented.emit import emit
from qiskit_shuttle.machines.segmented.published import shuttling_sequence
from qiskit_shuttle.machines.segmented.search import search
from qiskit_shuttle.machines.segmented.stock import sabre_plan, stock_plan
from qiskit_shuttle.machines.stock import STOCK_ROUTERS

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap


def methods_for(trap: "SegmentedTrap") -> Methods:
    """Return the methods, bound to a trap."""
    routers = {
        SEARCH: Router(partial(search, trap), SEARCH),
        "durandau": Router(partial(_published, trap), "ipo"),
        **{name: Router(partial(_stock, trap, name), "sabre") for name in STOCK_ROUTERS},
    }
    orderings = {
        "ipo": layouts.order_pairwise,
        "oai": layouts.order_as_is,
        "oir": layouts.order_randomly,
    }
    published = [(name, "durandau") for name in orderings]
    compared = [(SEARCH, SEARCH), ("ipo", SEARCH), *published, ("sabre", "sabre")]
    return Methods({**orderings, "sabre": _sabre_layout}, routers, compared)


def _published(trap: "SegmentedTrap", request: Request) -> Routing:
    return emit(trap, [shuttling_sequence(trap, request.program, request.start)], request.start)


def _sabre_layout(request: Request) -> Placement:
    plan = sabre_plan(request.program, request.seed)
    return Placement.in_a_row(plan.row, request.program.num_qubits, plan)


def _stock(trap: "SegmentedTrap", method: str, request: Request) -> Routing:
    return emit(trap, [stock_plan(method, request)], request.start)
