"""Dropping the assignments to classical bits that the machine need not make.

The controller writes a bit only by a measurement, so each assignment that is left takes one.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Set

from qiskit_shuttle.gates.logic import Formula
from qiskit_shuttle.readers.qasm.steps import (
    Block,
    Jump,
    Measure,
    Step,
    Store,
    jumps_out,
    nested,
    read_by,
    wires_in,
    written_by,
)


class Moves(dict[int, int]):
    """The classical bits that live on the wire of another, and that wire."""

    def home(self, wire: int) -> int:
        """Return the wire that holds a classical bit in the end."""
        while wire in self:
            wire = self[wire]
        return wire


def fewest_stores(steps: list[Step], shown: Collection[int]) -> tuple[list[Step], Moves]:
    """Return steps that leave the same values in the bits that the results show."""
    moves = Moves()
    if not any(isinstance(step, Store) for step in nested(steps)):
        return steps, moves
    has_results = any(isinstance(step, Measure) for step in nested(steps))
    steps = _without_unread(steps, set(shown if has_results else ()), frozenset())
    mentions = Counter([*wires_in(steps), *shown])
    steps = _without_copies(steps, mentions, moves)
    return _without_zeros(steps, set(), moves), moves


def _without_unread(steps: list[Step], live: set[int], after_jump: Set[int]) -> list[Step]:
    """Go backwards, with `live` holding the bits that may be read before they are written."""
    kept: list[Step] = []
    for step in reversed(steps):
        if isinstance(step, Store) and step.wire not in live:
            continue
        if isinstance(step, Jump):
            live |= after_jump
        elif isinstance(step, Block):
            step = _block_without_unread(step, live, after_jump)
            if step.kind != "while" and not any(step.bodies):
                continue
        live.difference_update(written_by(step))
        live |= read_by(step)
        kept.append(step)
    return kept[::-1]


def _block_without_unread(block: Block, live: set[int], after_jump: Set[int]) -> Block:
    if block.is_loop:
        live |= read_by(block)
        while True:  # what one turn reads, the turn before it must write
            entry = set(live)
            body = _without_unread(block.bodies[0], entry, live)
            if entry <= live:
                return block._replace(bodies=[body])
            live |= entry
    entries = [set(live) for _ in block.bodies]
    bodies = [
        _without_unread(body, entry, after_jump)
        for body, entry in zip(block.bodies, entries, strict=True)
    ]
    live.clear()
    live.update(*entries)
    return block._replace(bodies=bodies)


def _without_copies(steps: list[Step], mentions: Counter[int], moves: Moves) -> list[Step]:
    """Move a local bit that ends in a copy to the copy's wire, if that is idle for all its life.

    So a subroutine measures straight into the bits that receive its result.
    """
    kept: list[Step] = []
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    seen: Counter[int] = Counter()
    last_jump = -1
    for index, step in enumerate(steps):
        source = _copied(step)
        is_move = (
            isinstance(step, Store)
            and source in first
            and seen[source] + 1 == mentions[source]
            and max(last.get(step.wire, -1), last_jump) < first[source]
        )
        if isinstance(step, Store) and is_move:
            moves[source] = step.wire
            first.setdefault(step.wire, first[source])
        for wire in wires_in([step]):
            first.setdefault(wire, index)
            last[wire] = index
            seen[wire] += 1
        last_jump = index if jumps_out(step) else last_jump
        if isinstance(step, Block):
            step = step._replace(bodies=[_without_copies(b, mentions, moves) for b in step.bodies])
        if not is_move:
            kept.append(step)
    return kept


def _copied(step: Step) -> int:
    """Return the classical bit of which a step makes a plain copy, or else −1."""
    is_copy = isinstance(step, Store) and isinstance(step.bit, Formula) and step.bit.op == "bit"
    return min(read_by(step)) if is_copy else -1


def _without_zeros(steps: list[Step], written: set[int], moves: Moves) -> list[Step]:
    """Drop each assignment of 0 to a bit that still has the 0 with which all bits start."""
    kept: list[Step] = []
    for step in steps:
        if isinstance(step, Store) and step.bit is False and moves.home(step.wire) not in written:
            continue
        if isinstance(step, Block):
            if step.is_loop:
                written.update(map(moves.home, _maybe_set(step)))
            step = step._replace(bodies=[_without_zeros(b, written, moves) for b in step.bodies])
        written.update(map(moves.home, written_by(step)))
        kept.append(step)
    return kept


def _maybe_set(block: Block) -> Iterator[int]:
    for step in nested([block]):
        if not (isinstance(step, Store) and step.bit is False):
            yield from written_by(step)
