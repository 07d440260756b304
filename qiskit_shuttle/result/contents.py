"""A stream with its machine and its circuit, as the package itself works with it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from qiskit_shuttle.gates.loops import sections_of
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.completion import write_stream
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.controller import check_program, controller_program
from qiskit_shuttle.result.files import to_json, to_table
from qiskit_shuttle.result.records import Stored
from qiskit_shuttle.stream.commands import Line
from qiskit_shuttle.stream.metrics import Metrics, measure
from qiskit_shuttle.stream.playback import playback
from qiskit_shuttle.stream.trace import Detail, Totals, Trace
from qiskit_shuttle.views.viewer.page import Captions, check_page_length, render_page


class Contents:
    """What stands behind a `Schedule`, whose own members are promised to users.

    Whatever needs the replay raises `ShuttleError` if the stream is illegal.
    """

    def __init__(self, stored: Stored, totals: Totals | None = None) -> None:
        self.machine, self.name = stored.machine, stored.name
        self.commands, self.ops, self.annotations = stored.commands, stored.ops, stored.annotations
        self._stored, self._totals = stored, totals

    @classmethod
    def written(
        cls,
        machine: Machine,
        lines: Iterable[Line],
        ops: Sequence[Op],
        lower_bound: float,
        closed: bool,
    ) -> "Contents":
        """Replay a router's commands, and write their text."""
        text, totals = write_stream(driver_of(machine).rules, lines, ops, closed)
        return cls(Stored(machine, text, ops, lower_bound=lower_bound), totals)

    @cached_property
    def trace(self) -> Trace:
        """The course of the stream, which also confirms all that a .json file has stated."""
        trace = driver_of(self.machine).replay(self.commands, self.ops)
        if (stated := self._stored.program) is not None:
            check_program(stated, self._program(trace))
            self._stored = self._stored._replace(program=None)
        self._totals = trace.totals
        return trace

    def totals(self) -> Totals:
        """Return the sums over the stream, from a replay that takes as little memory as it can."""
        if self._stored.program is not None:
            return self.trace.totals
        if self._totals is None:
            driver = driver_of(self.machine)
            self._totals = driver.replay(self.commands, self.ops, Detail.TOTALS).totals
        return self._totals

    @cached_property
    def metrics(self) -> Metrics:
        """What the stream costs."""
        driver, ops = driver_of(self.machine), self.ops
        cost: float = 0
        seconds = 0.0
        for span, turns, _ in sections_of(ops):
            least = driver.lower_bound(section := ops[span])
            cost += turns * least
            seconds += turns * driver.duration_bound(section, least)
        return measure(self.totals(), ops, max(cost, self._stored.lower_bound), seconds)

    def tracked(self) -> Trace:
        """Replay the stream, and record where each command leaves the ions."""
        return driver_of(self.machine).replay(self.commands, self.ops, Detail.POSITIONS)

    def to_table(self) -> str:
        """Return the text of a .txt file."""
        return to_table(self._with_bound())

    def to_json(self) -> str:
        """Return the text of a .json file."""
        program = self._program(self.trace)
        return to_json(self._with_bound(), self.metrics, program)

    def to_stim(self) -> str:
        """Return the text of a .stim file."""
        from qiskit_shuttle.stabilizer.export import stim_text  # which imports Stim

        ops = list(self.ops)
        for index, test in self._stored.numbering.tests.items():
            ops[index] = ops[index]._replace(source=test)
        return stim_text(playback(ops, self.trace, self.machine), self.annotations)

    def to_page(self) -> str:
        """Return the text of an .html file."""
        check_page_length(self.commands.count("\n"))
        machine, driver = self.machine, driver_of(self.machine)
        loops = ", with one turn of each loop" if len(sections_of(self.ops)) > 1 else ""
        captions = Captions(self.name, machine.description + loops, driver.cost_name)
        return render_page(captions, driver.scene(), self.tracked(), machine)

    def _program(self, trace: Trace) -> dict[str, list[Any]]:
        return controller_program(self.machine, trace, self.ops, self._stored.numbering.tests)

    def _with_bound(self) -> Stored:
        return self._stored._replace(lower_bound=self.metrics.lower_bound)
