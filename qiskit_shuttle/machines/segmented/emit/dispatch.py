"""From tasks to commands that run side by side, wherever the trap lets them.

This is a list scheduler. Of the tasks that are ready and the segments that can serve them, it takes
the one that can start first, and pushes the other wells just as far aside as it must. Its times are
estimates: it is the replay that tells how long a stream takes.
"""

from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.limits import check_stream
from qiskit_shuttle.machines.segmented.emit import commands
from qiskit_shuttle.machines.segmented.emit.regrouping import Regrouping
from qiskit_shuttle.machines.segmented.emit.tasks import Kind, Task, tasks_of
from qiskit_shuttle.machines.segmented.emit.wells import Setting, Wells
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    home_zone,
    is_tight,
    reach_of,
    spread,
)
from qiskit_shuttle.stream.commands import Line, command

# The ready tasks that are looked at in each step. More find more to do at once, but take longer.
_CHOICES = 12
# How many tasks for each ion may be overtaken. More lets one end of the chain run further ahead.
_LEAD = 16
# What a second of a task's tail, and of its travel, count against a second of its start. The first
# favours the tasks that most others wait for. The second keeps ions from zones that are far away.
_URGENCY, _RELUCTANCE = 0.3, 0.1
# The spacings of travel for which a task waits, so that a neighbour is free to leave meanwhile.
_YIELDING = 2
# The moves by which a task must start sooner, for each planned task that it overtakes.
_LOYALTY = 0.4
_REGROUPS = (Kind.SPLIT, Kind.MERGE)


class Policy(NamedTuple):
    """How to dispatch.

    Attributes:
        trap: The trap whose abilities are used. It may have fewer than the real one.
        in_order: Whether to keep the tasks' order, which travels least, and only to slip rotations
            in where they hold nothing up. That is best where little else can be done at once.
        as_planned: Whether each meeting keeps the zone that the search has given it, and its turn,
            and work holds up no neighbour that is due elsewhere.
    """

    trap: SegmentedTrap
    in_order: bool = False
    as_planned: bool = False


class _Choice(NamedTuple):
    number: int
    start: float
    setting: Setting


def dispatch(
    trap: SegmentedTrap,
    policy: Policy,
    regrouping: Regrouping,
    ions: Sequence[int],
    ops: Sequence[Op],
) -> list[Line]:
    """Return the commands for a regrouping. `ions` has the number of each rank's first ion."""
    return _Dispatcher(trap, policy, regrouping, ions, ops).run()


class _Dispatcher:
    def __init__(
        self,
        trap: SegmentedTrap,
        policy: Policy,
        regrouping: Regrouping,
        ions: Sequence[int],
        ops: Sequence[Op],
    ) -> None:
        used, self.in_order, self.as_planned = policy
        self.trap, self.used = trap, used
        self.tasks = tasks_of(trap, regrouping, ops, as_planned=self.as_planned)
        self.has_zones = self.as_planned and any(stop.zone >= 0 for stop in regrouping.stops)
        self.borders = regrouping.loaded()
        self.closed, self.may_choose_loads = regrouping.closed, not regrouping.loads
        zones = (home_zone(used),) if self.in_order else used.liz
        at = sorted(set(regrouping.loads or spread(used, zones, len(self.borders) - 1)))
        self.wells, self.ions = Wells(trap, at, as_one=self.in_order), ions
        self.reach = reach_of(used) if is_tight(used, len(ions)) else None
        # By well: when it came to rest, and when it may move again.
        self.settled, self.free = [0.0] * len(at), [0.0] * len(at)
        self.vacant = [0.0] * (trap.segments + 2)  # by segment: when its last task ends
        self.ends: dict[int, float] = {}
        self.rotated = 0.0
        self.agendas: list[list[int]] = [[] for _ in ions]  # by rank, with the next task last
        for number in reversed(range(len(self.tasks) if self.as_planned else 0)):
            stop = self.tasks[number].stop
            for agenda in self.agendas[stop.first : stop.last + 1]:
                agenda.append(number)
        # The ready tasks, in their order, with the times by which all that they need has ended.
        self.ready = [(number, 0.0) for number, task in enumerate(self.tasks) if not task.needs]

    def run(self) -> list[Line]:
        wells = self.wells
        first = self._choose() if self.ready and self.may_choose_loads else None
        if first and self.tasks[first.number].kind is not Kind.MERGE:
            for well, goal in first.setting.goals.items():  # they can be loaded there
                wells.at[well] = goal
        home = list(wells.at)
        for rank, ion in enumerate(self.ions):
            wells.lines.append(command("AIC", ion, wells.at[self._well(rank)]))
        while self.ready:
            choices = [self._choose()]
            rotates = self.tasks[choices[0].number].kind is Kind.ROTATION
            self._commit(choices[0])
            while rotates and self.used.parallel_rotations and (also := self._companion(choices)):
                choices.append(also)
                self._commit(also)
            if rotates:
                wells.lines.append(command("RC", *sorted(c.setting.site for c in choices)))
            check_stream(len(wells.lines), 2 * wells.moved)
        if self.closed:
            wells.go_home(home)
        return wells.lines

    def _well(self, rank: int) -> int:
        return bisect_right(self.borders, rank) - 1

    def _choose(self) -> _Choice:
        """There always is a choice, as no task takes the room that an earlier one needs."""
        best, best_price, at, move_time = None, inf, self.wells.at, self.trap.move_time
        for number, earliest, handicap in self._next_in_order() if self.in_order else self._open():
            task = self.tasks[number]
            if task.kind is Kind.ROTATION:
                earliest = max(earliest, self.rotated)
            top = self._well(task.stop.first)
            bottom, regroups = top + (task.kind is Kind.MERGE), task.kind in _REGROUPS
            for site, detour in self._sites(task, top, bottom):
                arrival = self.settled[top] + (abs(at[top] - site) - 1) * move_time
                price, start = handicap + detour, max(earliest, self.vacant[site], arrival)
                if price + start >= best_price:
                    continue
                setting = self.wells.setting(top, bottom, site, task.kind is Kind.ROTATION)
                start = max(start, self._arranged(setting, top, bottom, regroups))
                if price + start < best_price and self._leaves_room(number):
                    best, best_price = _Choice(number, start, setting), price + start
        if best is None:
            raise RuntimeError(f"No task has room among the wells at {at}.")
        return self._unhindering(best) if self.as_planned else best

    def _unhindering(self, choice: _Choice) -> _Choice:
        """Return the choice with a setting that holds no neighbour which is due in another zone."""
        number, start, setting = choice
        kind, site, clear = self.tasks[number].kind, setting.site, list[int]()
        top = self._well(self.tasks[number].stop.first)
        bottom = top + (kind is Kind.MERGE)
        latest = start + _YIELDING * self.trap.min_spacing * self.trap.move_time
        for well in (top - 1, bottom + 1):
            if 0 <= well < len(self.wells.at) and self._is_due_elsewhere(well, site, top, bottom):
                wider = self.wells.setting(top, bottom, site, kind is Kind.ROTATION, [*clear, well])
                then = self._arranged(wider, top, bottom, kind in _REGROUPS)
                if then <= latest and all(
                    0 < g <= self.trap.segments for g in wider.goals.values()
                ):
                    start, setting, clear = max(start, then), wider, [*clear, well]
        return _Choice(number, start, setting)

    def _is_due_elsewhere(self, well: int, site: int, top: int, bottom: int) -> bool:
        """Whether a well's next task is planned for another zone, or else leads away from these."""
        due = self.agendas[self.borders[well]]
        while due and due[-1] in self.ends:
            due.pop()
        if not due:
            return False
        stop = self.tasks[due[-1]].stop
        if stop.zone >= 0:
            return self.used.liz[stop.zone] != site
        return stop.last < self.borders[top] or stop.first >= self.borders[bottom + 1]

    def _open(self) -> Iterator[tuple[int, float, float]]:
        """Yield the tasks to choose from, each with its earliest start and its handicap."""
        horizon = self.ready[0][0] + _LEAD * self.borders[-1]
        for number, earliest in self.ready[:_CHOICES]:
            if number <= horizon and self.has_zones:
                yield number, earliest, _LOYALTY * self.trap.move_time * number
            elif number <= horizon:
                yield number, earliest, -_URGENCY * self.tasks[number].tail

    def _next_in_order(self) -> Iterator[tuple[int, float, float]]:
        """As `_open`: the next task, and the rotations that can end before it starts."""
        tasks = self.tasks
        due = self.ready[0][0]
        while due + 1 < len(tasks) and (due in self.ends or tasks[due].kind is Kind.ROTATION):
            due += 1
        for number, earliest in self.ready:
            if number == due or number in tasks[due].needs:
                yield number, earliest, 0.0
            elif number < due:
                yield number, earliest, tasks[number].seconds

    def _sites(self, task: Task, top: int, bottom: int) -> Iterator[tuple[int, float]]:
        """Yield the segments to try for a task, each with what speaks against it, in seconds."""
        used, at, roomy = self.used, self.wells.at, self.wells.sites(top, bottom)
        if self.as_planned and task.stop.zone >= 0 and used.liz[task.stop.zone] in roomy:
            yield used.liz[task.stop.zone], 0.0
            return
        here, reluctance = (at[top] + at[bottom]) // 2, _RELUCTANCE * used.move_time
        anywhere = used.split_outside_liz if task.kind in _REGROUPS else used.rotate_outside_liz
        if task.kind is Kind.GATES or not (anywhere and roomy):
            yield from ((zone, reluctance * abs(zone - here)) for zone in used.liz if zone in roomy)
            return
        nearby = (here, at[top] + 1, at[bottom] - 1)
        for site in dict.fromkeys(min(max(site, roomy[0]), roomy[-1]) for site in nearby):
            blocks_zone = any(abs(site - zone) <= 2 * used.min_spacing for zone in used.liz)
            yield site, reluctance * abs(site - here) + blocks_zone * task.seconds

    def _companion(self, chosen: list[_Choice]) -> _Choice | None:
        """Return a rotation that can join these in one command, where its crystal is now."""
        used, start = self.used, chosen[0].start
        for number, earliest in self.ready:
            if self.tasks[number].kind is not Kind.ROTATION or earliest > start:
                continue
            well = self._well(self.tasks[number].stop.first)
            site = self.wells.at[well]
            allowed = used.rotate_outside_liz or site in used.liz
            # From nearer by, its empty wells could displace those that balance the others.
            clear = all(
                abs(site - other.setting.site) > 3 * used.min_spacing + 2 for other in chosen
            )
            if allowed and clear and site in self.wells.sites(well, well):
                setting = self.wells.setting(well, well, site, rotates=True)
                if not setting.goals and self._arranged(setting, well, well, False) <= start:
                    return _Choice(number, start, setting)
        return None

    def _arranged(self, setting: Setting, top: int, bottom: int, regroups: bool) -> float:
        """Return when the wells can be as a setting has them."""
        at, move_time = self.wells.at, self.trap.move_time
        time = max((self.free if regroups else self.settled)[top : bottom + 1])
        for well, goal in setting.goals.items():
            time = max(time, self.free[well] + abs(goal - at[well]) * move_time)
        for well in (top - 1, bottom + 1):
            if 0 <= well < len(at) and at[well] in setting.balance:
                time = max(time, self.settled[well])
        return time

    def _leaves_room(self, number: int) -> bool:
        """Whether each task that this one would overtake could still come to a zone."""
        task, reach = self.tasks[number], self.reach
        if reach is None or task.kind is not Kind.SPLIT:
            return True
        return all(
            reach.fits(other.above + from_above, other.below + 1 - from_above)
            for other, from_above in self._overtaken(number)
        )

    def _overtaken(self, number: int) -> Iterator[tuple[Task, bool]]:
        first = self.tasks[number].stop.first
        for earlier in range(self.ready[0][0], number):
            if earlier not in self.ends:
                yield self.tasks[earlier], first < self.tasks[earlier].stop.first

    def _commit(self, choice: _Choice) -> None:
        number, start, setting = choice
        task, site, at = self.tasks[number], setting.site, self.wells.at
        end = self.ends[number] = self.vacant[site] = start + task.seconds
        for well in setting.goals:
            self.settled[well] = self.free[well] = start
        self.wells.arrange(setting)
        for segment in setting.balance:
            if segment in at:
                self.free[at.index(segment)] = max(self.free[at.index(segment)], end)
        self._perform(task, site, end)
        if self.reach and task.kind in _REGROUPS:
            added = 1 if task.kind is Kind.SPLIT else -1
            for other, from_above in self._overtaken(number):
                other.above += added * from_above
                other.below += added * (not from_above)
        self.ready = [entry for entry in self.ready if entry[0] != number]
        for follower in task.followers:
            needs = self.tasks[follower].needs
            if all(needed in self.ends for needed in needs):
                insort(self.ready, (follower, max(self.ends[needed] for needed in needs)))

    def _perform(self, task: Task, site: int, end: float) -> None:
        """Note what becomes of a task's wells, and write its commands unless it is a rotation."""
        stop, lines, well = task.stop, self.wells.lines, self._well(task.stop.first)
        if task.kind is Kind.GATES:
            lines += stop.gates
        elif task.kind is Kind.ROTATION:
            self.rotated = 0.0 if self.used.parallel_rotations else end
        else:
            splits = task.kind is Kind.SPLIT
            old, new = slice(well, well + 2 - splits), [site - 1, site + 1] if splits else [site]
            self.wells.at[old] = new
            self.settled[old] = self.free[old] = [end] * len(new)
            if splits:
                lines.append(commands.split(self.trap, site, stop.gap + 1 - self.borders[well]))
                self.borders.insert(well + 1, stop.gap + 1)
            else:
                lines.append(commands.merge(self.trap, site))
                del self.borders[well + 1]
        self.free[well] = max(self.free[well], end)
