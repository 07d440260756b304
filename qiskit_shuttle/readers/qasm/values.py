"""Classical types and values, and the casts between them."""

from fractions import Fraction
from math import isfinite, tau
from typing import Any, NamedTuple

from qiskit.circuit import ParameterExpression

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.logic import Bit, Word

# The width of a `uint` or an `angle` that states none. An `int` that states none never overflows.
_MACHINE_WIDTH = 64
MOST_DIGITS = 200_000
SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
TIME_UNITS = frozenset({*SECONDS, "dt"})
INTEGERS = frozenset({"bool", "bit", "int", "uint"})


class Undetermined(ShuttleError):
    """A value is needed at compile time, and is not known then."""


class Type(NamedTuple):
    """A type. Its kind is OpenQASM's word, but that of a duration's value is its unit."""

    kind: str
    size: int | None = None

    @property
    def width(self) -> int | None:
        """The number of its digits, if that is fixed."""
        if self.size is not None:
            return self.size
        return {"bool": 1, "bit": 1, "uint": _MACHINE_WIDTH, "angle": _MACHINE_WIDTH}.get(self.kind)

    def __str__(self) -> str:
        kind = "duration" if self.kind in TIME_UNITS else self.kind
        return kind if self.size is None else f"{kind}[{self.size}]"


BOOL, BIT, INT, FLOAT, COMPLEX, ARRAY = map(
    Type, ("bool", "bit", "int", "float", "complex", "array")
)


class Value(NamedTuple):
    """A typed value.

    Attributes:
        type: Its type.
        data: A number. That of an `angle[n]` counts steps of 2π / 2ⁿ, and that of a `float` may be
            an expression in the program's inputs. An array has a list of values. An integer that
            depends on measurements has a `Word` in two's complement, whose last digit is the sign.
    """

    type: Type
    data: Any

    @property
    def is_known(self) -> bool:
        """Whether it depends on no measurement."""
        return not isinstance(self.data, tuple)

    @property
    def known(self) -> Any:
        """Its data, which must depend on no measurement."""
        if isinstance(self.data, tuple):
            raise Undetermined(
                "this value depends on a measurement, and is needed at compile time. Write an 'if' "
                "or a 'switch' with a case for each outcome."
            )
        return self.data

    def word(self, width: int | None = None) -> Word:
        """Return the digits of an integer: so many, or else all up to the sign."""
        if self.is_known:
            return logic.digits(self.data, self.data.bit_length() + 1 if width is None else width)
        return self.data if width is None else logic.padded(self.data, width, self.data[-1])

    @property
    def wires(self) -> frozenset[int]:
        """The classical bits on which it depends."""
        return frozenset() if self.is_known else logic.reads(self.data)


def from_number(kind: Type, number: int) -> Value:
    """Return an integer, wrapped into the range of its type."""
    if (width := kind.width) is not None:
        offset = 1 << width - 1 if kind.kind == "int" else 0
        number = (number + offset) % (1 << width) - offset
    elif number.bit_length() > MOST_DIGITS:
        raise too_many_digits()
    return Value(kind, number)


def from_word(kind: Type, word: Word) -> Value:
    """Return a word in two's complement, wrapped into the range of a type."""
    if (width := kind.width) is not None and (len(word) > width or kind.kind != "int"):
        word = logic.padded(word, width, word[-1]) + (() if kind.kind == "int" else (False,))
    end = len(word)
    while end > 1 and word[end - 1] == word[end - 2]:
        end -= 1
    if all(isinstance(bit, bool) for bit in word):
        return Value(kind, signed(word, set()))
    return Value(kind, word[:end])


def from_bit(bit: Bit, kind: Type = BOOL) -> Value:
    """Return a truth value."""
    return Value(kind, int(bit) if isinstance(bit, bool) else (bit, False))


def signed(word: Word, ones: Any) -> int:
    """Return the value of a word in two's complement if just these classical bits are set."""
    number = logic.unsigned(word, ones)
    return number - (number >> len(word) - 1 << len(word))


def too_many_digits() -> ShuttleError:
    """Return the error for an integer that would fill the memory."""
    return ShuttleError(f"an integer passes the limit of {MOST_DIGITS:,} bits. Use a smaller one.")


def truth(value: Value) -> Bit:
    """Return whether a value is not zero."""
    if not value.is_known:
        return logic.any_of(value.data)
    return bool(_bound(value.data if value.type.kind != "array" else real(value)))


def real(value: Value) -> Any:
    """Return a value as a float, or as an expression in the program's inputs."""
    kind = value.type.kind
    if kind == "float":
        return value.data
    if kind in INTEGERS:
        return float(value.known)
    if kind == "angle":
        return tau * (value.known / (1 << (value.type.width or 0)))
    raise ShuttleError(f"a real number is needed here, and this is of type {value.type}.")


def whole(value: Value) -> int:
    """Return a value that must be an integer, and known at compile time."""
    if value.type.kind not in INTEGERS:
        raise ShuttleError(
            f"an integer is needed here, and this is of type {value.type}. Cast it with int(...)."
        )
    return value.known


def cast(value: Value, to: Type) -> Value:
    """Return a value as another type. Every `float` has 64 bits."""
    source, target = value.type.kind, to.kind
    if value.type == to or (target == "duration" and source in TIME_UNITS):
        return value
    if target == "bool":
        return from_bit(truth(value))
    if source == target == "bit" and value.type.width != to.width:
        raise ShuttleError(f"a {value.type} does not fit a {to}. Make their sizes equal.")
    if (source in INTEGERS and target in INTEGERS) or {source, target} == {"bit", "angle"}:
        return from_number(to, value.data) if value.is_known else from_word(to, value.data)
    if source == "float" and target in ("int", "uint"):
        return from_number(to, int(_bound(value.data)))
    if target == "float":
        return Value(FLOAT, real(value))
    if target == "complex":
        return Value(COMPLEX, complex(value.data if source == "complex" else _bound(real(value))))
    if target == "angle":
        return _angle(value, to)
    raise ShuttleError(f"a value of type {value.type} cannot become one of type {to}.")


def _angle(value: Value, to: Type) -> Value:
    """Round to the nearest step of an angle. One that depends on an input stays a float."""
    if value.type.kind == "angle":
        turns = Fraction(value.known, 1 << (value.type.width or 0))
    elif isinstance(radians := real(value), ParameterExpression):
        return value
    else:
        turns = Fraction(_bound(radians) / tau)
    return from_number(to, round(turns * (1 << (to.width or 0))))


def _bound(number: Any) -> Any:
    if isinstance(number, ParameterExpression):
        raise Undetermined(
            "this value depends on an input, and is needed at compile time. Use an input only in "
            "the angles of gates, or make it a 'const'."
        )
    if isinstance(number, float) and not isfinite(number):
        raise ShuttleError(f"this value is {number}. Give a finite one.")
    return number
