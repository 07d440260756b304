"""A stream as a controller plays it: timed commands, with pulse phases, bits and conditions.

An `rz` only turns its ion's frame of reference. With the angles so far summing to α, the ion is in
the circuit's state turned back by α, so a later gate G is played as Rz(−α) G Rz(α): with the phase
−α. An `rz` inside an `if` is known only during the run, and becomes a shift for the controller. So
does the sum of those in a loop, by which each turn's frame differs from the last.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isfinite, pi, remainder, tau
from typing import Any

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import BORDERS, ELSE, END_IF, END_LOOP, IF, NOT_GATES, WHILE, Op
from qiskit_shuttle.gates.spelling import ENTANGLER_ANGLES, played_angle
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.stream.commands import BORDER_COMMANDS
from qiskit_shuttle.stream.pulses import timed_pulses
from qiskit_shuttle.stream.trace import Trace

Entry = dict[str, Any]

# The largest difference between a stated time or angle and the replay's, as a part of either.
_ROUNDING = 1e-9
# What a file need not state.
_OPTIONAL = ("error", "errors")


def controller_program(
    machine: Constants, trace: Trace, ops: Sequence[Op], tests: Mapping[int, Any]
) -> dict[str, list[Entry]]:
    """Return the "conditions", "commands" and "frames" of a .json file.

    Raises:
        ShuttleError: If an angle or the length of a delay is not known.
    """
    commands = [
        {
            "index": index,
            "command": name,
            "parameters": list(parameters),
            "start": _seconds(start),
            "duration": _seconds(duration),
        }
        for index, ((name, parameters), (start, duration)) in enumerate(
            zip(trace.commands, trace.times, strict=True)
        )
    ]
    for pulse in timed_pulses(trace, machine):
        commands[pulse.command].update(error=pulse.error, errors=pulse.errors)
    borders = (entry for entry in commands if entry["command"] in BORDER_COMMANDS.values())
    command_of = {pulse.op: pulse.command for pulse in trace.pulses}
    folder = _Folder(machine.arbitrary_angle)
    for index, op in enumerate(ops):
        if index in command_of:
            folder.play(op, commands[command_of[index]])
        elif op.name in BORDERS:
            folder.cross(op, next(borders), tests.get(index))
        else:
            folder.note(op, tests.get(index))
    return {"conditions": folder.conditions, "commands": commands, "frames": folder.frames()}


def check_program(stated: Mapping[str, list[Any]], found: Mapping[str, list[Entry]]) -> None:
    """Refuse a file whose program is not what its stream, its circuit and its machine imply."""
    for part, entries in found.items():
        if len(stated[part]) != len(entries):
            raise ShuttleError(
                f"The file has {len(stated[part])} {part}, but its circuit has {len(entries)}. "
                "Compile the circuit again."
            )
        for index, (theirs, ours) in enumerate(zip(stated[part], entries, strict=True)):
            for key in () if theirs == ours else (*ours, "when", "shifts"):
                if (key in theirs or key not in _OPTIONAL) and not _agree(
                    theirs.get(key), ours.get(key)
                ):
                    raise ShuttleError(
                        f"{part[:-1].capitalize()} {index} has {key!r} = {theirs.get(key)!r:.80}, "
                        f"but the machine and the circuit make it {ours.get(key)!r:.80}. Undo the "
                        "change, or compile the circuit again."
                    )


class _Folder:
    """Walks through the circuit's operations, and keeps each ion's frame and branch."""

    def __init__(self, any_angle: bool) -> None:
        self._any_angle = any_angle
        self.conditions: list[Entry] = []
        self._phase: defaultdict[int, float] = defaultdict(float)
        self._shifts: defaultdict[int, list[Entry]] = defaultdict(list)
        # Operations on other wires may stand between an `if` and its end, so each ion has its own.
        self._when: defaultdict[int, list[Entry]] = defaultdict(list)
        self._last_writer: dict[int, int] = {}
        self._last_border = 0
        self._loops: list[dict[int, float]] = []  # the frames in which each open one began

    def play(self, op: Op, command: Entry) -> None:
        """Add to an operation's command what the controller needs to know."""
        if op.name == "measure":
            command["bit"] = bit = _known(op.clbits)[0]
            self._last_writer[bit] = command["index"]
        elif op.name not in NOT_GATES:
            is_fixed = op.entangles and not self._any_angle
            angles = ENTANGLER_ANGLES[op.name] if is_fixed else _angles(op)
            axis = angles[1] if op.name == "r" else 0.0
            if angles:
                command["theta"] = angles[0]
            command["phases"] = [remainder(axis + self._phase[ion], tau) for ion in op.qubits]
            if shifts := [shift for ion in op.qubits for shift in self._shifts.pop(ion, ())]:
                command["shifts"] = shifts
            if op.entangles and self._any_angle:
                self._fold(op, command)
        if when := self._when[op.qubits[0]]:
            command["when"] = when

    def note(self, op: Op, test: Any) -> None:
        """Take account of an operation that has no command."""
        ion = op.qubits[0]
        when = self._when[ion]
        if op.name == "rz" and when:
            self._shifts[ion].append({"ion": ion, "by": -_angles(op)[0], "when": when})
        elif op.name == "rz":
            self._phase[ion] = remainder(self._phase[ion] - _angles(op)[0], tau)
        elif op.name == "delay" and op.params:
            _angles(op)  # its length is in the times, so it must be known
        elif op.name == IF:
            # Once the last measurement before the `if` is in, its bits are as the `if` finds them.
            after = max(self._last_border, 0, *(self._last_writer.get(bit, 0) for bit in op.clbits))
            self._enter(op, [*when, {"condition": len(self.conditions), "is": True}])
            self.conditions.append({"after": after, "test": test})
        elif op.name == ELSE:
            self._enter(op, when[:-1] + [{**branch, "is": False} for branch in when[-1:]])
        elif op.name == END_IF:
            self._enter(op, when[:-1])

    def cross(self, border: Op, command: Entry, test: Any) -> None:
        """Add to the command of a loop's border all shifts that must not wait for a pulse."""
        self._last_border = command["index"]
        if border.name == END_LOOP:
            before = defaultdict(float, self._loops.pop())
            for ion, phase in self._phase.items():
                if turned := remainder(phase - before[ion], tau):
                    self._shifts[ion].append({"ion": ion, "by": turned, "when": []})
            self._phase = before
        else:
            self._loops.append(dict(self._phase))
        if border.name == WHILE:
            self.conditions.append({"after": command["index"], "test": test})
        if shifts := [shift for ion in sorted(self._shifts) for shift in self._shifts[ion]]:
            command["shifts"] = shifts
        self._shifts = defaultdict(list, {ion: [] for ion in self._shifts})

    def frames(self) -> list[Entry]:
        """Return the frame in which each ion is left, with the shifts that no pulse has taken."""
        return [
            {"ion": ion, "phase": self._phase[ion], "shifts": self._shifts[ion]}
            for ion in sorted({*self._phase, *self._shifts})
        ]

    def _fold(self, op: Op, command: Entry) -> None:
        """Shorten a pulse whose angle was bound out of range. The frames take up what is left."""
        command["theta"] = played_angle(op)
        if round((float(op.params[0]) - command["theta"]) / pi) % 2:
            for ion in op.qubits:
                self.note(Op("rz", (ion,), (pi,)), None)

    def _enter(self, op: Op, when: list[Entry]) -> None:
        self._when.update(dict.fromkeys(op.qubits, when))


def _known(values: Sequence[Any]) -> Sequence[Any]:
    if not values:
        raise ShuttleError(
            "A .json file needs each pulse's angles and each measurement's bit, but this schedule "
            "was read from a table that has none. Save it as .txt, or compile the circuit."
        )
    return values


def _angles(op: Op) -> list[float]:
    params = _known(op.params)
    try:
        angles = [float(angle) for angle in params]
    except (TypeError, ValueError):
        angles = [float("nan")]
    if not all(map(isfinite, angles)):
        raise ShuttleError(
            f"A .json file needs a number for every angle and delay, but ion {op.qubits[0]} has "
            f"{op.name}({', '.join(map(str, op.params)):.80}). Bind the circuit's parameters with "
            "assign_parameters, which keeps the stream, or save it as .txt."
        )
    return angles


def _seconds(time: float) -> float:
    """Round off what adding up many durations leaves in the last digits."""
    return float(f"{time:.12g}")


def _agree(stated: Any, found: Any) -> bool:
    if isinstance(found, float) and isinstance(stated, int | float):
        margin = _ROUNDING * max(abs(found), 1e-6)
        return found - margin <= stated <= found + margin
    if isinstance(found, dict) and isinstance(stated, dict):
        return stated.keys() == found.keys() and all(_agree(stated[k], found[k]) for k in found)
    if isinstance(found, list) and isinstance(stated, list):
        return len(stated) == len(found) and all(map(_agree, stated, found))
    return stated == found
