"""The search's answer in its own terms, and the plan that this stands for."""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.machines.tape.plan import SWAP, Plan, Stop, actions_of, swap
from qiskit_shuttle.machines.tape.search.tasks import NO_BLOCK, Tasks
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.rows import places


class Route(NamedTuple):
    """For each stop, the head's position and that of each ion as the head arrives.

    All that can run at a stop runs first. Then swaps under the head lead to the next positions.
    """

    heads: np.ndarray
    positions: np.ndarray

    def row(self, stop: int) -> list[int]:
        """Return the ions in their order at a stop."""
        return self.positions[stop].argsort().tolist()


def plan_of_route(free: Program, tasks: Tasks, route: Route, head: int) -> Plan:
    """Return the plan that runs each operation at the first stop at which it can."""
    blocks = [tasks.blocks[task] for running in tasks.timetable(*route, head) for task in running]
    program = free.in_order([block for block in blocks if block != NO_BLOCK])
    stops = [Stop(first, []) for first in route.heads.tolist()]
    # For each ion, a byte for each stop: whether it is under the head.
    positions, firsts = route.positions.T, route.heads
    seen = (positions >= firsts) & (positions < firsts + head)
    under = dict(zip(free.ions, (row.tobytes() for row in seen), strict=True))
    reached: dict[int, int] = {}
    for action in actions_of(program):
        stop = max([reached.get(wire, 0) for wire in action.wires], default=0)
        if action.ions:
            one, other = under[action.ions[0]], under[action.ions[-1]]
            while not (one[stop] and other[stop]):
                stop = max(one.index(1, stop), other.index(1, stop))
        reached.update(dict.fromkeys(action.wires, stop))
        stops[stop].actions.append(action)
    for (_, actions), before, after in zip(
        stops, route.positions, route.positions[1:], strict=False
    ):
        actions += [swap(free.ions[a], free.ions[b]) for a, b in _swaps(before, after)]
    return Plan(program, [free.ions[k] for k in route.row(0)], stops)


def route_of_plan(plan: Plan, ions: Sequence[int]) -> Route:
    """Return a plan's route, on ions that are numbered by their place in `ions`."""
    position, arrivals = places(plan.row), array("h")
    for _, actions in plan.stops:
        arrivals.extend([position[ion] for ion in ions])
        for a, b in (action.ions for action in actions if action.op == SWAP):
            position[a], position[b] = position[b], position[a]
    heads = np.array([stop.head for stop in plan.stops])
    return Route(heads, np.array(arrivals).reshape(len(heads), len(ions)))


def _swaps(before: np.ndarray, after: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield the fewest pairs of ions whose swaps lead from some positions to others.

    In each cycle of ions, the one with the longest way to go trades with all others in turn.
    """
    moved = np.flatnonzero(before != after).tolist()
    bound_for = {after[ion]: ion for ion in moved}
    for ion in sorted(moved, key=lambda ion: -abs(after[ion] - before[ion])):
        position = before[ion]
        while (other := bound_for.pop(position, ion)) != ion:
            yield ion, other
            position = before[other]
