"""The driver of the tape: its methods by name, its replay, bound and scene."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from math import ceil

from qiskit_shuttle.gates.op import SILENT, Op
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.graphs import distinct_pairs, largest_group
from qiskit_shuttle.machines.routing import (
    SEARCH,
    Found,
    Methods,
    Placement,
    Request,
    Router,
    Routing,
)
from qiskit_shuttle.machines.stock import stock_routers
from qiskit_shuttle.machines.tape.emit import emit
from qiskit_shuttle.machines.tape.linq import linq_plan
from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.machines.tape.physics import gate_errors, gate_time
from qiskit_shuttle.machines.tape.replay import TapeReplay
from qiskit_shuttle.machines.tape.stock import sabre_placement, stock_plan
from qiskit_shuttle.schedule.trace import Scene, Shape, Trace


class TapeDriver(Driver[Tape]):
    """Drives a tape."""

    machine_class = Tape
    backend_name = "TapeBackend"
    cost_name = "tape moves"
    entanglers = ("rxx",)

    def methods(self) -> Methods:
        """Return the ways to compile for this tape."""
        tape = self.machine
        layouts = {"linq": partial(_linq_layout, tape), "sabre": partial(sabre_placement, tape)}
        routers = {
            SEARCH: Router(partial(_search, tape), SEARCH),
            "linq": Router(partial(_linq, tape), "linq"),
            **stock_routers(partial(_stock, tape)),
        }
        return Methods(layouts, routers, [(name, name) for name in (SEARCH, "linq", "sabre")])

    def replay(self, commands: str, ops: Sequence[Op], *, track: bool = False) -> Trace:
        """Follow a stream by the tape's rules, and raise `ShuttleError` where it breaks one."""
        return TapeReplay(self.machine, ops, track).run(commands)

    def lower_bound(self, ops: Sequence[Op]) -> int:
        """Return a number of moves that these operations cannot do without.

        At one stop an ion meets at most head − 1 others, which says how often each must come
        under the head. And the stops that join a connected group of ions must overlap.
        """
        ions = {qubit for op in ops if op.name not in SILENT for qubit in op.qubits}
        pairs, head = distinct_pairs(op.qubits for op in ops if op.entangles), self.machine.head
        partners = Counter(ion for pair in pairs for ion in pair)
        visits = sum(max(1, ceil(partners[ion] / (head - 1))) for ion in ions)
        return max(1, ceil(visits / head), ceil((largest_group(pairs) - 1) / (head - 1))) - 1

    def best_entangler(self) -> tuple[float, float]:
        """Return the seconds and the error of an `rxx` on two neighbours, before any move."""
        return gate_time(self.machine, 1), gate_errors(self.machine, 1, 0)[0]

    def scene(self) -> Scene:
        """Return the head, and the stretch of trap through which the tape slides."""
        shapes = [
            Shape("zone" if 0 <= place < self.machine.head else "site", place, 0, label=str(place))
            for place in range(self.machine.head - self.machine.length, self.machine.length)
        ]
        return Scene(shapes, "position under the head", 0.9, {"SWAP": "swap"})


def _search(tape: Tape, request: Request) -> Routing:
    from qiskit_shuttle.machines.tape.search import search  # loads numba

    return emit(search(tape, request), request.placement)


def _linq_layout(tape: Tape, request: Request) -> Placement:
    program, plan = request.program, linq_plan(tape, request, None)
    return Placement.in_a_row(plan.row, program.num_qubits, Found("linq", program, plan))


def _linq(tape: Tape, request: Request) -> Routing:
    start = request.start
    return emit(start.found_by("linq", request.program) or linq_plan(tape, request, start), start)


def _stock(tape: Tape, method: str, request: Request) -> Routing:
    return emit(stock_plan(tape, method, request), request.start)
