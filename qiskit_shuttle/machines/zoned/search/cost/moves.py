"""The beam's moves, which are tried out on a `Board` and then taken back.

A move is a shuttle that takes the ion of a ready task one hop nearer to its partner, with as much
company as suits. Before it may come a shuttle out of a zone that is too full, with a train ahead of
it. After each shuttle, every task that can run does.
"""

from typing import Any

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.network import GATE
from qiskit_shuttle.machines.zoned.geometry.parts import RIGHT
from qiskit_shuttle.machines.zoned.search.cost.board import Board, Problem, pull, touch
from qiskit_shuttle.machines.zoned.search.tables import NEVER, write_row
from qiskit_shuttle.search.compiled import inner
from qiskit_shuttle.search.queues import is_ready, tick_off

# For the sake of an `ion`'s `slot`, so many ions are `evicted` by the arc `door`. Then the ion
# takes an `arc`, as one of `count`. Either arc may be −1. The others that go are those nearest to
# the port, but a `choosy` move evicts those that gain most for their swaps.
MOVE_FIELDS = "ion slot door evicted arc count choosy"


@inner
def make(problem: Problem, board: Board, move: Any) -> bool:
    """Make a move, and return whether all of it could be made."""
    partner = move.ion if move.slot < 0 else problem.slots[move.slot].partner
    train, left = 0, board.tally[0].left
    if move.door >= 0:
        train = _plan_train(problem, board, move.door, move.evicted)
        if not train:
            return False
    for car in range(train + (move.arc >= 0)):
        is_own = car == train
        arc = move.arc if is_own else board.queue[car]
        count = move.count if is_own else move.evicted
        if is_own and board.ions[move.ion].zone != problem.arcs[arc].source:
            return False
        if count > min(board.sizes[problem.arcs[arc].source], room(problem, board, arc)):
            return False
        _choose(problem, board, move, partner, arc, count, is_own)
        waiting = _shuttle(problem, board, arc, count)
        _run_tasks(problem, board, waiting, left)
    return True


@inner
def room(problem: Problem, board: Board, arc: int) -> int:
    """Return the free places in the zone to which an arc leads."""
    goal = problem.arcs[arc].goal
    return problem.zones[goal].capacity - board.sizes[goal]


@inner
def run_everywhere(problem: Problem, board: Board) -> None:
    """Run all tasks that can run without a move."""
    _run_tasks(problem, board, 0, NEVER)


@inner
def _plan_train(problem: Problem, board: Board, door: int, count: int) -> int:
    """Put into `queue` the arcs from a door to the nearest room, the last first. Count them."""
    if room(problem, board, door) >= count:
        board.queue[0] = door
        return 1
    start, first = problem.arcs[door].source, problem.arcs[door].goal
    board.trail[start], board.trail[first], board.queue[0] = door, door, first
    found, place, last = 1, 0, -1
    while place < found and last < 0:
        zone = problem.zones[board.queue[place]]
        place += 1
        for arc in range(zone.first_arc, zone.end_arc):
            goal = problem.arcs[arc].goal
            if board.trail[goal] < 0:
                board.trail[goal], board.queue[found] = arc, goal
                found += 1
                if last < 0 and room(problem, board, arc) >= count:
                    last = arc
    length = 0
    while last >= 0:  # the zones that were found are still needed, so the train stands behind them
        board.queue[found + length] = last
        length += 1
        last = -1 if last == door else board.trail[problem.arcs[last].source]
    board.trail[start] = -1
    for place in range(found):
        board.trail[board.queue[place]] = -1
    for car in range(length):
        board.queue[car] = board.queue[found + car]
    board.tally[0].work += 4 * found
    return length


@inner
def _choose(
    problem: Problem, board: Board, move: Any, partner: int, number: int, count: int, is_own: bool
) -> None:
    """Flag the ions of a shuttle. Those of the move's task are evicted only if there are no others.

    Each ion that goes needs a swap for each that stays between it and the port. In sum that is
    their distances from the port, less a constant, so the best ions can be picked one by one.
    """
    arc = problem.arcs[number]
    first, size = problem.zones[arc.source].first_seat, board.sizes[arc.source]
    if is_own:
        board.is_going[move.ion] = True
    for _ in range(count - is_own):
        best, least = 0, NEVER
        for depth in range(size):
            ion = board.seats[first + (size - 1 - depth if arc.exit == RIGHT else depth)]
            if board.is_going[ion]:
                continue
            loss = depth * problem.price
            if not is_own and (ion == move.ion or ion == partner):
                loss += NEVER // 2
            elif move.choosy and not is_own:
                loss += pull(problem, board, ion, arc.goal) - pull(problem, board, ion, arc.source)
            if loss < least:
                best, least = ion, loss
        board.is_going[best] = True
    board.tally[0].work += count * size // 2


@inner
def _shuttle(problem: Problem, board: Board, number: int, count: int) -> int:
    """Move the flagged ions. Put those that may now run a task into `pending`, and count them."""
    arc, tally, seats = problem.arcs[number], board.tally[0], board.seats
    first, size = problem.zones[arc.source].first_seat, board.sizes[arc.source]
    gone = 0
    for place in range(size):
        ion = seats[first + place]
        if board.is_going[ion]:
            stayers_left = place - gone
            tally.cost += size - count - stayers_left if arc.exit == RIGHT else stayers_left
            board.going[count - 1 - gone if arc.exit == RIGHT else gone] = ion
            board.is_going[ion] = False
            gone += 1
        else:
            seats[first + place - gone] = ion
    into, residents = problem.zones[arc.goal].first_seat, board.sizes[arc.goal]
    if arc.entry != RIGHT:
        for place in range(residents - 1, -1, -1):
            seats[into + place + count] = seats[into + place]
    for place in range(count):
        ion = board.going[place]
        seats[into + (residents + place if arc.entry == RIGHT else count - 1 - place)] = ion
        tally.logged = write_row(board.log, tally.logged, number, ion, place > 0)
        board.pending[place], board.is_pending[ion] = ion, True
    tally.cost += 1
    _settle(problem, board, arc.source, size - count)
    _settle(problem, board, arc.goal, residents + count)
    waiting = count
    if size > problem.limits[GATE, arc.source] > 0 or size - count == 1:
        for ion in seats[first : first + size - count]:
            board.pending[waiting], board.is_pending[ion] = ion, True
            waiting += 1
    return waiting


@inner
def _settle(problem: Problem, board: Board, zone: int, size: int) -> None:
    """Tell the ions in a zone's seats where they are."""
    roomy = (problem.limits[GATE, zone] or problem.zones[zone].capacity) - 1
    board.tally[0].crowded += max(size, roomy) - max(board.sizes[zone], roomy)
    board.sizes[zone] = size
    board.tally[0].work += size
    for place in range(size):
        ion = board.seats[problem.zones[zone].first_seat + place]
        own = board.ions[ion]
        own.zone, own.left, own.right = zone, place, size - 1 - place
        touch(board, ion)


@inner
def _run_tasks(problem: Problem, board: Board, waiting: int, left_before: int) -> None:
    """Run what the pending ions can run, and all that this lets others run."""
    tally = board.tally[0]
    while True:
        while waiting:
            waiting = _run_tasks_of(problem, board, board.pending[waiting - 1], waiting - 1)
        if tally.left == left_before or (left_before != NEVER and not len(problem.fence_needs)):
            return
        left_before, waiting = tally.left, len(board.ions)  # a fence can hold up any ion
        for ion in range(waiting):
            board.pending[ion], board.is_pending[ion] = ion, True


@inner
def _run_tasks_of(problem: Problem, board: Board, ion: int, waiting: int) -> int:
    own, tally = board.ions[ion], board.tally[0]
    board.is_pending[ion] = False
    for slot in range(own.progress, problem.starts[ion + 1]):
        entry = problem.slots[slot]
        tally.work += 1
        if entry.after > own.progress:
            break
        partner = entry.partner
        if board.ions[partner].zone != own.zone:
            continue
        fits = board.sizes[own.zone] <= problem.limits[entry.need, own.zone]
        if fits and is_ready(problem, board.ions, ion, slot):
            tick_off(own, slot)
            tick_off(board.ions[partner], np.int64(entry.twin))
            touch(board, ion)
            touch(board, partner)
            tally.left -= 1
            tally.logged = write_row(board.log, tally.logged, -1, entry.block, False)
            if not board.is_pending[partner]:
                board.pending[waiting], board.is_pending[partner] = partner, True
                waiting += 1
    return waiting
