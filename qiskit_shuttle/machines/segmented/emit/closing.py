"""The way back: the meetings that leave the ions in the order in which they were loaded.

It sorts the row, and so costs what the ions' final order is from the first, however long their way
there has been.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

from qiskit_shuttle.machines.segmented.plan import Meeting, Plan
from qiskit_shuttle.search.rows import places

# A round of the sort takes the rotations that gain at least this share of the best one's gain. More
# takes fewer meetings, and less lets more of them run side by side.
_GOOD_ENOUGH = 0.75


def close(plan: Plan, rotatable: int, *, keep_row: bool) -> Plan:
    """Return the plan with a way back, for a trap that can rotate so many ions at once."""
    if plan.crystals is None and all(meeting.size == 2 for meeting in plan.meetings):
        plan = _with_ends_drawn_together(plan, keep_row)
    rank = places(plan.row)
    back = list(_sorting([rank[ion] for ion in _last_row(plan)], rotatable))
    if rotatable > 2:  # the search makes better use of large crystals than the sort does
        retraced = [meeting._replace(block=-1) for meeting in plan.meetings if meeting.swap]
        back = min(back, retraced[::-1], key=len)
    return plan._replace(meetings=[*plan.meetings, *back])


def _last_row(plan: Plan) -> list[int]:
    row = list(plan.row)
    for gap, swap, _, size, _ in plan.meetings:
        if swap:
            row[gap : gap + size] = row[gap : gap + size][::-1]
    return row


def _with_ends_drawn_together(plan: Plan, keep_row: bool) -> Plan:
    """Let ions that have finished head for their first places, and the same in reverse."""
    blocks = Counter(chain.from_iterable(plan.program.pairs))
    meetings, row = _homewards(plan.meetings, plan.row, blocks)
    if not keep_row:
        backwards, row = _homewards(meetings[::-1], row, blocks)
        plan, meetings = plan._replace(row=row), _homewards(backwards[::-1], row, blocks)[0]
    return plan._replace(meetings=meetings)


def _homewards(
    meetings: Sequence[Meeting], start: Sequence[int], blocks: Counter[int]
) -> tuple[list[Meeting], list[int]]:
    """Return the meetings and the last row, if any two finished ions part in their first order."""
    row, rank, left, kept = list(start), places(start), blocks.copy(), []
    for meeting in meetings:
        upper, lower = row[meeting.gap : meeting.gap + 2]
        if meeting.block >= 0:
            left[upper] -= 1
            left[lower] -= 1
        if not left[upper] and not left[lower]:
            meeting = meeting._replace(swap=rank[upper] > rank[lower])
        if meeting.swap:
            row[meeting.gap : meeting.gap + 2] = lower, upper
        if meeting.swap or meeting.block >= 0:
            kept.append(meeting)
    return kept, row


def _sorting(row: list[int], rotatable: int) -> Iterator[Meeting]:
    """Yield rotations that sort a row. For pairs that is an odd-even transposition sort."""
    while rotations := sorted(_gains(row, rotatable)):
        busy: set[int] = set()
        for loss, first, size in rotations:
            ranks = range(first, first + size)
            if loss <= _GOOD_ENOUGH * rotations[0][0] and busy.isdisjoint(ranks):
                busy.update(ranks)
                row[first : first + size] = row[first : first + size][::-1]
                yield Meeting(first, True, -1, size)


def _gains(row: list[int], rotatable: int) -> Iterator[tuple[int, int, int]]:
    """Yield the change in inversions, the first rank and the size of each rotation that gains."""
    inner = shorter = [0] * len(row)
    for size in range(2, min(rotatable, len(row)) + 1):
        changes = [
            shorter[k] + shorter[k + 1] - inner[k + 1] + (1 if row[k] < row[k + size - 1] else -1)
            for k in range(len(row) + 1 - size)
        ]
        yield from ((change, k, size) for k, change in enumerate(changes) if change < 0)
        inner, shorter = shorter, changes
