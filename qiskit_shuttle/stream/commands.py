"""The text of a stream, and its place in a circuit's metadata."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import FENCES, Op
from qiskit_shuttle.limits import check_stream

METADATA_KEY = "shuttle"
FORMAT = 1
_STORED_KEYS = frozenset({"format", "machine", "commands", "metrics", "fingerprint"})

# A command without its index, or the index of an operation, which stands for that operation's DG.
Line = str | int


def command(name: str, *params: object) -> str:
    """Return a command without its index."""
    return " ".join(map(str, (name, len(params), *params)))


def write_stream(lines: Sequence[Line], ops: Sequence[Op]) -> str:
    """Number the lines, with `START` before them."""
    check_stream(len(lines), sum(len(line) for line in lines if isinstance(line, str)))
    gates: dict[tuple[str, tuple[int, ...]], str] = {}
    numbered = ["0 START 0\n"]
    for index, line in enumerate(lines, start=1):
        if isinstance(line, int):
            key = ops[line][:2]
            line = gates.get(key) or gates.setdefault(key, command("DG", key[0], *key[1]))
        numbered.append(f"{index} {line}\n")
    return "".join(numbered)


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
            f"The schedule has the format version {version!r}, where {FORMAT} is expected, so "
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
            labels[key] = command(op.name, *(sorted(wires) if op.name in FENCES else wires))
        for wire in wires:
            on_wire[wire].append(labels[key])
    text = "\n".join(f"{wire}:{','.join(on_wire[wire])}" for wire in sorted(on_wire))
    return hashlib.sha256(text.encode()).hexdigest()[:32]
