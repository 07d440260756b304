"""When each command runs, in a trap that can do several things at once."""

from collections.abc import Iterator

from qiskit_shuttle.machines.replay import Timing


class Timetable:
    """Starts each command as soon as the earlier ones that it shares a segment with have ended.

    A set of segments is an integer with a bit for each.
    """

    def __init__(self, segments: int, spacing: int, parallel_rotations: bool) -> None:
        self._near = spacing - 1
        self._parallel_rotations = parallel_rotations
        # By segment: until when a well comes or goes, must stay, and has its crystal worked on.
        self._changed, self._held, self._worked = ([0.0] * (segments + 1) for _ in range(3))
        self._rotated = 0.0

    def restart(self, time: float) -> None:
        """Let no later command start before this time."""
        for times in (self._changed, self._held, self._worked):
            times[:] = [time] * len(times)

    def change(self, seconds: float, changed: int, held: int) -> Timing:
        """Book a command by which wells come to or leave some segments, while others stay.

        It waits for the wells that have been nearer than the spacing, so no two ever are.
        """
        segments = list(segments_in(changed))
        start = max(self._held[segment] for segment in segments)
        for segment in segments:
            nearby = self._changed[max(segment - self._near, 0) : segment + self._near + 1]
            start = max(start, *nearby)
        start = self._hold(held, start, seconds)
        for segment in segments:
            self._changed[segment] = start + seconds
        return start, seconds

    def work(self, seconds: float, crystals: int, held: int, earliest: float) -> Timing:
        """Book a command on crystals that stay where they are, as do the wells in `held`."""
        start = max(earliest, *(self._worked[segment] for segment in segments_in(crystals)))
        start = self._hold(held | crystals, start, seconds)
        for segment in segments_in(crystals):
            self._worked[segment] = start + seconds
        return start, seconds

    def rotate(self, seconds: float, crystals: int, held: int) -> Timing:
        """Book a rotation, which may have to wait for one anywhere in the trap."""
        timing = self.work(seconds, crystals, held, self._rotated)
        if not self._parallel_rotations:
            self._rotated = sum(timing)
        return timing

    def _hold(self, held: int, start: float, seconds: float) -> float:
        """Keep wells in place once they have come. Several commands can lean on one well."""
        for segment in segments_in(held):
            start = max(start, self._changed[segment])
        for segment in segments_in(held):
            self._held[segment] = max(self._held[segment], start + seconds)
        return start


def segments_in(bits: int) -> Iterator[int]:
    """Yield the segments of a set, from the bottom."""
    while bits:
        segment = bits.bit_length() - 1
        bits ^= 1 << segment
        yield segment
