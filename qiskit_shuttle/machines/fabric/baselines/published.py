"""The scheduler and the router of QSPR: sections III and IV.B of Dousti and Pedram."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property, lru_cache, partial
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from qiskit_shuttle.machines.fabric.emit import emit
from qiskit_shuttle.machines.fabric.geometry.delays import TICKS_PER_MICROSECOND
from qiskit_shuttle.machines.fabric.machine import Fabric, capacities_of, delays_of, network_of
from qiskit_shuttle.machines.fabric.plan.tasks import Tasks, block_tasks, operation_tasks
from qiskit_shuttle.machines.fabric.plan.trips import STEP, Plan, traps_of
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.program import CommutingProgram, Precedence, Program
from qiskit_shuttle.search.request import Request

# Each crossing of a route, and the ticks from the route's start to it.
Route = list[tuple[int, int]]

# The paper gives no weights for its priority. Here a dependent task counts as this much delay.
_DEPENDENT_WEIGHT = TICKS_PER_MICROSECOND
# Answers that are remembered between the runs of a placer. More trades memory for time.
_REMEMBERED = 4096
_LEFT_REGION, _FINISHED = 0, 1


def route(fabric: Fabric, request: Request) -> Routing:
    """Run the published router from the request's placement."""
    mapper = Mapper(fabric, request)
    plan = mapper.forwards(traps_of(request.start, mapper.program.ions))
    return emit(network_of(fabric), mapper.program, mapper.tasks, plan, request.start)


def priorities(tasks: Tasks) -> list[int]:
    """Section III: the number of tasks that depend on each, and the longest path from it."""
    values = tasks.tails()
    dependents: dict[int, int] = {}  # a bit for each, kept until the task has been reached
    for bit, task in enumerate(reversed(range(len(tasks)))):
        own = dependents.pop(task, 0)
        values[task] += own.bit_count() * _DEPENDENT_WEIGHT
        own |= bool(tasks.ions[task]) << bit
        for earlier in tasks.before[task]:
            dependents[earlier] = dependents.get(earlier, 0) | own
    return values


def reorder_shared_targets(fabric: Fabric, request: Request) -> Program:
    """Let gates that share a target change places by priority, as the original tool does."""
    free = request.free
    if not isinstance(free, CommutingProgram) or not free.pairs:
        return request.program
    from qiskit_shuttle.machines.fabric.plan.list_scheduling import list_schedule

    tasks = block_tasks(free, _on_targets_only(free.precedence), delays_of(fabric))
    return free.in_order(list_schedule(tasks, priorities(tasks)))


def _on_targets_only(precedence: Precedence) -> Precedence:
    """Take away the freedom of each block to pass another on the first ion of either."""
    after = precedence.after.copy()
    controlled: Counter[int] = Counter()  # each ion's progress after its last block as a control
    rows = zip(precedence.pairs.tolist(), precedence.slots[:, 0].tolist(), strict=True)
    for block, ((control, target), slot) in enumerate(rows):
        after[block] = slot, max(after[block, 1], controlled[target])
        controlled[control] = slot + 1
    return precedence._replace(after=after)


class Mapper:
    """One circuit on one fabric, to be run from any placement.

    Attributes:
        program: The native program, in the order that QSPR gives it.
        tasks: Its dependency graph.
    """

    def __init__(self, fabric: Fabric, request: Request) -> None:
        self.network, self.capacities = network_of(fabric), capacities_of(fabric)
        self.program = reorder_shared_targets(fabric, request)
        self.tasks = operation_tasks(self.program, delays_of(fabric))
        self._priorities = priorities(self.tasks)
        self._trap_cells = np.array(self.network.grid.traps)
        self.traps_near = lru_cache(_REMEMBERED)(self._traps_near)
        self._clear_route = lru_cache(_REMEMBERED)(partial(self._dijkstra, users=Counter()))

    def forwards(self, loaded: Mapping[int, int]) -> Plan:
        """Run the circuit with its ions starting in these traps."""
        return _Simulation(self, self.tasks, self._priorities, loaded).run()

    def backwards(self, loaded: Mapping[int, int]) -> Plan:
        """Run the circuit that uncomputes it."""
        return _Simulation(self, *self._uncompute, loaded).run()

    def find_route(self, source: int, goal: int, users: Counter[int]) -> Route | None:
        """Return the lightest route between two traps, or None if every route is full."""
        regions, doors = self.network.regions, self.network.doors
        clear = self._clear_route(source, goal) or []
        if not any(users[regions[crossing]] for crossing, _ in clear):
            return clear
        if all(users[door] >= self.capacities[door] for door in doors[goal]):
            return None
        return self._dijkstra(source, goal, users)

    @cached_property
    def _uncompute(self) -> tuple[Tasks, list[int]]:
        tasks = self.tasks.backwards()
        return tasks, priorities(tasks)

    def _traps_near(self, rows: int, columns: int) -> list[int]:
        """Return the traps by their distance from the point at half of these sums."""
        distances = np.abs(2 * self._trap_cells - (rows, columns)).sum(axis=1)
        return np.argsort(distances, kind="stable").tolist()

    def _dijkstra(self, source: int, goal: int, users: Counter[int]) -> Route | None:
        """Section IV.B, with the weights of equation 2 and the turn delay.

        The times on an empty fabric serve as potentials, which changes no route's weight.
        """
        network, remaining = self.network, self.network.times_to(goal).item
        queue = [(remaining(crossing), 0, 0, crossing, -1) for crossing in network.exits[source]]
        queue.sort()
        reached: dict[int, tuple[int, int]] = {}
        while queue:
            _, negated_weight, time, crossing, previous = heappop(queue)
            region = network.regions[crossing]
            if crossing in reached or users[region] >= self.capacities[region]:
                continue
            reached[crossing] = previous, time
            if region == goal:
                return _traced_back(reached, crossing)
            for following, delay, moving in network.edges[crossing]:
                if network.edges[following] or network.regions[following] == goal:
                    weight = delay + users[region] * moving - negated_weight
                    entry = weight + remaining(following), -weight, time + delay
                    heappush(queue, (*entry, following, crossing))
        return None


def _traced_back(reached: dict[int, tuple[int, int]], crossing: int) -> Route:
    found = []
    while crossing >= 0:
        previous, time = reached[crossing]
        found.append((crossing, time))
        crossing = previous
    return found[::-1]


class _Simulation:
    """The event-driven simulator of section IV.B.

    A ready task claims a trap, and each of its ions then needs a route. Whatever cannot have one
    stays in the busy queue until an ion leaves a channel or a task ends.
    """

    def __init__(
        self, mapper: Mapper, tasks: Tasks, priority: list[int], loaded: Mapping[int, int]
    ) -> None:
        self.mapper, self.tasks, self.priority, self.loaded = mapper, tasks, priority, loaded
        self.trap_of = dict(loaded)
        self.claims: defaultdict[int, set[int]] = defaultdict(set)
        for ion, trap in loaded.items():
            self.claims[trap].add(ion)
        self.users: Counter[int] = Counter()  # the ions that use each region, or are about to
        self.missing = [len(before) for before in tasks.before]
        self.busy = [task for task, missing in enumerate(self.missing) if not missing]
        self.targets: dict[int, int] = {}
        self.events: list[tuple[int, int, int]] = []
        self.steps: list[tuple[int, int, int]] = []
        self.starts = [0] * len(tasks)
        self.now = 0

    def run(self) -> Plan:
        while True:
            self.busy.sort(key=self.priority.__getitem__, reverse=True)
            self.busy = [task for task in self.busy if not self.issue(task)]
            if not self.events:
                steps = np.array(self.steps, STEP)
                return Plan(self.now, self.loaded, self.trap_of, steps, self.starts)
            self.now = self.events[0][0]
            while self.events and self.events[0][0] == self.now:
                _, event, subject = heappop(self.events)
                if event == _LEFT_REGION:
                    self.users[subject] -= 1
                else:
                    self.finish(subject)

    def finish(self, task: int) -> None:
        for later in self.tasks.after[task]:
            self.missing[later] -= 1
            if not self.missing[later]:
                self.busy.append(later)

    def issue(self, task: int) -> bool:
        """Send a task's ions on their way, and return whether all of them have a route."""
        ions = self.tasks.ions[task]
        if ions and task not in self.targets:
            if (trap := self.target_trap(ions)) is None:
                return False
            self.targets[task] = trap
            self.claims[trap].update(ions)
        self.starts[task] = max(self.starts[task], self.now)
        sent = [self.send(ion, task) for ion in ions if self.trap_of[ion] != self.targets[task]]
        if all(sent):
            heappush(self.events, (self.starts[task] + self.tasks.lengths[task], _FINISHED, task))
        return all(sent)

    def target_trap(self, ions: tuple[int, ...]) -> int | None:
        """Return the trap nearest to the ions' median that no other ion has claimed."""
        cells = self.mapper.network.grid.traps
        first, last = cells[self.trap_of[ions[0]]], cells[self.trap_of[ions[-1]]]
        near = self.mapper.traps_near(first[0] + last[0], first[1] + last[1])
        return next((trap for trap in near if self.claims[trap].issubset(ions)), None)

    def send(self, ion: int, task: int) -> bool:
        network, source, goal = self.mapper.network, self.trap_of[ion], self.targets[task]
        found = self.mapper.find_route(source, goal, self.users)
        if found is None:
            return False
        crossings = [(crossing, self.now + time) for crossing, time in found]
        for (crossing, _), (_, leaves) in pairwise(crossings):
            self.users[network.regions[crossing]] += 1
            heappush(self.events, (leaves, _LEFT_REGION, network.regions[crossing]))
        self.claims[source].remove(ion)
        self.trap_of[ion] = goal
        self.steps += [(ion, *crossing) for crossing in crossings]
        self.starts[task] = max(self.starts[task], crossings[-1][1] + network.move)
        return True
