"""The segmented trap's rules."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, NoReturn

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.replay import (
    ONE_OR_MORE,
    LoopingReplay,
    ParameterCounts,
    Timing,
    Violation,
)
from qiskit_shuttle.machines.segmented.machine import (
    SegmentedTrap,
    has_several_sites,
    uses_long_forms,
)
from qiskit_shuttle.machines.segmented.replay.timetable import Timetable, segments_in
from qiskit_shuttle.machines.segmented.scene import ion_x
from qiskit_shuttle.physics.times import one_ion_time
from qiskit_shuttle.stream.trace import Detail, EmptyWell, Trace


class _Balances(dict[int, list[int]]):
    """By segment, the pairs of segments at these distances on its two sides."""

    def __init__(self, *distances: int) -> None:
        self.distances = distances

    def __missing__(self, segment: int) -> list[int]:
        self[segment] = [1 << segment - d | 1 << segment + d for d in self.distances if d < segment]
        return self[segment]


class SegmentedReplay(LoopingReplay[SegmentedTrap]):
    """Follows the wells. With only one place to work in, commands run one after another.

    A set of segments is an integer with a bit for each, so a move of many wells is one shift.
    """

    parameter_counts: ClassVar[ParameterCounts] = {
        "AIC": (2,),
        "AEC": (1,),
        "REC": (1,),
        "SMU": ONE_OR_MORE,
        "SMD": ONE_OR_MORE,
        "RC": (1,),
        "S": (0,),
        "M": (0,),
        "COOL": ONE_OR_MORE,
    }

    def __init__(self, machine: SegmentedTrap, ops: Sequence[Op], detail: Detail) -> None:
        super().__init__(machine, ops, detail)
        self.zone, self.spacing = machine.liz[0], machine.min_spacing
        self.outside = 1 | 2 << machine.segments
        self.filled = 0
        self.empty = self.shown_empty = 0
        # The ions of each filled well, from the top. Wells never pass each other.
        self.crystals: list[list[int]] = []
        # A crystal's quanta are the sum of the entries up to its own. So heating a stretch of
        # crystals changes two entries, however long the stretch is.
        self.quanta = [0.0]
        # The crystals that are nearer to the next than the spacing, by their lowest ion: whether
        # the two have come from a split. If not, they owe a merge.
        self.close: dict[int, bool] = {}
        # The wells that balance a gate or a rotation, and a split or a merge.
        near = max(self.spacing, 2)
        self.at_rest, self.regrouping = _Balances(near, near + 1), _Balances(near + 1)
        self.clock = 0.0
        self.timetable = None
        if has_several_sites(machine):
            self.timetable = Timetable(machine.segments, self.spacing, machine.parallel_rotations)
        self.bits = {segment: 1 << segment for segment in range(1, machine.segments + 1)}

    def finish(self) -> Trace:
        """Check that the stream may end here, and return its trace."""
        trace = super().finish()
        if not all(self.close.values()):
            raise ShuttleError(
                f"Command {self.index} is missing: two crystals are closer than the minimum "
                f"spacing of {self.spacing}, but the stream ends before their merge."
            )
        return trace

    def on_aic(self, ion: int, segment: int) -> Timing:
        """Load an ion."""
        self.load(ion)
        bit = self._bit(segment)
        if self.machine.ions and self.index > self.machine.ions:
            raise Violation(f"the trap holds at most {self.machine.ions} ions")
        if self.crystals and (ion < self.crystals[-1][-1] or self.filled >= 2 * bit):
            raise Violation("ion numbers must rise from top to bottom, in the order of loading")
        if not self.filled & bit:
            self.crystals.append([ion])
            self.quanta.append(0.0)
            self._set_wells(self.filled | bit, self.empty)
            if self.close:
                self._require_clear(segment, segment)
        elif len(self.crystals[-1]) == self.machine.max_crystal_size:
            raise Violation(f"a crystal holds at most {self.machine.max_crystal_size} ions")
        else:
            self.crystals[-1].append(ion)
        self.note_home()
        return self._changed(0.0, bit)

    def on_aec(self, segment: int) -> Timing:
        """Add an empty well."""
        bit = self._bit(segment)
        if (self.filled | self.empty) & bit:
            raise Violation(f"segment {segment} has a well already")
        self._set_wells(self.filled, self.empty | bit)
        return self._changed(0.0, bit)

    def on_rec(self, segment: int) -> Timing:
        """Remove an empty well."""
        bit = self._bit(segment)
        if not self.empty & bit:
            raise Violation(f"segment {segment} has no empty well")
        self.empty ^= bit
        return self._changed(0.0, bit)

    def on_smu(self, *segments: int) -> Timing:
        """Move wells one segment up."""
        return self._move(segments, True)

    def on_smd(self, *segments: int) -> Timing:
        """Move wells one segment down."""
        return self._move(segments, False)

    def on_rc(self, *segments: int) -> Timing:
        """Reverse crystals."""
        machine, listed, held = self.machine, self._listed(segments), 0
        if len(segments) > 1 and not machine.parallel_rotations:
            raise Violation("without parallel_rotations, a command rotates one crystal")
        for segment in segments:
            if segment not in machine.liz and not machine.rotate_outside_liz:
                raise Violation(f"crystals rotate only in {self._zones()}")
            crystal = self.crystals[self._place(segment, "a rotation", 2)]
            if len(crystal) > machine.max_rotation_size:
                raise Violation(
                    f"the crystal at segment {segment} has {len(crystal)} ions, but "
                    f"max_rotation_size is {machine.max_rotation_size}"
                )
            held |= self._balance(segment, self.at_rest)
            crystal.reverse()
        if self.tracking:
            self._show(listed)
        if self.timetable:
            return self.timetable.rotate(machine.rotation_time, listed, held)
        return self._changed(machine.rotation_time, 0)

    def on_s(self, segment: int | None = None, up: int = 1) -> Timing:
        """Split a crystal."""
        segment = self.zone if segment is None else self._regrouping_site(segment)
        place = self._place(segment, "a split", 2)
        crystal = self.crystals[place]
        if not 0 < up < len(crystal):
            raise Violation(f"a split of {len(crystal)} ions sends 1 to {len(crystal) - 1} up")
        held = self._balance(segment, self.regrouping)
        if beside := (self.filled | self.empty) & 0b101 << (segment - 1):
            raise Violation(f"a split needs segment {beside.bit_length() - 1} free")
        self._heat(place, self.machine.split_heating)
        self.crystals[place : place + 1] = crystal[:up], crystal[up:]
        self.quanta.insert(place + 1, 0.0)
        if self.spacing > 2:
            self.close[crystal[up - 1]] = True
        return self._regrouped(self.machine.split_time, segment, held)

    def on_m(self, segment: int | None = None) -> Timing:
        """Merge the crystals on both sides of a segment."""
        segment = self.zone if segment is None else self._regrouping_site(segment)
        place = self._place(segment - 1, "a merge", 1)
        self._place(segment + 1, "a merge", 1)
        if (self.filled | self.empty) >> segment & 1:
            raise Violation(f"a merge needs segment {segment} free")
        upper, lower = self.crystals[place], self.crystals.pop(place + 1)
        if len(upper) + len(lower) > self.machine.max_crystal_size:
            raise Violation(f"a crystal holds at most {self.machine.max_crystal_size} ions")
        held = self._balance(segment, self.regrouping, 1)
        self.close.pop(upper[-1], None)
        upper += lower
        self.mingle(upper)
        difference = self.quanta.pop(place + 1)
        self.quanta[place + 1] += difference
        gain = difference * len(lower) / len(upper) + self.machine.split_heating
        self._heat(place, gain)
        return self._regrouped(self.machine.merge_time, segment, held)

    def on_dg(self, name: str, *ions: int) -> Timing:
        """Run an operation of the circuit."""
        machine = self.machine
        op, earliest = self.next_op(name, ions)
        zone, place = self._zone_of(ions[0])
        crystal = self.crystals[place]
        if ions[-1] not in crystal:
            raise Violation(f"ion {ions[-1]} is not in the zone, at segment {zone}")
        if not machine.individual_addressing and len(crystal) > len(ions):
            bystander = min(set(crystal).difference(ions))
            raise Violation(f"without individual addressing, the pulse reaches ion {bystander} too")
        if len(ions) == 1:
            seconds, quanta = one_ion_time(machine, name), 0.0
        else:
            seconds, quanta = machine.two_qubit_time, sum(self.quanta[: place + 1])
        timing = self._shine(seconds, zone, earliest)
        self.fire(op, ions, timing, crystal, quanta)
        return timing

    def crystal_of(self, ion: int) -> tuple[Sequence[int], Any]:
        """Return the crystal of an ion in a zone, and its quanta."""
        _, place = self._zone_of(ion)
        return self.crystals[place], sum(self.quanta[: place + 1])

    def cool(self, ion: int) -> Timing:
        """Cool the crystal of an ion in a zone, which needs the balance of a gate."""
        zone, place = self._zone_of(ion)
        self._heat(place, self.machine.cooled_quanta - sum(self.quanta[: place + 1]))
        return self._shine(self.machine.cooling_time, zone, 0.0)

    def arrangement(self) -> Hashable:
        """Return the wells, the ions in them, and the crystals that owe a merge."""
        owing = frozenset(ion for ion, from_split in self.close.items() if not from_split)
        return self.filled, self.empty, tuple(map(tuple, self.crystals)), owing

    def restart(self, time: float) -> None:
        """Let no later command start before this time."""
        self.clock = time
        if self.timetable:
            self.timetable.restart(time)

    def _zone_of(self, ion: int) -> tuple[int, int]:
        """Return the zone in which an ion is, and the number of its crystal."""
        for zone in self.machine.liz:
            place = (self.filled & ((1 << zone) - 1)).bit_count()
            if self.filled >> zone & 1 and ion in self.crystals[place]:
                return zone, place
        raise Violation(f"ion {ion} is not in {self._zones()}")

    def _shine(self, seconds: float, zone: int, earliest: float) -> Timing:
        """Book the lasers of a zone."""
        held = self._balance(zone, self.at_rest)
        if self.timetable:
            return self.timetable.work(seconds, 1 << zone, held, earliest)
        start = self.clock if self.clock > earliest else earliest
        self.clock = start + seconds
        return start, seconds

    def _bit(self, segment: int) -> int:
        if not 1 <= segment <= self.machine.segments:
            raise Violation(f"segment {segment} is outside the trap")
        return 1 << segment

    def _listed(self, segments: tuple[int, ...]) -> int:
        try:
            listed = sum(map(self.bits.__getitem__, segments))
        except KeyError as error:
            raise Violation(f"segment {error.args[0]} is outside the trap") from None
        if listed.bit_count() < len(segments):
            raise Violation("a segment is listed twice")
        return listed

    def _zones(self) -> str:
        places = ", ".join(map(str, self.machine.liz))
        return f"{'a' if len(self.machine.liz) > 1 else 'the'} zone, at segment {places}"

    def _regrouping_site(self, segment: int) -> int:
        if segment not in self.machine.liz and not self.machine.split_outside_liz:
            raise Violation(f"crystals split and merge only in {self._zones()}")
        self._bit(segment)
        return segment

    def _place(self, segment: int, purpose: str, least: int) -> int:
        """Return the number of the crystal at a segment, which must have at least so many ions."""
        place = (self.filled & ((1 << segment) - 1)).bit_count()
        if not self.filled >> segment & 1 or len(self.crystals[place]) < least:
            ions = "an ion" if least == 1 else "at least two ions"
            raise Violation(f"{purpose} needs {ions} at segment {segment}")
        return place

    def _balance(self, segment: int, balances: _Balances, spread: int = 0) -> int:
        """Return the wells that balance work on those within `spread` of a segment."""
        if self.close:
            self._require_clear(segment - spread, segment + spread)
        if not self.machine.empty_wells:
            return 0
        wells = self.filled | self.empty
        for pair in balances[segment]:
            if wells & pair == pair:
                return pair
        places = ", or at ".join(f"{segment - d} and {segment + d}" for d in balances.distances)
        raise Violation(f"the field must be balanced by wells at segments {places}")

    def _require_clear(self, top: int, bottom: int) -> None:
        """Check that no well is too close to those at these two segments, from outside."""
        for other in segments_in(self.filled):
            if 0 < top - other < self.spacing:
                self._too_close(other, top)
            if 0 < other - bottom < self.spacing:
                self._too_close(bottom, other)

    def _too_close(self, upper: int, lower: int) -> NoReturn:
        raise Violation(
            f"the wells at segments {upper} and {lower} are closer than the minimum spacing of "
            f"{self.spacing}"
        )

    def _set_wells(self, filled: int, empty: int) -> None:
        wells = filled | empty
        if wells & self.outside:
            raise Violation("a well leaves the trap")
        if (touching := wells & wells >> 1) and self.spacing > 1:
            self._too_close(touching.bit_length() - 1, touching.bit_length())
        self.filled, self.empty = filled, empty
        if self.spacing > 2:
            self._note_close_crystals()

    def _note_close_crystals(self) -> None:
        """A split leaves its halves two segments apart, and a merge starts from there."""
        wells, close = self.filled | self.empty, {}
        for distance in range(2, self.spacing):
            for upper in segments_in(wells & wells >> distance):
                if (self.empty >> upper | self.empty >> (upper + distance)) & 1:
                    self._too_close(upper, upper + distance)
                ion = self.crystals[self._place(upper, "", 1)][-1]
                close[ion] = self.close.get(ion, False)
        if not all(from_split or ion in close for ion, from_split in self.close.items()):
            raise Violation(
                f"crystals that come closer than the minimum spacing of {self.spacing} must merge"
            )
        self.close = close

    def _move(self, segments: tuple[int, ...], up: bool) -> Timing:
        left, filled = self._listed(segments), self.filled
        wells = filled | self.empty
        if missing := left & ~wells:
            raise Violation(f"segment {missing.bit_length() - 1} has no well to move")
        moved = rest = left & filled
        reached, arrived = (left >> 1, moved >> 1) if up else (left << 1, moved << 1)
        if taken := reached & (wells ^ left):
            raise Violation(f"segment {taken.bit_length() - 1} has a well already")
        steps, quanta = self.quanta, self.machine.move_heating
        while rest:  # heat one stretch of moved crystals at a time, from the bottom
            above = filled & ((1 << rest.bit_length()) - 1)
            beyond = filled & ((1 << (above ^ rest).bit_length()) - 1)
            steps[beyond.bit_count()] += quanta
            steps[above.bit_count()] -= quanta
            rest &= beyond
        filled = filled ^ moved | arrived
        self._set_wells(filled, (wells ^ left | reached) ^ filled)
        return self._changed(self.machine.move_time, left | reached)

    def _heat(self, place: int, quanta: float) -> None:
        self.quanta[place] += quanta
        self.quanta[place + 1] -= quanta

    def _regrouped(self, seconds: float, segment: int, held: int) -> Timing:
        """Finish a split or a merge: either turns a segment and its neighbours over."""
        changed = 0b111 << (segment - 1)
        self._set_wells(self.filled ^ changed, self.empty)
        if self.close:
            self._require_clear(segment - 1, segment + 1)
        self.charge(self.totals.cost + 1)
        return self._changed(seconds, changed, held)

    def _changed(self, seconds: float, changed: int, held: int = 0) -> Timing:
        """Finish a command by which wells have come to or left the segments in `changed`."""
        if self.tracking:
            self._show(changed)
        if self.timetable:
            return self.timetable.change(seconds, changed, held)
        start = self.clock
        self.clock += seconds
        return start, seconds

    def _show(self, segments: int) -> None:
        turned, self.shown_empty = self.empty ^ self.shown_empty, self.empty
        self.trace.empty_wells += [EmptyWell(self.index, x, 0.0) for x in segments_in(turned)]
        for segment in segments_in(segments & self.filled):
            crystal = self.crystals[self._place(segment, "", 1)]
            for k, ion in enumerate(crystal):
                self.show(ion, ion_x(self.machine, segment, k, len(crystal)))


class LongFormReplay(SegmentedReplay):
    """The same rules, for commands that say where and how."""

    parameter_counts: ClassVar[ParameterCounts] = {
        **SegmentedReplay.parameter_counts,
        "RC": ONE_OR_MORE,
        "S": (2,),
        "M": (1,),
    }


def replay_of(trap: SegmentedTrap, ops: Sequence[Op], detail: Detail) -> SegmentedReplay:
    """Return a replay for commands in the form that the trap takes."""
    return (LongFormReplay if uses_long_forms(trap) else SegmentedReplay)(trap, ops, detail)
