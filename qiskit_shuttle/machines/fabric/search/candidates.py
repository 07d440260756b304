"""This package's search for the fabric: first the order of the gates, then traps and routes."""

from collections.abc import Iterator, Sequence
from functools import partial
from random import Random
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qiskit_shuttle.machines.fabric.emit import emit
from qiskit_shuttle.machines.fabric.geometry.network import Network
from qiskit_shuttle.machines.fabric.machine import Fabric, capacities_of, delays_of, network_of
from qiskit_shuttle.machines.fabric.plan.tasks import Tasks, block_tasks, operation_tasks
from qiskit_shuttle.machines.fabric.plan.trips import STEP, Plan, traps_of
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.program import CommutingProgram, Program
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.search.workers import run_all

if TYPE_CHECKING:
    from qiskit_shuttle.machines.fabric.search.reservations import Ways


class Effort(NamedTuple):
    """How much to search. More of each lowers the latency a little, and takes longer.

    Attributes:
        attempts: The independent attempts, each with its own order of the gates.
        rounds: The rounds in which an attempt improves that order.
        starts: The policies and placements that it then tries.
        runs: The small changes to the best of those.
    """

    attempts: int
    rounds: int
    starts: int
    runs: int


_EFFORTS = (
    Effort(1, 6, 2, 0),
    Effort(2, 100, 8, 100),
    Effort(4, 1500, 20, 500),
    Effort(10, 4000, 40, 1500),
)
# Those counts hold for circuits of this many gates. Larger ones get fewer, in proportion, and
# smaller ones have fewer choices to try.
_FULL_SIZE, _SMALL_SIZE = 150, 20
_FEWEST_ROUNDS, _FEWEST_STARTS = 30, 3
# The search uses the traps nearest to the centre: one for each ion, and so many more. More
# eases a crowd, and makes each step slower.
_SPARE_TRAPS = 64
# A circuit of more gates than this gets one attempt, whose policies are tried on its first so many
# tasks. Its latency is a sum over so many parts that a second attempt gains next to nothing.
_LONG, _OPENING = 10_000, 8_000


class _Attempt(NamedTuple):
    program: Program
    tasks: Tasks
    plan: Plan


def search(fabric: Fabric, request: Request) -> Iterator[Routing]:
    """Yield each attempt's order, traps and routes, the fastest first, and its layout if open."""
    network, ions = network_of(fabric), request.free.ions
    if not ions:
        nothing = Plan(0, {}, {}, np.empty(0, STEP), [])
        yield emit(network, request.program, Tasks(), nothing, request.placement)
        return
    from qiskit_shuttle.machines.fabric.search.booking import ways_of

    kept = list(traps_of(request.placement, ions).values()) if request.placement else []
    traps = list(dict.fromkeys([*_central_traps(network, len(ions) + _SPARE_TRAPS), *kept]))
    ways = ways_of(network, tuple(capacities_of(fabric)), tuple(traps))
    loaded = [traps.index(trap) for trap in kept]
    effort = _scaled(_EFFORTS[request.effort], len(request.free.pairs) + len(ions))
    attempt = partial(_attempt, fabric, request, ways, loaded, effort)
    for found in sorted(run_all(attempt, range(effort.attempts)), key=lambda a: a.plan.latency):
        yield emit(network, *found, request.placement)


def _scaled(effort: Effort, size: int) -> Effort:
    if size > _LONG:
        starts = effort.attempts * min(effort.starts, _FEWEST_STARTS)
        return Effort(1, min(effort.rounds, _FEWEST_ROUNDS), starts, 0)
    share = min(_FULL_SIZE / size, size / _SMALL_SIZE, 1)
    return Effort(
        effort.attempts,
        max(int(effort.rounds * share), min(effort.rounds, _FEWEST_ROUNDS)),
        max(int(effort.starts * share), min(effort.starts, _FEWEST_STARTS)),
        int(effort.runs * share),
    )


def _central_traps(network: Network, count: int) -> list[int]:
    """Return the traps that are nearest in time to the one at the centre."""
    times = network.times_to(0)
    return np.argsort([times[exits].min() for exits in network.exits], kind="stable")[
        :count
    ].tolist()


def _attempt(
    fabric: Fabric,
    request: Request,
    ways: "Ways",
    kept: Sequence[int],
    effort: Effort,
    number: int,
) -> _Attempt:
    from qiskit_shuttle.machines.fabric.search.booking import Bookings
    from qiskit_shuttle.machines.fabric.search.local_search import extended, first_choices, improve

    random = Random(f"{request.seed} {number}")
    program = _reordered(fabric, request, effort.rounds, random)
    tasks, ions = operation_tasks(program, delays_of(fabric)), program.ions
    tried = tasks.opening(_OPENING) if len(program.pairs) > _LONG else tasks
    ahead = Bookings(ways, tried, ions)
    behind = None if kept else Bookings(ways, tried.backwards(), ions)
    loaded, starts = kept or range(len(ions)), []
    for _ in range(effort.starts):
        starts.append(first_choices(ahead, behind, loaded, random))
        loaded = kept or ahead.finished()
    best = improve(ahead, min(starts, key=lambda found: found.score), effort.runs, not kept, random)
    if tried is tasks:
        return _Attempt(program, tasks, ahead.plan(best.choices))
    whole = Bookings(ways, tasks, ions)
    return _Attempt(program, tasks, whole.plan(extended(whole, best)))


def _reordered(fabric: Fabric, request: Request, rounds: int, random: Random) -> Program:
    """Return the native program, with the blocks that commute in a good order."""
    free, delays = request.free, delays_of(fabric)
    if not isinstance(free, CommutingProgram) or not free.pairs:
        return request.program
    from qiskit_shuttle.machines.fabric.search.ordering import search_order

    tasks = block_tasks(free, free.precedence, delays)
    travel = 2 * delays.turn + 8 * delays.move  # to a trap of the same channel, or of the next
    return free.in_order(search_order(tasks, delays.move, travel, rounds, random))
