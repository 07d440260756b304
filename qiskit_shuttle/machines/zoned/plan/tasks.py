"""The times that ions must be in a gate zone."""

from collections import defaultdict
from copy import copy
from functools import cached_property
from typing import NamedTuple

from qiskit_shuttle.gates.op import FENCES, READOUTS, Op
from qiskit_shuttle.machines.zoned.geometry.network import ALONE, GATE, VISIT
from qiskit_shuttle.machines.zoned.machine import ZonedTrap
from qiskit_shuttle.physics.times import one_ion_time
from qiskit_shuttle.program import Precedence, Program
from qiskit_shuttle.program.blocks import needs_a_laser
from qiskit_shuttle.program.precedence import Event, build_precedence
from qiskit_shuttle.search.rows import places


class Task(NamedTuple):
    """A block of two ions, or a visit of one, which is then both `a` and `b`.

    Attributes:
        a, b: The ions, by their places in the program's `ions`.
        need: `GATE` for a block, and else `VISIT` or `ALONE`.
        block: Its number in the program, or −1.
    """

    a: int
    b: int
    need: int
    block: int


class Tasks:
    """A program's tasks, in an order in which they can run.

    An operation on one ion runs right after that ion's last task, or else before its next. It gets
    a visit of its own only between two fences, or if it needs the ion to be alone.

    Attributes:
        program: The circuit.
        all: Each `Task`.
        seconds: About how long the lasers take for each, with the operations that go with it.
    """

    def __init__(self, program: Program, machine: ZonedTrap) -> None:
        self.program, self._machine = program, machine
        self.all: list[Task] = []
        self.seconds: list[float] = []
        self._number, self._events = places(program.ions), list[Event]()
        self._last: dict[int, int] = {}  # each ion's last task, unless a fence has followed it
        self._unserved: defaultdict[int, float] = defaultdict(float)  # seconds that have no task
        self._used_bits: set[int] = set()
        labels = program.precedence.after.tolist()
        firsts = {gates[0]: block for block, gates in enumerate(program.blocks)}
        for index, op in enumerate(program.ops):
            if (block := firsts.get(index)) is not None:
                self._add(op.qubits, GATE, block, tuple(labels[block]))
                self.seconds[-1] += program.native_gates(block) * machine.two_qubit_time
            elif op.name in FENCES:
                self._fence(op)
            elif len(op.qubits) == 1 and needs_a_laser(op):
                self._serve(op)
        for ion in list(self._unserved):
            self._add((ion, ion), VISIT)

    @cached_property
    def precedence(self) -> Precedence:
        """What each task waits for. A visit takes two slots of its ion's queue."""
        return build_precedence(self._events, self.program.num_qubits).among(self.program.ions)

    def opening(self, count: int, *, backwards: bool = False) -> "Tasks":
        """Return the first so many tasks, to try a start on. Their plans cannot be emitted."""
        firsts = [place for place, event in enumerate(self._events) if event.stretches]
        end, way = firsts[count] if count < len(firsts) else None, -1 if backwards else 1
        part = copy(self)
        vars(part).pop("precedence", None)
        part.all, part.seconds = self.all[:count][::way], self.seconds[:count][::way]
        part._events = self._events[:end][::way]  # noqa: SLF001
        return part

    def _add(
        self, ions: tuple[int, ...], need: int, block: int = -1, labels: tuple[int, ...] = ()
    ) -> None:
        task = len(self.all)
        self.all.append(Task(self._number[ions[0]], self._number[ions[1]], need, block))
        self.seconds.append(sum(self._unserved.pop(ion, 0.0) for ion in ions))
        self._events.append(Event(ions, labels or (~task, ~task)))
        self._last[ions[0]] = self._last[ions[1]] = task

    def _serve(self, op: Op) -> None:
        (ion,) = op.qubits
        is_readout = op.name in READOUTS
        if not self._used_bits.isdisjoint(op.clbits):
            self._fence(op)
        if is_readout and self._machine.measure_alone:
            if ion not in self._last or self.all[self._last[ion]].need != ALONE:
                self._add((ion, ion), ALONE)
        elif op.clbits and ion not in self._last:
            self._add((ion, ion), VISIT)
        seconds = one_ion_time(self._machine, op.name if is_readout else "r")
        if ion in self._last:
            self.seconds[self._last[ion]] += seconds
        else:
            self._unserved[ion] += seconds
        if op.clbits:
            self._events.append(Event(op.wires, None))
            self._used_bits.update(op.clbits)

    def _fence(self, op: Op) -> None:
        """Nothing before it can wait for a task behind it, nor the other way round."""
        if len(op.wires) > 1:
            for ion in op.qubits:
                if ion in self._unserved:
                    self._add((ion, ion), VISIT)
                self._last.pop(ion, None)
            self._events.append(Event(op.wires, None))
            self._used_bits.update(op.clbits)
