"""Routing a circuit with loops, one section between their borders at a time.

The section that counts most chooses where the ions are loaded. Every section starts from there, and
every one that a border follows brings them back.
"""

from collections.abc import Callable, Sequence
from itertools import takewhile

from qiskit_shuttle.gates.loops import Section, sections_of
from qiskit_shuttle.gates.op import Flat, Op, ions_of
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.stream.commands import Command, Line

# How often a `while` is taken to turn, to weigh its body against the other sections.
_WHILE_TURNS = 2


def route_sections(
    flat: Flat, ask: Callable[[Flat], Request], route: Callable[[Request], Routing]
) -> Routing:
    """Return the routing of a circuit that has loops.

    Args:
        flat: The circuit.
        ask: Makes the request for a section.
        route: Answers a request, and first chooses its layout if it has none.
    """
    sections = sections_of(flat.ops)
    requests = [ask(Flat(flat.ops[section.span], 0.0)) for section in sections]
    ions = {ion for request in requests for ion in request.free.ions}
    for request in requests:
        request.free.hold(ions)
        request.closed |= request is not requests[-1]
    leader = max(range(len(sections)), key=lambda k: _weight(sections[k], requests[k]))
    loads, led = _after_loads(route(requests[leader]))
    placement = Placement(led.wires, getattr(requests[leader].placement, "detail", None))

    ops: list[Op] = []
    lines: list[Line] = [*loads]
    phase = flat.phase
    for number, (section, request) in enumerate(zip(sections, requests, strict=True)):
        if number == leader:
            part = led
        elif ions_of(request.program.ops):
            request.placement, request.loads = placement, loads
            part = _after_loads(route(request), loads)[1]
        else:
            part = Routing(request.program, led.wires, ())
        lines += [line + len(ops) if isinstance(line, int) else line for line in part.lines]
        ops += part.program.ops
        phase += section.turns * part.program.phase
        if request is not requests[-1]:
            lines.append(len(ops))
            ops.append(flat.ops[section.span.stop])
    return Routing(Program(Flat(ops, phase), led.program.num_qubits), led.wires, lines)


def _weight(section: Section, request: Request) -> tuple[bool, int, int]:
    turns = max(section.turns, _WHILE_TURNS**section.depth)
    needs_ions = bool(ions_of(request.program.ops))
    return needs_ions, turns * len(request.free.pairs), turns * len(request.free.ops)


def _after_loads(
    routing: Routing, expected: Sequence[Command] | None = None
) -> tuple[list[Command], Routing]:
    """Return a routing's `AIC` commands, and the routing without them."""
    lines = list(routing.lines)
    commands = takewhile(lambda line: isinstance(line, tuple) and line[0] == "AIC", lines)
    loads = [line for line in commands if isinstance(line, tuple)]
    if expected is not None and loads != expected:
        raise RuntimeError(f"A section starts from {loads}, but the ions are at {expected}.")
    return loads, routing._replace(lines=lines[len(loads) :])
