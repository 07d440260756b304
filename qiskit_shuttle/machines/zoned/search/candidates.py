"""This package's search for the zoned trap: the plans among which the replay then chooses."""

from contextlib import suppress
from functools import partial

from qiskit_shuttle.machines.zoned.baselines.stock import stock_plan
from qiskit_shuttle.machines.zoned.baselines.traffic import NoWay, check_gate_zones
from qiskit_shuttle.machines.zoned.bound import fewest_shuttles
from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.machines.zoned.plan.steps import Plan, chains_of
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.search.request import Placement, Request

# The work at each effort for each task and each ion, and the most in all, in turns of the kernels'
# loops: for the fewest shuttles and swaps, and for the shortest duration.
_COST_WORK = ((0, 0), (500, 120_000_000), (2_500, 600_000_000), (12_500, 3_000_000_000))
_DURATION_WORK = ((0, 0), (5_000, 300_000_000), (25_000, 1_500_000_000), (125_000, 7_500_000_000))
# The beam's work is also in proportion to this plus the greatest capacity, as long chains give it
# more choices. More ions, or a greater capacity, than these do not make its runs longer.
_SHORT_CHAIN, _MANY_IONS, _LONG_CHAIN = 2, 40, 12
# SABRE can be lucky on a circuit of at most so many blocks. On longer ones it only takes time.
_SABRE_BLOCKS = 60


def candidates(machine: ZonedTrap, network: Network, request: Request) -> list[Plan]:
    """Return good plans for the request's objective, and all those that the cost would get."""
    tasks = Tasks(request.free, machine)
    if not tasks.all:
        placement = request.placement or Placement(range(request.free.num_qubits))
        return [Plan(tasks, chains_of(placement, request.free, network), [], request.closed)]
    check_gate_zones(network, tasks)
    plans = _searched(machine, network, request, tasks)
    if request.effort and 0 < len(request.free.pairs) <= _SABRE_BLOCKS:
        with suppress(NoWay):
            plans.append(stock_plan(network, "sabre", request, Tasks(request.program, machine)))
    return plans


def _searched(machine: ZonedTrap, network: Network, request: Request, tasks: Tasks) -> list[Plan]:
    # These import numba, which the baselines do without.
    from qiskit_shuttle.machines.zoned.search.cost.tournament import Rounds
    from qiskit_shuttle.machines.zoned.search.legs import steps_in
    from qiskit_shuttle.machines.zoned.search.starts import Starts

    program, effort, closed, seed = request.free, request.effort, request.closed, request.seed
    kept = request.placement and chains_of(request.placement, program, network)
    start = kept or Starts(network, tasks)
    count, ions = len(tasks.all), len(program.ions)
    each, most = _COST_WORK[effort]
    enough = 0 if tasks.precedence.commutes else fewest_shuttles(machine.zones, program.ops)
    rounds = Rounds(network, tasks, start, closed, effort, seed)
    choices = _SHORT_CHAIN + min(max(network.capacity), _LONG_CHAIN)
    size = (count + 2 * ions) * min(ions, _MANY_IONS) * choices  # a start is to be found too
    trials = [rounds.best(min(each * size, most), enough)]
    # On a crowded machine, or in zones of one ion, traffic that keeps in order can be cheaper too.
    if request.objective != "cost" or trials[0].was_helped or min(network.capacity) == 1:
        from qiskit_shuttle.machines.zoned.search.duration.instance import Instance
        from qiskit_shuttle.machines.zoned.search.duration.tournament import fastest

        each, most = _DURATION_WORK[effort]
        budget, starts = min(each * count * ions, most), [trials[0].start]
        if isinstance(start, Starts):
            starts += start.spread_out(budget, seed)
        with suppress(NoWay):
            instance_of = partial(Instance, machine, network)
            trials += fastest(instance_of, tasks, closed, starts, budget, seed)
    return [Plan(tasks, trial.start, steps_in(network, trial), closed) for trial in trials]
