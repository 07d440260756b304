"""Improving the plan of one native program, by booking it again and again with small changes."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.machines.fabric.search.booking import Bookings, Choices
from qiskit_shuttle.search.draws import below, draw

# The policies that a start draws from. Each circuit has its own best; see the kernel's `POLICY`.
_TRAFFICS = (0, 1, 2, 4)
_PULLS = (0, 1, 2, 4, 6)
_RUDENESSES = (0, 2, 8)
# How far a task's place in the sequence follows its latest start, and not its earliest, in eighths.
_URGENCIES = (1, 2, 4, 6)
# A change moves an ion to one of so many nearest traps, or a task by up to so many places.
_NEAR_TRAPS = 18
_NEAR_TASKS = 12


class Found(NamedTuple):
    """Some choices, what `Bookings.score` makes of them, and the urgency that they began with."""

    score: tuple[int, int]
    choices: Choices
    urgency: int


def first_choices(
    ahead: Bookings, behind: Bookings | None, loaded: Sequence[int], random: Random
) -> Found:
    """Book the tasks by a random policy.

    With `behind`, the ions start where booking the tasks backwards from `loaded` leaves them,
    which is near their first partners.
    """
    policy = tuple(draw(random, values) for values in (_TRAFFICS, _PULLS, _RUDENESSES))
    urgency, whims = draw(random, _URGENCIES), np.zeros(len(ahead.tasks), np.int64)
    if behind:
        behind.score(Choices(tuple(loaded), behind.sequence(urgency), whims, policy))
        loaded = behind.finished()
    choices = Choices(tuple(loaded), ahead.sequence(urgency), whims, policy)
    return Found(ahead.score(choices), choices, urgency)


def extended(bookings: Bookings, found: Found) -> Choices:
    """Return the choices for all tasks that go on as those for the first few have begun."""
    whims = np.zeros(len(bookings.tasks), np.int64)
    return found.choices._replace(sequence=bookings.sequence(found.urgency), whims=whims)


def improve(bookings: Bookings, best: Found, runs: int, movable: bool, random: Random) -> Found:
    """Keep each small change that does no harm. Only `movable` ions may start in other traps."""
    changes = [_other_whim, _other_whim, _other_sequence] + [_other_trap] * movable
    for _ in range(runs):
        choices = draw(random, changes)(bookings, best.choices, random)
        score = bookings.score(choices, best.score[0])
        if score <= best.score:
            best = Found(score, choices, best.urgency)
    return best


def _other_whim(bookings: Bookings, choices: Choices, random: Random) -> Choices:
    whims = choices.whims.copy()
    whims[below(random, len(whims))] = below(random, 1 << 16)
    return choices._replace(whims=whims)


def _other_sequence(bookings: Bookings, choices: Choices, random: Random) -> Choices:
    """Book one task earlier, but not before one that it waits for."""
    sequence = choices.sequence.copy()
    place = below(random, len(sequence))
    before = bookings.tasks.before[sequence[place]]
    for _ in range(1 + below(random, _NEAR_TASKS)):
        if place and sequence[place - 1] not in before:
            sequence[[place - 1, place]] = sequence[[place, place - 1]]
            place -= 1
    return choices._replace(sequence=sequence)


def _other_trap(bookings: Bookings, choices: Choices, random: Random) -> Choices:
    """Load one ion elsewhere. It joins an ion that is alone there, or trades places with one."""
    loaded = list(choices.loaded)
    ion = below(random, len(loaded))
    near = np.argsort(bookings.ways.between[loaded[ion]], kind="stable")[:_NEAR_TRAPS]
    trap = int(draw(random, near.tolist()))
    there = [other for other, place in enumerate(loaded) if place == trap]
    if there and (len(there) == 2 or random.random() < 0.5):
        loaded[draw(random, there)] = loaded[ion]
    loaded[ion] = trap
    return choices._replace(loaded=tuple(loaded))
