"""From any router's lines to a whole stream: with its waits, and cooled where it must be."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from math import prod
from typing import NamedTuple

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import BORDERS, Op, relabel
from qiskit_shuttle.limits import check_stream, while_memory_lasts
from qiskit_shuttle.machines.replay import LoopingReplay, Replay, Rules
from qiskit_shuttle.machines.replay.turns import TooHotLater
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.program.delays import with_delays
from qiskit_shuttle.stream.commands import Command, Line, numbered, pages_of
from qiskit_shuttle.stream.trace import Detail, Totals

# For each objective, what to minimise. Rounding keeps a computer's last digits out of the choice.
_RANKS: dict[str, Callable[[Totals], tuple[float, ...]]] = {
    "cost": lambda totals: (totals.cost, _rounded(totals.duration)),
    "duration": lambda totals: (_rounded(totals.duration), totals.cost),
    "success": lambda totals: (-_rounded(prod(totals.survivals.values())), totals.cost),
}


class Rehearsal(NamedTuple):
    """A routing, and the totals of its replay."""

    routing: Routing
    totals: Totals


def write_stream(
    rules: Rules, lines: Iterable[Line], ops: Sequence[Op], closed: bool
) -> tuple[str, Totals]:
    """Return the text of the stream for a router's lines, and the totals of its replay."""
    text, replay = _play(rules, lines, ops, writes=True)
    if closed and not (isinstance(replay, LoopingReplay) and replay.is_closed()):
        raise RuntimeError("The router has not brought the ions back to their places.")
    return text, replay.totals


def best_routing(rules: Rules, objective: str, routings: Iterable[Routing]) -> Routing:
    """Return the routing whose replay is best for an objective, the first among equals."""
    first = next(routings := iter(routings))
    if (second := next(routings, None)) is None:
        return first
    return best_of(objective, rehearsed(rules, chain([first, second], routings))).routing


def rehearsed(rules: Rules, routings: Iterable[Routing]) -> Iterator[Rehearsal]:
    """Yield each routing, with its lines in a list, and the totals that its stream will have."""
    for routing in routings:
        lines, ops = list(routing.lines), relabel(routing.program.ops, routing.wires)
        yield Rehearsal(
            routing._replace(lines=lines), _play(rules, lines, ops, writes=False)[1].totals
        )


def best_of(objective: str, rehearsals: Iterable[Rehearsal]) -> Rehearsal:
    """Return the rehearsal that is best for an objective, the first among equals."""
    return min(rehearsals, key=lambda rehearsal: _RANKS[objective](rehearsal.totals))


def _play(
    rules: Rules, lines: Iterable[Line], ops: Sequence[Op], *, writes: bool
) -> tuple[str, Replay]:
    """A loop is first cooled as its first turn needs it, and if that fails, for any turn."""
    replay = rules(ops, Detail.TOTALS)
    if replay.machine.cooling_threshold is None or not any(op.name in BORDERS for op in ops):
        return _followed(replay, lines, writes)
    lines = list(lines)
    try:
        return _followed(replay, lines, writes)
    except ShuttleError as error:
        if not isinstance(error.__cause__, TooHotLater):
            raise
    replay = rules(ops, Detail.TOTALS)
    if isinstance(replay, LoopingReplay):
        replay.wary = True
    return _followed(replay, lines, writes)


def _followed(replay: Replay, lines: Iterable[Line], writes: bool) -> tuple[str, Replay]:
    replay.is_section, text = not writes, ""
    for page in pages_of(while_memory_lasts(with_delays(lines, replay.ops)), replay.ops):
        first = replay.index
        if replay.machine.cooling_threshold is None:
            replay.follow(page)
        else:
            replay.follow(_cooled(page, replay, page := []))
        if writes:
            text += numbered(page, first)  # in place, where a join would hold it twice
            check_stream(replay.index, len(text))
    replay.finish()
    return text, replay


def _cooled(commands: Iterable[Command], replay: Replay, noted: list[Command]) -> Iterator[Command]:
    """Yield the commands to a replay, with a `COOL` before each gate that would be too hot.

    To cool no sooner than that leaves the ions cool for longest, and no `COOL` can be left out.
    """
    for entry in commands:
        name, params = entry
        if name == "SWAP" or (name == "DG" and len(params) == 3):
            crystal, quanta = replay.crystal_of(params[-1])
            if replay.needs_cooling(crystal, quanta):
                noted.append(("COOL", tuple(crystal)))
                yield noted[-1]
        noted.append(entry)
        yield entry


def _rounded(value: float) -> float:
    return float(f"{value:.11g}")
