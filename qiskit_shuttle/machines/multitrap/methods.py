"""The multi-trap machine's layout and routing methods, by name."""

from functools import lru_cache, partial
from typing import TYPE_CHECKING

from qiskit_shuttle.machines.base import SEARCH, Methods, Request, Router, Routing
from qiskit_shuttle.machines.multitrap.emit import emit
from qiskit_shuttle.machines.multitrap.layouts import POLICIES, mapper
from qiskit_shuttle.machines.multitrap.overlap import overlapped
from qiskit_shuttle.machines.multitrap.plan import chains_of
from qiskit_shuttle.machines.multitrap.published import qccd_plan
from qiskit_shuttle.machines.multitrap.search import search
from qiskit_shuttle.machines.multitrap.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.multitrap.swaps import with_fewest_swaps
from qiskit_shuttle.machines.multitrap.topology import Network, links_of
from qiskit_shuttle.machines.stock import STOCK_ROUTERS

if TYPE_CHECKING:
    from qiskit_shuttle.machines.multitrap.machine import MultiTrap


@lru_cache(maxsize=4)  # each stage of a transpile asks, and a large network takes a while
def methods_for(machine: "MultiTrap") -> Methods:
    """Return the methods, bound to a machine."""
    links = links_of(machine.topology, machine.traps)
    network = Network(machine.traps, machine.load, machine.capacity, links)
    mappers = {f"trap_{policy}": partial(mapper, network, policy) for policy in POLICIES}
    routers = {
        SEARCH: Router(partial(search, network), SEARCH),
        "qccd": Router(partial(_published, network), "trap_penalized"),
        **{name: Router(partial(_stock, network, name), "sabre") for name in STOCK_ROUTERS},
    }
    published = [(name, "qccd") for name in mappers]
    compared = [(SEARCH, SEARCH), ("trap_penalized", SEARCH), *published, ("sabre", "sabre")]
    return Methods({**mappers, "sabre": partial(sabre_placement, network)}, routers, compared)


def _published(network: Network, request: Request) -> Routing:
    chains = chains_of(request.start, request.program.ions, network)
    return emit(network, qccd_plan(network, request.program, chains), request.start)


def _stock(network: Network, method: str, request: Request) -> Routing:
    plan = with_fewest_swaps(network, [stock_plan(network, method, request)], keep_order=True)
    return emit(network, overlapped(plan), request.start)
