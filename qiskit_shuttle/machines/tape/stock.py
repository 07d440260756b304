"""Stock Qiskit routing on the graph of positions that fit under one head, as plans."""

from typing import TYPE_CHECKING, NamedTuple

from qiskit_shuttle.machines.base import Placement, Request
from qiskit_shuttle.machines.stock import Edges, Routed, sabre_layout, stock_routing
from qiskit_shuttle.machines.tape.linq import plan_of_steps
from qiskit_shuttle.machines.tape.plan import Plan, positions
from qiskit_shuttle.program import Program

if TYPE_CHECKING:
    from qiskit_shuttle.machines.tape.machine import Tape


class _Found(NamedTuple):
    """The routing that came with SABRE's layout, and the program that it is for."""

    program: Program
    routed: Routed


def sabre_placement(tape: "Tape", request: Request) -> Placement:
    """Return the layout of `SabreLayout`."""
    program = request.program
    size = len(program.ions)
    routed = sabre_layout(program, size, _band(size, tape.head), request.seed)
    return Placement.of(routed.sites, program.num_qubits, _Found(program, routed))


def stock_plan(tape: "Tape", method: str, request: Request, start: Placement) -> Plan:
    """Return a stock router's swaps, with the moves of the paper's Algorithm 2."""
    program, row = request.program, start.row(request.program.ions)
    if method == "sabre" and isinstance(start.detail, _Found) and start.detail.program is program:
        routed = start.detail.routed
    else:
        band = _band(len(row), tape.head)
        routed = stock_routing(method, program, positions(row), len(row), band, request.seed)
    return plan_of_steps(program, row, routed.steps, tape.head)


def _band(size: int, head: int) -> Edges:
    return [(a, b) for a in range(size) for b in range(a + 1, min(a + head, size))]
