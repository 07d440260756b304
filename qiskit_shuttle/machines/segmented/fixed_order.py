"""Routing for a trap that cannot rotate crystals, in which no ion ever passes another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines import orders
from qiskit_shuttle.machines.base import Request
from qiskit_shuttle.machines.segmented.geometry import gate_span
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.program import Frontier, Program

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap

# The partial rows to look at before giving up. To find a row is NP-hard, but seldom takes many.
_MOST_TRIES = 200_000


def fixed_order_plan(trap: "SegmentedTrap", request: Request) -> Plan:
    """Return a plan without rotations, or refuse a circuit or a layout that needs one."""
    program, kept, span = request.free, request.placement, gate_span(trap)
    why = f"With max_rotation_size={trap.max_rotation_size}, ions cannot pass each other"
    way_out = "Use a trap with max_rotation_size=2 or more."
    row = (
        kept.row(program.ions)
        if kept
        else narrow_row(program, span - 1, f"{why}, and {{}}. {way_out}")
    )
    rank = {ion: k for k, ion in enumerate(row)}
    for a, b in program.pairs:
        if abs(rank[a] - rank[b]) >= span:
            raise ShuttleError(
                f"{why}, and this layout puts qubits {a} and {b} too far apart for their gate. "
                "Leave the layout and the routing to the search, or use a trap with "
                "max_rotation_size=2 or more."
            )
    stretches = [(min(rank[a], rank[b]), max(rank[a], rank[b]) + 1) for a, b in program.pairs]
    return Plan(program, row, list(_meetings(program, stretches, span)))


def _meetings(program: Program, stretches: list[tuple[int, int]], span: int) -> Iterator[Meeting]:
    """Start a crystal with the first ready block, and let it take on all others that fit in."""
    frontier = Frontier(program.precedence)
    while frontier.ready:
        blocks, taken = sorted(frontier.ready), []
        first, end = stretches[blocks[0]]
        for block in blocks:
            top, bottom = stretches[block]
            if top < end and bottom > first and max(end, bottom) - min(first, top) <= span:
                first, end = min(first, top), max(end, bottom)
                taken.append(block)
                blocks += frontier.run(block)
        yield from (Meeting(first, False, block, end - first) for block in taken)


def narrow_row(program: Program, reach: int, refusal: str) -> list[int]:
    """Return the ions in an order in which no two that share a gate are more than `reach` apart."""
    partners: defaultdict[int, set[int]] = defaultdict(set)
    for a, b in program.pairs:
        partners[a].add(b)
        partners[b].add(a)
    row: list[int] = []
    group: list[int] = []
    awaited: set[int] = set()
    for ion in orders.spectral(program.ions, program.pairs):  # one connected group after another
        group.append(ion)
        awaited = (awaited | partners[ion]).difference(group)
        if not awaited:
            row += _line_up(group, partners, reach, refusal)
            group = []
    return row


def _line_up(
    group: list[int], partners: dict[int, set[int]], reach: int, refusal: str
) -> list[int]:
    """Backtrack over a connected group's rows. What can follow depends on its set and its end."""
    hint = {ion: place for place, ion in enumerate(group)}
    crowded = any(len(partners[ion]) > 2 * reach for ion in group)
    stack: list[tuple[int, ...]] = [] if crowded else [(ion,) for ion in reversed(group)]
    seen = set()
    while stack:
        row = stack.pop()
        if len(row) == len(group):
            return list(row)
        state = sum(1 << hint[ion] for ion in row), row[-reach:]
        if state not in seen:
            seen.add(state)
            if len(seen) > _MOST_TRIES:
                found = "no order was found in which all gates are within reach: name one as the "
                raise ShuttleError(refusal.format(found + "initial_layout, if there is one"))
            choices = _next_ions(row, group, partners, reach)
            stack += [(*row, ion) for ion in sorted(choices, key=hint.__getitem__, reverse=True)]
    needed = f"in no order of qubits {sorted(group)[:12]} are all their gates within one crystal"
    raise ShuttleError(refusal.format(needed))


def _next_ions(
    row: Sequence[int], group: list[int], partners: dict[int, set[int]], reach: int
) -> set[int]:
    """Return the ions that can come next, so that there is a place for each partner still due."""
    due: set[int] = set()
    choices = None
    for places in range(max(1, reach + 1 - len(row)), reach + 1):
        due |= partners[row[places - 1 - reach]].difference(row)
        if len(due) > places:
            return set()
        if len(due) == places and choices is None:
            choices = set(due)
    return set(group).difference(row) if choices is None else choices
