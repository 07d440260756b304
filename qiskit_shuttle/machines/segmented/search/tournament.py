"""Which runs of the beams to make.

A run that goes on from another starts where that one ended, and takes the circuit the other way, in
which its parent's end is a good layout. It also wants the blocks in the order in which its parent
ran them.
"""

from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice, product
from random import Random
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.limits import check_stream
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.machines.segmented.search.block_beam import BlockBeam
from qiskit_shuttle.machines.segmented.search.instance import Aim, Instance, Outcome, Row
from qiskit_shuttle.machines.segmented.search.meeting_beam import MeetingBeam
from qiskit_shuttle.machines.segmented.search.timed_beam import TimedBeam
from qiskit_shuttle.search.draws import shuffled
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.search.rows import places
from qiskit_shuttle.search.tournament import Tournament


class Style(NamedTuple):
    """A beam, and how soon it wants each block.

    Attributes:
        lateness: From 0, in the first layer in which the block can run, to 4, in the last.
        commuting: Whether the layers use commutation, and not the order of the parent's blocks.
    """

    beam: BlockBeam | MeetingBeam | TimedBeam
    lateness: int
    commuting: bool = False


class Contest(NamedTuple):
    """The styles in the order in which they are tried, and rounds like `_ROUNDS`."""

    styles: Sequence[Style]
    rounds: Sequence[Sequence[tuple[int, int]]]


# In the order in which they are tried. They were picked to complement each other on a mix of
# arithmetic, Fourier, variational and random circuits.
_STYLES = (
    Style(BlockBeam(0.8, 0.6, 5, patience=0.25), 2),
    Style(MeetingBeam(1.25, 0), 2),
    Style(BlockBeam(0.8, 0.75, 8, patience=0), 0),
    Style(MeetingBeam(4, 3), 4, commuting=True),
    Style(BlockBeam(0.8, 0.6, 5, patience=8), 2),
    Style(MeetingBeam(5, 2), 3),
    Style(BlockBeam(0.5, 0.85, 12, patience=0), 0),
    Style(MeetingBeam(2, 2), 2),
)

# The rounds after a greedy run from each row, as the number of runs and their width.
_ROUNDS = (
    (),
    ((4, 2), (2, 6)),
    ((8, 3), (2, 12)),
    ((8, 3), (2, 10), (2, 16)),
    ((24, 6), (12, 12), (8, 16), (8, 24), (4, 64)),
    ((64, 8), (32, 16), (16, 32), (16, 32), (8, 64), (4, 256), (2, 1024)),
)
# For each effort, its entry of `_ROUNDS`. A circuit of fewer blocks than this takes the next.
_EFFORTS = (1, 2, 3, 5)
_QUICK_BLOCKS = 300
# Making room slows each step, so a tight trap plays less at entry 4: two thirds of the time, for
# 0.5% more cost. At entry 3 it plays more.
_TIGHT_ROUNDS = (
    *_ROUNDS[:3],
    ((12, 3), (4, 10), (2, 32)),
    ((16, 6), (12, 12), (8, 16), (2, 64)),
    _ROUNDS[5],
)
ROOMY, TIGHT = Contest(_STYLES, _ROUNDS), Contest(_STYLES, _TIGHT_ROUNDS)
# Widths times meetings times ions. A circuit that would take more gets an earlier entry, which
# trades a few per cent of cost for a search of under a minute.
_MOST_WORK = 1_500_000_000
# A run by meetings is given up at this many times the greedy cost. From a poor row it can wander.
_HOPELESS = 3
# A meeting costs its beam about as much time as this many blocks cost the other.
_MEETING_BEAM_TIME = 2


class Entrant(NamedTuple):
    """A plan in the tournament, and how it was found."""

    outcome: Outcome
    backwards: bool
    style: Style
    work: int = 0  # the rounds are fixed in advance

    @property
    def cost(self) -> float:
        """What the tournament minimises."""
        return self.outcome.price

    def unfold(self) -> tuple[Row, list[Meeting]]:
        """Return the first row and the meetings, for the circuit taken forwards."""
        row, meetings = self.outcome.unfold()
        if not self.backwards:
            return row, meetings
        last = len(self.outcome.order) - 1
        turned = [m._replace(block=last - m.block) if m.block >= 0 else m for m in meetings]
        return self.outcome.end, turned[::-1]


class _Run(NamedTuple):
    style: Style
    width: int
    row: Row
    order: Any
    backwards: bool


class Rounds:
    """Plays the rounds on one circuit.

    Args:
        room: As in `Instance`.
        aims: Those of the `instances`.

    Attributes:
        instances: The circuit taken forwards, and backwards.
    """

    def __init__(self, request: Request, room: tuple[int, int], aims: Sequence[Aim]) -> None:
        self._program = program = request.free
        self.instances = [
            Instance(order.among(program.ions), room, request.placement is None, aim)
            for order, aim in zip(
                (program.precedence, program.reversed_precedence), aims, strict=True
            )
        ]
        self._random, self._number = Random(request.seed), places(program.ions)
        self._hopeless, self._tournament = 0, Tournament[Entrant]()

    def numbered(self, row: Row) -> Row:
        """Return a row of the program's ions in the instances' numbers."""
        return [self._number[ion] for ion in row]

    def plan(self, row: Row, meetings: list[Meeting]) -> Plan:
        """Return the plan for a row in the instances' numbers."""
        ions, counts_room = self._program.ions, any(self.instances[0].room)
        return Plan(self._program, [ions[k] for k in row], meetings, counts_room=counts_room)

    def play(
        self, rows: Sequence[Row], contest: Contest, effort: int, enough: int = -1
    ) -> list[Entrant]:
        """Return all plans, cheapest first. It ends early on one that costs `enough` or less.

        If the layout is not free, there is one row, and every plan starts from it.
        """
        rows, styles = [self.numbered(row) for row in rows], contest.styles
        written = np.arange(len(self.instances[0].blocks))
        field = self._round([_Run(styles[0], 1, row, written, False) for row in rows])
        self._hopeless = _HOPELESS * (field[0].outcome.cost + self.instances[0].size)
        turns = cycle(styles)
        for number, (count, width) in enumerate(
            self._rounds(contest, effort, field[0].outcome.cost)
        ):
            if field[0].cost <= enough:
                break
            if number:
                runs = self._next_runs(field, rows[0], width, list(islice(turns, count)))
            else:
                runs = self._first_runs(rows, styles, count, width)
            field = self._round(runs)
        return field

    def _rounds(self, contest: Contest, effort: int, greedy_cost: int) -> Sequence[tuple[int, int]]:
        blocks, ions = len(self.instances[0].blocks), self.instances[0].size
        entry = min(_EFFORTS[effort] + (blocks < _QUICK_BLOCKS and effort > 0), _EFFORTS[-1])
        work = max(blocks, greedy_cost // 2) * ions
        while work * sum(count * width for count, width in contest.rounds[entry]) > _MOST_WORK:
            entry -= 1
        return contest.rounds[entry]

    def _round(self, runs: list[_Run]) -> list[Entrant]:
        self._tournament.play(partial(self._run, run) for run in runs)
        check_stream(self._tournament.best.outcome.cost)
        return self._tournament.field

    def _first_runs(
        self, rows: Sequence[Row], styles: Sequence[Style], count: int, width: int
    ) -> list[_Run]:
        """Cross the rows with the styles, and then add random rows."""
        instance = self.instances[0]
        written = np.arange(len(instance.blocks))
        if not instance.loose:
            return [_Run(style, 2 * width, rows[0], written, False) for style in styles[:count]]
        crossed = sorted(product(range(len(rows)), range(len(styles))), key=sum)
        starts = [(rows[row], styles[style]) for row, style in crossed[:count]]
        for style in islice(cycle(styles), count - len(starts)):
            starts.append((shuffled(self._random, range(instance.size)), style))
        return [_Run(style, width, row, written, False) for row, style in starts]

    def _next_runs(
        self, field: list[Entrant], row: Row, width: int, others: list[Style]
    ) -> list[_Run]:
        """Let the best plans go on: each in its own style, and then in another."""
        distinct = {(e.cost, e.style): e for e in reversed(field)}
        count = len(others) if len(others) <= 2 else len(others) // 2
        parents = list(islice(cycle(reversed(distinct.values())), count))
        styles = [*(parent.style for parent in parents), *others[count:]]
        heirs = zip(cycle(parents), styles)
        if not self.instances[0].loose:
            return [_Run(style, 2 * width, row, p.outcome.order, False) for p, style in heirs]
        return [
            _Run(style, width, p.outcome.end, _turned(p.outcome.order), not p.backwards)
            for p, style in heirs
        ]

    def _run(self, run: _Run) -> list[Entrant]:
        """Take the circuit one way and, if the layout is free, back again."""
        style, width, row, order, backwards = run
        found = []
        for _ in range(2 if self.instances[0].loose else 1):
            ahead, behind = self.instances[backwards], self.instances[not backwards]
            first = ahead.earliest if style.commuting else ahead.layers_in(order)
            layers = (4 - style.lateness) * first
            if style.lateness:
                to_go = behind.earliest if style.commuting else behind.layers_in(_turned(order))
                layers += style.lateness * (to_go.max() - to_go[::-1])
            outcome: Outcome | None
            if isinstance(style.beam, MeetingBeam):
                narrower = max(1, width // _MEETING_BEAM_TIME)
                outcome = style.beam.run(ahead, row, layers, narrower, self._hopeless)
            else:
                outcome = style.beam.run(ahead, row, layers, width)
            if outcome is None:
                break
            found.append(Entrant(outcome, backwards, style))
            row, order, backwards = outcome.end, _turned(outcome.order), not backwards
        return found


def _turned(order: Any) -> Any:
    """Return an order of blocks as the circuit taken the other way has it."""
    return len(order) - 1 - order[::-1]
