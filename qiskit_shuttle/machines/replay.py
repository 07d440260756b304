"""The part of a replay that all machines share: the stream's syntax, and its match to the circuit.

No router or emitter shares any logic with a replay, so that a fault in one of those cannot hide.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import ClassVar, Generic

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import FENCES, VIRTUAL, Op
from qiskit_shuttle.limits import check_stream
from qiskit_shuttle.machines.machine import MachineT
from qiskit_shuttle.stream.trace import Position, Pulse, Trace

# When a command starts and how long it takes, in seconds.
Timing = tuple[float, float]
INSTANT_START: Timing = (0.0, 0.0)

_LONGEST_NUMBER = 18


class Violation(Exception):
    """Raised by a rule, with the words that tell how the current command breaks it."""


class Replay(Generic[MachineT]):
    """One pass over a stream.

    A machine's replay has a method `on_<command>` for each command, in lower case. It takes the
    command's parameters, raises `Violation` if they break a rule, and returns the `Timing`.
    `on_aic` calls `load`, and `on_dg` calls `next_op` and then `fire`.
    """

    # The numbers of parameters that each command may have. None stands for one or more.
    parameter_counts: ClassVar[dict[str, tuple[int, ...] | None]]

    def __init__(self, machine: MachineT, ops: Sequence[Op], track: bool) -> None:
        self.machine = machine
        self.ops = ops
        self.tracking = track
        self.trace = Trace()
        self.index = 0
        self._counts = {"START": (0,), "DG": (2, 3), **self.parameter_counts}
        self._numbers: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._loaded: set[int] = set()
        self._gate_ended: dict[int, float] = {}
        self._ended: dict[int, float] = {}
        self._todo: defaultdict[int, deque[int]] = defaultdict(deque)
        for index, op in enumerate(ops):
            if op.name not in VIRTUAL:
                for wire in op.wires:
                    self._todo[wire].append(index)

    def run(self, text: str) -> Trace:
        """Replay a whole stream, or raise `ShuttleError` at its first bad command."""
        check_stream(text.count("\n"), len(text))
        parsed: dict[str, tuple[Callable[..., Timing], tuple[str, tuple]]] = {}
        commands, times = self.trace.commands, self.trace.times
        line = ""
        try:
            for line in text.splitlines():
                number, _, body = line.partition(" ")
                if number != str(self.index):
                    number, body = [*line.split(maxsplit=1), "", ""][:2]
                    if not number or number.startswith("#"):
                        continue
                    if number != str(self.index):
                        raise Violation(
                            f"indices count up from 0, so this one must be {self.index}"
                        )
                rule, entry = parsed.get(body) or parsed.setdefault(body, self._parse(body))
                if not self.index and entry[0] != "START":
                    raise Violation("a stream begins with START")
                times.append(rule(*entry[1]))
                commands.append(entry)
                self.index += 1
        except Violation as violation:
            shown = line if len(line) <= 80 else line[:77] + "..."
            raise ShuttleError(
                f"Command {self.index} ({shown!r}) is illegal: {violation}."
            ) from None
        self._check_complete()
        return self.trace

    def on_start(self) -> Timing:
        """START."""
        if self.index:
            raise Violation("START comes once, as the first command")
        return INSTANT_START

    def load(self, ion: int) -> None:
        """Check what holds for an `AIC` on every machine."""
        if self.index != len(self._loaded) + 1:
            raise Violation("ions are loaded before all other commands")
        if ion in self._loaded:
            raise Violation(f"ion {ion} is loaded already")
        if all(self.ops[index].name in FENCES for index in self._todo[ion]):
            raise Violation(f"wire {ion} has nothing to do, so it gets no ion")
        self._loaded.add(ion)

    def require_loaded(self, *ions: int) -> None:
        """Check that these ions are in the machine."""
        for ion in ions:
            if ion not in self._loaded:
                raise Violation(f"ion {ion} has not been loaded")

    def next_op(self, name: str, ions: tuple[int, ...]) -> tuple[int, float]:
        """Match a `DG` to the circuit.

        Returns:
            The index of its operation, and the time by which all that it waits for has ended.
        """
        self.require_loaded(*ions)
        index = self._head(ions[0])
        if index is None:
            raise Violation(f"the circuit has no further operation on ion {ions[0]}")
        op = self.ops[index]
        if op.name in FENCES:
            raise Violation(f"ion {ions[0]} cannot pass {self._holdup(index)}")
        if op.name != name or op.qubits != ions:
            raise Violation(f"the circuit's next operation on ion {ions[0]} is {_words(op)}")
        earliest = 0.0
        for wire in op.wires:
            if wire != ions[0] and (first := self._head(wire)) != index:
                raise Violation(f"{_words(self.ops[first or 0])} must come first")
            earliest = max(earliest, self._ended.get(wire, 0.0))
        return index, earliest

    def fire(
        self,
        op: int,
        ions: tuple[int, ...],
        timing: Timing,
        errors: tuple[float, float] | None = None,
    ) -> None:
        """Record a `Pulse`, and tick off its operation.

        `errors` are those of a two-qubit gate, at rest and from heating.
        """
        start, end = timing[0], timing[0] + timing[1]
        is_gate = errors is not None or self.ops[op].name == "r"
        if is_gate:
            waits = tuple([max(0.0, start - self._gate_ended.get(ion, start)) for ion in ions])
            for ion in ions:
                self._gate_ended[ion] = end
        else:  # a phase flip changes neither what is measured, nor the state that this leaves
            waits = (0.0,) * len(ions)
            for ion in ions:
                self._gate_ended.pop(ion, None)
        if errors is None:
            errors = (self.machine.one_qubit_error if is_gate else self.machine.readout_error, 0.0)
        self.trace.pulses.append(Pulse(self.index, op, ions, errors[0], errors[1], waits))
        if op >= 0:
            for wire in self.ops[op].wires:
                self._todo[wire].popleft()
                self._ended[wire] = end

    def charge(self, total: float) -> None:
        """Record the machine's cost up to and including the current command."""
        self.trace.costs.append((self.index, total))

    def show(self, ion: int, x: float, y: float = 0.0) -> None:
        """Record where the current command leaves an ion. Call it only while `tracking`."""
        self.trace.track.append(Position(self.index, ion, x, y))

    def _parse(self, body: str) -> tuple[Callable[..., Timing], tuple[str, tuple]]:
        name, *words = body.split() or [""]
        if name not in self._counts:
            raise Violation(f"this machine's commands are {', '.join(self._counts)}")
        if not words or words.pop(0) != str(len(words)):
            raise Violation(f"its count must be the number of its parameters, {len(words)}")
        allowed = self._counts[name]
        if not (words if allowed is None else len(words) in allowed):
            wanted = "1 or more" if allowed is None else " or ".join(map(str, allowed))
            raise Violation(f"{name} takes {wanted} parameters")
        operation = [words.pop(0)] if name == "DG" else []
        known = self._numbers[name]
        for word in sorted(set(words).difference(known)):
            known[word] = self.number(name, word)
        return getattr(self, f"on_{name.lower()}"), (name, (*operation, *map(known.get, words)))

    def number(self, name: str, word: str) -> float:
        """Read one parameter of the command `name`. Unless overridden, it is a whole number."""
        if not (word.isascii() and word.isdigit() and len(word) <= _LONGEST_NUMBER):
            raise Violation(f"the parameter {word[:20]!r} of {name} must be a whole number")
        return int(word)

    def _head(self, wire: int) -> int | None:
        """Return the wire's next operation, after passing every fence that can be passed."""
        todo = self._todo[wire]
        while todo and self.ops[todo[0]].name in FENCES and self._pass_fence(todo[0]):
            pass
        return todo[0] if todo else None

    def _pass_fence(self, fence: int) -> bool:
        unpassed = [fence]
        while unpassed:
            wires = self.ops[unpassed[-1]].wires
            first = min(self._todo[wire][0] for wire in wires)
            if first == unpassed[-1]:
                time = max(self._ended.get(wire, 0.0) for wire in wires)
                for wire in wires:
                    self._todo[wire].popleft()
                    self._ended[wire] = time
                unpassed.pop()
            elif self.ops[first].name in FENCES:
                unpassed.append(first)
            else:
                return False
        return True

    def _holdup(self, fence: int) -> str:
        first = fence
        while self.ops[first].name in FENCES:
            first = min(self._todo[wire][0] for wire in self.ops[first].wires)
        return f"{_words(self.ops[fence])} until {_words(self.ops[first])} has run"

    def _check_complete(self) -> None:
        if not self.index:
            raise ShuttleError("Command 0 is missing: a stream begins with START.")
        left = [i for todo in self._todo.values() for i in todo if self.ops[i].name not in FENCES]
        if left:
            raise ShuttleError(
                f"Command {self.index} is missing: every operation needs its DG, but the stream "
                f"ends before {_words(self.ops[min(left)])}."
            )


def _words(op: Op) -> str:
    if op.name in FENCES:
        return "a barrier" if op.name == "barrier" else "the border of an 'if'"
    return f"'{op.name} {' '.join(map(str, op.qubits))}'"
