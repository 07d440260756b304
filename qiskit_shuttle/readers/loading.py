"""Reading a circuit from a file, whose contents tell its format."""

import os
from pathlib import Path

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.readers import qspr_dialect
from qiskit_shuttle.readers.qasm.interpreter import read_qasm
from qiskit_shuttle.readers.qasm.source import MAX_CIRCUIT_BYTES
from qiskit_shuttle.readers.qpy_file import is_qpy, read_qpy
from qiskit_shuttle.textfile import StrPath, decode, read_bytes, too_large


def load_circuit(path: StrPath) -> QuantumCircuit:
    """Read a circuit in OpenQASM 2, OpenQASM 3, QPY or the QASM dialect of QSPR.

    The contents tell the format. Text may be in UTF-8, UTF-16 or Windows-1252, and included files
    are looked for beside the file. A circuit from a text file is named after that file.

    Raises:
        ShuttleError: Naming the file, the line and the cause, if the file holds no circuit, or one
            that is too large for any machine.
    """
    return parse_circuit(read_bytes(path, MAX_CIRCUIT_BYTES), path)


def parse_circuit(data: bytes, path: StrPath) -> QuantumCircuit:
    """Return the circuit of a file that has been read already."""
    path = Path(path)
    if len(data) > MAX_CIRCUIT_BYTES:
        raise too_large(path, MAX_CIRCUIT_BYTES)
    if is_qpy(data):
        return read_qpy(data, path)
    text = decode(data)
    if "\0" in text:
        raise ShuttleError(f"{path} is neither text nor QPY. Give an OpenQASM or a QPY file.")
    if qspr_dialect.is_dialect(text):
        circuit = qspr_dialect.parse(text, os.fspath(path))
    else:
        circuit = read_qasm(text, path)
    circuit.name = decode(os.fsencode(path.stem))  # Qiskit fails on a name that is not Unicode
    return circuit
