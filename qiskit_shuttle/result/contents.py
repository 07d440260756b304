"""A stream with its machine and its circuit, as the package itself works with it."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.limits import check_stream
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.controller import check_program, controller_program
from qiskit_shuttle.result.files import to_json, to_table
from qiskit_shuttle.result.records import Stored
from qiskit_shuttle.stream.commands import Line, numbered, pages_of
from qiskit_shuttle.stream.metrics import Metrics, measure
from qiskit_shuttle.stream.trace import Detail, Totals, Trace
from qiskit_shuttle.views.viewer.page import Captions, check_page_length, render_page


class Contents:
    """What stands behind a `Schedule`, whose own members are promised to users.

    Whatever needs the replay raises `ShuttleError` if the stream is illegal.
    """

    def __init__(self, stored: Stored, totals: Totals | None = None) -> None:
        self.machine, self.name = stored.machine, stored.name
        self.commands, self.ops = stored.commands, stored.ops
        self._stored, self._totals = stored, totals

    @classmethod
    def written(
        cls, machine: Machine, lines: Iterable[Line], ops: Sequence[Op], lower_bound: float
    ) -> "Contents":
        """Replay a router's commands, and write their text."""
        replay, text = driver_of(machine).rules(ops, Detail.TOTALS), ""
        for page in pages_of(lines, ops):
            text += numbered(page, replay.index)  # in place, where a join would hold it twice
            replay.follow(page)
            check_stream(replay.index, len(text))
        return cls(Stored(machine, text, ops, lower_bound=lower_bound), replay.finish().totals)

    @cached_property
    def trace(self) -> Trace:
        """The course of the stream, which also confirms all that a .json file has stated."""
        trace = driver_of(self.machine).replay(self.commands, self.ops)
        if (stated := self._stored.program) is not None:
            check_program(stated, controller_program(trace, self.ops, self._stored.numbering.tests))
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
        bound = max(driver_of(self.machine).lower_bound(self.ops), self._stored.lower_bound)
        return measure(self.totals(), self.ops, bound)

    def tracked(self) -> Trace:
        """Replay the stream, and record where each command leaves the ions."""
        return driver_of(self.machine).replay(self.commands, self.ops, Detail.POSITIONS)

    def to_table(self) -> str:
        """Return the text of a .txt file."""
        return to_table(self._with_bound())

    def to_json(self) -> str:
        """Return the text of a .json file."""
        program = controller_program(self.trace, self.ops, self._stored.numbering.tests)
        return to_json(self._with_bound(), self.metrics, program)

    def to_page(self) -> str:
        """Return the text of an .html file."""
        check_page_length(self.commands.count("\n"))
        machine, driver = self.machine, driver_of(self.machine)
        captions = Captions(self.name, machine.description, driver.cost_name)
        return render_page(captions, driver.scene(), self.tracked(), machine.dephasing_rate)

    def _with_bound(self) -> Stored:
        return self._stored._replace(lower_bound=self.metrics.lower_bound)
