"""The text of a stream, and its place in a circuit's metadata."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, islice, starmap
from typing import Any

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import BORDERS, END_LOOP, FENCES, IF, LOOP, WHILE, Op

METADATA_KEY = "shuttle"
FORMAT = 2
_STORED_KEYS = frozenset({"format", "machine", "commands", "metrics", "fingerprint"})

# A command's name and its parameters.
Command = tuple[str, tuple[Any, ...]]
# A command, or the index of an operation, which stands for that operation's command.
Line = Command | int

BORDER_COMMANDS = {LOOP: "LOOP", WHILE: "WHILE", END_LOOP: "END"}
_NOTED = BORDERS | {IF, "delay"}

# A stream is worked on so many commands at a time, so that a long one is never held as objects.
_PAGE = 20_000


def command(name: str, *params: object) -> Command:
    """Return a command."""
    return name, params


def text_of(name: str, params: tuple[Any, ...]) -> str:
    """Return a command's line, without its index."""
    return f"{name} {len(params)}" + " %s" * len(params) % params


def pages_of(lines: Iterable[Line], ops: Sequence[Op]) -> Iterator[list[Command]]:
    """Yield `START` and the commands that the lines stand for, some at a time."""
    remaining, others = chain([command("START")], lines), dict(_without_lasers(ops))
    while page := list(islice(remaining, _PAGE)):
        yield [
            (others.get(line) or ("DG", (ops[line].name, *ops[line].qubits)))
            if isinstance(line, int)
            else line
            for line in page
        ]


def _without_lasers(ops: Sequence[Op]) -> Iterator[tuple[int, Command]]:
    """Yield the command of each delay and each border of a loop, with its index."""
    conditions = 0
    for index in [k for k, op in enumerate(ops) if op.name in _NOTED]:
        name, qubits, params, _, _ = ops[index]
        if name == "delay":
            yield index, ("WAIT", qubits)
        elif name != IF:
            yield index, (BORDER_COMMANDS[name], (conditions,) if name == WHILE else tuple(params))
        conditions += name in (IF, WHILE)


def numbered(commands: Iterable[Command], first: int) -> str:
    """Return the text of some commands, of which the first has this index."""
    lines = enumerate(starmap(cache(text_of), commands), first)
    return "".join([f"{index} {line}\n" for index, line in lines])


def stored_stream(metadata: object) -> Mapping[str, Any] | None:
    """Return what `transpile` has put into a circuit's metadata, even if it is damaged.

    A value that lacks most of our keys is the user's own.
    """
    stored = metadata.get(METADATA_KEY) if isinstance(metadata, Mapping) else None
    is_ours = isinstance(stored, Mapping) and len(_STORED_KEYS & stored.keys()) >= 3
    return stored if is_ours else None


def check_format(version: object) -> None:
    """Refuse a schedule in any format that this release cannot read."""
    if type(version) is int and version > FORMAT:
        raise ShuttleError(
            f"The schedule has format version {version}, which is newer than the version "
            f"{FORMAT} that this release reads. Upgrade qiskit-shuttle."
        )
    if type(version) is not int or version < 1:
        raise ShuttleError(
            f"The schedule has the format version {version!r}, where 1 to {FORMAT} is expected, so "
            "it is damaged. Compile the circuit again."
        )


def fingerprint(ops: Sequence[Op]) -> str:
    """Digest the names and wires of the operations on each wire.

    Angles play no part, nor does the order of operations that share no wire. Stored circuits
    carry this value, so it must not change within a format version.
    """
    labels: dict[tuple[str, tuple[int, ...]], str] = {}
    on_wire: defaultdict[int, list[str]] = defaultdict(list)
    for op in ops:
        wires = op.wires
        key = (op.name, wires)
        if key not in labels:
            labels[key] = text_of(op.name, tuple(sorted(wires)) if op.name in FENCES else wires)
        for wire in wires:
            on_wire[wire].append(labels[key])
    digest = hashlib.sha256()
    for number, wire in enumerate(sorted(on_wire)):
        digest.update(b"\n" * bool(number) + f"{wire}:{','.join(on_wire[wire])}".encode())
    return digest.hexdigest()[:32]
