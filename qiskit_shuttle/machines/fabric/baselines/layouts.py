"""The placers of Dousti and Pedram: sections I, IV.A and V.A."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from random import Random
from typing import NamedTuple

from qiskit_shuttle.machines.fabric.baselines.published import Mapper
from qiskit_shuttle.machines.fabric.machine import Fabric
from qiskit_shuttle.machines.fabric.plan.trips import Plan, placement_of
from qiskit_shuttle.search.draws import shuffled
from qiskit_shuttle.search.request import Placement, Request

# The smaller of the paper's two values of m.
DEFAULT_STARTS = 25
# MVFB leaves a start after so many runs in a row without a better latency.
_PATIENCE = 3


class Outcome(NamedTuple):
    """A placer's best run of the circuit, and the number of runs that it has made."""

    best: Plan
    runs: int


def center(request: Request) -> Placement:
    """QUALE's center placement: the ions take the traps nearest to the centre, in their order."""
    return Placement.in_a_row(request.free.ions, request.free.num_qubits)


def monte_carlo(mapper: Mapper, m: int, seed: int) -> Outcome:
    """Section V.A: the best of m random center placements."""
    plans = map(mapper.forwards, islice(_random_centers(mapper.program.ions, seed), m))
    return Outcome(min(plans, key=lambda plan: plan.latency), m)


def mvfb(mapper: Mapper, m: int, seed: int) -> Outcome:
    """Section IV.A: from m random center placements, run forwards and backwards in turn.

    Each run starts where the one before has left the ions.
    """
    best, shortest, runs = None, None, 0
    for traps in islice(_random_centers(mapper.program.ions, seed), m):
        forwards, failures = True, 0
        while failures < _PATIENCE:
            plan = mapper.forwards(traps) if forwards else mapper.backwards(traps)
            if shortest is None or plan.latency < shortest:
                shortest, failures = plan.latency, 0
            else:
                failures += 1
            if forwards and (best is None or plan.latency < best.latency):
                best = plan
            traps, forwards, runs = dict(plan.finished), not forwards, runs + 1
    assert best is not None
    return Outcome(best, runs)


def place(
    fabric: Fabric, placer: Callable[[Mapper, int, int], Outcome], request: Request
) -> Placement:
    """Return the placement of a placer's best run."""
    outcome = placer(
        Mapper(fabric, request), request.options.get("m", DEFAULT_STARTS), request.seed
    )
    return placement_of(outcome.best.loaded, request.free.num_qubits)


def _random_centers(ions: Sequence[int], seed: int) -> Iterator[dict[int, int]]:
    random = Random(seed)
    while True:
        yield {ion: trap for trap, ion in enumerate(shuffled(random, ions))}
