"""Reading a circuit from a file, with Qiskit's parsers."""

import io
import os
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from qiskit import qasm2, qasm3, qpy
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import IGate

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.textfile import StrPath, decode, read_bytes, too_large
from qiskit_shuttle.tools import qspr_dialect
from qiskit_shuttle.tools.qasm_source import MAX_CIRCUIT_BYTES, Source, too_wide

_LEGACY_GATES = {
    **{gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS},
    # Qiskit writes u0(n) out as n identities, however many those are.
    "u0": qasm2.CustomInstruction("u0", 1, 1, lambda _: IGate(), builtin=True),
}
_VERSION = re.compile(r"\s*OPENQASM\s+([\d.]+)")
_ONLY_IN_VERSION_3 = re.compile(r'"stdgates\.inc"|(?:^|;)\s*(?:qubit|bit|input)\b|\$\d')
# How the parsers begin a message: "<input>:3,0: ", "3,0: " or "L3:C0: ".
_POSITION = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)\d+: ")
_CLEARER = {
    r"cannot use non-builtin custom instruction ('\w+') before definition": (
        r'\1 is not defined. For the standard gates, add the line include "qelib1.inc";'
    ),
    r"encountered a non-ASCII byte.*": "OpenQASM 2 allows only ASCII characters outside comments",
}


def load_circuit(path: StrPath) -> QuantumCircuit:
    """Read a circuit in OpenQASM 2, OpenQASM 3, QPY or the QASM dialect of QSPR.

    The contents tell the format. Text may be in UTF-8, UTF-16 or Windows-1252, and included files
    are looked for beside the file. A circuit from a text file is named after that file.

    Raises:
        ShuttleError: Naming the file, the line and the cause, if the file holds no circuit, or one
            that is too large for any machine.
    """
    return parse_circuit(read_bytes(path, MAX_CIRCUIT_BYTES), path)


def is_qpy(data: bytes) -> bool:
    """Whether a file's contents begin as QPY does."""
    return data.startswith(b"QISKIT")


def parse_circuit(data: bytes, path: StrPath) -> QuantumCircuit:
    """Return the circuit of a file that has been read already."""
    path = Path(path)
    if len(data) > MAX_CIRCUIT_BYTES:
        raise too_large(path, MAX_CIRCUIT_BYTES)
    if is_qpy(data):
        return _from_qpy(data, path)
    text = decode(data)
    if "\0" in text:
        raise ShuttleError(f"{path} is neither text nor QPY. Give an OpenQASM or a QPY file.")
    if qspr_dialect.is_dialect(text):
        circuit = qspr_dialect.parse(text, os.fspath(path))
    else:
        circuit = _from_qasm(Source(text, path), path)
    circuit.name = decode(os.fsencode(path.stem))  # Qiskit fails on a name that is not Unicode
    return circuit


def _from_qasm(source: Source, path: Path) -> QuantumCircuit:
    if not source.text.strip():
        raise ShuttleError(f"{path} holds no circuit: it is empty, or has only comments.")
    parse = _parser(source.text, path)
    try:
        with _panics_as_errors(), redirect_stderr(io.StringIO()):  # ANTLR prints what it raises
            source.check_size()
            return parse(source.text)
    except ShuttleError:
        raise
    except Exception as error:  # the parsers pass on whatever the gates that they build raise
        line, cause = _explain(error)
        raise source.error(line, cause) if line else ShuttleError(f"{path}: {cause}") from None


def _parser(text: str, path: Path) -> Callable[[str], QuantumCircuit]:
    """Return the parser for the version that a program states, or else for the one it uses."""
    stated = _VERSION.match(text)
    if not stated:
        return qasm3.loads if _ONLY_IN_VERSION_3.search(text) else _from_qasm2
    parsers = {"2": _from_qasm2, "3": qasm3.loads}
    if (major := stated[1].partition(".")[0]) not in parsers:
        raise ShuttleError(f"{path} is in OpenQASM {stated[1][:20]}. Save it as version 2 or 3.")
    return parsers[major]


def _from_qasm2(text: str) -> QuantumCircuit:
    """Parse with the gates of Qiskit's old qelib1.inc, but for those that the program defines."""
    own = set(re.findall(r"\bgate\s+(\w+)", text))
    legacy = [gate for name, gate in _LEGACY_GATES.items() if name not in own]
    return qasm2.loads(
        text,
        include_path=(),
        custom_instructions=legacy,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def _explain(error: Exception) -> tuple[int | None, str]:
    """Return the line that a parser's error is about, if it tells, and the cause."""
    if isinstance(error, RecursionError):
        return None, "an expression or a block is nested too deeply. Write it more simply."
    wrapped = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    if token := getattr(wrapped, "offendingToken", None):
        return token.line, f"{token.text[:40]!r} is not expected here. Look for a typo before it."
    cause, line = str(getattr(error, "message", error)) or type(error).__name__, None
    if position := _POSITION.match(cause):
        cause, line = cause[position.end() :], int(position[1])
    for pattern, clearer in _CLEARER.items():
        cause = re.sub(pattern, clearer, cause)
    return line, cause if cause.endswith((".", ";")) else f"{cause}."


def _from_qpy(data: bytes, path: Path) -> QuantumCircuit:
    try:
        with _panics_as_errors():
            count = struct.unpack_from("!Q", data, 10)[0]
            if count != 1:
                raise ShuttleError(f"{path} holds {count} circuits. Give a file with exactly one.")
            if data[6] <= qpy.QPY_VERSION and (cause := too_wide(*_qpy_width(data))):
                raise ShuttleError(f"{path}: {cause}")
            return qpy.load(io.BytesIO(data))[0]
    except ShuttleError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        detail = str(getattr(error, "message", error)).strip().partition("\n")[0][:200]
        raise ShuttleError(
            f"{path} is a QPY file that is damaged, or newer than this Qiskit ({detail}). Write "
            "it again with qpy.dump."
        ) from None


def _qpy_width(data: bytes) -> tuple[int, int]:
    """Read the numbers of qubits and of classical bits from the header of the first circuit."""
    version = data[6]
    start = 18 + (version >= 5) + (version >= 10)
    if version >= 16:
        start = struct.unpack_from("!Q", data, start)[0]
    qubits, clbits = struct.unpack_from("!II", data, start + (5 if version >= 2 else 10))
    return qubits, clbits


@contextmanager
def _panics_as_errors() -> Iterator[None]:
    """Turn a panic of Qiskit's Rust code, which is no `Exception` and has no import, into one."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise ValueError(str(error)) from None
        raise
