"""The tape's rules."""

from collections.abc import Collection, Sequence
from typing import ClassVar

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.replay import (
    INSTANT_START,
    ONE_OR_MORE,
    ParameterCounts,
    SwappingReplay,
    Timing,
    Violation,
)
from qiskit_shuttle.machines.tape.machine import Tape, quanta_per_move
from qiskit_shuttle.physics.errors import tape_errors
from qiskit_shuttle.physics.times import GATES_PER_SWAP, gate_time, one_ion_time
from qiskit_shuttle.stream.commands import Command
from qiskit_shuttle.stream.trace import Detail


class TapeReplay(SwappingReplay[Tape]):
    """Follows the head and each ion's position.

    Time passes as in equation 5 of Wu et al. Commands run side by side in layers, and a layer
    lasts as long as its slowest command. One that must wait for the current layer opens the next.
    """

    parameter_counts: ClassVar[ParameterCounts] = {
        "AIC": (2,),
        "HEAD": (1,),
        "SWAP": (2,),
        "COOL": ONE_OR_MORE,
    }

    def __init__(self, machine: Tape, ops: Sequence[Op], detail: Detail) -> None:
        super().__init__(machine, ops, detail)
        self.position: dict[int, int] = {}
        self.head: int | None = None
        self.moves = 0
        self.cooled = 0, 0.0  # the moves before the last COOL, and the quanta that it left
        self.busy: set[int] = set()
        self.layer_start = self.layer_end = 0.0
        self.tallies = self.totals.tallies = {"moves": 0, "distance": 0, "swaps": 0}

    def on_aic(self, ion: int, position: int) -> Timing:
        """Load an ion."""
        self.load(ion)
        if position >= self.machine.length:
            raise Violation(f"the tape's positions are 0 to {self.machine.length - 1}")
        if position in self.position.values():
            raise Violation(f"position {position} holds an ion already")
        self.position[ion] = position
        self._show(ion)
        return INSTANT_START

    def on_head(self, position: int) -> Timing:
        """Slide the tape until this position is the first under the head."""
        last = self.machine.length - self.machine.head
        if position > last:
            raise Violation(f"the head must lie on the tape, so it starts at 0 to {last}")
        distance = 0
        if self.head is not None:
            distance = abs(position - self.head)
            self.moves += 1
            self.tallies["moves"] = self.moves
            self.tallies["distance"] += distance
            self.charge(self.moves)
        self.head = position
        self._show(*self.position)
        return self._alone(distance * self.machine.move_time)

    def on_swap(self, a: int, b: int) -> Timing:
        """Let two ions trade positions."""
        self.require_loaded(a, b)
        if a == b:
            raise Violation("a swap takes two different ions")
        self._require_under_head(a, b)
        seconds = self._gate_time(a, b)
        timing = self._in_layer((a, b), 0.0, GATES_PER_SWAP * seconds)
        for gate in range(GATES_PER_SWAP):
            self.fire(-1, (a, b), (timing[0] + gate * seconds, seconds), *self.crystal_of(a))
        self.position[a], self.position[b] = self.position[b], self.position[a]
        self.tallies["swaps"] += 1
        self._show(a, b)
        return timing

    def on_dg(self, name: str, *ions: int) -> Timing:
        """Run an operation."""
        op, earliest = self.next_op(name, ions)
        self._require_under_head(*ions)
        seconds = self._gate_time(*ions) if len(ions) == 2 else one_ion_time(self.machine, name)
        timing = self._in_layer(ions, earliest, seconds)
        self.fire(op, ions, timing, *self.crystal_of(ions[0]))
        return timing

    def crystal_of(self, ion: int) -> tuple[Collection[int], float]:
        """Return all ions, as they are one chain, and its quanta."""
        moves, quanta = self.cooled
        return self.position.keys(), quanta + (self.moves - moves) * quanta_per_move(self.machine)

    def in_reach(self, ion: int) -> Collection[int]:
        """Return the ions under the head."""
        lit = range(0) if self.head is None else range(self.head, self.head + self.machine.head)
        return [other for other, position in self.position.items() if position in lit]

    def carried_by(self, travel: Command) -> Collection[int]:
        """Return all ions, as they travel together, or the one that is loaded."""
        return travel[1][:1] if travel[0] == "AIC" else self.position.keys()

    def cool(self, ion: int) -> Timing:
        """Cool the chain, in a layer of its own."""
        self.cooled = self.moves, self.machine.cooled_quanta
        return self._alone(self.machine.cooling_time)

    def gate_errors(
        self, seconds: float, ions: int, quanta: float, angle: float
    ) -> tuple[float, float]:
        """Return the errors of a gate by the paper's equation 4."""
        return tape_errors(self.machine, seconds, quanta, angle)

    def _require_under_head(self, *ions: int) -> None:
        if self.head is None:
            raise Violation("a HEAD must first say where the head starts")
        last = self.head + self.machine.head - 1
        for ion in ions:
            if not self.head <= self.position[ion] <= last:
                raise Violation(
                    f"ion {ion} is at position {self.position[ion]}, and not under the head, "
                    f"which covers {self.head} to {last}"
                )

    def _gate_time(self, a: int, b: int) -> float:
        return gate_time(self.machine, abs(self.position[a] - self.position[b]))

    def _alone(self, seconds: float) -> Timing:
        timing = self.layer_end, seconds
        self.layer_start = self.layer_end = sum(timing)
        self.busy.clear()
        return timing

    def _in_layer(self, ions: Sequence[int], earliest: float, seconds: float) -> Timing:
        if earliest > self.layer_start or not self.busy.isdisjoint(ions):
            self.layer_start = max(self.layer_end, earliest)
            self.busy.clear()
        self.busy.update(ions)
        self.layer_end = max(self.layer_end, self.layer_start + seconds)
        return self.layer_start, seconds

    def _show(self, *ions: int) -> None:
        """Record places as seen from the head, which stays where it is."""
        if self.tracking:
            for ion in ions:
                self.show(ion, self.position[ion] - (self.head or 0))
