"""The part of a replay that all machines share: the stream's syntax, and its match to the circuit.

No router or emitter shares any logic with a replay, so that a fault in one of those cannot hide.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import ClassVar, Generic

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import FENCES, VIRTUAL, Op
from qiskit_shuttle.limits import check_stream
from qiskit_shuttle.machines.machine import MachineT
from qiskit_shuttle.stream.commands import Command, text_of
from qiskit_shuttle.stream.metrics import add_up
from qiskit_shuttle.stream.trace import Detail, Position, Pulse, Trace

# When a command starts and how long it takes, in seconds.
Timing = tuple[float, float]
INSTANT_START: Timing = (0.0, 0.0)

# The numbers of parameters that each command may have.
ParameterCounts = Mapping[str, Sequence[int]]
ONE_OR_MORE = range(1, 1 << 32)

_LONGEST_NUMBER = 18
# A text is read so much at a time, so that a long one is never held as lines.
_PAGE_CHARACTERS = 1 << 20


class Violation(Exception):
    """Raised by a rule, with the words that tell how the current command breaks it."""


class Replay(Generic[MachineT]):
    """One pass over a stream.

    A machine's replay has a method `on_<command>` for each command, in lower case. It takes the
    command's parameters, raises `Violation` if they break a rule, and returns the `Timing`.
    `on_aic` calls `load`, and `on_dg` calls `next_op` and then `fire`.
    """

    parameter_counts: ClassVar[ParameterCounts]

    def __init__(self, machine: MachineT, ops: Sequence[Op], detail: Detail) -> None:
        self.machine = machine
        self.ops = ops
        self.tracking = detail is Detail.POSITIONS
        self.trace = Trace()
        self.totals = self.trace.totals
        self.index = 0
        self._keeps = detail >= Detail.COMMANDS
        self._page = Trace()
        self._counts = {"START": (0,), "DG": (2, 3), **self.parameter_counts}
        self._line = ""  # of a stream that is read from text
        self._loaded: set[int] = set()
        self._gate_ended: dict[int, float] = {}
        self._ended: defaultdict[int, float] = defaultdict(float)
        self._todo: defaultdict[int, deque[int]] = defaultdict(deque)
        for index, op in enumerate(ops):
            if op.name not in VIRTUAL:
                for wire in op.wires:
                    self._todo[wire].append(index)

    def read(self, text: str) -> Trace:
        """Replay the text of a whole stream, or raise `ShuttleError` at its first bad command."""
        check_stream(text.count("\n"), len(text))
        start = 0
        while start < len(text):
            end = text.find("\n", start + _PAGE_CHARACTERS) + 1 or len(text)
            self.follow(self._parsed(text[start:end].splitlines()))
            start = end
        return self.finish()

    def follow(self, commands: Iterable[Command]) -> None:
        """Replay the next commands of a stream, or raise `ShuttleError` at the first bad one."""
        rules = {
            name: (getattr(self, f"on_{name.lower()}"), counts)
            for name, counts in self._counts.items()
        }
        page = self._page = Trace()
        try:
            for entry in commands:
                name, params = entry
                rule, counts = rules[name]
                if len(params) not in counts:
                    raise Violation(_takes(name, counts))
                if not self.index and name != "START":
                    raise Violation("a stream begins with START")
                page.commands.append(entry)
                page.times.append(rule(*params))
                self.index += 1
        except Violation as violation:
            line = self._line or f"{self.index} {text_of(*entry)}"
            raise illegal(self.index, line, str(violation)) from None
        add_up(self.totals, page, self.ops, self.machine.dephasing_rate)
        if self._keeps:
            self.trace.commands += page.commands
            self.trace.times += page.times
            self.trace.pulses += page.pulses

    def finish(self) -> Trace:
        """Check that the stream may end here, and return its trace."""
        if not self.index:
            raise ShuttleError("Command 0 is missing: a stream begins with START.")
        left = [i for todo in self._todo.values() for i in todo if self.ops[i].name not in FENCES]
        if left:
            raise ShuttleError(
                f"Command {self.index} is missing: every operation needs its DG, but the stream "
                f"ends before {_words(self.ops[min(left)])}."
            )
        return self.trace

    @property
    def command(self) -> Command:
        """The command whose rule is being applied."""
        return self._page.commands[-1]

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
        if not self._loaded.issuperset(ions):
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
            if self._ended[wire] > earliest:
                earliest = self._ended[wire]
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
        start, seconds = timing
        end, since, waits = start + seconds, self._gate_ended, []
        is_gate = errors is not None or self.ops[op].name == "r"
        for ion in ions:
            # A phase flip changes neither what is measured, nor the state that this leaves.
            waited = start - since.pop(ion, start)
            waits.append(waited if is_gate and waited > 0 else 0.0)
            if is_gate:
                since[ion] = end
        if errors is None:
            errors = (self.machine.one_qubit_error if is_gate else self.machine.readout_error, 0.0)
        self._page.pulses.append(Pulse(self.index, op, ions, errors[0], errors[1], tuple(waits)))
        if op >= 0:
            for wire in self.ops[op].wires:
                self._todo[wire].popleft()
                self._ended[wire] = end

    def charge(self, total: float) -> None:
        """Record the machine's cost up to and including the current command."""
        self.totals.cost = total
        if self._keeps:
            self.trace.costs.append((self.index, total))

    def show(self, ion: int, x: float, y: float = 0.0) -> None:
        """Record where the current command leaves an ion. Call it only while `tracking`."""
        self.trace.track.append(Position(self.index, ion, x, y))

    def _parsed(self, lines: Iterable[str]) -> Iterator[Command]:
        """Yield the command of each line that is no comment, once the one before has run."""
        parse = cache(self._parse)
        for self._line in lines:
            number, _, body = self._line.partition(" ")
            if number != str(self.index):
                number, body = [*self._line.split(maxsplit=1), "", ""][:2]
                if not number or number.startswith("#"):
                    continue
                if number != str(self.index):
                    raise Violation(f"indices count up from 0, so this one must be {self.index}")
            yield parse(body)

    def _parse(self, body: str) -> Command:
        name, *words = body.split() or [""]
        if name not in self._counts:
            raise Violation(f"this machine's commands are {', '.join(self._counts)}")
        if not words or words.pop(0) != str(len(words)):
            raise Violation(f"its count must be the number of its parameters, {len(words)}")
        if len(words) not in self._counts[name]:
            raise Violation(_takes(name, self._counts[name]))
        operation = [words.pop(0)] if name == "DG" else []
        digits = "".join(words)
        if digits.isascii() and digits.isdigit() and max(map(len, words)) <= _LONGEST_NUMBER:
            return name, (*operation, *map(int, words))
        return name, (*operation, *(self.number(name, word) for word in words))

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
                time = max(self._ended[wire] for wire in wires)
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


def illegal(index: int, line: str, rule: str) -> ShuttleError:
    """Return the error for a command that breaks a rule."""
    shown = line if len(line) <= 80 else line[:77] + "..."
    return ShuttleError(f"Command {index} ({shown!r}) is illegal: {rule}.")


def _takes(name: str, counts: Sequence[int]) -> str:
    wanted = "1 or more" if counts is ONE_OR_MORE else " or ".join(map(str, counts))
    return f"{name} takes {wanted} parameters"


def _words(op: Op) -> str:
    if op.name in FENCES:
        return "a barrier" if op.name == "barrier" else "the border of an 'if'"
    return f"'{op.name} {' '.join(map(str, op.qubits))}'"
