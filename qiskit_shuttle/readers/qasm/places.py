"""What a name can stand for, how that is indexed, and where the name is visible."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import e, pi, tau
from typing import Any

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.readers.qasm.memory import Cell
from qiskit_shuttle.readers.qasm.values import ARRAY, BIT, FLOAT, Type, Value, from_bit


@dataclass(frozen=True, slots=True)
class Row:
    """Places that an index chooses from. The kind is "qubit", "bit" or "array"."""

    kind: str
    items: Sequence[Any]


@dataclass(frozen=True, slots=True)
class Digit:
    """One bit of a variable that is an integer or an angle."""

    cell: Cell
    place: int


# A number is a qubit, and a value is a constant.
Place = int | Value | Cell | Digit | Row
Selector = int | slice | list[int]


class Scope(dict[str, Place | None]):
    """The names of a block. None stands for a global one that a definition cannot see."""

    def __init__(self, outer: "Scope | None" = None, names: Any = ()) -> None:
        super().__init__(names)
        self.outer = outer

    def __missing__(self, name: str) -> Place | None:
        if self.outer is None:
            raise ShuttleError(f"{name!r} is not defined. Declare it before it is used.")
        return self.outer[name]

    def sees(self, name: str) -> bool:
        """Whether a name is declared here, or in a block around this one."""
        return name in self or (self.outer is not None and self.outer.sees(name))

    def is_constant(self, name: str) -> bool:
        """Whether a name stands for a constant here."""
        return self.sees(name) and isinstance(self[name], Value)

    def declare(self, name: str, place: Place) -> None:
        """Add a name, which may hide one of an outer block."""
        if name in self:
            raise ShuttleError(f"{name!r} is declared already. Give this one another name.")
        self[name] = place

    def closure(self, names: Iterable[str], *, qubits: bool) -> "Scope":
        """Return what a definition sees of these names: constants, inputs and perhaps qubits."""
        found = {name: self[name] for name in names if self.sees(name)}
        for name, place in found.items():
            if not (isinstance(place, Value) or (qubits and is_quantum(place))):
                found[name] = None
        return Scope(None, found)


def built_in_scope() -> Scope:
    """Return the scope around a program."""
    numbers = {"pi": pi, "π": pi, "tau": tau, "τ": tau, "euler": e, "ℇ": e}
    return Scope(None, {name: Value(FLOAT, number) for name, number in numbers.items()})


def is_quantum(place: Place | None) -> bool:
    """Whether a place is a qubit, or a register of them."""
    return isinstance(place, int) or (isinstance(place, Row) and place.kind == "qubit")


def as_row(place: Place) -> Row:
    """Return a register, or a single qubit or bit as a register of one."""
    if isinstance(place, int):
        return Row("qubit", [place])
    if isinstance(place, Digit) or (isinstance(place, Cell) and place.type == BIT):
        return Row("bit", [place])
    return elements(place)


def elements(place: Place) -> Row:
    """Return what an index chooses from. That of an integer or an angle is its digits."""
    if isinstance(place, Row):
        return place
    if isinstance(place, Value) and place.type == ARRAY:
        return Row("array", place.data)
    if isinstance(place, Value | Cell) and (width := _indexed_width(place.type)):
        if isinstance(place, Cell):
            return Row("bit", [Digit(place, digit) for digit in range(width)])
        return Row("bit", [from_bit(bit, BIT) for bit in place.word(width)])
    raise ShuttleError("this is neither a register, an array nor an integer. Remove the index.")


def _indexed_width(kind: Type) -> int | None:
    if kind.kind in ("int", "uint", "angle"):
        return kind.size or Type("uint").width
    return kind.size if kind.kind == "bit" else None


def select(place: Place, selectors: Sequence[Selector]) -> Place:
    """Return the part that one pair of square brackets names. A slice includes its stop."""
    row, (selector, *rest) = elements(place), selectors
    if isinstance(selector, int):
        item = row.items[_position(selector, len(row.items))]
        return select(item, rest) if rest else item
    items = [row.items[position] for position in _positions(selector, len(row.items))]
    if not items:
        raise ShuttleError("this slice is empty. To count down, write it as [first:-1:last].")
    return Row(row.kind, [select(item, rest) for item in items] if rest else items)


def inclusive(start: int, stop: int, step: int) -> range:
    """Return a range of OpenQASM, which includes both of its ends."""
    if not step:
        raise ShuttleError("the step of this range is 0. Write it as [first:step:last].")
    return range(start, stop + (1 if step > 0 else -1), step)


def cells_of(place: Place | None) -> Iterator[Cell]:
    """Yield the variables that an assignment to a place can change."""
    if isinstance(place, Cell | Digit):
        yield place.cell if isinstance(place, Digit) else place
    elif isinstance(place, Row) and place.kind != "qubit":
        for item in place.items:
            yield from cells_of(item)


def _positions(selector: slice | list[int], size: int) -> Sequence[int]:
    if isinstance(selector, list):
        return [_position(index, size) for index in selector]
    step = 1 if selector.step is None else selector.step
    first, last = (0, -1) if step > 0 else (-1, 0)
    start = _position(first if selector.start is None else selector.start, size)
    stop = last if selector.stop is None else selector.stop
    chosen = inclusive(start, stop + size if stop < 0 else stop, step)
    if chosen and not 0 <= chosen[-1] < size:
        raise _out_of_range(chosen[-1], size)
    return chosen


def _position(index: int, size: int) -> int:
    if not -size <= index < size:
        raise _out_of_range(index, size)
    return index % size


def _out_of_range(index: int, size: int) -> ShuttleError:
    return ShuttleError(
        f"this index is {'smaller' if index < 0 else 'larger'} than a size of {size} allows. "
        "Indices count from 0, and a range includes its end."
    )
