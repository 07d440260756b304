"""The driver of the tape: its methods by name, its replay, bound and scene."""

from collections.abc import Iterator, Sequence
from functools import partial

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.replay import Replay
from qiskit_shuttle.machines.routing import SEARCH, Methods, Router, Routing, stock_routers
from qiskit_shuttle.machines.tape.baselines.published import linq_plan
from qiskit_shuttle.machines.tape.baselines.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.tape.bound import lower_bound
from qiskit_shuttle.machines.tape.emit import emit
from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.machines.tape.replay import TapeReplay
from qiskit_shuttle.machines.tape.scene import scene_of
from qiskit_shuttle.search.request import Found, Placement, Request
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Detail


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
            SEARCH: self.searching(partial(_search, tape)),
            "linq": Router(partial(_linq, tape), "linq"),
            **stock_routers(partial(_stock, tape)),
        }
        return Methods(layouts, routers, [(name, name) for name in (SEARCH, "linq", "sabre")])

    def rules(self, ops: Sequence[Op], detail: Detail) -> Replay:
        """Return a replay that is to follow a stream for these operations."""
        return TapeReplay(self.machine, ops, detail)

    def lower_bound(self, ops: Sequence[Op]) -> float:
        """Return a cost that these operations cannot do without."""
        return lower_bound(self.machine, ops)

    def scene(self) -> Scene:
        """Return what a drawing shows of the machine itself."""
        return scene_of(self.machine)


def _search(tape: Tape, request: Request) -> Iterator[Routing]:
    from qiskit_shuttle.machines.tape.search.candidates import search  # loads numba

    return (emit(plan, request.placement) for plan in search(tape, request))


def _linq_layout(tape: Tape, request: Request) -> Placement:
    program, plan = request.program, linq_plan(tape, request, None)
    return Placement.in_a_row(plan.row, program.num_qubits, Found("linq", program, plan))


def _linq(tape: Tape, request: Request) -> Routing:
    start = request.start
    return emit(start.found_by("linq", request.program) or linq_plan(tape, request, start), start)


def _stock(tape: Tape, method: str, request: Request) -> Routing:
    return emit(stock_plan(tape, method, request), request.start)
