"""The text of an OpenQASM program, put together from its files and checked for size."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from qiskit import qasm3

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS, MAX_OPERATIONS
from qiskit_shuttle.textfile import as_typed, read_text

MAX_CIRCUIT_BYTES = 256_000_000
MAX_CLBITS = 100_000
_MOST_INCLUDES = 1000
_DEEPEST_INCLUDE = 50

# Qiskit's parsers have these built in, and never open a file of that name.
_LIBRARIES = ("qelib1.inc", "stdgates.inc")

_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']\s*;""")
_OLD_REGISTER = re.compile(r"\b(?P<kind>[qc]reg)\s+(?P<name>\w+)\s*\[(?P<size>[^][;]*)\]")
_NEW_REGISTER = re.compile(r"\b(?P<kind>qubit|bit)\s*\[(?P<size>[^][;]*)\]\s*(?P<name>\w+)")
_QUBIT_COUNT = re.compile(r"\$(\d+)|\b(?:neg)?ctrl\s*\(([^@;]{1,200})\)\s*@")
_HUGE_INDEX = re.compile(r"\[\s*\d{19}")
_STATEMENT = re.compile(r"gate\s+(?P<gate>\w+)[^{;]*\{(?P<body>[^{}]*)\}|[^;{}\s][^;{}]*")
_UNINDEXED_NAME = re.compile(r"\b[^\W\d]\w*\b(?!\s*\[)")


class _Piece(NamedTuple):
    """A stretch of one file, and the line of that file on which it starts."""

    path: Path
    line: int
    text: str


class Source:
    """A program without its comments, and with each included file in its place.

    Qiskit would read an included file as ASCII only, and would not check its size.

    Attributes:
        text: The whole program.
    """

    def __init__(self, text: str, path: Path) -> None:
        self._included: list[str] = []
        self._room = MAX_CIRCUIT_BYTES - len(text)
        self._pieces = list(self._expand(text, (path,)))
        self.text = "\n".join(piece.text for piece in self._pieces)

    def error(self, line: int, cause: str) -> ShuttleError:
        """Return the error for a line of `text`, under that line's own file and number."""
        for piece in self._pieces:
            lines = piece.text.count("\n") + 1
            if line <= lines or piece is self._pieces[-1]:
                break
            line -= lines
        return ShuttleError(f"{piece.path}, line {piece.line + line - 1}: {cause}")

    def check_size(self) -> None:
        """Refuse a program on which Qiskit's parser would spend all memory."""
        totals = {"qubits": 0.0, "classical bits": 0.0}
        widths: dict[str, float] = {}
        for found in (*_OLD_REGISTER.finditer(self.text), *_NEW_REGISTER.finditer(self.text)):
            size = _value(found["size"])
            kind = "qubits" if found["kind"].startswith("q") else "classical bits"
            totals[kind] += size
            if kind == "qubits":
                widths[found["name"]] = size
            self._refuse(found, too_wide(*totals.values()))
        for found in _QUBIT_COUNT.finditer(self.text):
            self._refuse(found, too_wide(_value(found[1] or found[2]) + 1, 0))
        for found in _HUGE_INDEX.finditer(self.text):
            self._refuse(found, "this index is larger than any register.")
        self._check_length(widths)

    def _check_length(self, widths: Mapping[str, float]) -> None:
        """Count the operations, with each defined gate and each whole register written out."""
        lengths: dict[str, float] = {}
        total = 0.0
        for found in _STATEMENT.finditer(self.text):
            if found["gate"]:
                calls = found["body"].split(";")[:-1]
                lengths[found["gate"]] = sum(_largest(lengths, call) for call in calls)
                continue
            copies = 1 if found[0].startswith("barrier") else _largest(widths, found[0])
            total += copies * _largest(lengths, found[0])
            if total > MAX_OPERATIONS:
                self._refuse(
                    found,
                    "with its gate definitions and registers written out, the circuit passes the "
                    f"limit of {MAX_OPERATIONS:,} operations. Compile it in parts.",
                )

    def _refuse(self, found: re.Match[str], cause: str | None) -> None:
        if cause:
            raise self.error(self.text.count("\n", 0, found.start()) + 1, cause)

    def _expand(self, text: str, chain: tuple[Path, ...]) -> Iterator[_Piece]:
        """Yield the pieces of the last file of `chain`, in which each file includes the next."""
        text = _STRING_OR_COMMENT.sub(_blank_comment, as_typed(text))
        done, line = 0, 1
        for found in _INCLUDE.finditer(text):
            yield _Piece(chain[-1], line, text[done : found.start()])
            line += text.count("\n", done, found.start())
            name = found[1]
            if name not in _LIBRARIES:
                path, included = self._read(name, chain, line)
                yield from self._expand(included, (*chain, path))
            elif name not in self._included:
                self._included.append(name)
                yield _Piece(chain[-1], line, f'include "{name}";')
            done, line = found.end(), line + found[0].count("\n")
        yield _Piece(chain[-1], line, text[done:].rstrip())

    def _read(self, name: str, chain: tuple[Path, ...], line: int) -> tuple[Path, str]:
        """Return the place and the text of an included file."""
        where = f"{chain[-1]}, line {line}"
        places = [
            folder / name.replace("\\", "/") for folder in (chain[-1].parent, chain[0].parent)
        ]
        path = next(filter(os.path.isfile, places), None)
        if path is None:
            raise ShuttleError(
                f"{where}: the included file {name!r} is missing. Put it beside {chain[-1].name}."
            )
        if path.resolve() in [earlier.resolve() for earlier in chain]:
            raise ShuttleError(f"{where}: {name!r} includes itself. Remove this include.")
        text = read_text(path, MAX_CIRCUIT_BYTES)
        self._included.append(name)
        self._room -= len(text)
        if self._room < 0 or len(self._included) > _MOST_INCLUDES or len(chain) > _DEEPEST_INCLUDE:
            raise ShuttleError(
                f"{where}: the includes pass the limit of {_MOST_INCLUDES:,} files, "
                f"{_DEEPEST_INCLUDE} levels or {MAX_CIRCUIT_BYTES:,} characters. Use fewer."
            )
        return path, text


def too_wide(qubits: float, clbits: float) -> str | None:
    """Return why a circuit of this width is refused, if it is."""
    for count, most, kind in ((qubits, MAX_IONS, "qubits"), (clbits, MAX_CLBITS, "classical bits")):
        if count > most:
            return (
                f"the circuit has {count:,.15g} {kind}, and the limit is {most:,}. Declare only "
                "those that it uses."
            )
    return None


def _largest(sizes: Mapping[str, float], statement: str) -> float:
    """Return the largest size among the names that a statement uses as a whole."""
    names = _UNINDEXED_NAME.findall(statement) if sizes else ()
    return max([1.0, *(sizes[name] for name in names if name in sizes)])


def _blank_comment(found: re.Match[str]) -> str:
    return found[0] if found[0].startswith('"') else " " + "\n" * found[0].count("\n")


def _value(size: str) -> float:
    """Return the value of a size, which OpenQASM 3 lets be an expression, or 0 if it has none."""
    if size.strip().isdecimal():
        return float(size)
    try:
        return abs(float(qasm3.loads(f"qubit q; U({size}, 0, 0) q;").data[0].params[0]))
    except OverflowError:
        return float("inf")
    except Exception:  # the parser will come to it, and say what is wrong
        return 0
