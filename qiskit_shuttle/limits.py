"""Sizes past which the package refuses work, where it would otherwise run out of memory."""

from qiskit_shuttle.errors import ShuttleError

MAX_IONS = 1024
MAX_CLBITS = 100_000
MAX_OPERATIONS = 5_000_000
MAX_TURNS = 10_000_000
MAX_COMMANDS = 20_000_000
MAX_STREAM_CHARACTERS = 1_000_000_000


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
