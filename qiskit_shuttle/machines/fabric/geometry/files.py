"""Reading a fabric from QSPR's file format, or from a plain grid of letters."""

import re
import warnings
from collections.abc import Callable
from typing import Any

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.fabric.geometry.grid import (
    EMPTY,
    KIND_NAMES,
    MOST_CELLS,
    TRAP,
    Cell,
    check_size,
)
from qiskit_shuttle.textfile import as_typed

LARGEST_FILE = 4_000_000

# The machine's field for each operation of the file. It has no use for the others.
_TIME_FIELDS = {
    "MOVE": "move_time",
    "TURN": "turn_time",
    "MEASURE": "measure_time",
    **dict.fromkeys(("X", "Y", "Z", "H", "ROT"), "one_qubit_time"),
    **dict.fromkeys(("CNOT", "C-X", "C-Y", "C-Z"), "two_qubit_time"),
}
_UNUSED_OPERATIONS = ("S", "T", "V", "ZZ", "SS", "UTWO", "NOP", "SWAP", "EXCHANGE", "TOFFOLI")
_KINDS = {name.upper(): kind for kind, name in KIND_NAMES.items()}
_SHAPES = {"CROSS": (), "CORNER": ("ES", "SW", "WN", "NE"), "TEE": ("N", "E", "S", "W")}
_TOKEN = re.compile(r"[A-Z][A-Z-]*|[0-9]+(?:\.[0-9]*)?(?:E[-+]?[0-9]+)?|\S")
# Ranges may overlap, but not without end.
_MOST_PAINTED = 10 * MOST_CELLS


def read_fabric(text: str) -> dict[str, Any]:
    """Return the fields of `Fabric` that a file sets, or raise `ShuttleError` with a bad line."""
    lines = as_typed(text).split("\n")
    code = [line.partition("#")[0].upper() for line in lines]
    first = next((line.strip() for line in code if line.strip()), "")
    if first.startswith(("SIZE", "QUBITS", "OPERATION", "SQUARE")):
        return _Reader(code).read()
    return {"grid": _plain_rows(lines)}


def _plain_rows(lines: list[str]) -> list[str]:
    """Every line but a comment is a row, so that cells have the places that the user sees."""
    rows = []
    for number, line in enumerate(lines, start=1):
        letters, comment, _ = line.partition("#")
        if comment and not letters.strip():
            continue
        if stray := re.search(r"[^JCTjct. ]", letters := letters.rstrip()):
            raise ShuttleError(
                f"line {number} has {stray[0]!r} in column {stray.start() + 1}. A grid has only "
                "J, C and T, with dots or spaces for empty cells, and QSPR's format begins with "
                "SIZE."
            )
        rows.append(letters)
    while rows and not rows[-1]:
        rows.pop()
    if not rows:
        raise ShuttleError("it has no cells. Write a grid of J, C and T.")
    return rows


class _Reader:
    """QSPR's format: SIZE, QUBITS, a table of operations, squares by type, and END."""

    def __init__(self, lines: list[str]) -> None:
        found = [(n, word) for n, line in enumerate(lines, 1) for word in _TOKEN.findall(line)]
        self.tokens = [(found[-1][0], ""), *reversed(found)]
        self.line = 1
        self.size = (0, 0)
        self.cells: dict[Cell, str] = {}
        self.painted = 0
        self.delays: dict[str, float] = {}
        self.trap_operations: set[str] = set()

    def read(self) -> dict[str, Any]:
        self.expect("SIZE")
        self.size = rows, columns = self.whole("X"), self.whole()
        check_size(rows, columns)
        ions = self.whole() if self.accept("QUBITS") else MOST_CELLS
        if self.accept("OPERATION"):
            self.braces(self.operation)
        while self.expect("SQUARE", "END") == "SQUARE":
            self.braces(self.squares)
        if word := self.take():
            raise self.error(f"{word[:20]!r} comes after END. Remove it, or move END.")
        grid = ["".join(self.cells.get((r, c), EMPTY) for c in range(columns)) for r in range(rows)]
        if not self.cells:
            raise self.error("the fabric has no cells. Add a SQUARE section before END.")
        traps = list(self.cells.values()).count(TRAP)
        return {"grid": grid, "ions": min(ions, traps), **self.times()}

    def braces(self, entry: Callable[[], None]) -> None:
        self.expect("{")
        while not self.accept("}"):
            entry()

    def operation(self) -> None:
        """A name, an error rate, and a delay in µs."""
        name = self.expect(*_TIME_FIELDS, *_UNUSED_OPERATIONS)
        if name in self.delays:
            raise self.error(f"{name} has a delay already. Remove one of the two.")
        self.expect(",")
        self.number()
        self.expect(",")
        self.delays[name] = self.number()

    def squares(self) -> None:
        self.expect("TYPE")
        kind = _KINDS[self.expect(*_KINDS)]
        # A junction's shape follows from the cells around it.
        if (shape := self.accept(*_SHAPES)) and _SHAPES[shape]:
            self.expect(*_SHAPES[shape])
        if kind == TRAP and self.accept("OPERATION"):
            self.operations_of_traps()
        word = self.expect("RANGE", "LOCATION")
        while word:
            if word == "RANGE":
                self.expect("[")
                self.paint(kind, self.cell(":"), self.cell(":"), self.whole("]"))
            else:
                cell = self.cell()
                self.paint(kind, cell, cell, 1)
            word = self.accept("RANGE", "LOCATION")

    def operations_of_traps(self) -> None:
        names = {self.take()}
        while self.accept(","):
            names.add(self.take())
        if self.trap_operations and names != self.trap_operations:
            raise self.error("every trap runs every operation here. Give all traps the same list.")
        self.trap_operations = names

    def paint(self, kind: str, first: Cell, last: Cell, step: int) -> None:
        """Set a range of cells. Channels cross, so a junction or a trap wins over a channel."""
        if not step or first[0] > last[0] or first[1] > last[1]:
            raise self.error(
                "a range runs from its top left cell to its bottom right, by 1 or more."
            )
        rows, columns = (range(a, b + 1, step) for a, b in zip(first, last, strict=True))
        if rows[-1] >= self.size[0] or columns[-1] >= self.size[1]:
            raise self.error(
                f"the cell {(rows[-1], columns[-1])} is outside the SIZE of {self.size[0]} x "
                f"{self.size[1]}. Rows and columns count from 0."
            )
        self.painted += len(rows) * len(columns)
        if self.painted > _MOST_PAINTED:
            raise self.error(f"the ranges cover more than {_MOST_PAINTED:,} cells together.")
        for cell in ((row, column) for row in rows for column in columns):
            kinds = {kind, self.cells.get(cell, kind)}
            if kinds == {_KINDS["JUNCTION"], TRAP}:
                raise self.error(f"the cell {cell} is both a junction and a trap. Choose one.")
            self.cells[cell] = max(kinds)

    def times(self) -> dict[str, float]:
        """Return the seconds of each kind of operation: those of its slowest, with a warning."""
        times = {}
        for field in dict.fromkeys(_TIME_FIELDS.values()):
            delays = {n: us for n, us in self.delays.items() if _TIME_FIELDS.get(n) == field}
            if len(set(delays.values())) > 1:
                warnings.warn(
                    f"The delays of {', '.join(delays)} differ, but a fabric has one {field}. "
                    f"It is the longest, {max(delays.values()):g} µs.",
                    stacklevel=5,
                )
            if delays:
                times[field] = max(delays.values()) / 1e6
        return times

    def cell(self, then: str = "") -> Cell:
        return self.whole(","), self.whole(then)

    def whole(self, then: str = "") -> int:
        word = self.take()
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise self.unexpected(word, "a whole number")
        if then:
            self.expect(then)
        return int(word)

    def number(self) -> float:
        word = self.take()
        if not re.match(r"[0-9]", word):
            raise self.unexpected(word, "a number, 0 or more,")
        return float(word)

    def take(self) -> str:
        """Return the next word, which is empty at the end of the file."""
        self.line, word = self.tokens.pop() if len(self.tokens) > 1 else self.tokens[0]
        return word

    def accept(self, *words: str) -> str:
        return self.take() if self.tokens[-1][1] in words else ""

    def expect(self, *words: str) -> str:
        if (word := self.take()) not in words:
            raise self.unexpected(word, " or ".join(map(repr, words)))
        return word

    def unexpected(self, word: str, wanted: str) -> ShuttleError:
        found = repr(word[:20]) if word else "the end of the file"
        return self.error(f"{wanted} must come here, not {found}.")

    def error(self, words: str) -> ShuttleError:
        return ShuttleError(f"line {self.line}: {words}")
