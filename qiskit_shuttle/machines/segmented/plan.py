"""A router's answer: which neighbours meet next, and whether they trade places."""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit_shuttle.program import Frontier, Precedence, Program


class Meeting(NamedTuple):
    """Some neighbours, and no others, share a crystal. It takes no merge if they still do.

    Attributes:
        gap: The rank of the first of them, counted from the top.
        swap: Whether they leave in the reverse order.
        block: The block that two of them run, or −1.
        size: How many they are. `tidy` and `count_cost` take only meetings of two.
        zone: The number of the zone in which it is planned, or −1 to leave that to the emitter.
    """

    gap: int
    swap: bool
    block: int = -1
    size: int = 2
    zone: int = -1


class Plan(NamedTuple):
    """A way through a program.

    Attributes:
        program: The program to which the blocks' numbers refer.
        row: The ions at the start, from the top.
        meetings: All meetings, in order.
        crystals: The gaps between ions that are loaded into one crystal, for a method that
            prescribes its crystals. With None, the emitter loads and splits them as suits it best.
        proven_bound: A cost that no layout and no plan of two-ion meetings can beat.
        counts_room: Whether its meetings were ordered with the price of making room in mind.
        closed: Whether the crystals and their wells must end as they were loaded.
        loads: The segment in which each rank is to be loaded, or None if the emitter may choose.
    """

    program: Program
    row: Sequence[int]
    meetings: Sequence[Meeting]
    crystals: Sequence[int] | None = None
    proven_bound: int = 0
    counts_room: bool = False
    closed: bool = False
    loads: Sequence[int] | None = None


def tidy(plan: Plan, *, keep_row: bool) -> Plan:
    """Drop the swaps that end the plan and, unless the row must be kept, those that begin it."""
    meetings = _without_opening_swaps(plan.meetings[::-1], list(plan.row))[::-1]
    row = list(plan.row)
    if not keep_row:
        meetings = _without_opening_swaps(meetings, row)
    return plan._replace(row=row, meetings=meetings)


def _without_opening_swaps(meetings: Sequence[Meeting], row: list[int]) -> list[Meeting]:
    """Carry out in `row` each swap of two ions that have met no other, and return what remains."""
    partner = [-1] * len(row)  # by rank: −1 before any meeting, and −2 after one with a second ion
    kept = []
    for meeting in meetings:
        gap = meeting.gap
        if (partner[gap], partner[gap + 1]) in ((-1, -1), (gap + 1, gap)):
            if meeting.swap:
                row[gap], row[gap + 1] = row[gap + 1], row[gap]
            if meeting.block < 0:
                continue
            meeting = meeting._replace(swap=False)
            partner[gap], partner[gap + 1] = gap + 1, gap
        else:
            partner[gap] = partner[gap + 1] = -2
        kept.append(meeting)
    return kept


def nearest_first(plan: Plan) -> Plan:
    """Reorder independent meetings so that the chain travels little: always take the nearest."""
    given = plan.meetings
    queues: list[list[int]] = [[] for _ in plan.row]  # by rank, with the next meeting last
    for number in reversed(range(len(given))):
        gap, size = given[number].gap, given[number].size
        for queue in queues[gap : gap + size]:
            queue.append(number)
    missing = [meeting.size for meeting in given]  # its ions that have an earlier meeting to go to
    due: dict[int, Meeting] = {}  # by gap, the meetings that miss none
    frontier = _frontier_if_fenced(plan.program.precedence)

    def arrive(ranks: range) -> None:
        for rank in ranks:
            if queues[rank]:
                missing[number := queues[rank].pop()] -= 1
                if not missing[number]:
                    due[given[number].gap] = given[number]

    def ready(gap: int) -> bool:
        return gap in due and (
            not frontier or due[gap].block < 0 or due[gap].block in frontier.ready
        )

    meetings = []
    gap, heading = 0, 1
    arrive(range(len(queues)))
    while due:
        offset = 0
        while not ready(gap + offset * heading):
            offset = -offset if offset > 0 else 1 - offset
        gap += offset * heading
        heading = -heading if offset < 0 else heading
        meetings.append(meeting := due.pop(gap))
        arrive(range(gap, gap + meeting.size))
        if frontier and meeting.block >= 0:
            frontier.run(meeting.block)
    return plan._replace(meetings=meetings)


def _frontier_if_fenced(precedence: Precedence) -> Frontier | None:
    """Without fences, each ion's own order of meetings is all that there is to keep."""
    return Frontier(precedence) if len(precedence.fence_needs) else None


def count_cost(plan: Plan) -> int:
    """Return the splits and merges of a plan on a trap with unlimited room."""
    size = len(plan.row)
    crystal = [-1] * size  # for each rank, the gap of its latest meeting
    for gap in plan.crystals or ():
        crystal[gap] = crystal[gap + 1] = gap
    cost = len(plan.crystals or ())  # each crystal is charged its split in advance
    for gap, *_ in plan.meetings:
        if crystal[gap] != gap or crystal[gap + 1] != gap:
            loaded_so = plan.crystals is None and crystal[gap] == crystal[gap + 1] == -1
            cost += 2 - loaded_so
            crystal[gap] = crystal[gap + 1] = gap
    return cost - sum(crystal[gap] == crystal[gap + 1] == gap for gap in range(size - 1))
