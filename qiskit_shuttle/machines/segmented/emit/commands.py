"""The emitter's words: the commands for a trap, and where it puts the wells that balance them."""

from qiskit_shuttle.machines.segmented.machine import SegmentedTrap, uses_long_forms
from qiskit_shuttle.stream.commands import Command, command


def split(trap: SegmentedTrap, site: int, up: int) -> Command:
    """Return the command that splits the crystal at a segment, and sends so many ions up."""
    return command("S", site, up) if uses_long_forms(trap) else command("S")


def merge(trap: SegmentedTrap, site: int) -> Command:
    """Return the command that merges the crystals beside a segment."""
    return command("M", site) if uses_long_forms(trap) else command("M")


def balancing(trap: SegmentedTrap) -> list[int]:
    """Return the offsets from a segment at which wells balance any command there.

    The nearest wells must keep the spacing from a split's halves, and so stand at spacing + 1.
    With a spacing of 1 that is nearer than the rules' 3, so there are wells at both.
    """
    distances = {trap.min_spacing + 1, max(trap.min_spacing, 2) + 1} if trap.empty_wells else ()
    return sorted(sign * distance for distance in distances for sign in (-1, 1))
