"""This package's search for the multi-trap machine: the fewest hops, then the fewest `SWAP`s."""

from collections.abc import Iterator

from qiskit_shuttle.machines.multitrap.baselines.layouts import POLICIES, mapper
from qiskit_shuttle.machines.multitrap.baselines.published import qccd_plan
from qiskit_shuttle.machines.multitrap.baselines.stock import stock_plan
from qiskit_shuttle.machines.multitrap.bound import fewest_hops
from qiskit_shuttle.machines.multitrap.emit.chain_order import with_short_gates
from qiskit_shuttle.machines.multitrap.emit.emitter import emit
from qiskit_shuttle.machines.multitrap.emit.overlap import overlapped
from qiskit_shuttle.machines.multitrap.emit.swaps import with_fewest_swaps
from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Chains, Plan, chains_of, no_room
from qiskit_shuttle.machines.multitrap.search.packing import pack
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.search.request import Request

# The work at each effort, in turns of the kernel's loops. A circuit gets less in proportion if its
# blocks, times its ions up to `_MANY_IONS`, fall short of `_FULL_SIZE`.
_WORK = (20_000_000, 100_000_000, 500_000_000, 2_500_000_000)
_FULL_SIZE, _MANY_IONS = 14_000, 32
# SABRE can be lucky on a circuit of at most so many blocks. On longer ones it only takes time.
_SABRE_BLOCKS = 150
# The ways to pack a completely full machine that are followed before it is refused.
_PACKING_WIDTH = 2000


def search(network: Network, request: Request) -> Iterator[Routing]:
    """Choose the hops, and the layout too unless the request has one. Then yield the runners-up."""
    kept = request.placement
    plans = [] if kept else _without_hops(network, request)
    if not plans:
        plans = _baselines(network, request)
        plans = _searched(network, request, plans) + plans
    least = min(plan.hops for plan in plans)
    if request.objective == "cost":  # no runner-up is asked for, and theirs is a whole program
        plans = [plan for plan in plans if plan.hops == least]
        request.forget_program()
    if kept:
        chains = chains_of(kept, request.free.ions, network)
        plans = [plan._replace(chains=chains) for plan in plans]
    for choice in [plan for plan in plans if plan.hops == least], *([plan] for plan in plans):
        plan = overlapped(with_fewest_swaps(network, choice, keep_order=kept is not None))
        yield emit(network, plan if kept else with_short_gates(network, plan), kept)


def _without_hops(network: Network, request: Request) -> list[Plan]:
    """Return a plan in which each connected group of ions has a trap, if one is found."""
    program = request.free
    full = len(program.ions) == network.traps * network.capacity
    seats = network.seats(program.num_qubits)
    chains = pack(program.ions, program.pairs, seats, _PACKING_WIDTH if full else 1)
    if chains is None and full:
        raise no_room(network)
    return [] if chains is None else [Plan(program, chains, list(range(len(program.pairs))))]


def _baselines(network: Network, request: Request) -> list[Plan]:
    """Return the plans of the published and stock methods, so that the search never does worse."""
    program, kept = request.program, request.placement
    placements = [kept] if kept else [mapper(network, policy, request) for policy in POLICIES]
    starts: list[Chains] = []
    for placement in placements:
        if (chains := chains_of(placement, program.ions, network)) not in starts:
            starts.append(chains)
    plans = [qccd_plan(network, program, chains) for chains in starts]
    if len(program.pairs) <= _SABRE_BLOCKS and all(plan.hops for plan in plans):
        plans.append(stock_plan(network, "sabre", request))
    return sorted(plans, key=lambda plan: plan.hops)


def _searched(network: Network, request: Request, baselines: list[Plan]) -> list[Plan]:
    """Return the beam's best plans, unless a baseline has no hop to spare."""
    program = request.free
    enough = fewest_hops(program.pairs, network.load, network.capacity)
    if baselines[0].hops <= enough:
        return []
    from qiskit_shuttle.machines.multitrap.search.tournament import Rounds

    size = min(len(program.pairs) * min(len(program.ions), _MANY_IONS), _FULL_SIZE)
    keep = request.placement is not None
    rounds = Rounds(network, program, baselines[0].chains, keep, request.seed)
    return rounds.plans(_WORK[request.effort] * size // _FULL_SIZE, enough)
