"""The segmented trap's rules."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.base import chain_errors
from qiskit_shuttle.machines.replay import Replay, Timing, Violation

if TYPE_CHECKING:
    from qiskit_shuttle.machines.segmented.machine import SegmentedTrap


class SegmentedReplay(Replay["SegmentedTrap"]):
    """Follows the wells. Commands run one after another.

    A set of segments is an integer with a bit for each, so a move of many wells is one shift.
    """

    parameter_counts: ClassVar[dict[str, tuple[int, ...] | None]] = {
        "AIC": (2,),
        "AEC": (1,),
        "REC": (1,),
        "SMU": None,
        "SMD": None,
        "RC": (1,),
        "S": (0,),
        "M": (0,),
    }

    def __init__(self, machine: "SegmentedTrap", ops: Sequence[Op], track: bool) -> None:
        super().__init__(machine, ops, track)
        self.zone = machine.liz[0]
        self.inside = (2 << machine.segments) - 2
        self.filled = 0
        self.empty = 0
        # The ions of each filled well, from the top. Wells never pass each other.
        self.crystals: list[list[int]] = []
        # A crystal's quanta are the sum of the entries up to its own. So heating a stretch of
        # crystals changes two entries, however long the stretch is.
        self.heat_steps = [0.0]
        self.clock = 0.0
        self.listed: dict[tuple[int, ...], int] = {}

    def on_aic(self, ion: int, segment: int) -> Timing:
        """Load an ion."""
        self.load(ion)
        bit = self._bit(segment)
        if self.crystals and (ion < self.crystals[-1][-1] or self.filled >= 2 * bit):
            raise Violation("ion numbers must rise from top to bottom, in the order of loading")
        if not self.filled & bit:
            self._set_wells(self.filled | bit, self.empty)
            self.crystals.append([])
            self.heat_steps.append(0.0)
        elif len(self.crystals[-1]) == self.machine.max_crystal_size:
            raise Violation(f"a crystal holds at most {self.machine.max_crystal_size} ions")
        self.crystals[-1].append(ion)
        return self._done(0.0, bit)

    def on_aec(self, segment: int) -> Timing:
        """Add an empty well."""
        bit = self._bit(segment)
        if (self.filled | self.empty) & bit:
            raise Violation(f"segment {segment} has a well already")
        self._set_wells(self.filled, self.empty | bit)
        return self._done(0.0)

    def on_rec(self, segment: int) -> Timing:
        """Remove an empty well."""
        bit = self._bit(segment)
        if not self.empty & bit:
            raise Violation(f"segment {segment} has no empty well")
        self.empty ^= bit
        return self._done(0.0)

    def on_smu(self, *segments: int) -> Timing:
        """Move wells one segment up."""
        filled, empty = self._pick_up(segments)
        self._set_wells(self.filled ^ filled | filled >> 1, self.empty ^ empty | empty >> 1)
        return self._done(self.machine.move_time, filled >> 1)

    def on_smd(self, *segments: int) -> Timing:
        """Move wells one segment down."""
        filled, empty = self._pick_up(segments)
        self._set_wells(self.filled ^ filled | filled << 1, self.empty ^ empty | empty << 1)
        return self._done(self.machine.move_time, filled << 1)

    def on_rc(self, segment: int) -> Timing:
        """Reverse a crystal."""
        if segment != self.zone:
            raise Violation(f"crystals rotate only in the zone, at segment {self.zone}")
        self.crystals[self._crystal(segment, 2, "a rotation")].reverse()
        self._require_balance(2, 3)
        return self._done(self.machine.rotation_time, 1 << segment)

    def on_s(self) -> Timing:
        """Split the crystal in the zone."""
        place = self._crystal(self.zone, 2, "a split")
        self._require_balance(3)
        top, bottom = self.crystals[place]
        self._heat(place, place + 1, self.machine.split_heating)
        self.crystals[place : place + 1] = [top], [bottom]
        self.heat_steps.insert(place + 1, 0.0)
        return self._regrouped(self.machine.split_time)

    def on_m(self) -> Timing:
        """Merge the ions on both sides of the zone."""
        place = self._crystal(self.zone - 1, 1, "a merge")
        self._crystal(self.zone + 1, 1, "a merge")
        self._require_balance(3)
        self.crystals[place] += self.crystals.pop(place + 1)
        difference = self.heat_steps.pop(place + 1)
        self.heat_steps[place + 1] += difference
        self._heat(place, place + 1, difference / 2 + self.machine.split_heating)
        return self._regrouped(self.machine.merge_time)

    def on_dg(self, name: str, *ions: int) -> Timing:
        """Run an operation of the circuit."""
        op, _ = self.next_op(name, ions)
        place = self._place(self.zone)
        present = self.crystals[place] if self.filled >> self.zone & 1 else []
        for ion in ions:
            if ion not in present:
                raise Violation(f"ion {ion} is not in the zone, at segment {self.zone}")
        self._require_balance(2, 3)
        if len(ions) == 1:
            timing = self._done(self.one_ion_time(name))
            self.fire(op, ions, timing)
            return timing
        machine, quanta = self.machine, sum(self.heat_steps[: place + 1])
        timing = self._done(machine.two_qubit_time)
        errors = chain_errors(timing[1], 2, quanta, machine.heating_rate, machine.motion_error)
        self.fire(op, ions, timing, errors)
        return timing

    def _bit(self, segment: int) -> int:
        if not 1 <= segment <= self.machine.segments:
            raise Violation(f"segment {segment} is outside the trap")
        return 1 << segment

    def _place(self, segment: int) -> int:
        """Return the number of crystals above a segment."""
        return (self.filled & ((1 << segment) - 1)).bit_count()

    def _crystal(self, segment: int, size: int, purpose: str) -> int:
        place = self._place(segment)
        if not self.filled >> segment & 1 or len(self.crystals[place]) != size:
            ions = "one ion" if size == 1 else "two ions"
            raise Violation(f"{purpose} needs exactly {ions} at segment {segment}")
        return place

    def _require_balance(self, *distances: int) -> None:
        wells = self.filled | self.empty
        for distance in distances:
            if wells >> (self.zone - distance) & wells >> (self.zone + distance) & 1:
                return
        places = ", or at ".join(f"{self.zone - d} and {self.zone + d}" for d in distances)
        raise Violation(f"the field must be balanced by wells at segments {places}")

    def _set_wells(self, filled: int, empty: int) -> None:
        wells = filled | empty
        if wells & ~self.inside:
            raise Violation("a well leaves the trap")
        if close := wells & wells >> 1:
            segment = close.bit_length() - 1
            raise Violation(
                f"the wells at segments {segment} and {segment + 1} are closer than the minimum "
                f"spacing of {self.machine.min_spacing}"
            )
        self.filled, self.empty = filled, empty

    def _pick_up(self, segments: tuple[int, ...]) -> tuple[int, int]:
        """Heat the crystals at these segments, and return the filled and the empty wells there."""
        listed = self.listed.get(segments)
        if listed is None:
            if len(set(segments)) < len(segments):
                raise Violation("a segment is listed twice")
            self._bit(min(segments))
            self._bit(max(segments))
            listed = self.listed[segments] = sum([1 << segment for segment in segments])
        if missing := listed & ~(self.filled | self.empty):
            raise Violation(f"segment {missing.bit_length() - 1} has no well to move")
        moved = rest = listed & self.filled
        while rest:  # one stretch of moved crystals at a time, from the bottom
            above = (1 << rest.bit_length()) - 1
            beyond = (1 << (self.filled & above & ~rest).bit_length()) - 1
            first, end = (self.filled & beyond).bit_count(), (self.filled & above).bit_count()
            self._heat(first, end, self.machine.move_heating)
            rest &= beyond
        return moved, listed & self.empty

    def _heat(self, first: int, end: int, quanta: float) -> None:
        self.heat_steps[first] += quanta
        self.heat_steps[end] -= quanta

    def _regrouped(self, seconds: float) -> Timing:
        """Finish a split or a merge: either turns the zone's segment and its neighbours over."""
        changed = 0b111 << (self.zone - 1)
        self.filled ^= changed
        self.charge(self.trace.cost + 1)
        return self._done(seconds, changed)

    def _done(self, seconds: float, changed: int = 0) -> Timing:
        """Let the command's time pass. `changed` has the segments whose ions it has moved."""
        changed &= self.filled if self.tracking else 0
        while changed:
            segment = changed.bit_length() - 1
            changed ^= 1 << segment
            crystal = self.crystals[self._place(segment)]
            pitch = 0.9 / self.machine.max_crystal_size
            for k, ion in enumerate(crystal):
                self.show(ion, segment + pitch * (k - (len(crystal) - 1) / 2))
        start = self.clock
        self.clock += seconds
        return start, seconds
