"""The emitter: from any router's plan to commands."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from qiskit_shuttle.machines.completion import best_of, best_routing, rehearsed
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.machines.segmented.emit.dispatch import Policy, dispatch
from qiskit_shuttle.machines.segmented.emit.regrouping import Regrouping
from qiskit_shuttle.machines.segmented.emit.tasks import longest_chain
from qiskit_shuttle.machines.segmented.emit.transport import transport
from qiskit_shuttle.machines.segmented.emit.variants import (
    cheapest,
    has_zones,
    in_native_gates,
    variants,
)
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    has_several_sites,
)
from qiskit_shuttle.machines.segmented.plan import Plan
from qiskit_shuttle.machines.segmented.replay.rules import replay_of
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.stream.commands import Line


def emit(
    trap: SegmentedTrap, plans: Sequence[Plan], request: Request, rivals: Sequence[Plan] = ()
) -> Routing:
    """Return the commands of the plan that costs least on this trap, the first among equals.

    A trap can do all that a simpler one can. So each plan is also tried as it would be with one
    zone or with smaller crystals. Of the ways to carry the cheapest out, and the `rivals`, the best
    for the objective is kept.
    """
    rules, objective = partial(replay_of, trap), request.objective
    routings: list[Routing] = []
    for model, variant in variants(trap, rivals, request):
        plan = in_native_gates(variant)
        routings += _routings(trap, request, model, plan, Regrouping(model, plan))
    model, plan, regrouping = cheapest(list(variants(trap, plans, request)))
    cheap = _routings(trap, request, model, plan, regrouping)
    if routings:
        rival = best_of(objective, rehearsed(rules, routings))
        # To dispatch takes long, and is spared if the plan's longest chain of tasks is too long.
        is_hopeless = (
            objective == "duration"
            and has_several_sites(trap)
            and longest_chain(trap, regrouping, plan.program.ops) > rival.totals.duration
        )
        others = () if is_hopeless else rehearsed(rules, cheap)
        best = best_of(objective, chain(others, [rival])).routing
    else:
        best = best_routing(rules, objective, cheap)
    return best._replace(proven_bound=max(plan.proven_bound for plan in plans))


def _routings(
    trap: SegmentedTrap, request: Request, model: SegmentedTrap, plan: Plan, regrouping: Regrouping
) -> Iterator[Routing]:
    """Yield the ways to carry out a native plan."""
    wires = (request.placement or Placement.in_a_row(plan.row, plan.program.num_qubits)).wires
    ions = [wires[ion] for ion in plan.row]
    if has_several_sites(trap):
        for lines in _streams(trap, model, plan, regrouping, ions, request.objective):
            yield Routing(plan.program, wires, lines)
    else:
        yield Routing(plan.program, wires, transport(trap, trap.liz[0], regrouping, ions))


def _streams(
    trap: SegmentedTrap,
    model: SegmentedTrap,
    plan: Plan,
    regrouping: Regrouping,
    ions: list[int],
    objective: str,
) -> Iterator[list[Line]]:
    """Yield the commands with all of the trap's abilities, and with fewer of them."""
    ops = plan.program.ops
    if objective != "cost":
        yield dispatch(trap, Policy(trap, as_planned=True), regrouping, ions, ops)
    if has_zones(trap, plan):
        if trap.split_outside_liz or trap.rotate_outside_liz:
            yield dispatch(trap, Policy(trap), regrouping, ions, ops)
        return
    if len(model.liz) == 1:
        yield list(transport(trap, model.liz[0], regrouping, ions))
    fewer = [
        replace(trap, liz=model.liz),
        replace(trap, split_outside_liz=False),
        replace(trap, rotate_outside_liz=False),
        replace(trap, parallel_rotations=False),
    ]
    for used in dict.fromkeys([trap, *fewer]):
        if has_several_sites(used):
            yield dispatch(trap, Policy(used), regrouping, ions, ops)
    in_order = Policy(replace(trap, split_outside_liz=False), in_order=True)
    if len(trap.liz) > 1:
        yield dispatch(trap, in_order, regrouping, ions, ops)
    if trap.rotate_outside_liz:
        yield dispatch(trap, in_order, Regrouping(model, plan, lingers=True), ions, ops)
