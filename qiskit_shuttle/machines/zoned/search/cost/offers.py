"""Which moves are worth trying from the state on a `Board`."""

from typing import Any

import numpy as np

from qiskit_shuttle.machines.zoned.geometry.parts import RIGHT
from qiskit_shuttle.machines.zoned.search.cost.board import Board, Problem, hops_left
from qiskit_shuttle.machines.zoned.search.cost.moves import room
from qiskit_shuttle.search.compiled import inner
from qiskit_shuttle.search.queues import is_ready

# The largest shuttle that is tried beside the one that needs no swap.
_LARGEST = 8


@inner
def list_moves(problem: Problem, board: Board, beam: Any, last: Any, is_bound: bool) -> int:
    """Fill `beam.offers` with moves, those of the nearest tasks first, and return their number.

    A state that `is_bound` gets only those for the task of its last move. `beam.ready` is filled
    with rows of an ion, a slot and their `hops_left`. For an arc and a count, `beam.offered` has
    the visit in which the ions at the port were last offered.
    """
    ready = beam.ready[: _list_ready(problem, board, beam.ready, last, is_bound)]
    count, hops, enough = 0, -1, len(beam.offers) // 2
    while count < enough:
        nearest = len(problem.zones) << 2
        for row in ready:
            if hops < row[2] < nearest:
                nearest = row[2]
        if nearest == len(problem.zones) << 2:
            break
        hops = nearest
        for row in ready:
            if row[2] == hops and count < enough:
                count = _offer_task(problem, board, beam, row, count)
        board.tally[0].work += len(ready) // 2
    return count


@inner
def _list_ready(problem: Problem, board: Board, ready: Any, last: Any, is_bound: bool) -> int:
    """List each task that waits only for moves, once for each ion, or else the ways home."""
    count = 0
    for ion in range(len(board.ions)):
        own, end = board.ions[ion], problem.starts[ion + 1]
        if not board.tally[0].left and own.zone != problem.homes[ion, 0]:
            ready[count, 0], ready[count, 1] = ion, -1
            count += 1
        for slot in range(own.progress, end):
            entry = problem.slots[slot]
            board.tally[0].work += 1
            if entry.after > own.progress:
                break
            if is_bound and entry.block != problem.slots[last.slot].block:
                continue
            is_second = entry.partner == ion and entry.twin < slot
            if not is_second and is_ready(problem, board.ions, np.int32(ion), slot):
                ready[count, 0], ready[count, 1] = ion, slot
                count += 1
    for row in ready[:count]:
        row[2] = _hops_from(problem, board, row, board.ions[row[0]].zone)
    return count


@inner
def _hops_from(problem: Problem, board: Board, row: Any, zone: int) -> int:
    partner = row[0] if row[1] < 0 else problem.slots[row[1]].partner
    return hops_left(problem, row[0], row[1], zone, board.ions[partner].zone)


@inner
def _offer_task(problem: Problem, board: Board, beam: Any, row: Any, count: int) -> int:
    """Offer each hop that brings an ion nearer, or if it is there, each way to thin its zone."""
    own = board.ions[row[0]]
    zone, size = problem.zones[own.zone], board.sizes[own.zone]
    for arc in range(zone.first_arc, zone.end_arc):
        if not row[2]:
            excess = size - problem.limits[problem.slots[row[1]].need, own.zone]
            is_first = row[1] < problem.slots[row[1]].twin
            most = min(size - 1, max(room(problem, board, arc), 1), _LARGEST) * is_first
            for evicted in range(min(excess, most), most + 1):
                count = _offer(beam, count, row, (arc, evicted, -1, 0), evicted > 0, evicted > 0)
        elif _hops_from(problem, board, row, problem.arcs[arc].goal) < row[2]:
            count = _offer_hop(problem, board, beam, row, arc, count)
    return count


@inner
def _offer_hop(problem: Problem, board: Board, beam: Any, row: Any, arc: int, count: int) -> int:
    own, space, visit = board.ions[row[0]], room(problem, board, arc), board.tally[0].visit
    size = board.sizes[own.zone]
    depth = own.right if problem.arcs[arc].exit == RIGHT else own.left
    for group in range(1, min(size, space) + 1):
        if group <= _LARGEST or group == depth + 1 or group == min(size, space):
            is_plain = group <= depth or beam.offered[arc, group] != visit
            if group > depth:
                beam.offered[arc, group] = visit
            count = _offer(beam, count, row, (-1, 0, arc, group), is_plain, False)
    goal = problem.zones[problem.arcs[arc].goal]
    for door in range(goal.first_arc, goal.end_arc if space <= depth else 0):
        if not space:
            count = _offer(beam, count, row, (door, 1, arc, 1), True, goal.capacity > 1)
        if depth and depth + 1 - space <= room(problem, board, door):
            count = _offer(beam, count, row, (door, depth + 1 - space, arc, depth + 1), True, False)
    return count


@inner
def _offer(beam: Any, count: int, row: Any, shuttles: Any, plain: bool, choosy: bool) -> int:
    for is_choosy in range(1 - plain, 1 + choosy):
        if count < len(beam.offers):
            move = beam.offers[count]
            move.ion, move.slot, move.choosy = row[0], row[1], is_choosy
            move.door, move.evicted, move.arc, move.count = shuttles
            count += 1
    return count
