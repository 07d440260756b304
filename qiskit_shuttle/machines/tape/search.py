"""This package's search for the tape: from a request to the best plan."""

from collections.abc import Iterator
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from qiskit_shuttle.machines import orders
from qiskit_shuttle.machines.base import Request
from qiskit_shuttle.machines.tape.beam import Terrain
from qiskit_shuttle.machines.tape.emit import best_plan
from qiskit_shuttle.machines.tape.linq import linq_plan, linq_row
from qiskit_shuttle.machines.tape.physics import linear_rates
from qiskit_shuttle.machines.tape.plan import Plan, positions
from qiskit_shuttle.machines.tape.polish import polish
from qiskit_shuttle.machines.tape.route import Route, plan_of_route
from qiskit_shuttle.machines.tape.runs import Runs
from qiskit_shuttle.machines.tape.stock import sabre_placement, stock_plan
from qiskit_shuttle.machines.tape.tasks import Tasks
from qiskit_shuttle.machines.workers import Stop, run_all

if TYPE_CHECKING:
    from qiskit_shuttle.machines.tape.machine import Tape

# By effort: the beam's work, and the polish's tries, for each task of a circuit on 64 ions or more.
_WORK = (20_000, 80_000, 300_000, 1_200_000)
_TRIES = (200, 600, 2_000, 8_000)
_FULL_IONS = 64
# Tasks beyond so many get an eighth of the work, so that long circuits still compile soon.
_FULL_TASKS = 1200
# Up to so many blocks times ions, the published and the stock method compete too.
_RIVALS_UP_TO = 20_000


def search(tape: "Tape", request: Request) -> Plan:
    """Choose swaps and stops together, and the layout too unless the request has one."""
    free = request.free
    if not free.ions:
        return Plan(request.program, [], [])
    tasks = Tasks(free)
    count, rates = len(tasks.pairs), linear_rates(tape, tasks.size)
    share = min(count, _FULL_TASKS + (count - _FULL_TASKS) / 8) * min(1, tasks.size / _FULL_IONS)

    def polished(route: Route, stop: Stop) -> Route:
        tries, keep_row = int(_TRIES[request.effort] * share), request.placement is not None
        return polish(tasks, route, tape.head, rates, keep_row=keep_row, tries=tries, stop=stop)

    [route] = run_all(polished, [_best_route(tape, request, tasks, _WORK[request.effort] * share)])
    return best_plan(tape, [plan_of_route(free, tasks, route, tape.head), *_rivals(tape, request)])


def _best_route(tape: "Tape", request: Request, tasks: Tasks, budget: float) -> Route:
    free, kept = request.free, request.placement
    number = positions(free.ions)
    rows = [[number[ion] for ion in kept.row(free.ions)]] if kept else _rows(tasks)
    if tasks.size <= tape.head:  # one stop does it all, and only the gates' distances differ
        shortest = min(rows, key=lambda row: _spread(tasks, row))
        return Route(np.zeros(1, dtype=np.int64), np.argsort([shortest]).astype(np.int16))
    rates = linear_rates(tape, tasks.size)
    runs = Runs(Terrain(tasks, tape.head, rates), budget)
    runs.try_starts(rows)
    if not kept and runs.can_go_backwards:
        runs.improve_row(Terrain(Tasks(free, backwards=True), tape.head, rates))
    runs.widen()
    runs.improve_endings(Random(request.seed))
    return runs.found[0].route


def _rows(tasks: Tasks) -> list[list[int]]:
    """Return the different orders in which to start, the likeliest first."""
    ions, pairs = range(tasks.size), [pair for pair in tasks.pairs.tolist() if pair[0] != pair[1]]
    rows = sorted([list(ions), orders.by_first_use(ions, pairs)], key=lambda r: _spread(tasks, r))
    rows += [orders.spectral(ions, pairs), orders.by_mean_time(ions, pairs)]
    return [list(row) for row in dict.fromkeys(map(tuple, rows))]


def _spread(tasks: Tasks, row: list[int]) -> int:
    """Return the sum of the gates' distances in a row."""
    first, second = np.argsort(row)[tasks.pairs].T
    return int(abs(first - second) @ tasks.gates)


def _rivals(tape: "Tape", request: Request) -> Iterator[Plan]:
    """Yield the other methods' plans where those are cheap, as there they may be as good."""
    if not request.effort:
        return
    free, kept = request.free, request.placement
    is_small = len(free.pairs) * len(free.ions) <= _RIVALS_UP_TO
    position = positions(kept.row(free.ions) if kept else free.ions)
    if is_small or all(abs(position[a] - position[b]) < tape.head for a, b in free.pairs):
        row = kept.row(request.program.ions) if kept else linq_row(tape, request)
        yield linq_plan(tape, request, row)
    if is_small:
        yield stock_plan(tape, "sabre", request, kept or sabre_placement(tape, request))
