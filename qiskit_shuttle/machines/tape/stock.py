"""Stock Qiskit routing on the graph of positions that fit under one head, as plans."""

from qiskit_shuttle.machines.routing import Placement, Request
from qiskit_shuttle.machines.stock import Edges, sabre_layout, stock_routing
from qiskit_shuttle.machines.tape.linq import plan_of_steps
from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.machines.tape.plan import Plan, found_plan, placement_of, positions


def sabre_placement(tape: Tape, request: Request) -> Placement:
    """Return the layout of `SabreLayout`. As in Qiskit, it comes with its routing."""
    program = request.program
    size = len(program.ions)
    sites, steps = sabre_layout(program, size, _band(size, tape.head), request.seed)
    plan = plan_of_steps(program, sorted(sites, key=sites.__getitem__), steps, tape.head)
    return placement_of(plan, "sabre", request)


def stock_plan(tape: Tape, method: str, request: Request, start: Placement) -> Plan:
    """Return a stock router's swaps, with the moves of the paper's Algorithm 2."""
    if plan := found_plan(start, method, request):
        return plan
    program, row = request.program, start.row(request.program.ions)
    band = _band(len(row), tape.head)
    routed = stock_routing(method, program, positions(row), len(row), band, request.seed)
    return plan_of_steps(program, row, routed.steps, tape.head)


def _band(size: int, head: int) -> Edges:
    return [(a, b) for a in range(size) for b in range(a + 1, min(a + head, size))]
