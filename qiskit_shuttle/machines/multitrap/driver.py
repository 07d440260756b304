"""The driver of the multi-trap machine: its methods by name, its replay, bound and scene."""

from collections.abc import Sequence
from functools import cached_property, partial

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.multitrap.baselines.layouts import POLICIES, mapper
from qiskit_shuttle.machines.multitrap.baselines.published import qccd_plan
from qiskit_shuttle.machines.multitrap.baselines.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.multitrap.bound import fewest_hops
from qiskit_shuttle.machines.multitrap.emit.emitter import emit
from qiskit_shuttle.machines.multitrap.emit.overlap import overlapped
from qiskit_shuttle.machines.multitrap.emit.swaps import with_fewest_swaps
from qiskit_shuttle.machines.multitrap.geometry import Network, links_of
from qiskit_shuttle.machines.multitrap.machine import MultiTrap
from qiskit_shuttle.machines.multitrap.plan import chains_of
from qiskit_shuttle.machines.multitrap.replay import MultiTrapReplay
from qiskit_shuttle.machines.multitrap.scene import scene_of
from qiskit_shuttle.machines.multitrap.search.candidates import search
from qiskit_shuttle.machines.replay import Replay
from qiskit_shuttle.machines.routing import SEARCH, Methods, Router, Routing, stock_routers
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Detail


class MultiTrapDriver(Driver[MultiTrap]):
    """Drives a multi-trap machine."""

    machine_class = MultiTrap
    backend_name = "MultiTrapBackend"
    cost_name = "hops"
    entanglers = ("rxx",)

    def methods(self) -> Methods:
        """Return the ways to compile for this machine."""
        network = self._network
        mappers = {f"trap_{policy}": partial(mapper, network, policy) for policy in POLICIES}
        routers = {
            SEARCH: self.searching(partial(search, network)),
            "qccd": Router(partial(_published, network), "trap_penalized"),
            **stock_routers(partial(_stock, network)),
        }
        published = [(name, "qccd") for name in mappers]
        compared = [(SEARCH, SEARCH), ("trap_penalized", SEARCH), *published, ("sabre", "sabre")]
        return Methods({**mappers, "sabre": partial(sabre_placement, network)}, routers, compared)

    def rules(self, ops: Sequence[Op], detail: Detail) -> Replay:
        """Return a replay that is to follow a stream for these operations."""
        return MultiTrapReplay(self.machine, ops, detail)

    def lower_bound(self, ops: Sequence[Op]) -> int:
        """Return a number of hops that these operations cannot do without."""
        pairs = [op.qubits for op in ops if op.entangles]
        return fewest_hops(pairs, self.machine.load, self.machine.capacity)

    @property
    def gate_zones(self) -> int:
        """The most operations that can run at once."""
        return self.machine.traps

    def scene(self) -> Scene:
        """Return the traps in a row, and the links between them."""
        return scene_of(self.machine.traps, self.machine.capacity, self._network.links)

    @cached_property
    def _network(self) -> Network:
        machine = self.machine
        links = links_of(machine.topology, machine.traps)
        return Network(machine.traps, machine.load, machine.capacity, links)


def _published(network: Network, request: Request) -> Routing:
    chains = chains_of(request.start, request.program.ions, network)
    return emit(network, qccd_plan(network, request.program, chains), request.start)


def _stock(network: Network, method: str, request: Request) -> Routing:
    plan = with_fewest_swaps(network, [stock_plan(network, method, request)], keep_order=True)
    return emit(network, overlapped(plan), request.start)
