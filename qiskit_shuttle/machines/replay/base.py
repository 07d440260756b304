"""One pass over a stream, with the commands and the physics that all machines share."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, ClassVar, Generic, TypeAlias

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.spelling import played_angle
from qiskit_shuttle.limits import check_stream
from qiskit_shuttle.machines.machine import MachineT
from qiskit_shuttle.machines.replay import syntax
from qiskit_shuttle.machines.replay.agenda import Agenda, in_words, seconds_of
from qiskit_shuttle.machines.replay.syntax import ONE_OR_MORE, ParameterCounts, Violation
from qiskit_shuttle.physics.errors import FULL_ANGLE, chain_errors, is_too_hot
from qiskit_shuttle.stream.commands import Command, text_of
from qiskit_shuttle.stream.metrics import add_up
from qiskit_shuttle.stream.trace import Detail, Position, Pulse, Trace

# When a command starts and how long it takes, in seconds.
Timing = tuple[float, float]
INSTANT_START: Timing = (0.0, 0.0)

# Starts the replay of a stream for some operations, on one machine.
Rules: TypeAlias = Callable[[Sequence[Op], Detail], "Replay"]


class Replay(Generic[MachineT]):
    """One pass over a stream.

    A machine's replay has a method `on_<command>` for each command, in lower case. It takes the
    command's parameters, raises `Violation` if they break a rule, and returns the `Timing`.
    `on_aic` calls `load`, and `on_dg` calls `next_op` and then `fire`. A machine that can cool
    lists `COOL` among its commands, and fills in `crystal_of` and `cool`.

    Attributes:
        is_section: Whether the operations are only part of a circuit, so that ions may be idle.
    """

    parameter_counts: ClassVar[ParameterCounts]
    _shared_counts: ClassVar[ParameterCounts] = {"START": (0,), "DG": (2, 3), "WAIT": ONE_OR_MORE}

    def __init__(self, machine: MachineT, ops: Sequence[Op], detail: Detail) -> None:
        self.machine = machine
        self.ops = ops
        self.tracking = detail is Detail.POSITIONS
        self.is_section = False
        self.trace = Trace()
        self.totals = self.trace.totals
        self.index = 0
        self._keeps = detail >= Detail.COMMANDS
        self._page = Trace()
        self._counts = {**self._shared_counts, **self.parameter_counts}
        self._line = ""  # of a stream that is read from text
        self._loaded: set[int] = set()
        self._gate_ended: dict[int, float] = {}
        self._agenda = Agenda(ops)

    def read(self, text: str) -> Trace:
        """Replay the text of a whole stream, or raise `ShuttleError` at its first bad command."""
        check_stream(text.count("\n"), len(text))
        for lines in syntax.pages_of_lines(text):
            self.follow(self._parsed(lines))
        return self.finish()

    def follow(self, commands: Iterable[Command]) -> None:
        """Replay the next commands of a stream, or raise `ShuttleError` at the first bad one."""
        rules = {
            name: (getattr(self, f"on_{name.lower()}"), counts)
            for name, counts in self._counts.items()
        }
        page = self._page
        try:
            for entry in commands:
                name, params = entry
                rule, counts = rules[name]
                if len(params) not in counts:
                    raise syntax.wrong_count(name, counts)
                if not self.index and name != "START":
                    raise Violation("a stream begins with START")
                page.commands.append(entry)
                page.times.append(rule(*params))
                self.index += 1
        except Violation as violation:
            line = self._line or f"{self.index} {text_of(*entry)}"
            raise syntax.illegal(self.index, line, str(violation)) from violation
        self._add_up()

    def finish(self) -> Trace:
        """Check that the stream may end here, and return its trace."""
        if not self.index:
            raise ShuttleError("Command 0 is missing: a stream begins with START.")
        left = self._agenda.first_left()
        if (first := self._agenda.border if left is None else left) < len(self.ops):
            raise ShuttleError(
                f"Command {self.index} is missing: every operation needs its command, but the "
                f"stream ends before {in_words(self.ops[first])}."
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

    def on_wait(self, *ions: int) -> Timing:
        """Let each ion sit out a delay, from the end of its last operation. It may travel."""
        self._require_distinct(ions)
        spans = []
        for ion in ions:
            op, start = self.next_op("delay", (ion,))
            spans.append((start, start + seconds_of(self.ops[op])))
            self._agenda.tick_off(op, spans[-1][1])
        starts, ends = zip(*spans, strict=True)
        return min(starts), max(ends) - min(starts)

    def on_cool(self, *ions: int) -> Timing:
        """Cool one whole crystal."""
        self._require_distinct(ions)
        self.require_loaded(*ions)
        crystal, _ = self.crystal_of(ions[0])
        if sorted(ions) != sorted(crystal):
            whole = " ".join(map(str, crystal))
            raise Violation(f"COOL takes one whole crystal, and that of ion {ions[0]} is {whole}")
        return self.cool(ions[0])

    def crystal_of(self, ion: int) -> tuple[Collection[int], Any]:
        """Return an ion's crystal and its quanta, or raise `Violation` where no gate can run."""
        raise NotImplementedError

    def cool(self, ion: int) -> Timing:
        """Leave an ion's crystal with the machine's `cooled_quanta`."""
        raise NotImplementedError

    def needs_cooling(self, crystal: Collection[int], quanta: Any) -> bool:
        """Whether a two-qubit gate must not run on a crystal as it is."""
        return is_too_hot(self.machine, quanta)

    def load(self, ion: int) -> None:
        """Check what holds for an `AIC` on every machine."""
        if self.index != len(self._loaded) + 1:
            raise Violation("ions are loaded before all other commands")
        if ion in self._loaded:
            raise Violation(f"ion {ion} is loaded already")
        if ion not in self._agenda.working and not self.is_section:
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
        if name == "delay" and self.command[0] == "DG":
            raise Violation("the command of a delay is WAIT")
        return self._agenda.next(name, ions)

    def fire(
        self,
        op: int,
        ions: tuple[int, ...],
        timing: Timing,
        crystal: Collection[int],
        quanta: Any = 0.0,
    ) -> None:
        """Record a `Pulse` on ions of a crystal with these quanta, and tick off its operation."""
        start, seconds = timing
        machine, end, since, waits = self.machine, start + seconds, self._gate_ended, []
        is_gate = len(ions) == 2 or self.ops[op].name == "r"
        for ion in ions:
            # A phase flip changes neither what is measured, nor the state that this leaves.
            waited = start - since.pop(ion, start)
            waits.append(waited if is_gate and waited > 0 else 0.0)
            if is_gate:
                since[ion] = end
        error, heating, bystanders = machine.one_qubit_error, 0.0, tuple[int, ...]()
        if len(ions) == 2:
            if machine.cooling_threshold is not None and self.needs_cooling(crystal, quanta):
                raise self._too_hot(quanta)
            angle = (
                played_angle(self.ops[op]) if op >= 0 and machine.arbitrary_angle else FULL_ANGLE
            )
            error, heating = self.gate_errors(seconds, len(crystal), quanta, angle)
        elif not is_gate:
            error, bystanders = machine.readout_error, self._bystanders(ions[0], crystal)
        pulse = Pulse(self.index, op, ions, error, heating, tuple(waits), bystanders)
        self._page.pulses.append(pulse)
        if op >= 0:
            self._agenda.tick_off(op, end)

    def gate_errors(
        self, seconds: float, ions: int, quanta: float, angle: float
    ) -> tuple[float, float]:
        """Return the error of a two-qubit gate in a crystal at rest, and what its quanta add."""
        return chain_errors(self.machine, seconds, ions, quanta, angle)

    def charge(self, total: float) -> None:
        """Record the machine's cost up to and including the current command."""
        self.totals.cost = total
        if self._keeps:
            self.trace.costs.append((self.index, total))

    def show(self, ion: int, x: float, y: float = 0.0) -> None:
        """Record where the current command leaves an ion. Call it only while `tracking`."""
        self.trace.track.append(Position(self.index, ion, x, y))

    def number(self, name: str, word: str) -> float:
        """Read one parameter of the command `name`. Unless overridden, it is a whole number."""
        return syntax.whole_number(name, word)

    def _too_hot(self, quanta: float) -> Violation:
        return Violation(
            f"its ions have {quanta:.6g} quanta, and cooling_threshold is "
            f"{self.machine.cooling_threshold:.6g}, so they need a COOL first"
        )

    def _bystanders(self, ion: int, crystal: Collection[int]) -> tuple[int, ...]:
        """Return the ions that the readout of this one may disturb."""
        if not (self.machine.measure_alone or self.machine.readout_crosstalk):
            return ()
        others = tuple(other for other in crystal if other != ion)
        if others and self.machine.measure_alone:
            raise Violation(f"measure_alone is set, but ion {others[0]} is in the crystal too")
        return others

    def _require_distinct(self, ions: Sequence[int]) -> None:
        if len(set(ions)) < len(ions):
            raise Violation("an ion is listed twice")

    def _add_up(self) -> None:
        """Move the commands that have run from the page to the totals."""
        page, count = self._page, len(self._page.times)
        done = Trace(commands=page.commands[:count], times=page.times, pulses=page.pulses)
        add_up(self.totals, done, self.ops, self.machine)
        if self._keeps:
            self.trace.commands += done.commands
            self.trace.times += done.times
            self.trace.pulses += done.pulses
        del page.commands[:count], page.times[:], page.pulses[:]

    def _parsed(self, lines: Iterable[str]) -> Iterator[Command]:
        """Yield the command of each line that is no comment, once the one before has run."""
        parse = cache(partial(syntax.parse, self._counts, self.number))
        for self._line in lines:
            number, _, body = self._line.partition(" ")
            if number != str(self.index):
                number, body = [*self._line.split(maxsplit=1), "", ""][:2]
                if not number or number.startswith("#"):
                    continue
                if number != str(self.index):
                    raise Violation(f"indices count up from 0, so this one must be {self.index}")
            yield parse(body)
