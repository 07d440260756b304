"""This package's search for the tape: from a request to the best plan."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from random import Random

import numpy as np

from qiskit_shuttle.collector import LONG
from qiskit_shuttle.machines.tape.baselines.published import linq_plan
from qiskit_shuttle.machines.tape.baselines.stock import stock_plan
from qiskit_shuttle.machines.tape.emit import Rank, rank
from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.machines.tape.plan import Plan
from qiskit_shuttle.machines.tape.search.annealing import anneal
from qiskit_shuttle.machines.tape.search.beam import Instance
from qiskit_shuttle.machines.tape.search.rates import linear_rates
from qiskit_shuttle.machines.tape.search.route import Route, plan_of_route, route_of_plan
from qiskit_shuttle.machines.tape.search.tasks import Tasks
from qiskit_shuttle.machines.tape.search.tournament import Rounds
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.search.rows import likely_rows, places
from qiskit_shuttle.search.workers import run_all

# By effort: the beam's work, and the anneal's tries, for each task on `_FULL_IONS` or more.
_WORK = (15_000, 60_000, 180_000, 900_000)
_TRIES = (200, 500, 1_500, 6_000)
_FULL_IONS = 24
# Tasks beyond so many get an eighth of the work, so that long circuits still compile soon.
_FULL_TASKS = 1200
# The published and the stock method compete too, up to so many blocks × ions × head. They come
# closest on a tape of many head lengths, where swaps cost more than moves, so there they may take
# longer.
_RIVAL_SIZE, _LONG_TAPE_RIVAL_SIZE, _LONG_TAPE = 320_000, 1_500_000, 4.5

_Recipe = Callable[[], Plan]


def search(tape: Tape, request: Request) -> Iterator[Plan]:
    """Choose swaps and stops together, and the layout if it is open. The best plan comes first."""
    free = request.free
    tasks = Tasks(free)
    if not tasks.blocks:
        yield Plan(request.program, [], [])
        return
    share, rates = _share(tasks, tape.head), linear_rates(tape, tasks.size)
    # A long circuit's plans are too large to keep side by side, so the best one is made again.
    kept: Callable[[_Recipe], _Recipe] = cache if len(free.ops) <= LONG else lambda recipe: recipe
    recipes = [kept(recipe) for recipe in _rivals(tape, request)]
    ranks, routes = _judged(tape, tasks, free.ions, recipes)
    request.forget_program()
    routes.insert(0, _best_route(tape, request, tasks, _WORK[request.effort] * share))

    def annealed(route: Route) -> Route:
        tries, keep_row = int(_TRIES[request.effort] * share), request.placement is not None
        return anneal(tasks, route, tape.head, rates, keep_row=keep_row, tries=tries)

    own = [
        kept(partial(plan_of_route, free, tasks, r, tape.head)) for r in run_all(annealed, routes)
    ]
    if recipes:
        ranks += [rank(tape, recipe()) for recipe in own]
    recipes += own
    yield recipes.pop(ranks.index(min(ranks)) if ranks else 0)()
    yield from (recipe() for recipe in recipes)


def _judged(
    tape: Tape, tasks: Tasks, ions: list[int], rivals: list[_Recipe]
) -> tuple[list[Rank], list[Route]]:
    """Return the ranks of the rivals' plans, and the best one's route if that can be annealed."""
    ranks: list[Rank] = []
    for plan in (recipe() for recipe in rivals):
        ranks.append(rank(tape, plan))
        if ranks.index(min(ranks)) == len(ranks) - 1:
            route = route_of_plan(plan, ions)
    # With commutation the tasks may have visits that the rival's own gates did not need.
    fits = ranks and sum(map(len, tasks.timetable(*route, tape.head))) == len(tasks.pairs)
    return ranks, [route] if fits else []


def _share(tasks: Tasks, head: int) -> float:
    """Return for how many tasks the search gets work. On a longer tape each takes more stops."""
    count = len(tasks.pairs) * min(1, tasks.size / _FULL_IONS) * max(1, tasks.size / (3 * head))
    return min(count, _FULL_TASKS + (count - _FULL_TASKS) / 8)


def _best_route(tape: Tape, request: Request, tasks: Tasks, budget: float) -> Route:
    free, kept = request.free, request.placement
    number = places(free.ions)
    rows = [[number[ion] for ion in kept.row(free.ions)]] if kept else _rows(tasks)
    if tasks.size <= tape.head:  # one stop does it all, and only the gates' distances differ
        shortest = min(rows, key=lambda row: _spread(tasks, row))
        return Route(np.zeros(1, dtype=np.int64), np.argsort([shortest]).astype(np.int16))
    rates = linear_rates(tape, tasks.size)
    runs = Rounds(Instance(tasks, tape.head, rates), budget)
    runs.try_starts(rows)
    if not kept and runs.can_go_backwards:
        runs.improve_row(Instance(Tasks(free, backwards=True), tape.head, rates))
    runs.widen()
    runs.improve_endings(Random(request.seed))
    return runs.best.route


def _rows(tasks: Tasks) -> list[list[int]]:
    """Return the different orders in which to start, the likeliest first."""
    pairs = [pair for pair in tasks.pairs.tolist() if pair[0] != pair[1]]
    rows = likely_rows(range(tasks.size), pairs)
    return sorted(rows[:2], key=lambda row: _spread(tasks, row)) + rows[2:]


def _spread(tasks: Tasks, row: list[int]) -> int:
    """Return the sum of the gates' distances in a row."""
    first, second = np.argsort(row)[tasks.pairs].T
    return int(abs(first - second) @ tasks.gates)


def _rivals(tape: Tape, request: Request) -> Iterator[_Recipe]:
    """Yield the other methods where those are cheap, as there they may be as good."""
    if not request.effort:
        return
    free, kept = request.free, request.placement
    most = _LONG_TAPE_RIVAL_SIZE if len(free.ions) > _LONG_TAPE * tape.head else _RIVAL_SIZE
    is_small = len(free.pairs) * len(free.ions) * tape.head <= most
    position = places(kept.row(free.ions) if kept else free.ions)
    if is_small or all(abs(position[a] - position[b]) < tape.head for a, b in free.pairs):
        yield partial(linq_plan, tape, request, kept)
    if is_small:
        yield partial(stock_plan, tape, "sabre", request)
