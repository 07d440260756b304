"""The later turns of a `LOOP`, as they follow from its first."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from qiskit_shuttle.gates.op import READOUTS, Op
from qiskit_shuttle.machines.replay.syntax import Violation
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.physics.cycle import HeatCycle
from qiskit_shuttle.physics.errors import chain_sensitivity, is_too_hot
from qiskit_shuttle.stream.metrics import survivals_after
from qiskit_shuttle.stream.trace import CAUSES, Pulse, Totals, Turns


class TooHotLater(Violation):
    """A gate that is cool enough in the first turn of its loop is too hot in another."""


class FirstTurn:
    """What a replay notes while it follows the body of a `LOOP`."""

    def __init__(self, turns: int, command: int, start: float, totals: Totals) -> None:
        self._turns, self._command, self._start = turns, command, start
        self._before = Totals(**{name: copy(value) for name, value in vars(totals).items()})
        self._before.counts["LOOP"] += 1  # which is no part of the body
        self._pulses: list[tuple[Pulse, float]] = []
        self._gates: list[tuple[int, int, Any]] = []

    def note(self, pulse: Pulse, start: float, crystal_size: int, quanta: Any) -> None:
        """Take the body's next pulse, with the lanes of its quanta."""
        if len(pulse.ions) == 2:
            self._gates.append((len(self._pulses), crystal_size, copy(quanta)))
        self._pulses.append((pulse._replace(heating=0.0), start))

    def others(
        self,
        machine: Constants,
        ops: Sequence[Op],
        command: int,
        end: float,
        gate_ended: Mapping[int, float],
        quanta: Sequence[Any],
    ) -> Turns:
        """Return the other turns, given the command, the time and the state at the first's end."""
        period, pulses, seen = end - self._start, [], set[int]()
        for pulse, start in self._pulses:
            if ops[pulse.op].name not in READOUTS:  # an ion's first wait began in the turn before
                waits = (
                    wait if ion in seen else start + period - gate_ended.get(ion, start + period)
                    for ion, wait in zip(pulse.ions, pulse.waits, strict=True)
                )
                pulse = pulse._replace(waits=tuple(max(wait, 0.0) for wait in waits))
            seen.update(pulse.ions)
            pulses.append(pulse)
        slopes = [
            2 * chain_sensitivity(machine, size) / (1 - error) if error < 1 else 0.0
            for place, size, _ in self._gates
            for error in [pulses[place].error]
        ]
        return Turns(
            range(self._command + 1, command),
            self._turns - 1,
            period,
            pulses,
            [place for place, _, _ in self._gates],
            np.array(slopes),
            HeatCycle(quanta, [lanes for _, _, lanes in self._gates]),
        )

    def add_up(self, totals: Totals, turns: Turns, machine: Constants, ops: Sequence[Op]) -> None:
        """Add the other turns to totals that end with the first, or raise `TooHotLater`."""
        before, later = self._before, turns.later
        totals.cost += later * (totals.cost - before.cost)
        sums: Sequence[tuple[Any, Mapping[str, float]]] = (
            (totals.seconds, before.seconds),
            (totals.counts, before.counts),
            (totals.tallies, before.tallies),
        )
        for now, then in sums:
            for name in now:
                now[name] += later * (now[name] - then.get(name, 0))
        one = survivals_after(dict.fromkeys(CAUSES, 1.0), turns.pulses, ops, machine)
        for cause, survival in one.items():
            totals.survivals[cause] *= survival**later
        for quanta, times in turns.heat.at_gates(later + 1) if turns.gates else ():
            if is_too_hot(machine, quanta.max()):
                gate = turns.pulses[turns.gates[quanta.max(axis=0).argmax()]]
                raise TooHotLater(
                    f"in a later turn the ions of command {gate.command} have {quanta.max():.6g} "
                    f"quanta, and cooling_threshold is {machine.cooling_threshold:.6g}"
                )
            totals.survivals["heating"] *= float(np.prod(1 - turns.heating(quanta))) ** times
            if machine.cooling_threshold is None and not totals.survivals["heating"]:
                return
