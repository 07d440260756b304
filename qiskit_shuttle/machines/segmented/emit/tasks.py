"""A regrouping as tasks, with no more order among them than the ions and the circuit impose."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from statistics import fmean

from qiskit_shuttle.gates.op import FENCES, Op
from qiskit_shuttle.limits import while_memory_lasts
from qiskit_shuttle.machines.segmented.emit.chain import Stop
from qiskit_shuttle.machines.segmented.emit.regrouping import Regrouping
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap
from qiskit_shuttle.physics.errors import is_too_hot
from qiskit_shuttle.physics.times import one_ion_time


class Kind(Enum):
    """What a task does."""

    GATES = auto()
    ROTATION = auto()
    SPLIT = auto()
    MERGE = auto()


@dataclass(slots=True)
class Task:
    """One thing to do to one crystal.

    Attributes:
        stop: The stop that it comes from.
        above, below: The wells on the crystal's two sides, if all tasks run in their order.
        needs, followers: The numbers of the tasks that it waits for, and that wait for it.
        tail: The seconds of the longest chain of tasks that starts with it.
    """

    kind: Kind
    stop: Stop
    seconds: float
    above: int
    below: int
    needs: set[int]
    followers: list[int] = field(default_factory=list)
    tail: float = 0.0


def tasks_of(
    trap: SegmentedTrap, regrouping: Regrouping, ops: Sequence[Op], *, as_planned: bool
) -> list[Task]:
    """Return the tasks, in the order of the stops. `as_planned` keeps that order in each zone."""
    tasks: list[Task] = []
    borders = regrouping.loaded()
    latest, in_zone = [-1] * borders[-1], dict[int, int]()
    heat = _Heat(trap, borders[-1])
    for stop in while_memory_lasts(regrouping.stops):
        for kind, seconds in _parts(trap, stop, ops, rotates_first=as_planned):
            if kind is Kind.MERGE:
                borders.remove(stop.gap + 1)
            well = bisect_right(borders, stop.first) - 1
            first, end = borders[well : well + 2]
            needs = {*latest[first:end], in_zone.get(stop.zone, -1)} - {-1}
            latest[first:end] = [len(tasks)] * (end - first)
            if as_planned and stop.zone >= 0:
                in_zone[stop.zone] = len(tasks)
            if trap.cooling_threshold is not None:
                seconds += heat.cooling(kind, first, end, [ops[index] for index in stop.gates])
            tasks.append(Task(kind, stop, seconds, well, len(borders) - 2 - well, needs))
            if kind is Kind.SPLIT:
                borders.insert(well + 1, stop.gap + 1)
    _add_order_of_wires(tasks, ops)
    for number in reversed(range(len(tasks))):
        task = tasks[number]
        task.tail = task.seconds + max((tasks[k].tail for k in task.followers), default=0.0)
        for needed in task.needs:
            tasks[needed].followers.append(number)
    return tasks


def longest_chain(trap: SegmentedTrap, regrouping: Regrouping, ops: Sequence[Op]) -> float:
    """Return seconds that no stream for these stops can beat."""
    tasks = tasks_of(replace(trap, cooling_threshold=None), regrouping, ops, as_planned=False)
    return max((task.tail for task in tasks), default=0.0)


class _Heat:
    """An estimate of each rank's quanta, which tells what gates will have to wait for a cooling."""

    def __init__(self, trap: SegmentedTrap, ions: int) -> None:
        self._trap, self._quanta = trap, [0.0] * ions

    def cooling(self, kind: Kind, first: int, end: int, gates: list[Op]) -> float:
        """Follow a task on the crystal of these ranks, and return its seconds of cooling."""
        trap, quanta = self._trap, fmean(self._quanta[first:end])
        cools = kind is Kind.GATES and is_too_hot(trap, quanta) and any(g.entangles for g in gates)
        if kind in (Kind.SPLIT, Kind.MERGE):
            quanta += trap.split_heating + 2 * trap.min_spacing * trap.move_heating
        self._quanta[first:end] = [trap.cooled_quanta if cools else quanta] * (end - first)
        return cools * trap.cooling_time


def _parts(
    trap: SegmentedTrap, stop: Stop, ops: Sequence[Op], *, rotates_first: bool
) -> Iterator[tuple[Kind, float]]:
    if stop.rotates and rotates_first:
        yield Kind.ROTATION, trap.rotation_time
    if stop.gates:
        names = [ops[index].name for index in stop.gates]
        times = (trap.two_qubit_time if n == "rzz" else one_ion_time(trap, n) for n in names)
        yield Kind.GATES, sum(times)
    if stop.rotates and not rotates_first:
        yield Kind.ROTATION, trap.rotation_time
    if stop.gap >= 0:
        yield (Kind.MERGE, trap.merge_time) if stop.apart else (Kind.SPLIT, trap.split_time)


def _add_order_of_wires(tasks: list[Task], ops: Sequence[Op]) -> None:
    """Let gates wait for those on other ions, where a fence or a classical bit says so."""
    task_of = {
        index: number
        for number, task in enumerate(tasks)
        if task.kind is Kind.GATES
        for index in task.stop.gates
    }
    latest: defaultdict[int, set[int]] = defaultdict(set)
    for index, op in enumerate(ops):
        if index in task_of or op.name in FENCES:
            before = set().union(*[latest[wire] for wire in op.wires])
            if index in task_of:
                tasks[task_of[index]].needs |= before - {task_of[index]}
                before = {task_of[index]}
            latest.update(dict.fromkeys(op.wires, before))
