"""What the operators and the built-in functions compute."""

import cmath
import math
import operator
from collections.abc import Callable, Sequence, Set
from typing import Any

from qiskit.circuit import ParameterExpression

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.logic import COMPARISONS
from qiskit_shuttle.readers.qasm import values
from qiskit_shuttle.readers.qasm.values import (
    BOOL,
    COMPLEX,
    FLOAT,
    INT,
    INTEGERS,
    SECONDS,
    TIME_UNITS,
    Type,
    Value,
    cast,
    from_bit,
    from_number,
    from_word,
    real,
    truth,
)

_ON_REALS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": operator.pow,
}
# Division rounds towards zero, as in C.
_ON_INTEGERS: dict[str, Callable[[int, int], int]] = {
    **_ON_REALS,
    "/": lambda a, b: abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1),
    "%": lambda a, b: abs(a) % abs(b) * (-1 if a < 0 else 1),
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
# Up to this many measured bits, a table gives a shorter formula for a sum than an adder does.
_FEW_BITS = 10

# Each function's name in Python's `math`, and as a method of Qiskit's parameters.
REAL_FUNCTIONS = {
    **{name: (name, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{f"arc{name}": (f"a{name}", f"arc{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}": (f"a{name}", f"arc{name}") for name in ("sin", "cos", "tan")},
    "ln": ("log", "log"),
    "abs": ("fabs", "abs"),
    "ceiling": ("ceil", "ceiling"),
}
FUNCTIONS = {
    **dict.fromkeys([*REAL_FUNCTIONS, "real", "imag", "popcount"], 1),
    **dict.fromkeys(["pow", "mod", "rotl", "rotr"], 2),
}


def unary(op: str, value: Value) -> Value:
    """Return -value, !value or ~value."""
    kind = value.type.kind
    if op == "!":
        return from_bit(logic.negation(truth(value)))
    if kind in INTEGERS or kind == "angle":
        if op == "~":
            return from_word(value.type, tuple(map(logic.negation, value.word())))
        result = INT if kind in ("bool", "bit") else value.type
        return _integer("-", Value(INT, 0), value, result)
    if op == "~" or kind == "array":
        raise ShuttleError(f"{op!r} does not apply to a value of type {value.type}.")
    return Value(value.type, -value.data)


def binary(op: str, left: Value, right: Value) -> Value:
    """Return the result of any operator but && and ||."""
    kinds = {left.type.kind, right.type.kind}
    result = None
    if kinds <= INTEGERS:
        result = _on_integers(op, left, right)
    elif kinds & TIME_UNITS:
        result = _on_durations(op, left, right)
    elif "array" not in kinds:
        result = ("angle" in kinds and _on_angles(op, left, right)) or _on_reals(op, left, right)
    if result is None:
        raise ShuttleError(f"{op!r} does not apply to the types {left.type} and {right.type}.")
    return result


def function(name: str, arguments: Sequence[Value]) -> Value:
    """Return the result of one of `FUNCTIONS`."""
    first = arguments[0]
    if name in ("pow", "mod"):
        return binary("**" if name == "pow" else "%", *arguments)
    if name in ("real", "imag"):
        return Value(FLOAT, getattr(cast(first, COMPLEX).data, name))
    if name in REAL_FUNCTIONS:
        return _real_function(name, first)
    if not first.type.width:
        raise ShuttleError(f"{name} needs bits, or an integer with a size. Cast its argument.")
    word = first.word(first.type.width)
    if name == "popcount":
        return _count(word)
    cut = values.whole(arguments[1]) * (-1 if name == "rotl" else 1) % len(word)
    return from_word(first.type, (*word[cut:], *word[:cut], False))


def _real_function(name: str, argument: Value) -> Value:
    in_math, method = REAL_FUNCTIONS[name]
    if argument.type == COMPLEX and hasattr(cmath, in_math):
        return Value(COMPLEX, getattr(cmath, in_math)(argument.data))
    number = real(argument)
    if not isinstance(number, ParameterExpression):
        return Value(FLOAT, float(getattr(math, in_math)(number)))
    if name != "sqrt" and not hasattr(number, method):
        raise ShuttleError(f"{name} cannot be taken of an input. Make the input a 'const'.")
    return Value(FLOAT, number**0.5 if name == "sqrt" else getattr(number, method)())


def _count(word: logic.Word) -> Value:
    if len(word) == 1:
        return from_bit(word[0], INT)
    return binary("+", _count(word[: len(word) // 2]), _count(word[len(word) // 2 :]))


def _on_integers(op: str, left: Value, right: Value) -> Value | None:
    if op in COMPARISONS:
        return _compare(op, left, right)
    if op == "**" and right.is_known and right.data < 0:
        return _on_reals(op, left, right)
    return _integer(op, left, right, _result_type(op, left, right))


def _result_type(op: str, left: Value, right: Value) -> Type:
    """The wider type wins, as in C. But a register keeps its width beside a number that fits it."""
    if op in ("<<", ">>"):
        return INT if left.type in (BOOL, values.BIT) else left.type
    sized = [side.type for side in (left, right) if side.type not in (BOOL, values.BIT)]
    if not sized:
        return BOOL if op in logic.BITWISE else INT
    for register, number in ((left, right), (right, left)):
        kind, size = register.type
        size = size if kind == "bit" or (kind == "uint" and op in logic.BITWISE) else None
        if size and number.type == INT and number.is_known and not number.data >> size:
            return register.type
    if INT in sized:
        return INT
    return max(sized, key=lambda kind: (kind.width, kind.kind != "int"))


def _compare(op: str, left: Value, right: Value) -> Value:
    if left.is_known and right.is_known:
        return from_bit(COMPARISONS[op](left.data, right.data))
    if op in ("==", "!="):
        left, right = _as_pattern(left, right.type), _as_pattern(right, left.type)
    width = max(len(left.word()), len(right.word()))
    # With the sign turned over, signed numbers are in the order of unsigned ones.
    a, b = (
        (*word[:-1], logic.negation(word[-1])) for word in (left.word(width), right.word(width))
    )
    return from_bit(logic.compare(op, a, b))


def _as_pattern(number: Value, other: Type) -> Value:
    """Let 3 equal the `int[2]` of two measured ones, as the specification's examples expect."""
    is_plain = number.type == INT and number.is_known and number.data > 0
    fits = is_plain and other.kind == "int" and number.data.bit_length() == other.size
    return cast(number, other) if fits else number


def _integer(op: str, left: Value, right: Value, result: Type) -> Value:
    if left.is_known and right.is_known:
        return from_number(result, _exactly(op, left.data, right.data))
    width = max(len(left.word()), len(right.word())) + 1
    a, b, wires = left.word(width), right.word(width), left.wires | right.wires
    if op in logic.BITWISE:
        return from_word(result, tuple(map(logic.BITWISE[op], zip(a, b, strict=True))))
    if op in ("+", "-") and len(wires) > _FEW_BITS:
        return from_word(result, logic.add(a, b) if op == "+" else logic.subtract(a, b))
    if op in ("<<", ">>") and right.is_known and 0 <= right.data < values.MOST_DIGITS:
        by = right.data
        return from_word(result, (False,) * by + a if op == "<<" else a[by:] or a[-1:])

    def outcome(ones: Set[int]) -> int:
        x, y = values.signed(a, ones), values.signed(b, ones)
        return 0 if op in ("/", "%") and not y else from_number(result, _exactly(op, x, y)).data

    return from_word(result, logic.tabulate(outcome, wires))


def _exactly(op: str, left: int, right: int) -> int:
    if op in ("**", "<<", ">>") and right < 0:
        raise ShuttleError(f"the right side of {op!r} can be negative here. Make it unsigned.")
    if (op == "<<" and right > values.MOST_DIGITS) or (
        op == "**" and (abs(left).bit_length() - 1) * right > values.MOST_DIGITS
    ):
        raise values.too_many_digits()
    return _ON_INTEGERS[op](left, right)


def _on_angles(op: str, left: Value, right: Value) -> Value | None:
    """Compute with the steps of angles, or return None where real numbers must do."""
    sides = (left, right)
    kind = max((s.type for s in sides if s.type.kind == "angle"), key=lambda kind: kind.width or 0)
    if (op == "*" and left.type.kind in INTEGERS) or (
        op in ("*", "/", "<<", ">>") and right.type.kind in INTEGERS
    ):
        return _integer(op, left, right, kind)
    if op == "/" and left.type.kind == right.type.kind:
        return _integer(op, cast(left, kind), cast(right, kind), Type("uint", kind.size))
    if op in ("*", "/", "%", "**", "<<", ">>"):
        return None
    left, right = cast(left, kind), cast(right, kind)
    if left.type != right.type:
        return None
    return _compare(op, left, right) if op in COMPARISONS else _integer(op, left, right, kind)


def _on_reals(op: str, left: Value, right: Value) -> Value | None:
    if op in COMPARISONS:
        a, b = (cast(side, COMPLEX).data for side in (left, right))
        if a.imag or b.imag:
            return from_bit(COMPARISONS[op](a, b)) if op in ("==", "!=") else None
        return from_bit(COMPARISONS[op](a.real, b.real))
    if op not in _ON_REALS:
        return None
    a, b = (side.data if side.type == COMPLEX else real(side) for side in (left, right))
    result = _ON_REALS[op](a, b)
    return Value(COMPLEX if isinstance(result, complex) else FLOAT, result)


def _on_durations(op: str, left: Value, right: Value) -> Value | None:
    if op == "*" and right.type.kind in TIME_UNITS:
        left, right = right, left
    unit, other = left.type.kind, right.type.kind
    if other not in TIME_UNITS:
        return Value(left.type, _ON_REALS[op](left.data, real(right))) if op in ("*", "/") else None
    if unit != other and not {unit, other} <= SECONDS.keys():
        return None
    amount = right.data if unit == other else right.data * SECONDS[other] / SECONDS[unit]
    if op in COMPARISONS:
        return from_bit(COMPARISONS[op](left.data, amount))
    if op in ("+", "-", "/"):
        return Value(FLOAT if op == "/" else left.type, _ON_REALS[op](left.data, amount))
    return None
