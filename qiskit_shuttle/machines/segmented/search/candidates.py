"""Gathering the plans from which the emitter chooses: the beams', the baselines', the exact one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from qiskit_shuttle.machines.segmented.baselines import layouts
from qiskit_shuttle.machines.segmented.baselines.published import shuttling_sequence
from qiskit_shuttle.machines.segmented.baselines.stock import stock_plan
from qiskit_shuttle.machines.segmented.bound import lower_bound
from qiskit_shuttle.machines.segmented.emit.closing import close
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    gate_span,
    home_room,
    home_zone,
    is_tight,
)
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan, count_cost, tidy
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.search.rows import likely_rows, places

# How many of the tournament's best plans are looked at more closely.
_FINALISTS = 4
# The baselines' own plans compete wherever they can come close: up to this many blocks, and up to
# ten times as many at a circuit fit this low. Elsewhere SABRE would only double the time.
_SMALL = 300
_CLOSE_FIT = 2.5
# For each effort, the most ions and states of an exact search. A kept layout doubles the ions.
_EXACT = ((0, 0), (0, 0), (6, 200_000), (8, 8_000_000))


class _Priced(NamedTuple):
    """A plan, and what the emitter will make of it with unlimited room."""

    cost: int
    plan: Plan


def search(trap: SegmentedTrap, request: Request) -> list[Plan]:
    """Search for meetings of two ions in one zone, and then for those of more ions."""
    ions = len(request.free.ions)
    plain = replace(
        trap,
        liz=(home_zone(trap),),
        max_crystal_size=2,
        individual_addressing=True,
        measure_alone=False,
    )
    if ions > plain.max_ions or is_tight(plain, ions) != is_tight(trap, ions):
        plain = trap.with_room_for(ions)
    plans = _pair_plans(plain, request)
    if trap.max_crystal_size > 2 or (plain != trap and is_tight(plain, ions)):
        plans = [plan._replace(proven_bound=0) for plan in plans]  # this trap has other ways
    if 2 < gate_span(trap) < ions and request.free.pairs:
        from qiskit_shuttle.machines.segmented.search.crystal_beam import crystal_plans

        return [*plans, *crystal_plans(trap, request, plans[0].row)]
    return plans


def _pair_plans(trap: SegmentedTrap, request: Request) -> list[Plan]:
    """Return the best plans of two-ion meetings, for the emitter to choose from.

    They choose the layout too, unless the request has one.
    """
    program, kept = request.free, request.placement
    rows = [kept.row(program.ions)] if kept else likely_rows(program.ions, program.pairs)
    tight = is_tight(trap, len(program.ions))
    # Without commutation, a plan that needs no meetings but the blocks' own is the best.
    in_sequence = not program.precedence.commutes
    if not program.pairs or (in_sequence and not tight):
        for row in rows:
            rank = places(row)
            if all(abs(rank[a] - rank[b]) == 1 for a, b in program.pairs):
                gaps = [min(rank[a], rank[b]) for a, b in program.pairs]
                return [Plan(program, row, [Meeting(g, False, k) for k, g in enumerate(gaps)])]
    enough = lower_bound(trap, program.ops) if in_sequence else 0
    found, bound = _beam_plans(request, rows, home_room(trap) if tight else (0, 0), enough)
    least, blocks = min(cost for cost, _ in found), len(program.pairs)
    if tight or least > max(enough, bound):
        close = blocks <= _SMALL or (least <= _CLOSE_FIT * blocks and blocks <= 10 * _SMALL)
        baselines = _baseline_plans(trap, request, tight or close, close and request.effort > 0)
        found += [_priced(plan, request) for plan in baselines]
    if not tight:
        found = [min(found, key=lambda priced: priced.cost)]
    return [plan._replace(proven_bound=bound) for _, plan in found]


def _beam_plans(
    request: Request, rows: Sequence[Sequence[int]], room: tuple[int, int], enough: int
) -> tuple[list[_Priced], int]:
    """Return the beams' best plans, and a cost that is proven for all layouts, or else 0."""
    # These load numba, which takes longer than the simplest circuits do.
    from qiskit_shuttle.machines.segmented.search.instance import Aim
    from qiskit_shuttle.machines.segmented.search.meeting_beam import exact_search
    from qiskit_shuttle.machines.segmented.search.tournament import ROOMY, TIGHT, Rounds

    program, loose = request.free, request.placement is None
    ions, blocks = program.ions, len(program.pairs)
    rounds = Rounds(request, room, [Aim(request.closed)] * 2)
    field = rounds.play(rows, TIGHT if any(room) else ROOMY, request.effort, enough)
    finalists = field[: _FINALISTS if blocks <= _SMALL else 1]
    if any(room):  # the emitter makes room going forwards, so those runs have counted it best
        forward = [entrant for entrant in field[1:] if not entrant.backwards]
        finalists = [field[0], *forward[: len(finalists)]]
    plans = [_priced(rounds.plan(*entrant.unfold()), request) for entrant in finalists]
    least = min(cost for cost, _ in plans)
    most_ions, states = _EXACT[0 if request.closed else request.effort]
    width = states // (least // 2 + blocks + 32)
    if least <= enough or width < 1000 or len(ions) > (most_ions if loose else 2 * most_ions):
        return plans, 0
    start = None if loose else rounds.numbered(rows[0])
    better, complete = exact_search(rounds.instances[0], start, least, width)
    if better:
        plans.insert(0, _priced(rounds.plan(*better.unfold()), request))
    return plans, (better.cost if better else least) if complete and loose else 0


def _baseline_plans(
    trap: SegmentedTrap, request: Request, published: bool, stock: bool
) -> Iterator[Plan]:
    program, kept, seed = request.free, request.placement, request.seed
    if stock:
        yield stock_plan("sabre", program, kept, seed)
    if published:
        orderings = (layouts.order_as_is, layouts.order_pairwise)
        for start in [kept] if kept else [ordering(request) for ordering in orderings]:
            yield shuttling_sequence(trap, program, start)


def _priced(plan: Plan, request: Request) -> _Priced:
    if request.closed:
        return _Priced(count_cost(close(plan, 2, keep_row=request.placement is not None)), plan)
    if plan.crystals is not None:
        return _Priced(count_cost(plan), plan)
    return _Priced(count_cost(tidy(plan, keep_row=request.placement is not None)), plan)
