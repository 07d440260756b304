"""Stock Qiskit routing on the line of ions, as plans."""

from itertools import pairwise

from qiskit_shuttle.machines.routing import Placement, Request
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.machines.stock import Routed, sabre_layout, stock_routing
from qiskit_shuttle.program import Program


def sabre_plan(program: Program, seed: int) -> Plan:
    """Return the layout and the routing that `SabreLayout` finds together."""
    size = len(program.ions)
    return _plan(program, sabre_layout(program, size, list(pairwise(range(size))), seed))


def stock_plan(method: str, request: Request) -> Plan:
    """Return a stock router's plan from the request's placement."""
    program, start = request.program, request.start
    if method == "sabre" and isinstance(start.detail, Plan) and start.detail.program is program:
        return start.detail  # as in Qiskit, SABRE's layout comes with its routing
    return plan_from(start, method, program, request.seed)


def plan_from(start: Placement, method: str, program: Program, seed: int) -> Plan:
    """Return the plan of one of the stock routers alone."""
    row = start.row(program.ions)
    sites, line = {ion: rank for rank, ion in enumerate(row)}, list(pairwise(range(len(row))))
    return _plan(program, stock_routing(method, program, sites, len(row), line, seed))


def _plan(program: Program, routed: Routed) -> Plan:
    row = sorted(routed.sites, key=routed.sites.__getitem__)
    return Plan(
        program, row, [Meeting(min(a, b), block < 0, block) for a, b, block in routed.steps]
    )
