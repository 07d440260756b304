"""Boolean formulas on measured bits, and integers whose digits are such formulas."""

import operator
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from qiskit.circuit.classical import expr

from qiskit_shuttle.errors import ShuttleError

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# A table doubles with each bit that it reads.
_MOST_TABULATED_BITS = 14
_MOST_LEAVES = 200_000


class TooIntricate(ShuttleError):
    """A formula would be too long to write out."""

    def __init__(self) -> None:
        super().__init__(
            "A condition does too much arithmetic on measured bits. Let it compute with at most "
            f"{_MOST_TABULATED_BITS} of them, or write it with comparisons and logic."
        )


@dataclass(frozen=True, slots=True)
class Formula:
    """A truth value that is known only during the run.

    Attributes:
        op: "bit", "not", "and", "or", "xor", or "less", which equals its one argument.
        args: The operands.
        reads: The numbers of the classical bits that it depends on.
        leaves: How often it names a bit.
        compared: The two sides of a "less".
    """

    op: str
    args: tuple["Formula", ...]
    reads: frozenset[int]
    leaves: int = 1
    compared: tuple["Word", ...] = field(default=(), compare=False)


Bit = bool | Formula
# The digits of an integer, the least significant first.
Word = tuple[Bit, ...]


def measured(wire: int) -> Formula:
    """Return the value of the classical bit with this number."""
    return Formula("bit", (), frozenset((wire,)))


def reads(bits: Iterable[Bit]) -> frozenset[int]:
    """Return the classical bits on which any of these depends."""
    return frozenset().union(*(bit.reads for bit in bits if isinstance(bit, Formula)))


def negation(bit: Bit) -> Bit:
    """Return the opposite of a bit."""
    if isinstance(bit, bool):
        return not bit
    return bit.args[0] if bit.op == "not" else Formula("not", (bit,), bit.reads, bit.leaves)


def all_of(bits: Iterable[Bit]) -> Bit:
    """Return whether every bit is set."""
    bits = list(bits)
    return all(bit is not False for bit in bits) and _joined("and", bits, empty=True)


def any_of(bits: Iterable[Bit]) -> Bit:
    """Return whether some bit is set."""
    bits = list(bits)
    return any(bit is True for bit in bits) or _joined("or", bits, empty=False)


def parity(bits: Iterable[Bit]) -> Bit:
    """Return whether an odd number of bits is set."""
    bits = list(bits)
    unknown = _joined("xor", bits, empty=False)
    return negation(unknown) if sum(bit is True for bit in bits) % 2 else unknown


def choose(condition: Bit, then: Bit, otherwise: Bit) -> Bit:
    """Return `then` where the condition holds, and `otherwise` elsewhere."""
    if then == otherwise:
        return then
    if then == negation(otherwise):
        return parity([condition, otherwise])
    return any_of([all_of([condition, then]), all_of([negation(condition), otherwise])])


# The digit of a bitwise operation's result, from those of its operands.
BITWISE = {"&": all_of, "|": any_of, "^": parity}


def digits(number: int, width: int) -> Word:
    """Return the lowest digits of a number in two's complement."""
    return tuple([bool(number >> place & 1) for place in range(width)])


def padded(word: Word, width: int, fill: Bit = False) -> Word:
    """Return a word cut or extended to a width."""
    return word[:width] + (fill,) * (width - len(word))


def compare(op: str, left: Word, right: Word) -> Bit:
    """Compare unsigned words of one width by one of `COMPARISONS`."""
    if op in ("==", "!="):
        result = _equal(left, right)
    else:
        result = _less(left, right) if op in ("<", ">=") else _less(right, left)
    return negation(result) if op in ("!=", ">=", "<=") else result


def add(left: Word, right: Word) -> Word:
    """Return the sum of words of one width, without the last carry."""
    room = tuple(map(negation, right))
    return tuple(
        parity([left[place], right[place], _below(room[:place], left[:place])])
        for place in range(len(left))
    )


def subtract(left: Word, right: Word) -> Word:
    """Return the difference of words of one width, without the last borrow."""
    return tuple(map(negation, add(tuple(map(negation, left)), right)))


def holds(bit: Bit, ones: Set[int]) -> bool:
    """Return a bit's value if just these classical bits are set."""
    if isinstance(bit, bool):
        return bit
    if bit.op == "bit":
        return bit.reads <= ones
    values = (holds(arg, ones) for arg in bit.args)
    if bit.op == "not":
        return not next(values)
    return sum(values) % 2 == 1 if bit.op == "xor" else (any if bit.op == "or" else all)(values)


def unsigned(word: Word, ones: Set[int]) -> int:
    """Return a word's value if just these classical bits are set."""
    return sum(1 << place for place, bit in enumerate(word) if holds(bit, ones))


def tabulate(function: Callable[[Set[int]], int], wires: Set[int]) -> Word:
    """Return a function of the set bits among `wires` as a word in two's complement."""
    if len(wires) > _MOST_TABULATED_BITS:
        raise TooIntricate
    order = sorted(wires)
    table = [
        function({wire for place, wire in enumerate(order) if row >> place & 1})
        for row in range(1 << len(order))
    ]

    @cache
    def formula(column: tuple[int, ...]) -> Bit:
        if not (half := len(column) // 2):
            return bool(column[0])
        last = measured(order[half.bit_length() - 1])
        return choose(last, formula(column[half:]), formula(column[:half]))

    width = max(number.bit_length() for number in table) + 1
    if width * len(table) > 16 * _MOST_LEAVES:
        raise TooIntricate
    return tuple(formula(tuple([n >> place & 1 for n in table])) for place in range(width))


def to_expr(
    bit: Bit, clbits: Any, shorthand: Callable[[Formula], Any] = lambda _: None
) -> expr.Expr:
    """Return a bit as Qiskit's logic on `clbits`, but for the parts that `shorthand` writes."""
    if isinstance(bit, bool):
        return expr.lift(bit)
    if bit.op == "bit":
        return expr.lift(clbits[min(bit.reads)])
    if (short := shorthand(bit)) is not None:
        return short
    parts = [to_expr(arg, clbits, shorthand) for arg in bit.args]
    if bit.op == "not":
        return expr.logic_not(parts[0])
    while len(parts) > 1:  # in pairs, as a chain would be too deep for recursion
        join = {"and": expr.logic_and, "or": expr.logic_or, "xor": expr.bit_xor}[bit.op]
        parts = [*map(join, parts[::2], parts[1::2]), *parts[len(parts) & ~1 :]]
    return parts[0]


def _joined(op: str, bits: Sequence[Bit], *, empty: bool) -> Bit:
    """Join those bits that are not constant."""
    formulas = [bit for bit in bits if isinstance(bit, Formula)]
    if len(formulas) < 2:
        return formulas[0] if formulas else empty
    leaves = sum(formula.leaves for formula in formulas)
    if leaves > _MOST_LEAVES:
        raise TooIntricate
    args = (arg for bit in formulas for arg in (bit.args if bit.op == op else (bit,)))
    return Formula(op, tuple(args), reads(formulas), leaves)


def _equal(left: Word, right: Word) -> Bit:
    return all_of(map(_same, left, right))


def _same(left: Bit, right: Bit) -> Bit:
    if isinstance(right, bool):
        return left if right else negation(left)
    return negation(parity([left, right]))


def _less(left: Word, right: Word) -> Bit:
    while left and left[-1] == right[-1]:
        left, right = left[:-1], right[:-1]
    below = _below(left, right)
    if isinstance(below, bool):
        return below
    return Formula("less", (below,), reads(left + right), below.leaves, (left, right))


def _below(left: Word, right: Word) -> Bit:
    """Compare by halves, which keeps the formula shallow."""
    if len(left) < 2:
        return bool(left) and all_of([negation(left[0]), right[0]])
    half = len(left) // 2
    tie_broken = all_of([_equal(left[half:], right[half:]), _below(left[:half], right[:half])])
    return any_of([_below(left[half:], right[half:]), tie_broken])
