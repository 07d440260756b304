"""The driver of the segmented trap: its methods by name, its replay, bound and scene."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.heating import chain_errors
from qiskit_shuttle.machines.routing import SEARCH, Methods, Placement, Request, Router, Routing
from qiskit_shuttle.machines.segmented import layouts
from qiskit_shuttle.machines.segmented.bound import lower_bound
from qiskit_shuttle.machines.segmented.choreography import is_tight
from qiskit_shuttle.machines.segmented.emit import emit
from qiskit_shuttle.machines.segmented.fixed_order import fixed_order_plan
from qiskit_shuttle.machines.segmented.geometry import (
    gate_span,
    home_zone,
    rotation_span,
)
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap
from qiskit_shuttle.machines.segmented.plan import Plan
from qiskit_shuttle.machines.segmented.published import shuttling_sequence
from qiskit_shuttle.machines.segmented.replay import (
    DRAWN_WIDTH,
    replay,
)
from qiskit_shuttle.machines.segmented.search import find_plans
from qiskit_shuttle.machines.segmented.stock import sabre_plan, stock_plan
from qiskit_shuttle.machines.stock import STOCK_ROUTERS
from qiskit_shuttle.schedule.trace import Scene, Shape, Trace

Planner = Callable[[SegmentedTrap, Request], list[Plan]]


class SegmentedDriver(Driver[SegmentedTrap]):
    """Drives a segmented trap."""

    machine_class = SegmentedTrap
    backend_name = "SegmentedTrapBackend"
    cost_name = "splits + merges"
    entanglers = ("rzz",)

    def methods(self) -> Methods:
        """Return the ways to compile for this trap."""
        trap = self.machine

        def router(planner: Planner, layout: str) -> Router:
            return Router(partial(_route, trap, planner), layout)

        routers = {
            SEARCH: router(_searched, SEARCH),
            "durandau": router(_published, "ipo"),
            **{name: router(partial(_stock, name), "sabre") for name in STOCK_ROUTERS},
        }
        orderings = {
            "ipo": layouts.order_pairwise,
            "oai": layouts.order_as_is,
            "oir": layouts.order_randomly,
        }
        published = [(name, "durandau") for name in orderings]
        compared = [(SEARCH, SEARCH), ("ipo", SEARCH), *published, ("sabre", "sabre")]
        if rotation_span(trap) < 2:  # there is nothing to route, and the other layouts seldom work
            compared = compared[:1]
        return Methods({**orderings, "sabre": _sabre_layout}, routers, compared)

    def replay(self, commands: str, ops: Sequence[Op], *, track: bool = False) -> Trace:
        """Follow a stream by the trap's rules, and raise `ShuttleError` where it breaks one."""
        return replay(self.machine, commands, ops, track)

    def lower_bound(self, ops: Sequence[Op]) -> int:
        """Return a number of splits and merges that these operations cannot do without."""
        return lower_bound(self.machine, ops)

    def best_entangler(self) -> tuple[float, float]:
        """Return the seconds and the error of an `rzz` in a crystal at rest."""
        seconds = self.machine.two_qubit_time
        return seconds, chain_errors(self.machine, seconds)[0]

    def scene(self) -> Scene:
        """Return the row of segments."""
        shapes = [
            Shape("zone" if segment in self.machine.liz else "site", segment, 0, label=str(segment))
            for segment in range(1, self.machine.segments + 1)
        ]
        marks = {"S": "split", "M": "merge", "RC": "rotation"}
        return Scene(shapes, "segment", DRAWN_WIDTH / self.machine.max_crystal_size, marks)


def _route(trap: SegmentedTrap, planner: Planner, request: Request) -> Routing:
    rotates = rotation_span(trap) >= 2
    plans = planner(trap, request) if rotates else [fixed_order_plan(trap, request)]
    return emit(trap, plans, request.placement)


def _searched(trap: SegmentedTrap, request: Request) -> list[Plan]:
    """Search for meetings of two ions in one zone, and then for those of more ions."""
    ions = len(request.free.ions)
    plain = replace(trap, liz=(home_zone(trap),), max_crystal_size=2, individual_addressing=True)
    if ions > plain.max_ions or is_tight(plain, ions) != is_tight(trap, ions):
        plain = trap.with_room_for(ions)
    plans = find_plans(plain, request)
    if trap.max_crystal_size > 2 or (plain != trap and is_tight(plain, ions)):
        plans = [plan._replace(proven_bound=0) for plan in plans]  # this trap has other ways
    if 2 < gate_span(trap) < ions and request.free.pairs:
        from qiskit_shuttle.machines.segmented.search.crystal_beam import crystal_plans

        return [*plans, *crystal_plans(trap, request, plans[0].row)]
    return plans


def _published(trap: SegmentedTrap, request: Request) -> list[Plan]:
    return [shuttling_sequence(trap, request.program, request.start)]


def _stock(method: str, trap: SegmentedTrap, request: Request) -> list[Plan]:
    return [stock_plan(method, request)]


def _sabre_layout(request: Request) -> Placement:
    plan = sabre_plan(request.program, request.seed)
    return Placement.in_a_row(plan.row, request.program.num_qubits, plan)
