"""The wells of a trap, as the dispatcher pushes them about, and the commands that do so."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from qiskit_shuttle.machines.segmented.emit import commands
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap
from qiskit_shuttle.stream.commands import Line, command


class Setting(NamedTuple):
    """How to get the wells ready for work at a site.

    Attributes:
        goals: For each filled well that must move, by its number from the top, its segment.
        balance: The segments that must then have a well.
    """

    site: int
    goals: dict[int, int]
    balance: list[int]


class Wells:
    """The wells, and the commands so far.

    Attributes:
        at: The segment of each filled well, from the top.
        moved: The steps of all wells so far, of which each takes a number in the stream.
    """

    def __init__(self, trap: SegmentedTrap, at: list[int], *, as_one: bool) -> None:
        """With `as_one`, a crystal that comes to a site draws its neighbour along behind it."""
        self.at, self.lines, self._as_one = at, list[Line](), as_one
        self.moved = 0
        self._trap, self._spacing = trap, trap.min_spacing
        self._balancing = commands.balancing(trap)
        self._empty: set[int] = set()

    def sites(self, top: int, bottom: int) -> range:
        """Return the segments at which there is room to work on the wells `top` to `bottom`."""
        spacing, edge = self._spacing, max(self._balancing, default=1)
        above, below = top * spacing + 1, (len(self.at) - 1 - bottom) * spacing + 1
        return range(1 + max(above, edge), self._trap.segments + 1 - max(below, edge))

    def setting(
        self, top: int, bottom: int, site: int, rotates: bool, clear: Collection[int] = ()
    ) -> Setting:
        """Plan to bring one well to a site, or two beside it, and the others out of the way.

        They leave room for a split, unless the crystal `rotates` between wells that are nearer.
        The neighbours in `clear` make way for an empty well, so that the work does not hold them.
        """
        at, spacing = self.at, self._spacing
        goals = {top: site - (top < bottom), bottom: site + (top < bottom)}
        distance, balance = spacing + 1, [site + offset for offset in self._balancing]
        if rotates and not clear and self._balanced_closely(top, site):
            distance, balance = spacing, [site - spacing, site + spacing] if balance else []
        for well, step, nearest in ((top - 1, -1, top), (bottom + 1, 1, bottom)):
            limit = site + step * distance
            if well in clear and balance:
                limit = balance[-(step > 0)] + step * spacing
            slack = (at[well] - limit) * step if 0 <= well < len(at) else 0
            follows = self._as_one and not rotates and (at[nearest] - goals[nearest]) * step > 0
            if (
                slack > 0 and well not in clear and (follows or (balance and slack < spacing))
            ):  # no empty well fits in
                goals[well] = limit
            while 0 <= well < len(at) and (limit - at[well]) * step > 0:
                goals[well] = limit
                well, limit = well + step, limit + step * spacing
        return Setting(site, {k: goal for k, goal in goals.items() if goal != at[k]}, balance)

    def _balanced_closely(self, well: int, site: int) -> bool:
        """Whether both neighbours are at the very spacing from a site, or leave room for a well."""
        at, spacing = self.at, self._spacing
        gaps = [(at[well + k] - site) * k for k in (-1, 1) if 0 <= well + k < len(at)]
        return (
            spacing > 1 and spacing in gaps and all(g == spacing or g >= 2 * spacing for g in gaps)
        )

    def arrange(self, setting: Setting) -> None:
        """Write the commands for a setting. Empty wells stay until they are in the way."""
        site, goals, balance = setting
        trips = [(self.at[well], goal) for well, goal in sorted(goals.items())]
        swept = [(min(trip), max(trip)) for trip in trips]
        for segment in sorted(self._empty):
            if self._near(segment, swept) or (
                segment not in balance
                and self._near(segment, [(site - 1, site + 1), *zip(balance, balance, strict=True)])
            ):
                self._empty.remove(segment)
                self.lines.append(command("REC", segment))
        self._move(trips)
        for well, goal in goals.items():
            self.at[well] = goal
        for segment in balance:
            if segment not in self._empty and segment not in self.at:
                self._empty.add(segment)
                self.lines.append(command("AEC", segment))

    def go_home(self, home: Sequence[int]) -> None:
        """Write the commands that leave no wells but the filled ones, at these segments."""
        self.lines += [command("REC", segment) for segment in sorted(self._empty)]
        self._move(list(zip(self.at, home, strict=True)))

    def _near(self, segment: int, stretches: Sequence[tuple[int, int]]) -> bool:
        return any(top - self._spacing < segment < end + self._spacing for top, end in stretches)

    def _move(self, trips: Sequence[tuple[int, int]]) -> None:
        """All wells arrive together, so one that is still busy holds up only the last few steps."""
        for name, step in (("SMU", -1), ("SMD", 1)):
            ways = [(goal, (goal - start) * step) for start, goal in trips]
            for left in range(max((length for _, length in ways), default=0), 0, -1):
                segments = [goal - left * step for goal, far in ways if far >= left]
                self.lines.append(command(name, *segments))
                self.moved += len(segments)
