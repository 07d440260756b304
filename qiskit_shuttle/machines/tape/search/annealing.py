"""Compiled annealing of a route's positions, with its stops and their tasks held fixed.

State: each ion's position at each stop.

Step: two ions exchange their paths, from a stop at which both are under the head (or from the
start) to a later such stop (or to the end). That can add or save a swap at both ends, and changes
how far the ions are from their partners. It is ruled out if a task would lose its ion.

Score: the errors of all swaps, and those that gates owe to their distance.
"""

from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.tape.search.rates import Rates
from qiskit_shuttle.machines.tape.search.route import Route
from qiskit_shuttle.machines.tape.search.tasks import Tasks
from qiskit_shuttle.physics.times import GATES_PER_SWAP
from qiskit_shuttle.search.compiled import entry, inner, mix
from qiskit_shuttle.search.workers import checkpoint

# The rise in score that is accepted at first, in head lengths of one task's distance. It falls to
# 0 in so many stages, between which the annealing can be stopped.
_FIRST_THRESHOLD = 0.3
_STAGES = 32
# An exchange runs on past so many stops with both ions under the head, chosen at random.
_SPANS = (1, 1, 2, 3, 6, 1 << 30)


class _Paths(NamedTuple):
    """A route and its tasks.

    Attributes:
        rows: The ion at each position, at each stop.
        starts: With k = stop · n + ion, the ion's tasks at that stop begin at entry k of
            `partners` and `gates`.
        swap_costs: The errors of the swaps that follow each stop.
        seen: Scratch, for each position under the head.
        earliest: −1 if the ions' start positions may change, else 0.
    """

    heads: Any
    positions: Any
    rows: Any
    starts: Any
    partners: Any
    gates: Any
    swap_costs: Any
    seen: Any
    head: int
    earliest: int
    rates: Rates


def anneal(
    tasks: Tasks, route: Route, head: int, rates: Rates, *, keep_row: bool, tries: int
) -> Route:
    """Return the route after so many tries to save swaps and to shorten gates."""
    heads, positions = route.heads, route.positions.copy()
    when = np.zeros(len(tasks.pairs), dtype=np.int64)
    for number, running in enumerate(tasks.timetable(*route, head)):
        when[running] = number
    keys = (when[:, None] * tasks.size + tasks.pairs).ravel()
    order = keys.argsort(kind="stable")
    paths = _Paths(
        heads,
        positions,
        positions.argsort(axis=1).astype(np.int16),
        np.searchsorted(keys[order], np.arange(positions.size + 1)).astype(np.int32),
        tasks.pairs[:, ::-1].ravel()[order],
        tasks.gates.repeat(2)[order],
        np.zeros(len(heads)),
        np.zeros(head, dtype=np.bool_),
        min(head, tasks.size),
        0 if keep_row else -1,
        rates,
    )
    first = _FIRST_THRESHOLD * rates.spacing * paths.head * int(tasks.gates.sum()) / len(when)
    if len(heads) - 1 > paths.earliest:
        for stage in reversed(range(_STAGES)):
            checkpoint()
            _anneal(paths, first * stage / _STAGES, tries // _STAGES, stage)
    return Route(heads, positions)


@entry
def _anneal(paths: _Paths, threshold: float, tries: int, seed: int) -> None:
    stops, size = paths.positions.shape
    for stop in range(stops - 1):
        paths.swap_costs[stop] = _swap_cost(paths, stop)
    for attempt in range(tries):
        dice = mix(seed, attempt)
        stop = paths.earliest + _below(dice, 44, 20, stops - 1 - paths.earliest)
        first, count = (paths.heads[stop], paths.head) if stop >= 0 else (0, size)
        a = paths.rows[stop + 1, first + _below(dice, 32, 12, count)]
        b = paths.rows[stop + 1, first + _below(dice, 20, 12, count)]
        if a != b:
            _try_exchange(paths, stop, a, b, _SPANS[_below(dice, 12, 8, len(_SPANS))], threshold)


@inner
def _below(random: int, shift: int, bits: int, count: int) -> int:
    """Return a number below `count`, from some bits of a random one."""
    return ((random >> shift) & ((1 << bits) - 1)) * count >> bits


@inner
def _try_exchange(paths: _Paths, stop: int, a: int, b: int, span: int, threshold: float) -> None:
    """Exchange two ions' paths after a stop, unless the score would rise by the threshold."""
    last, longer, final = stop, 0, len(paths.heads) - 1
    while span and last < final:
        last += 1
        has_a, has_b = _is_under(paths, last, a), _is_under(paths, last, b)
        if has_a and has_b:
            span -= 1
            longer += _lengthening(paths, last, a, b) + _lengthening(paths, last, b, a)
        elif has_a or has_b:
            key = last * paths.rows.shape[1] + (a if has_a else b)
            if paths.starts[key] < paths.starts[key + 1]:
                return
    _exchange(paths, stop, last, a, b)
    opening = _swap_cost(paths, stop) if stop >= 0 else 0.0
    closing = _swap_cost(paths, last) if last < final else 0.0
    # The entry of the last stop is always 0, and serves for the start too.
    rise = opening - paths.swap_costs[stop] + closing - paths.swap_costs[last]
    if rise + paths.rates.spacing * longer <= threshold:
        paths.swap_costs[stop], paths.swap_costs[last] = opening, closing
    else:
        _exchange(paths, stop, last, a, b)


@inner
def _is_under(paths: _Paths, stop: int, ion: int) -> bool:
    return 0 <= paths.positions[stop, ion] - paths.heads[stop] < paths.head


@inner
def _lengthening(paths: _Paths, stop: int, ion: int, other: int) -> int:
    """Return how much longer an ion's gates at a stop would be from another ion's position."""
    position, key, total = paths.positions[stop], stop * paths.rows.shape[1] + ion, 0
    for slot in range(paths.starts[key], paths.starts[key + 1]):
        partner = paths.partners[slot]
        if partner != other:
            there = position[partner]
            total += paths.gates[slot] * (abs(position[other] - there) - abs(position[ion] - there))
    return total


@inner
def _exchange(paths: _Paths, stop: int, last: int, a: int, b: int) -> None:
    for later in range(stop + 1, last + 1):
        position, row = paths.positions[later], paths.rows[later]
        position[a], position[b] = position[b], position[a]
        row[position[a]], row[position[b]] = a, b


@inner
def _swap_cost(paths: _Paths, stop: int) -> float:
    """Return the errors of the swaps after a stop: one for each way in a cycle but the longest."""
    first, swaps, distance = paths.heads[stop], 0, 0
    for offset in range(paths.head):
        paths.seen[offset] = False
    for offset in range(paths.head):
        here, longest = first + offset, -1
        while not paths.seen[here - first]:
            paths.seen[here - first] = True
            there = paths.positions[stop + 1, paths.rows[stop, here]]
            way = abs(there - here)
            swaps, distance, longest, here = swaps + 1, distance + way, max(longest, way), there
        if longest >= 0:
            swaps, distance = swaps - 1, distance - longest
    rates = paths.rates
    return GATES_PER_SWAP * (swaps * (rates.gate + rates.heating * stop) + distance * rates.spacing)
