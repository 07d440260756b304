"""Setting up the beam with a clock: a trap's times and errors in the units of its cost."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.gates.lowering import ROTATION
from qiskit_shuttle.gates.op import SILENT
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    has_several_sites,
    room_at,
    spread,
)
from qiskit_shuttle.machines.segmented.search import timed_kernel as kernel
from qiskit_shuttle.machines.segmented.search.instance import Instance, Outcome, Row
from qiskit_shuttle.machines.segmented.search.meeting_beam import (
    MeetingBeam,
    problem_of,
    run_kernel,
)
from qiskit_shuttle.physics.times import one_ion_time
from qiskit_shuttle.program import Program

_MEETING = 2 << kernel.SHIFT
# No time counts as more than so many meetings, which keeps all sums within 63 bits.
_LONGEST = 1 << 10
# The heat of a usual meeting, in the kernel's units, and a heat or cost that nothing reaches.
_HEAT, _NEVER = 1 << 12, 1 << 62
# The segments that wells travel for a usual meeting, in spacings.
_TRAVEL = 4


class TimedBeam(NamedTuple):
    """A way to weigh the blocks, and time against them.

    Attributes:
        weights: As for the beam without a clock.
        thrift: What time counts, against what it has lately gained in tension.
        drift: The meetings that it costs to meet a rank away from a zone's own share of the row.
        tolerance: The splits' worth of tension that a swap may add, to fill an idle zone.
    """

    weights: MeetingBeam
    thrift: float
    drift: float
    tolerance: float

    def run(self, instance: Instance, start: Row, layers: Any, width: int) -> Outcome | None:
        """Search from a row. `layers` says in quarters how soon each block is wanted."""
        rates, places = instance.aim.clock
        rates = rates._replace(
            thrift=round(16 * self.thrift),
            drift=round(_MEETING * self.drift),
            tolerance=round(16 * self.tolerance),
        )
        times = kernel.Timetables(
            np.zeros((2, width, instance.size), kernel.WELL),
            np.zeros((2, width, len(rates.zones) + 2), np.int64),
            np.zeros(1, kernel.BOOKING),
        )
        times.wells["at"] = places
        problem = problem_of(instance, self.weights, layers, start)
        advance = partial(kernel.advance, rates, times)
        return run_kernel(advance, instance, problem, [start], width, _NEVER)[0]


def clocks_of(trap: SegmentedTrap, program: Program, objective: str) -> tuple[Any, Any]:
    """Return the `clock` of an instance that takes a circuit forwards, and backwards."""
    ions, work = len(program.ions), _work(trap, program)
    moves = _TRAVEL * trap.min_spacing
    seconds = trap.merge_time + trap.rotation_time + trap.split_time + moves * trap.move_time / 2
    quanta = 4 * trap.split_heating + moves * trap.move_heating
    a_second, a_quantum = (1.0, 0.0)
    if objective == "success":
        a_second, a_quantum = _errors(trap, program, quanta)
    usual = a_second * max(seconds, work.mean() / _LONGEST) + a_quantum * quanta

    def cost(seconds: Any = 0.0, quanta: float = 0.0) -> Any:
        meetings = (a_second * seconds + a_quantum * quanta) / (usual or 1)
        return np.rint(_MEETING * np.minimum(meetings, _LONGEST)).astype(np.int64)

    def heat(value: float | None) -> int:
        return _NEVER if value is None else round(min(_HEAT * value / (quanta or 1), _NEVER))

    rates = kernel.Rates(
        zones=_zones(trap, ions),
        work=cost(work),
        spacing=trap.min_spacing,
        move=cost(trap.move_time),
        merge=cost(trap.merge_time),
        split=cost(trap.split_time),
        rotation=cost(trap.rotation_time),
        cooling=cost(trap.cooling_time),
        one_by_one=not trap.parallel_rotations,
        in_turn=not has_several_sites(trap),
        move_heat=heat(trap.move_heating),
        split_heat=heat(trap.split_heating),
        threshold=heat(trap.cooling_threshold),
        cooled=heat(trap.cooled_quanta),
        move_price=cost(quanta=trap.move_heating),
        split_price=cost(quanta=2 * trap.split_heating),
    )
    places = spread(trap, trap.liz, ions)
    return (rates, places), (rates._replace(work=rates.work[::-1].copy()), places)


def _errors(trap: SegmentedTrap, program: Program, quanta: float) -> tuple[float, float]:
    """Return the error that a second of one zone brings, and a quantum on one ion.

    Merges spread a quantum over all ions, and it harms half of the gates on average, or those until
    the next cooling. `quanta` is what a meeting adds, of which a block takes about three.
    """
    ions = len(program.ions)
    harmed = sum(map(program.native_gates, range(len(program.pairs)))) / (2 * ions)
    if trap.cooling_threshold is not None and quanta:
        harmed = min(harmed, (trap.cooling_threshold - trap.cooled_quanta) / (3 * quanta))
    return ions * trap.dephasing_rate / (2 * len(trap.liz)), 2 * trap.motion_error * harmed


def _work(trap: SegmentedTrap, program: Program) -> Any:
    """Return the seconds of each block's gates, and of what its ions do before their next block."""
    work = [trap.two_qubit_time * program.native_gates(k) for k in range(len(program.pairs))]
    block_of = {gates[0]: block for block, gates in enumerate(program.blocks)}
    latest: dict[int, int] = {}
    for index, op in enumerate(program.ops):
        if index in block_of:
            latest.update(dict.fromkeys(op.qubits, block_of[index]))
        elif op.name not in SILENT and not op.entangles and op.qubits[0] in latest:
            work[latest[op.qubits[0]]] += one_ion_time(
                trap, "r" if op.name == ROTATION else op.name
            )
    return np.array(work)


def _zones(trap: SegmentedTrap, ions: int) -> Any:
    rooms = {zone: room_at(trap, zone) for zone in trap.liz}
    rows = [(zone, ions - 2 - below, above) for zone, (above, below) in rooms.items()]
    return np.array(rows, dtype=kernel.ZONE)
