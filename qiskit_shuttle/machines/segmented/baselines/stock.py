"""Stock Qiskit routing on the line of ions, as plans."""

from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.search.stock import band, sabre_layout, stock_routing


def sabre_placement(request: Request) -> Placement:
    """Return SABRE's layout."""
    return sabre_layout(request.program, band(len(request.program.ions)), request.seed)


def stock_plan(method: str, program: Program, start: Placement | None, seed: int) -> Plan:
    """Return a stock router's plan, in which each swap and each block is a meeting."""
    routed = stock_routing(method, program, start, band(len(program.ions)), seed)
    meetings = [Meeting(min(a, b), block < 0, block) for a, b, block in routed.steps]
    return Plan(program, routed.row, meetings)
