"""Stock Qiskit routing on the graph of positions that fit under one head, as plans."""

from qiskit_shuttle.machines.tape.baselines.published import plan_of_steps
from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.machines.tape.plan import Plan
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.search.stock import Graph, band, sabre_layout, stock_routing


def sabre_placement(tape: Tape, request: Request) -> Placement:
    """Return SABRE's layout."""
    return sabre_layout(request.program, _graph(tape, request), request.seed)


def stock_plan(tape: Tape, method: str, request: Request) -> Plan:
    """Return a stock router's swaps, with the moves of the paper's Algorithm 2."""
    program = request.program
    routed = stock_routing(method, program, request.placement, _graph(tape, request), request.seed)
    return plan_of_steps(program, routed.row, routed.steps, tape.head)


def _graph(tape: Tape, request: Request) -> Graph:
    return band(len(request.program.ions), tape.head - 1)
