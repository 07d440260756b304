"""The detectors, observables and coordinates of a Stim circuit, as a Qiskit circuit carries them.

They refer to measurements by the bits that those write, as no compiler may change the order in
which one bit is written. So they hold whichever way the measurements are scheduled, and whether a
loop, whose turns all write the same bits, is written out or not.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qiskit_shuttle.errors import ShuttleError

ANNOTATIONS_KEY = "stim"
_MOST_QUBITS = 2**24  # Stim's own limit


class Annotations(NamedTuple):
    """What a Stim circuit says beside its gates, in plain JSON.

    Attributes:
        qubits: For each wire its number in the Stim circuit, or None if it has none.
        rounds: How often the circuit measures the qubit or the product that it measures most.
        annotations: The circuit's lines without its gates. `M` has bits as its targets, and stands
            for the next measurement into each. `MPAD` stands for results that are always 0.
    """

    qubits: list[int | None]
    rounds: int
    annotations: list[str]

    @classmethod
    def within(cls, keyed: Mapping[str, Any] | None) -> "Annotations | None":
        """Return those of a circuit's metadata or of a file, or refuse them if they are damaged.

        A value without our keys is the user's own.
        """
        value = (keyed or {}).get(ANNOTATIONS_KEY)
        if not isinstance(value, Mapping) or not {"qubits", "annotations"} <= value.keys():
            return None
        qubits, rounds, lines = map(value.get, cls._fields)
        if not isinstance(qubits, list) or not _are_distinct_qubits(qubits):
            raise damaged("'qubits' must list different numbers")
        if type(rounds) is not int or rounds < 1:
            raise damaged("'rounds' must be a whole number, 1 or more")
        if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
            raise damaged("'annotations' must list lines of text")
        return cls(qubits, rounds, lines)


def has_observables(metadata: Mapping[str, Any] | None) -> bool:
    """Whether a circuit's metadata says what a logical error is."""
    lines = found.annotations if (found := Annotations.within(metadata)) else []
    return any(line.startswith("OBSERVABLE_INCLUDE") for line in lines)


def on_wires(metadata: dict[str, Any], wires: Sequence[int]) -> dict[str, Any]:
    """Return a circuit's metadata, as it must be once each qubit q has moved to `wires[q]`."""
    if (found := Annotations.within(metadata)) is None:
        return metadata
    number = dict(zip(wires, found.qubits, strict=False))
    moved = [number.get(wire) for wire in range(len(wires))]
    return {**metadata, ANNOTATIONS_KEY: {**metadata[ANNOTATIONS_KEY], "qubits": moved}}


def damaged(cause: str) -> ShuttleError:
    """Return the error for annotations that are not as they were written."""
    return ShuttleError(
        f"The detectors under the key {ANNOTATIONS_KEY!r} are damaged: {cause.rstrip('.')}. Load "
        "the Stim circuit again."
    )


def _are_distinct_qubits(qubits: list[Any]) -> bool:
    numbers = [qubit for qubit in qubits if qubit is not None]
    are_valid = all(type(number) is int and 0 <= number < _MOST_QUBITS for number in numbers)
    return are_valid and len(set(numbers)) == len(numbers)
