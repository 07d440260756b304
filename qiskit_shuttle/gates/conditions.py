"""Qiskit's conditions as plain logic on single bits, with the meaning of docs/formats.md.

Aer lacks some operators, cuts a value to the width of the register that it is compared with, and
reads only 64 bits of a register in an expression. Logic on single bits it evaluates rightly.
"""

import operator
from collections.abc import Callable, Set
from typing import Any

from qiskit.circuit import Clbit, QuantumCircuit
from qiskit.circuit.classical import expr, types

from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.logic import Word

_COMPARISONS = {
    "equal": "==",
    "not_equal": "!=",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
}
_BITWISE = {"bit_and": "&", "logic_and": "&", "bit_or": "|", "logic_or": "|", "bit_xor": "^"}
_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: logic.COMPARISONS[mark] for name, mark in _COMPARISONS.items()},
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: b and (a // b if isinstance(a + b, int) else a / b),
    "negate": operator.neg,
    "bool": bool,
    "cast": lambda a: a,
}


def as_plain_logic(condition: Any, circuit: QuantumCircuit) -> Any:
    """Return an equal condition that is one test for a value that fits, or logic on single bits."""
    if isinstance(condition, expr.Expr):
        return logic.to_expr(as_formula(condition, circuit), circuit.clbits)
    target, value = condition
    width = 1 if isinstance(target, Clbit) else len(target)
    return condition if 0 <= value < 1 << width else expr.lift(False)


def as_formula(condition: Any, circuit: QuantumCircuit) -> logic.Bit:
    """Return a condition as a formula on the numbers of the circuit's bits."""
    if isinstance(condition, expr.Expr):
        return _word(condition, circuit)[0]
    target, value = condition
    word = _word(expr.lift(target), circuit)
    return 0 <= value < 1 << len(word) and logic.compare("==", word, logic.digits(value, len(word)))


def _word(node: expr.Expr, circuit: QuantumCircuit) -> Word:
    """Return the digits of an unsigned integer or a truth value."""
    width = getattr(node.type, "width", 1)
    if isinstance(node, expr.Var):
        bits = [node.var] if isinstance(node.var, Clbit) else node.var
        return tuple(logic.measured(circuit.find_bit(bit).index) for bit in bits)
    if isinstance(node, expr.Value):
        return logic.digits(int(node.value), width)
    name, operands = operation_of(node)
    if name not in ("mul", "div") and all(map(_is_whole, operands)):
        return logic.padded(_on_words(name, *(_word(part, circuit) for part in operands)), width)
    number = _computed(node, circuit)
    wires = logic.reads(bit for var in expr.iter_vars(node) for bit in _word(var, circuit))
    return logic.padded(logic.tabulate(lambda ones: int(number(ones)) % 2**width, wires), width)


def _on_words(name: str, left: Word, right: Word = ()) -> Word:
    if name in ("shift_left", "shift_right", "index"):
        return _shifted(left, right, up=name == "shift_left")
    width = max(len(left), len(right))
    left, right = logic.padded(left, width), logic.padded(right, width)
    if name in _COMPARISONS:
        return (logic.compare(_COMPARISONS[name], left, right),)
    if name in _BITWISE:
        return tuple(map(logic.BITWISE[_BITWISE[name]], zip(left, right, strict=True)))
    match name:
        case "add":
            return logic.add(left, right)
        case "sub":
            return logic.subtract(left, right)
        case "negate":
            return logic.subtract(right, left)
        case "bit_not" | "logic_not":
            return tuple(map(logic.negation, left))
        case "bool":
            return (logic.any_of(left),)
    return left


def _shifted(word: Word, distance: Word, *, up: bool) -> Word:
    """Shift by each power of two whose digit is set in the distance."""
    for place, digit in enumerate(distance):
        by = min(1 << place, len(word))
        moved = logic.padded((False,) * by + word if up else word[by:], len(word))
        word = tuple(logic.choose(digit, *pair) for pair in zip(moved, word, strict=True))
    return word


def _computed(node: expr.Expr, circuit: QuantumCircuit) -> Callable[[Set[int]], Any]:
    """Return an operation on numbers, as a function of the classical bits that are set."""
    name, operands = operation_of(node)
    parts = [_number(part, circuit) for part in operands]
    return lambda ones: _ON_NUMBERS[name](*(part(ones) for part in parts))


def _number(node: expr.Expr, circuit: QuantumCircuit) -> Callable[[Set[int]], Any]:
    if _is_whole(node):
        word = _word(node, circuit)
        return lambda ones: logic.unsigned(word, ones)
    if isinstance(node, expr.Value):
        return lambda _: float(node.value if node.type.kind is types.Float else node.value.value())
    computed = _computed(node, circuit)
    return lambda ones: float(computed(ones))


def _is_whole(node: expr.Expr) -> bool:
    return node.type.kind in (types.Bool, types.Uint)


def operation_of(node: expr.Expr) -> tuple[str, list[expr.Expr]]:
    """Return an operation's name in a schedule file, and its operands."""
    match node:
        case expr.Cast():
            return "bool" if node.type.kind is types.Bool else "cast", [node.operand]
        case expr.Index():
            return "index", [node.target, node.index]
        case expr.Unary():
            return node.op.name.lower(), [node.operand]
    return node.op.name.lower(), [node.left, node.right]
