"""The emitter: from any router's plan to commands."""

from collections.abc import Sequence
from itertools import count
from typing import TYPE_CHECKING

from qiskit_shuttle.machines.base import Placement, Routing
from qiskit_shuttle.machines.segmented.choreography import Choreography, is_tight
from qiskit_shuttle.machines.segmented.plan import Plan, nearest_first, tidy
from qiskit_shuttle.machines.segmented.transport import transport

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap


def emit(trap: "SegmentedTrap", plans: Sequence[Plan], kept: Placement | None) -> Routing:
    """Return the commands of the plan that costs least on this trap, the first among equals.

    A plan that prescribes its crystals is followed to the letter. Any other is tidied, and its
    meetings are put in an order that travels less.
    """
    variants = []
    for plan in plans:
        if plan.crystals is None:
            plan = tidy(plan, keep_row=kept is not None)
            variants.append(nearest_first(plan))
        # In a tight trap the order of the meetings decides how often room must be made.
        if plan.crystals is not None or is_tight(trap, len(plan.row)):
            variants.append(plan)
    staged = ((plan, Choreography(trap, plan)) for plan in map(_in_native_gates, variants))
    plan, dance = min(staged, key=lambda candidate: candidate[1].cost)
    wires = (kept or Placement.in_a_row(plan.row, plan.program.num_qubits)).wires
    return Routing(plan.program, wires, transport(trap, dance, [wires[ion] for ion in plan.row]))


def _in_native_gates(plan: Plan) -> Plan:
    """Return the plan for the native program that has its blocks in the plan's order."""
    order = [meeting.block for meeting in plan.meetings if meeting.block >= 0]
    numbers = count()
    meetings = [m._replace(block=next(numbers)) if m.block >= 0 else m for m in plan.meetings]
    return plan._replace(program=plan.program.in_order(order), meetings=meetings)
