"""The driver of the zoned trap: its methods by name, its replay, bound and scene."""

from collections.abc import Sequence
from functools import cached_property, partial

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.completion import best_routing
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.replay import Replay
from qiskit_shuttle.machines.routing import SEARCH, Methods, Router, Routing, stock_routers
from qiskit_shuttle.machines.zoned.baselines.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.zoned.bound import fewest_shuttles
from qiskit_shuttle.machines.zoned.emit import emit
from qiskit_shuttle.machines.zoned.geometry.graph import arcs_of
from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.machines.zoned.plan.steps import Plan
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.replay import ZonedReplay
from qiskit_shuttle.machines.zoned.scene import map_of
from qiskit_shuttle.machines.zoned.search.candidates import candidates
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Detail


class ZonedDriver(Driver[ZonedTrap]):
    """Drives a zoned trap."""

    machine_class = ZonedTrap
    backend_name = "ZonedTrapBackend"
    cost_name = "shuttles + swaps"
    entanglers = ("rzz",)
    closes = True
    first_format = 2

    def methods(self) -> Methods:
        """Return the ways to compile for this machine."""
        routers = {SEARCH: Router(self._search, SEARCH), **stock_routers(self._stock)}
        compared = [(SEARCH, SEARCH), ("sabre", SEARCH), ("sabre", "sabre"), ("trivial", "basic")]
        return Methods({"sabre": partial(sabre_placement, self._network)}, routers, compared)

    def rules(self, ops: Sequence[Op], detail: Detail) -> Replay:
        """Return a replay that is to follow a stream for these operations."""
        return ZonedReplay(self.machine, ops, detail)

    def lower_bound(self, ops: Sequence[Op]) -> int:
        """Return a number of shuttles that these operations cannot do without."""
        return fewest_shuttles(self.machine.zones, ops)

    @property
    def gate_zones(self) -> float:
        """The most operations that can run at once."""
        return sum(zone.gate_capacity > 0 for zone in self.machine.zones)

    def scene(self) -> Scene:
        """Return the zones and the links, laid out in the plane."""
        return map_of(self.machine).scene()

    @cached_property
    def _network(self) -> Network:
        machine = self.machine
        return Network(machine.zones, arcs_of(machine.zones, machine.links, machine.move_time))

    def _search(self, request: Request) -> Routing:
        plans = candidates(self.machine, self._network, request)
        routings = [self._emitted(plan, request) for plan in plans]
        return best_routing(self.rules, request.objective, routings)

    def _stock(self, method: str, request: Request) -> Routing:
        tasks = Tasks(request.program, self.machine)
        return self._emitted(stock_plan(self._network, method, request, tasks), request)

    def _emitted(self, plan: Plan, request: Request) -> Routing:
        return emit(self._network, plan, request.placement, self.machine.measure_alone)
