"""Routing for a trap that cannot rotate crystals, in which no ion ever passes another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap, gate_span
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.program import Frontier, Program
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.search.rows import places, spectral

# The partial rows to look at before giving up. To find a row is NP-hard, but seldom takes many.
_MOST_TRIES = 200_000


def fixed_order_plan(trap: SegmentedTrap, request: Request) -> Plan:
    """Return a plan without rotations, or refuse a circuit or a layout that needs one."""
    program, kept, span = request.free, request.placement, gate_span(trap)
    row = kept.row(program.ions) if kept else _narrow_row(program, span - 1)
    rank = places(row)
    for a, b in program.pairs:
        if abs(rank[a] - rank[b]) >= span:
            raise _refusal(
                f"this layout puts qubits {a} and {b} too far apart for their gate",
                "Leave the layout and the routing to the search, or use",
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


def _narrow_row(program: Program, reach: int) -> list[int]:
    """Return the ions in an order in which no two that share a gate are more than `reach` apart."""
    partners: defaultdict[int, set[int]] = defaultdict(set)
    for a, b in program.pairs:
        partners[a].add(b)
        partners[b].add(a)
    row: list[int] = []
    group: list[int] = []
    awaited: set[int] = set()
    for ion in spectral(program.ions, program.pairs):  # one connected group after another
        group.append(ion)
        awaited = (awaited | partners[ion]).difference(group)
        if not awaited:
            row += _line_up(group, partners, reach)
            group = []
    return row


def _line_up(group: list[int], partners: dict[int, set[int]], reach: int) -> list[int]:
    """Backtrack over a connected group's rows. Those with the same ions and end count as one."""
    hint = places(group)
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
                raise _refusal(
                    "the search has found no order that keeps all gates within one crystal",
                    "If there is one, name it as the initial_layout. Or use",
                )
            choices = _next_ions(row, group, partners, reach)
            stack += [(*row, ion) for ion in sorted(choices, key=hint.__getitem__, reverse=True)]
    named = f"the {len(group)} qubits that are linked to qubit {min(group)}"
    raise _refusal(f"in no order of {named} can each of their gates be within one crystal", "Use")


def _next_ions(
    row: Sequence[int], group: list[int], partners: dict[int, set[int]], reach: int
) -> set[int]:
    """Return the ions that can come next, so that there is a place for each partner still due."""
    due: set[int] = set()
    choices = None
    for room in range(max(1, reach + 1 - len(row)), reach + 1):
        due |= partners[row[room - 1 - reach]].difference(row)
        if len(due) > room:
            return set()
        if len(due) == room and choices is None:
            choices = set(due)
    return set(group).difference(row) if choices is None else choices


def _refusal(cause: str, way_out: str) -> ShuttleError:
    return ShuttleError(
        f"With max_rotation_size below 2, ions cannot pass each other, and {cause}. {way_out} a "
        "trap with max_rotation_size=2 or more."
    )
