"""Telling a program's version and its built-in gates, and reading Braket's pragmas."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.readers.qasm import library
from qiskit_shuttle.readers.qasm.composite import WIDEST_MATRIX, Operation, from_matrix
from qiskit_shuttle.readers.qasm.expression_parser import ExpressionParser
from qiskit_shuttle.readers.qasm.library import Library

_VERSION = re.compile(r"\s*OPENQASM\s+([\d.]+)")
_ONLY_IN_VERSION_3 = re.compile(r"(?:^|[;}])\s*(?:qubit|bit|input|const|def)\b|\$\d")
_OWN_GATE = re.compile(r"\bgate\s")
_BRAKET_PRAGMA = re.compile(r"pragma\s+braket\b")
_NOT_BUILT_IN = re.compile(
    r"[;@]\s*(?!U\b|gphase|reset|measure|barrier|qreg|qubit)\w+(?:\([^;]*\))?\s+(?:q\[|\$)"
)


class Dialect(NamedTuple):
    """The major version of a program, and the gates that it need not define."""

    version: int
    gates: Library


def dialect_of(text: str, libraries: Collection[str]) -> Dialect:
    """Return the dialect of a program that includes these of the built-in libraries."""
    version = _version(text, libraries)
    gates = dict(library.QISKIT)
    gates |= library.VERSION_3 if version == 3 else library.BQSKIT | library.PENNYLANE
    if version == 2 and not libraries:
        gates = {name: gate for name, gate in gates.items() if name not in library.QELIB1_NAMES}
    if "hqslib1.inc" in libraries or "hqslib1_dev.inc" in libraries:
        gates |= library.QUANTINUUM
    if "hqslib1_dev.inc" in libraries:
        gates |= library.QUANTINUUM_DEV
    if version == 3 and ("braket_gates.inc" in libraries or not libraries):
        # Only `U` is in both, and Braket gives it another phase.
        gates = gates | library.BRAKET if _is_brakets(text) else library.BRAKET | gates
    return Dialect(version, gates)


def _version(text: str, libraries: Collection[str]) -> int:
    """Return the version that a program states, or else the one that it uses."""
    stated = _VERSION.match(text)
    if not stated:
        return 3 if "stdgates.inc" in libraries or _ONLY_IN_VERSION_3.search(text) else 2
    if (major := stated[1].partition(".")[0]) not in ("2", "3"):
        raise ShuttleError(f"this is OpenQASM {stated[1][:20]}. Save it as version 2 or 3.")
    return int(major)


def _is_brakets(text: str) -> bool:
    """Braket defines no gate, and calls gates that only an include would bring elsewhere."""
    if _BRAKET_PRAGMA.search(text):
        return True
    return not _OWN_GATE.search(text) and bool(_NOT_BUILT_IN.search(text))


def braket_unitary(pragma: str) -> tuple[list[list[Any]], list[Any]] | None:
    """Return the entries and the operands of a pragma that applies a matrix.

    Any other pragma leaves the circuit as it is, or is refused.
    """
    parser = ExpressionParser(pragma, version=3)
    if not parser.accept("braket") or parser.token in ("result", "verbatim"):
        return None
    if not parser.accept("unitary"):
        raise ShuttleError(
            f"the pragma 'braket {parser.token[:20]}' is not supported. Remove it: the machine's "
            "own errors come with --noise."
        )

    def row() -> list[Any]:
        parser.expect("[")
        return parser.listed(parser.expression, "]")

    parser.expect("(")
    parser.expect("[")
    rows = parser.listed(row, "]")
    parser.expect(")")
    return rows, parser.listed(parser.operand, "")


def matrix_gate(rows: list[list[complex]], qubits: int) -> Operation:
    """Return the gate of a matrix that a file has given to some digits."""
    if not 0 < qubits <= WIDEST_MATRIX + 4 or {len(rows), *map(len, rows)} != {1 << qubits}:
        raise ShuttleError(f"this matrix does not fit {qubits} qubits. Give it 2ⁿ rows for n.")
    left, gains, right = np.linalg.svd(np.array(rows))
    if not np.allclose(gains, 1, atol=1e-5):
        raise ShuttleError("this matrix is not unitary. Give its entries with more digits.")
    return from_matrix(left @ right)
