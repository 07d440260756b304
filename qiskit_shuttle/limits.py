"""Sizes past which the package refuses work, where it would otherwise run out of memory."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from qiskit_shuttle.errors import ShuttleError

MAX_IONS = 1024
MAX_CLBITS = 100_000
MAX_OPERATIONS = 5_000_000
MAX_TURNS = 10_000_000
MAX_COMMANDS = 20_000_000
MAX_STREAM_CHARACTERS = 1_000_000_000

Item = TypeVar("Item")

# Long work looks at the free memory after every so many items. They take less than the reserve.
_STRIDE = 50_000
_RESERVE = 200_000_000


def check_operations(count: int) -> None:
    """Refuse a circuit of `count` operations if that is too many."""
    if count > MAX_OPERATIONS:
        raise ShuttleError(
            f"With its loops and gate definitions written out, the circuit has more than "
            f"{MAX_OPERATIONS:,} operations, which is the limit. Compile it in parts."
        )


def check_width(qubits: int, clbits: int) -> None:
    """Refuse a file whose circuit has so many qubits and classical bits if that is too many."""
    for count, most, kind in ((qubits, MAX_IONS, "qubits"), (clbits, MAX_CLBITS, "classical bits")):
        if count > most:
            number = f"{count:,}" if count < 10**18 else "countless"
            raise ShuttleError(
                f"the circuit has {number} {kind}, and the limit is {most:,}. Declare only those "
                "that it uses."
            )


def check_stream(commands: int, characters: int = 0) -> None:
    """Refuse a stream of at least this size if that is too large."""
    if commands > MAX_COMMANDS or characters > MAX_STREAM_CHARACTERS:
        raise ShuttleError(
            f"The stream would pass the limit of {MAX_COMMANDS:,} commands or "
            f"{MAX_STREAM_CHARACTERS:,} characters. Compile the circuit in parts."
        )


def while_memory_lasts(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items of some long work, but refuse to go on once the memory is all but used up."""

    def strides(rest: Iterator[Item]) -> Iterator[Iterable[Item]]:
        yield islice(rest, _STRIDE)
        for first in rest:
            _check_memory()
            yield chain([first], islice(rest, _STRIDE - 1))

    return chain.from_iterable(strides(iter(items)))


def _check_memory() -> None:
    from qiskit_shuttle.memory import available_memory  # which imports psutil

    if (left := available_memory()) < _RESERVE:
        raise ShuttleError(
            f"The memory is running out: {left / 1e6:.0f} MB are left, and the circuit is not "
            "compiled yet. Compile it in parts, or with more memory."
        )
