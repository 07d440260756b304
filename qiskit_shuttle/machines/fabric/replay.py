"""The fabric's rules."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.fabric.geometry.delays import (
    TICKS_PER_MICROSECOND,
    TICKS_PER_SECOND,
    microseconds,
    ticks,
)
from qiskit_shuttle.machines.fabric.geometry.grid import TRAP, Cell
from qiskit_shuttle.machines.fabric.machine import Fabric, capacities_of, cells_of, delays_of
from qiskit_shuttle.machines.replay import ParameterCounts, Replay, Timing, Violation, illegal
from qiskit_shuttle.stream.commands import Command, text_of
from qiskit_shuttle.stream.trace import Detail, Trace

_TIME = re.compile(r"[0-9]{1,12}(\.[0-9]{1,3}0*)?")
# The heading of an ion that has just left a trap, which no step matches.
_NO_HEADING = (0, 0)
# A drawing shows the two ions of a trap this far from its middle.
_SIDE = 0.25


@dataclass(slots=True)
class _Ion:
    """`heading` is the only step that it can make, or None if it can make any."""

    cell: Cell
    heading: Cell | None = None
    busy_until: int = 0
    quanta: float = 0.0
    side: float = 0.0


class FabricReplay(Replay[Fabric]):
    """Follows each ion. Capacities are checked once all commands of an instant are applied."""

    parameter_counts: ClassVar[ParameterCounts] = {
        "AIC": (3,),
        "AT": (1,),
        "MOVE": (3,),
        "TURN": (1,),
    }

    def __init__(self, machine: Fabric, ops: Sequence[Op], detail: Detail) -> None:
        super().__init__(machine, ops, detail)
        self.grid, self.delays = cells_of(machine), delays_of(machine)
        self.capacities = capacities_of(machine)
        self.ions: dict[int, _Ion] = {}
        self.held: defaultdict[int, set[int]] = defaultdict(set)
        self.gate_until: dict[int, int] = {}
        self.now = self.latency = 0
        # In this instant: the last command to overfill each region, and the gates with strangers.
        self.overfilled: dict[int, tuple[int, Command]] = {}
        self.shared_gates: list[tuple[int, Command, int, tuple[int, ...]]] = []

    def finish(self) -> Trace:
        """Check that the stream may end here, and return its trace."""
        trace = super().finish()
        self._end_instant()
        return trace

    def number(self, name: str, word: str) -> float:
        """Read a parameter. That of `AT` may have a fraction."""
        if name != "AT" or word.isdigit():
            return super().number(name, word)
        if not _TIME.fullmatch(word):
            raise Violation(f"the time {word[:20]!r} must be in µs, with at most three decimals")
        return float(word)

    def on_aic(self, ion: int, row: int, column: int) -> Timing:
        """Load an ion into a trap."""
        self.load(ion)
        if self.grid.kinds.get((row, column)) != TRAP:
            raise Violation(f"ions are loaded into traps, and the cell {(row, column)} is none")
        if len(self.ions) == self.machine.max_ions:
            raise Violation(f"the fabric has room for {self.machine.max_ions} ions")
        self.ions[ion] = _Ion((row, column))
        self._enter(ion)
        for trap in self.overfilled:
            raise Violation(self._too_many(trap))
        return self._timing(0)

    def on_at(self, time: float) -> Timing:
        """Start the commands that follow at this time."""
        now = round(time * TICKS_PER_MICROSECOND)
        if now < self.now:
            raise Violation(f"time never falls, and it is {microseconds(self.now)} µs already")
        if now > self.now and (self.overfilled or self.shared_gates):
            self._end_instant()
        self.now = now
        return self._timing(0)

    def on_move(self, ion: int, row: int, column: int) -> Timing:
        """Step to a neighbouring cell."""
        state, cell = self._occupy(ion, self.delays.move), (row, column)
        step = (row - state.cell[0], column - state.cell[1])
        if cell not in self.grid.kinds:
            raise Violation(f"the fabric has no cell {cell}")
        if abs(step[0]) + abs(step[1]) != 1:
            raise Violation(f"ion {ion} is at {state.cell}, which is no neighbour of {cell}")
        leaves_trap = self.grid.kinds[state.cell] == TRAP
        if not leaves_trap and state.heading not in (None, step):
            why = "has just left a trap" if state.heading == _NO_HEADING else "changes direction"
            raise Violation(f"ion {ion} {why}, so it needs a TURN first")
        if self.gate_until.get(self.grid.region_of[cell], 0) > self.now:
            raise Violation(f"an operation is running in the trap at {cell}")
        self.held[self.grid.region_of[state.cell]].remove(ion)
        state.cell, state.heading = cell, _NO_HEADING if leaves_trap else step
        state.quanta += self.machine.move_heating
        self._enter(ion)
        return self._timing(self.delays.move)

    def on_turn(self, ion: int) -> Timing:
        """Free the direction of an ion's next step."""
        state = self._occupy(ion, self.delays.turn)
        state.heading = None
        state.quanta += self.machine.turn_heating
        return self._timing(self.delays.turn)

    def on_dg(self, name: str, *ions: int) -> Timing:
        """Run an operation of the circuit."""
        op, earliest = self.next_op(name, ions)
        length = self.delays.of(self.ops[op])
        states = [self._occupy(ion, length) for ion in ions]
        if (ready := round(earliest * TICKS_PER_SECOND)) > self.now:
            raise Violation(f"what it waits for ends only at {microseconds(ready)} µs")
        if self.grid.kinds[states[0].cell] != TRAP or states[0].cell != states[-1].cell:
            places = " and ".join(str(state.cell) for state in states)
            raise Violation(f"it needs its ions in one trap, and not at {places}")
        trap = self.grid.region_of[states[0].cell]
        self.gate_until[trap] = self.now + length
        if len(self.held[trap]) > len(ions):
            self.shared_gates.append((self.index, self.command, trap, ions))
        timing = self._timing(length)
        self.fire(op, ions, timing, ions, (states[0].quanta + states[-1].quanta) / 2)
        return timing

    def on_wait(self, *ions: int) -> Timing:
        """Let each ion sit out a delay, which counts towards the latency."""
        timing = super().on_wait(*ions)
        self._last_until(ticks(sum(timing)))
        return timing

    def _occupy(self, ion: int, length: int) -> _Ion:
        """Keep an ion busy from now on."""
        if ion not in self.ions:
            self.require_loaded(ion)
        state = self.ions[ion]
        if state.busy_until > self.now:
            raise Violation(f"ion {ion} is busy until {microseconds(state.busy_until)} µs")
        state.busy_until = self.now + length
        return state

    def _enter(self, ion: int) -> None:
        state = self.ions[ion]
        region = self.grid.region_of[state.cell]
        held = self.held[region]
        if self.tracking:
            taken = sum(self.ions[other].side for other in held)
            in_trap = self.grid.kinds[state.cell] == TRAP
            state.side = (_SIDE if taken < 0 else -_SIDE) if in_trap else 0.0
            self.show(ion, state.cell[1] + state.side, state.cell[0])
        held.add(ion)
        if len(held) > self.capacities[region]:
            self.overfilled[region] = self.index, self.command

    def _end_instant(self) -> None:
        for region, (index, culprit) in self.overfilled.items():
            if len(self.held[region]) > self.capacities[region]:
                raise illegal(index, f"{index} {text_of(*culprit)}", self._too_many(region))
        for index, culprit, trap, ions in self.shared_gates:
            if others := self.held[trap].difference(ions):
                rule = f"it needs the trap to itself, but ion {min(others)} is there"
                raise illegal(index, f"{index} {text_of(*culprit)}", rule)
        self.overfilled.clear()
        self.shared_gates.clear()

    def _too_many(self, region: int) -> str:
        most, held = self.capacities[region], len(self.held[region])
        return f"{self.grid.regions[region]} would hold {held} ions, and has room for {most}"

    def _timing(self, length: int) -> Timing:
        self._last_until(self.now + length)
        return self.now / TICKS_PER_SECOND, length / TICKS_PER_SECOND

    def _last_until(self, end: int) -> None:
        if end > self.latency:
            self.latency = end
            self.charge(microseconds(end))
