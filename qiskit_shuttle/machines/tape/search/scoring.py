"""The ways in which the beam can judge a state. No one of them suits every circuit."""

from random import Random
from typing import NamedTuple


class Scoring(NamedTuple):
    """How the beam judges a state. Costs are in moves, and are shared among the coming tasks.

    Attributes:
        depth: A task's weight falls by this many 64ths for each task before it on one ion.
        lag: It falls by this many 64ths for each layer that it lies above the lowest to run.
        constant: The cost of the coming tasks, however near their ions are.
        stretch: Their further cost for each head length between their ions.
        slack: The distance that costs nothing, in head lengths.
        mobility: The part of what swaps could gain at a stop that counts in advance.
        carry: How far, in head lengths, an ion is taken to travel if the head carries it along.
        haste: The factor by which progress counts for more against the errors of swaps.
        turn: The cost of breaking off a sweep, by turning round or by a jump.
    """

    depth: int
    lag: int
    constant: float
    stretch: float
    slack: float
    mobility: float
    carry: float
    haste: float
    turn: float

    def varied(self, random: Random) -> "Scoring":
        """Return a scoring like this one, with about a third of its numbers changed."""

        def step() -> float:
            return random.random() - 0.5 if random.random() < 1 / 3 else 0.0

        def fraction(value: float) -> float:
            return min(1.0, max(0.0, value + step() / 2))

        depth, lag = (max(0, round(n + (n + 2) * step())) for n in (self.depth, self.lag))
        return Scoring(
            depth,
            lag if depth else max(1, lag),
            self.constant + self.stretch * step(),
            self.stretch * (1 + step()),
            fraction(self.slack),
            fraction(self.mobility),
            fraction(self.carry),
            max(0.5, self.haste * (1 + step())),
            fraction(self.turn),
        )


# Where the search starts. Each was tuned on one kind of circuit, at several sizes.
SCORINGS = (
    Scoring(6, 0, 2.0, 4.3, 0.76, 0.33, 0.93, 1.6, 0.0),  # arithmetic, with a few busy ions
    Scoring(10, 8, 1.0, 6.0, 0.9, 0.8, 0.6, 1.0, 0.0),  # random pairs
    Scoring(11, 10, 0.0, 16.0, 0.85, 0.72, 0.75, 0.9, 0.0),  # the same, on a tape of many heads
    Scoring(7, 18, 0.0, 15.5, 1.0, 0.72, 0.6, 0.7, 0.0),  # the same, under a very short head
    Scoring(0, 1, 0.36, 2.4, 0.47, 0.1, 0.3, 6.5, 0.84),  # all pairs, in long sweeps
    Scoring(4, 6, 0.6, 2.0, 0.9, 0.9, 0.3, 0.75, 0.35),  # neighbours on a grid
)
