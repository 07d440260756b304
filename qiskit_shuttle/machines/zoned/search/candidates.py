"""This package's search for the zoned trap."""

from qiskit_shuttle.machines.zoned.baselines.homing import go_home
from qiskit_shuttle.machines.zoned.baselines.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.zoned.baselines.traffic import Traffic
from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.machines.zoned.plan.steps import Plan, chains_of
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.search.workers import run_all


def candidates(machine: ZonedTrap, network: Network, request: Request) -> list[Plan]:
    """Return the plans among which the replay is to choose."""
    tasks = Tasks(request.free, machine)
    start = chains_of(request.placement or sabre_placement(network, request), request.free, network)
    traffic = Traffic(network, tasks, start)
    run_all(lambda _: traffic.serve_all(int, lambda _: None), [None])
    if request.closed:
        go_home(traffic)
    stock = stock_plan(network, "sabre", request, Tasks(request.program, machine))
    return [Plan(tasks, start, traffic.steps, request.closed), stock]
