"""Reading a circuit from a file, whose contents tell its format."""

import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.readers import qspr_dialect
from qiskit_shuttle.readers.qasm.interpreter import read_qasm
from qiskit_shuttle.readers.qasm.source import MAX_CIRCUIT_BYTES
from qiskit_shuttle.readers.qpy_file import is_qpy, read_qpy
from qiskit_shuttle.textfile import StrPath, as_typed, decode, read_bytes, too_large

if TYPE_CHECKING:
    import stim

STIM_NAME = "stim"  # of a circuit that was handed over as a `stim.Circuit`

# A first line that only Stim has: no semicolon, and a name whose first target is no name.
_STIM_OPENING = re.compile(
    r"(?:\s+|#.*)*+(?!OPENQASM)(?:TICK|[A-Z]\w*(?:\[[^\]\n]*\])?(?:\([^)\n]*\)[ \t]*|[ \t]+)"
    r"(?:!?\d|rec\[|sweep\[)|[MS]PP\w*)[^;#\n]*(?:#|$)",
    re.IGNORECASE | re.MULTILINE,
)


def load_circuit(path: "StrPath | stim.Circuit") -> QuantumCircuit:
    """Read a circuit in OpenQASM 2, OpenQASM 3, QPY, Stim's format or the QASM dialect of QSPR.

    The contents tell the format. Text may be in UTF-8, UTF-16 or Windows-1252, and included files
    are looked for beside the file. A circuit from a text file is named after that file.

    A `stim.Circuit` may stand in place of a path. A circuit from Stim keeps the order of its gates,
    and has its detectors, observables and coordinates in its metadata. Its own noise is dropped,
    with a warning.

    Raises:
        ShuttleError: Naming the file, the line and the cause, if the file holds no circuit, or one
            that is too large for any machine.
    """
    if isinstance(path, str | os.PathLike) or not is_stim_circuit(path):
        return parse_circuit(read_bytes(path, MAX_CIRCUIT_BYTES), path)
    return _from_stim(path)


def is_stim_circuit(value: object) -> bool:
    """Whether a value is a `stim.Circuit`. Whoever has one has imported Stim."""
    return "stim" in sys.modules and isinstance(value, sys.modules["stim"].Circuit)


def parse_circuit(data: bytes, path: StrPath) -> QuantumCircuit:
    """Return the circuit of a file that has been read already."""
    path = Path(path)
    if len(data) > MAX_CIRCUIT_BYTES:
        raise too_large(path, MAX_CIRCUIT_BYTES)
    if is_qpy(data):
        return read_qpy(data, path)
    text = decode(data)
    if "\0" in text:
        raise ShuttleError(f"{path} is neither text nor QPY. Give an OpenQASM, Stim or QPY file.")
    if _is_stim(text, path):
        from qiskit_shuttle.readers.stim_circuit import read_stim

        circuit = read_stim(as_typed(text), os.fspath(path))
    elif qspr_dialect.is_dialect(text):
        circuit = qspr_dialect.parse(text, os.fspath(path))
    else:
        circuit = read_qasm(text, path)
    circuit.name = decode(os.fsencode(path.stem))  # Qiskit fails on a name that is not Unicode
    return circuit


def _from_stim(source: "stim.Circuit") -> QuantumCircuit:
    from qiskit_shuttle.readers.stim_circuit import read_stim
    from qiskit_shuttle.stabilizer.statements import text_of

    circuit = read_stim(text_of(source), "The Stim circuit")
    circuit.name = STIM_NAME
    return circuit


def _is_stim(text: str, path: Path) -> bool:
    """The name decides where the first line is at fault, so that Stim gets to say why."""
    if path.suffix.lower() == ".stim":
        return not re.search(r"^[ \t]*OPENQASM\b", text, re.MULTILINE)
    return bool(_STIM_OPENING.match(text))
