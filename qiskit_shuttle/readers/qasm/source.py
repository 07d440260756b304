"""The text of an OpenQASM program, put together from its files."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_OPERATIONS
from qiskit_shuttle.textfile import as_typed, read_text

MAX_CIRCUIT_BYTES = 256_000_000
_MOST_INCLUDES = 1000
_DEEPEST_INCLUDE = 50

# These are built in, and no file of such a name is opened.
_LIBRARIES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")

_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']\s*;""")
_NO_OPERATION = re.compile(r"\b(?:OPENQASM|[qc]reg|qubit|bit|input)\b")


class _Piece(NamedTuple):
    """A stretch of one file, and the line of that file on which it starts."""

    path: Path
    line: int
    text: str


class Source:
    """A program without its comments, and with each included file in its place.

    Attributes:
        text: The whole program.
        libraries: The built-in libraries that it includes.
    """

    def __init__(self, text: str, path: Path) -> None:
        self.libraries: set[str] = set()
        self._includes = 0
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

    def check_length(self) -> None:
        """Refuse a program of too many statements, which it would take minutes to read."""
        statements = self.text.count(";")
        if statements > MAX_OPERATIONS:
            statements -= sum(1 for _ in _NO_OPERATION.finditer(self.text))
        if statements > MAX_OPERATIONS:
            raise self.error(
                self.text.count("\n") + 1,
                f"the circuit passes the limit of {MAX_OPERATIONS:,} operations. Compile it in "
                "parts.",
            )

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
            else:
                self.libraries.add(name)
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
        self._includes += 1
        self._room -= len(text)
        if self._room < 0 or self._includes > _MOST_INCLUDES or len(chain) > _DEEPEST_INCLUDE:
            raise ShuttleError(
                f"{where}: the includes pass the limit of {_MOST_INCLUDES:,} files, "
                f"{_DEEPEST_INCLUDE} levels or {MAX_CIRCUIT_BYTES:,} characters. Use fewer."
            )
        return path, text


def _blank_comment(found: re.Match[str]) -> str:
    return found[0] if found[0].startswith('"') else " " + "\n" * found[0].count("\n")
