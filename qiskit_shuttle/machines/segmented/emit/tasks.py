"""A regrouping as tasks, with no more order among them than the ions and the circuit impose."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from qiskit_shuttle.gates.op import FENCES, Op
from qiskit_shuttle.machines.segmented.emit.chain import Stop
from qiskit_shuttle.machines.segmented.emit.regrouping import Regrouping
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap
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


def tasks_of(trap: SegmentedTrap, regrouping: Regrouping, ops: Sequence[Op]) -> list[Task]:
    """Return the tasks, in the order of the stops."""
    tasks: list[Task] = []
    borders = regrouping.loaded()
    latest = [-1] * borders[-1]
    for stop in regrouping.stops:
        for kind, seconds in _parts(trap, stop, ops):
            if kind is Kind.MERGE:
                borders.remove(stop.gap + 1)
            well = bisect_right(borders, stop.first) - 1
            first, end = borders[well : well + 2]
            needs = set(latest[first:end]) - {-1}
            latest[first:end] = [len(tasks)] * (end - first)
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


def _parts(trap: SegmentedTrap, stop: Stop, ops: Sequence[Op]) -> Iterator[tuple[Kind, float]]:
    if stop.gates:
        names = [ops[index].name for index in stop.gates]
        times = (trap.two_qubit_time if n == "rzz" else one_ion_time(trap, n) for n in names)
        yield Kind.GATES, sum(times)
    if stop.rotates:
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
