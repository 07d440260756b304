"""The driver of the segmented trap: its methods by name, its replay, bound and scene."""

from collections.abc import Callable, Sequence
from functools import partial

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.replay import Replay
from qiskit_shuttle.machines.routing import SEARCH, Methods, Router, Routing, stock_routers
from qiskit_shuttle.machines.segmented.baselines import layouts
from qiskit_shuttle.machines.segmented.baselines.published import shuttling_sequence
from qiskit_shuttle.machines.segmented.baselines.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.segmented.bound import lower_bound
from qiskit_shuttle.machines.segmented.emit.emitter import emit
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap, rotation_span
from qiskit_shuttle.machines.segmented.plan import Plan
from qiskit_shuttle.machines.segmented.replay.rules import (
    replay_of,
)
from qiskit_shuttle.machines.segmented.scene import scene_of
from qiskit_shuttle.machines.segmented.search.candidates import search
from qiskit_shuttle.machines.segmented.search.fixed_order import fixed_order_plan
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Detail

Planner = Callable[[SegmentedTrap, Request], list[Plan]]


class SegmentedDriver(Driver[SegmentedTrap]):
    """Drives a segmented trap."""

    machine_class = SegmentedTrap
    backend_name = "SegmentedTrapBackend"
    cost_name = "splits + merges"
    entanglers = ("rzz",)
    closes = True

    def methods(self) -> Methods:
        """Return the ways to compile for this trap."""
        trap = self.machine
        routers = {
            SEARCH: Router(partial(_route, trap, search), SEARCH),
            "durandau": Router(partial(_route, trap, _published), "ipo"),
            **stock_routers(partial(_stock, trap)),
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
        return Methods({**orderings, "sabre": sabre_placement}, routers, compared)

    def rules(self, ops: Sequence[Op], detail: Detail) -> Replay:
        """Return a replay that is to follow a stream for these operations."""
        return replay_of(self.machine, ops, detail)

    def lower_bound(self, ops: Sequence[Op]) -> int:
        """Return a number of splits and merges that these operations cannot do without."""
        return lower_bound(self.machine, ops)

    @property
    def gate_zones(self) -> int:
        """The most operations that can run at once."""
        return len(self.machine.liz)

    @property
    def zone_time_per_cost(self) -> float:
        """The seconds of a split or a merge, if they need a zone."""
        trap = self.machine
        return 0.0 if trap.split_outside_liz else min(trap.split_time, trap.merge_time)

    def scene(self) -> Scene:
        """Return what a drawing shows of the machine itself."""
        return scene_of(self.machine)


def _route(trap: SegmentedTrap, planner: Planner, request: Request) -> Routing:
    if rotation_span(trap) < 2:
        return emit(trap, [fixed_order_plan(trap, request)], request)
    plans = planner(trap, request)
    if planner is not search or request.objective == "cost" or not request.free.pairs:
        return emit(trap, plans, request)
    from qiskit_shuttle.machines.segmented.search.rivals import rival_plans  # which loads numba

    return emit(trap, plans, request, rival_plans(trap, request, plans[0].row))


def _published(trap: SegmentedTrap, request: Request) -> list[Plan]:
    return [shuttling_sequence(trap, request.program, request.start)]


def _stock(trap: SegmentedTrap, method: str, request: Request) -> Routing:
    def planner(_: SegmentedTrap, request: Request) -> list[Plan]:
        return [stock_plan(method, request.program, request.start, request.seed)]

    return _route(trap, planner, request)
