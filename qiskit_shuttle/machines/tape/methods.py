"""The tape's layout and routing methods, by name."""

from functools import partial
from typing import TYPE_CHECKING

from qiskit_shuttle.machines.base import SEARCH, Methods, Placement, Request, Router, Routing
from qiskit_shuttle.machines.stock import STOCK_ROUTERS
from qiskit_shuttle.machines.tape.emit import emit
from qiskit_shuttle.machines.tape.linq import linq_plan
from qiskit_shuttle.machines.tape.plan import found_plan, placement_of
from qiskit_shuttle.machines.tape.stock import sabre_placement, stock_plan

if TYPE_CHECKING:
    from qiskit_shuttle.machines.tape.machine import Tape


def methods_for(tape: "Tape") -> Methods:
    """Return the methods, bound to a tape."""
    layouts = {"linq": partial(_linq_layout, tape), "sabre": partial(sabre_placement, tape)}
    routers = {
        SEARCH: Router(partial(_search, tape), SEARCH),
        "linq": Router(partial(_linq, tape), "linq"),
        **{name: Router(partial(_stock, tape, name), "sabre") for name in STOCK_ROUTERS},
    }
    return Methods(layouts, routers, [(name, name) for name in (SEARCH, "linq", "sabre")])


def _search(tape: "Tape", request: Request) -> Routing:
    from qiskit_shuttle.machines.tape.search import search  # loads numba

    return emit(search(tape, request), request.placement)


def _linq_layout(tape: "Tape", request: Request) -> Placement:
    return placement_of(linq_plan(tape, request, None), "linq", request)


def _linq(tape: "Tape", request: Request) -> Routing:
    start = request.start
    return emit(found_plan(start, "linq", request) or linq_plan(tape, request, start), start)


def _stock(tape: "Tape", method: str, request: Request) -> Routing:
    return emit(stock_plan(tape, method, request, request.start), request.start)
