"""The arrays of the compiled booking, and the way from choices to a plan."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.machines.fabric.geometry.network import Network
from qiskit_shuttle.machines.fabric.plan.tasks import Tasks, packed
from qiskit_shuttle.machines.fabric.plan.trips import STEP, Plan
from qiskit_shuttle.machines.fabric.search import booking_kernel as kernel
from qiskit_shuttle.machines.fabric.search.reservations import NEVER, Calendar, Ways
from qiskit_shuttle.search.rows import places
from qiskit_shuttle.search.workers import checkpoint

# The compiled loop returns after so many tasks, to let an interrupt through.
_CHUNK = 2000
# Between equal latencies, a crossing counts as much as a task that ends so many stops later. More
# spares the ions heat, and leaves less slack for the next change to use.
_CROSSING_WEIGHT = 3


class Choices(NamedTuple):
    """All that decides a plan.

    Attributes:
        loaded: The trap in which each ion starts. Ions and traps are numbered from 0 here.
        sequence: The order in which the tasks are booked.
        whims: For each task, the seed of the noise in its choice of a trap, or 0 for none.
        policy: The fields of `kernel.POLICY`.
    """

    loaded: tuple[int, ...]
    sequence: Any
    whims: Any
    policy: tuple[int, ...]


@lru_cache(maxsize=2)
def ways_of(network: Network, capacities: tuple[int, ...], traps: tuple[int, ...]) -> Ways:
    """Return the arrays of a network, for a search that uses these traps."""
    edge_starts, edge_ends = packed([[edge.crossing for edge in own] for own in network.edges])
    _, edge_times = packed([[edge.time for edge in own] for own in network.edges])
    exit_starts, exits = packed([network.exits[trap] for trap in traps])
    remaining = np.stack([network.times_to(trap) for trap in traps])
    between = np.minimum.reduceat(remaining[:, exits], exit_starts[:-1], axis=1)
    room = np.array(capacities, np.int64)
    room[: len(network.exits)] = 0
    return Ways(
        *(np.array(network.regions, np.int64), edge_starts, edge_ends, edge_times),
        *(exit_starts, exits, room, np.array(traps, np.int64), remaining),
        *(np.ascontiguousarray(between.T, np.int64), network.move, network.move + network.turn),
    )


class Bookings:
    """Turns choices into plans, for one graph of tasks."""

    def __init__(self, ways: Ways, tasks: Tasks, ions: Sequence[int]) -> None:
        self.ways, self.tasks, self.ions = ways, tasks, ions
        self._calendar = Calendar.of(ways)
        table, self._first_meetings = _task_table(tasks, ions)
        self._state = kernel.Booking(
            table,
            *packed(tasks.before),
            np.zeros(len(tasks), np.int64),
            np.zeros(1, kernel.POLICY),
            np.zeros(len(ions), kernel.ION),
            np.zeros((len(ways.between), 2), kernel.SLOT),
            np.zeros(4 * len(self._calendar.labels), STEP),
            np.zeros(1, kernel.STATUS),
        )
        travel = ways.stop + ways.move
        self._heads, self._tails = np.array(tasks.heads(travel)), np.array(tasks.tails(travel))

    def sequence(self, urgency: int) -> Any:
        """Return the tasks by their earliest starts, or with `urgency` up to 8 by their latest."""
        return np.argsort((8 - urgency) * self._heads - urgency * self._tails, kind="stable")

    def score(self, choices: Choices, limit: int = NEVER) -> tuple[int, int]:
        """Book all tasks, and return the latency, and a measure of delay and travel for ties.

        It gives up, with a score of `NEVER`, once the latency must pass `limit`.
        """
        self._reset(choices)
        status = self._state.status[0]
        while status["booked"] < len(self.tasks):
            checkpoint()
            if status["steps"] + 3 * len(self._calendar.labels) > len(self._state.steps):
                self._state = self._state._replace(steps=np.tile(self._state.steps, 2))
            kernel.book(self.ways, self._calendar, self._state, _CHUNK, limit)
            if status["latency"] > limit:
                return NEVER, NEVER
        state = self._state
        latency = max(status["latency"], state.ions["free"].max())  # an ion may be parked last
        crossings = np.count_nonzero(state.steps["ion"][: status["steps"]] >= 0)
        ends = (state.tasks["end"] // self.ways.stop).sum()
        return int(latency), int(ends + _CROSSING_WEIGHT * crossings)

    def finished(self) -> tuple[int, ...]:
        """Return the trap in which the latest run has left each ion."""
        return tuple(self._state.ions["trap"].tolist())

    def plan(self, choices: Choices) -> Plan:
        """Return the plan of some choices, in the numbers of the program and of the fabric."""
        latency, _ = self.score(choices)
        state, traps = self._state, self.ways.trap_regions.tolist()
        steps = state.steps[: state.status["steps"][0]]
        steps = steps[steps["ion"] >= 0]
        arrivals = self.ways.capacities[self.ways.regions[steps["crossing"]]] == 0
        firsts = np.flatnonzero(arrivals)  # each trip is turned round where it stands
        lengths = np.diff(firsts, append=len(steps))
        steps = steps[np.repeat(2 * firsts + lengths - 1, lengths) - np.arange(len(steps))]
        steps["ion"] = np.array(self.ions)[steps["ion"]]
        loaded, finished = (
            {ion: traps[trap] for ion, trap in zip(self.ions, places, strict=True)}
            for places in (choices.loaded, self.finished())
        )
        starts = (state.tasks["end"] - state.tasks["length"]).tolist()
        return Plan(latency, loaded, finished, steps, starts)

    def _reset(self, choices: Choices) -> None:
        state = self._state
        self._calendar.clear()
        state.sequence[:], state.tasks["whim"] = choices.sequence, choices.whims
        state.policy[0] = choices.policy
        state.slots[:] = (-1, 0)
        traps = np.array(choices.loaded)
        numbers = np.arange(len(traps))
        state.slots["ion"][traps, 0] = numbers
        seconds = state.slots["ion"][traps, 0] != numbers
        state.slots["ion"][traps[seconds], 1] = numbers[seconds]
        ions = state.ions
        ions["trap"], ions["slot"], ions["meets"] = traps, seconds, self._first_meetings
        ions["free"], ions["origin"] = 0, -1
        state.status[0] = (0, 0, len(state.slots) - len(set(choices.loaded)), 0)


def _task_table(tasks: Tasks, ions: Sequence[int]) -> tuple[Any, list[int]]:
    """Return a `kernel.TASK` for each task, and the first ion that each ion meets."""
    number = places(ions)
    # The next two different ions that each meets. The last entry serves the missing ion, −1.
    coming = [(-1, -1)] * (len(ions) + 1)
    table, tails = np.zeros(len(tasks), kernel.TASK), tasks.tails()
    for task in reversed(range(len(tasks))):
        a, b = [*(number[ion] for ion in tasks.ions[task]), -1, -1][:2]
        if b >= 0:
            for ion, other in ((a, b), (b, a)):
                if coming[ion][0] != other:
                    coming[ion] = (other, coming[ion][0])
        meets = coming[a][b >= 0], coming[b][1]
        table[task] = (a, b, tasks.lengths[task], tails[task], *meets, 0, 0)
    return table, [first for first, _ in coming[:-1]]
