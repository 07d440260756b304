"""This package's search for the segmented trap: which runs of the beam to make."""

from typing import TYPE_CHECKING

from qiskit_shuttle.machines import orders
from qiskit_shuttle.machines.base import Request, Routing
from qiskit_shuttle.machines.segmented.choreography import is_tight
from qiskit_shuttle.machines.segmented.emit import emit
from qiskit_shuttle.machines.segmented.layouts import increase_pairwise_order
from qiskit_shuttle.machines.segmented.plan import Plan
from qiskit_shuttle.machines.workers import run_all

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap


def search(trap: "SegmentedTrap", request: Request) -> Routing:
    """Choose the meetings, and the layout too unless the request has one."""
    program, kept = request.free, request.placement
    ions = kept.row(program.ions) if kept else program.ions
    if not program.pairs:
        return emit(trap, [Plan(program, ions, [])], kept)
    from qiskit_shuttle.machines.segmented.beam import Scoring, Terrain, run_beam

    ahead, behind = program.precedence, program.opening(len(program.pairs), backwards=True)
    forwards = Terrain(ahead, behind.layers.max() - behind.layers[::-1], ions)
    backwards = Terrain(behind, ahead.layers.max() - ahead.layers[::-1], ions)
    room = trap.room if is_tight(trap, len(ions)) else (0, 0)
    number = {ion: k for k, ion in enumerate(ions)}
    rows = [ions]
    if not kept:
        rows += [
            f(ions, program.pairs)
            for f in (orders.by_first_use, orders.by_mean_time, orders.spectral)
        ]
        rows.append([ion for c in increase_pairwise_order(ions, program.pairs) for ion in c])

    def run(job, stop):  # type: ignore[no-untyped-def]
        row, scoring = job
        first = run_beam(forwards, [row], scoring, 4, stop, room=room)
        if kept or not first.end:
            return first
        back = run_beam(backwards, [first.end], scoring, 4, stop, room=room)
        again = run_beam(forwards, [back.end or row], scoring, 4, stop, room=room)
        return min(first, again, key=lambda outcome: outcome.cost)

    jobs = [([number[i] for i in row], Scoring(h, 1, 0)) for row in rows for h in (1.5, 4, 12)]
    row, meetings = min(run_all(run, jobs), key=lambda outcome: outcome.cost).plan()
    return emit(trap, [Plan(program, [ions[k] for k in row], meetings)], kept)
