"""The baseline router, after QCCDSim (Murali et al., ISCA 2020), on which the paper builds."""

from qiskit_shuttle.machines.multitrap.baselines.traffic import Traffic
from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Chains, Plan
from qiskit_shuttle.program import Program


def qccd_plan(network: Network, program: Program, chains: Chains) -> Plan:
    """Take the gates as written, and move the ion whose destination has more free room.

    In a tie the gate's first ion moves. A full trap on its way first passes the ion at its end on
    towards the nearest free place (assumed).
    """
    traffic = Traffic(network, chains)
    for block, (a, b) in enumerate(program.pairs):
        traffic.meet((a, b), max(traffic.trap_of[b], traffic.trap_of[a], key=traffic.room))
        traffic.steps.append(block)
    return Plan(program, chains, traffic.steps)
