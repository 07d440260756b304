"""Which forms of some plans are worth writing out, and which of them costs least."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from qiskit_shuttle.machines.segmented.emit.chain import Pricer
from qiskit_shuttle.machines.segmented.emit.closing import close
from qiskit_shuttle.machines.segmented.emit.regrouping import Regrouping
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    home_zone,
    is_tight,
    rotation_span,
)
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan, nearest_first, tidy
from qiskit_shuttle.search.request import Request

# Behind a fence, visits for one-ion operations may happen to make room that later meetings need. A
# plan may then cost this share of its estimate. Less spells out more plans in vain.
_LUCK = 0.97


def cheapest(
    candidates: Sequence[tuple[SegmentedTrap, Plan]],
) -> tuple[SegmentedTrap, Plan, Regrouping]:
    """Return the trap, the native plan and the regrouping of the cheapest, the first of equals.

    To spell out a plan's gates takes long, so that is done only where an estimate leaves it hope.
    """
    pricers = {model: Pricer(model) for model, _ in candidates}

    def hope(model: SegmentedTrap, plan: Plan) -> int:
        if len(candidates) == 1:
            return 0
        cost = pricers[model].cost(plan)
        return int(cost * _LUCK) if len(plan.program.precedence.fence_needs) else cost

    found: dict[tuple[int, int], tuple[SegmentedTrap, Plan, Regrouping]] = {}
    for least, number in sorted((hope(*each), k) for k, each in enumerate(candidates)):
        if found and (least, number) > min(found):
            break
        model, plan = candidates[number]
        plan = in_native_gates(plan)
        regrouping = Regrouping(model, plan)
        found[regrouping.cost, number] = model, plan, regrouping
    return found[min(found)]


def variants(
    trap: SegmentedTrap, plans: Sequence[Plan], request: Request
) -> Iterator[tuple[SegmentedTrap, Plan]]:
    """Yield the plans with the request's ends, each with the traps for which to try it."""
    loads = [params[1] for _, params in request.loads] if request.loads else None
    plans = [plan._replace(closed=request.closed, loads=loads) for plan in plans]
    for plan in _orders(trap, plans, request.placement is not None):
        for model in [trap] if has_zones(trap, plan) else _models(trap, plan):
            yield model, plan


def _orders(trap: SegmentedTrap, plans: Sequence[Plan], keep_row: bool) -> Iterator[Plan]:
    """Yield the plans as they are worth trying.

    One that prescribes its crystals is followed to the letter. Any other is tidied, and its
    meetings are put in an order that travels less.
    """
    for number, plan in enumerate(plans):
        size = len(plan.row)
        if 2 < size <= trap.max_crystal_size and trap.individual_addressing:  # one crystal will do
            blocks = [meeting.block for meeting in plan.meetings if meeting.block >= 0]
            meetings = [Meeting(0, False, block, size) for block in blocks]
            yield plan._replace(meetings=meetings, crystals=range(size - 1))
        elif plan.crystals is not None:
            yield close(plan, rotation_span(trap), keep_row=True) if plan.closed else plan
        else:
            if plan.closed:
                plan = close(plan, rotation_span(trap), keep_row=keep_row)
            elif trap.max_crystal_size == 2 or _largest_meeting(plan) == 2:
                plan = tidy(plan, keep_row=keep_row)
            if has_zones(trap, plan):
                yield plan
                continue
            # In a tight trap the order of the meetings decides how often room must be made. The
            # search has counted that, so of its plans only the first is worth another order.
            tight = [is_tight(model, size) for model in _models(trap, plan)]
            if not (number and all(tight) and plan.counts_room):
                yield nearest_first(plan)
            if any(tight):
                yield plan


def _models(trap: SegmentedTrap, plan: Plan) -> Iterator[SegmentedTrap]:
    """Yield the trap, and before it the simpler ones that can do the plan, until one is roomy."""
    ions, needed = len(plan.row), trap.max_crystal_size
    if needed > 2 and plan.crystals is None:
        needed = max([_largest_meeting(plan), *Counter(plan.loads).values()])
    for zones in dict.fromkeys([(home_zone(trap),), trap.liz]):
        for size in dict.fromkeys([needed, trap.max_crystal_size]):
            same = (zones, size) == (trap.liz, trap.max_crystal_size)
            model = trap if same else replace(trap, liz=zones, max_crystal_size=size)
            # Crystals that were loaded for another model may leave a tight one no move.
            if same or (ions <= model.max_ions and not (plan.loads and is_tight(model, ions))):
                yield model
                if not is_tight(model, ions):
                    return


def has_zones(trap: SegmentedTrap, plan: Plan) -> bool:
    """Whether the search has shared a plan's meetings out among several zones."""
    return len(trap.liz) > 1 and any(meeting.zone >= 0 for meeting in plan.meetings)


def _largest_meeting(plan: Plan) -> int:
    return max((meeting.size for meeting in plan.meetings), default=2)


def in_native_gates(plan: Plan) -> Plan:
    """Return the plan for the native program that has its blocks in the plan's order."""
    order = [meeting.block for meeting in plan.meetings if meeting.block >= 0]
    numbers = count()
    meetings = [m._replace(block=next(numbers)) if m.block >= 0 else m for m in plan.meetings]
    return plan._replace(program=plan.program.in_order(order), meetings=meetings)
