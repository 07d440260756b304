"""Random choices by `Random.random`, the one method whose sequence Python promises to keep."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import TypeVar

Value = TypeVar("Value")


def below(random: Random, bound: int) -> int:
    """Draw a number from 0 to `bound` − 1."""
    return int(random.random() * bound)


def draw(random: Random, values: Sequence[Value]) -> Value:
    """Draw one of some values."""
    return values[below(random, len(values))]


def shuffled(random: Random, values: Iterable[Value]) -> list[Value]:
    """Draw an order of some values."""
    return sorted(values, key=lambda _: random.random())


def draw_early(random: Random, ranked: Sequence[Value]) -> Value:
    """Draw two values, and return the one that comes first."""
    return ranked[min(below(random, len(ranked)), below(random, len(ranked)))]
