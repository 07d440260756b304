"""The pulses of a stream as users see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from qiskit_shuttle.gates.op import READOUTS
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.stream.metrics import pulse_errors
from qiskit_shuttle.stream.trace import CAUSES, Pulse, Trace


@dataclass(frozen=True)
class TimedPulse:
    """A command that uses the lasers. Inside a loop, its figures are those of the first turn.

    Attributes:
        command: Its index in the stream.
        name: The operation, or "swap" for the three gates by which two ions trade places.
        ions: Its ions.
        start: The second at which it starts.
        duration: Its seconds.
        error: The chance that the pulse itself fails, on ions as hot as they are.
        errors: The chance of an error for each cause of `Metrics.success_breakdown`. Beside
            `error`, they have the ions' wait before the pulse, and a readout's crosstalk.
    """

    command: int
    name: str
    ions: tuple[int, ...]
    start: float
    duration: float
    error: float
    errors: dict[str, float]


def timed_pulses(trace: Trace, machine: Constants) -> list[TimedPulse]:
    """Return an entry for each command that has pulses."""
    by_command: dict[int, list[Pulse]] = {}
    for pulse in trace.pulses:
        by_command.setdefault(pulse.command, []).append(pulse)
    found = []
    for index, pulses in by_command.items():
        name = "swap" if pulses[0].op < 0 else trace.commands[index][1][0]
        each = [pulse_errors(pulse, name in READOUTS, machine) for pulse in pulses]
        error = _any_of([chance for pulse in pulses for chance in (pulse.error, pulse.heating)])
        errors = {cause: _any_of([errors[cause] for errors in each]) for cause in CAUSES}
        found.append(TimedPulse(index, name, pulses[0].ions, *trace.times[index], error, errors))
    return found


def _any_of(chances: Sequence[float]) -> float:
    """Return the chance that one or more of some independent errors occur."""
    possible = [chance for chance in chances if chance]
    return possible[0] if len(possible) == 1 else 1.0 - prod(1 - chance for chance in possible)
