"""The grammar of expressions, types and operands."""

from typing import Any

from openqasm3 import ast

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.readers.qasm.scanner import Scanner

_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {op: level for level, ops in enumerate(_LEVELS) for op in ops.split()}
_SIZED_TYPES = {
    "bit": ast.BitType,
    "int": ast.IntType,
    "uint": ast.UintType,
    "float": ast.FloatType,
    "angle": ast.AngleType,
}
TYPE_NAMES = frozenset({*_SIZED_TYPES, "bool", "complex", "duration", "stretch", "array"})
_TIME_UNITS = {**ast.TimeUnit.__members__, "µs": ast.TimeUnit.us, "μs": ast.TimeUnit.us}
_MOST_DIGITS = 4000


def no_timing(word: str) -> ShuttleError:
    """Return the error for a construct that sets the times of gates."""
    return ShuttleError(
        f"{word} is timing, and is not supported, as the compiler sets the times together with "
        "the ions' travel. Remove it, or use a delay of a fixed length."
    )


class ExpressionParser(Scanner):
    """Reads the parts of a statement.

    Version 2 reserves none of the words of version 3. In its angles every number is real and `^`
    is the power. Its integer expressions, which are Quantinuum's, compute at full width.
    """

    def __init__(self, text: str, version: int) -> None:
        super().__init__(text)
        self.version = version
        self._in_old_angle = False

    def name(self) -> ast.Identifier:
        """Read an identifier."""
        if self.kind != "name":
            raise self.unexpected("a name")
        return ast.Identifier(self.take())

    def operand(self) -> Any:
        """Read a name with any indices."""
        name, indices = self.name(), []
        while self.accept("["):
            indices.append(self.index())
        return ast.IndexedIdentifier(name, indices) if indices else name

    def angles(self) -> list[Any]:
        """Read a gate's arguments in parentheses, if it has any."""
        if not self.accept("("):
            return []
        self._in_old_angle = self.version == 2
        angles = self.listed(self.expression, ")")
        self._in_old_angle = False
        return angles

    def expression(self, least: int = 0) -> Any:
        """Read an expression whose operators have at least this precedence."""
        left = self._unary()
        while (level := _PRECEDENCE.get(self.token, -1)) >= least:
            op = ast.BinaryOperator[self.take()]
            left = ast.BinaryExpression(op, left, self.expression(level + 1))
        return left

    def enclosed(self, opening: str = "(", closing: str = ")") -> Any:
        """Read an expression between two marks."""
        self.expect(opening)
        inside = self.expression()
        self.expect(closing)
        return inside

    def size(self) -> Any:
        """Read a size in square brackets, if there is one."""
        return self.enclosed("[", "]") if self.token == "[" else None

    def index(self) -> Any:
        """Read what follows an opening square bracket."""
        if not self.accept("{"):
            return self.listed(self._range_or_expression, "]")
        chosen = ast.DiscreteSet(self.listed(self.expression, "}"))
        self.expect("]")
        return chosen

    def initializer(self) -> Any:
        """Read an expression, a measurement or the elements of an array."""
        if self.accept("{"):
            return ast.ArrayLiteral(self.listed(self.initializer, "}"))
        if self.accept("measure"):
            return ast.QuantumMeasurement(self.operand())
        return self.expression()

    def type(self) -> Any:
        """Read a classical type."""
        if self.token not in TYPE_NAMES:
            raise self.unexpected("a type")
        match word := self.take():
            case "bool":
                return ast.BoolType()
            case "duration":
                return ast.DurationType()
            case "stretch":
                raise no_timing("'stretch'")
            case "array":
                return self._array_type()
            case "complex":
                return ast.ComplexType(self._complex_base())
        return _SIZED_TYPES[word](self.size())

    def _complex_base(self) -> Any:
        if not self.accept("["):
            return None
        base = self.type()
        self.expect("]")
        return base

    def _array_type(self) -> Any:
        self.expect("[")
        base = self.type()
        self.expect(",")
        if self.accept("#dim"):
            return ast.ArrayReferenceType(base, self.enclosed("=", "]"))
        return ast.ArrayType(base, self.listed(self.expression, "]"))

    def _range_or_expression(self) -> Any:
        parts = [None if self.token == ":" else self.expression()]
        while len(parts) < 3 and self.accept(":"):
            parts.append(None if self.token in (":", ",", "]") else self.expression())
        if len(parts) == 1:
            return parts[0]
        return ast.RangeDefinition(parts[0], parts[-1], parts[1] if len(parts) == 3 else None)

    def _unary(self) -> Any:
        if self.token in ("-", "!", "~"):
            return ast.UnaryExpression(ast.UnaryOperator[self.take()], self._unary())
        if self.accept("+"):
            return self._unary()
        base = self._number() if self.kind == "number" else self._indexed()
        if self.token == "**" or (self.token == "^" and self._in_old_angle):
            self.take()
            return ast.BinaryExpression(ast.BinaryOperator["**"], base, self._unary())
        return base

    def _indexed(self) -> Any:
        node = self._atom()
        while self.accept("["):
            node = ast.IndexExpression(node, self.index())
        if self.version == 2 and not self._in_old_angle:
            return ast.Cast(ast.IntType(None), node)
        return node

    def _atom(self) -> Any:
        if self.token == "(":
            return self.enclosed()
        if self.kind == "string" and (bits := self.token[1:-1].replace("_", "")):
            if set(bits) - {"0", "1"}:
                raise self.unexpected("a string of 0 and 1")
            self.take()
            return ast.BitstringLiteral(int(bits, 2), len(bits))
        if self.kind != "name":
            raise self.unexpected("a value")
        if self.version == 3:
            if self.token in ("true", "false"):
                return ast.BooleanLiteral(self.take() == "true")
            if self.token in TYPE_NAMES:
                return ast.Cast(self.type(), self.enclosed())
            if self.token == "durationof":
                raise no_timing("'durationof'")
        name = self.name()
        if self.accept("("):
            return ast.FunctionCall(name, self.listed(self.expression, ")"))
        return name

    def _number(self) -> Any:
        text = self.token.replace("_", "").lower()
        if len(text) > _MOST_DIGITS:
            raise ShuttleError(f"this number passes the limit of {_MOST_DIGITS:,} digits.")
        if text in ("0x", "0b", "0o"):
            raise self.unexpected("a number")
        self.take()
        if text.startswith(("0x", "0b", "0o")):
            return ast.IntegerLiteral(int(text, 0))
        if self.kind == "name" and self.version == 3:
            if self.accept("im"):
                return ast.ImaginaryLiteral(float(text))
            if self.token in _TIME_UNITS:
                return ast.DurationLiteral(float(text), _TIME_UNITS[self.take()])
        if text.isdecimal() and not self._in_old_angle:
            return ast.IntegerLiteral(int(text))
        return ast.FloatLiteral(float(text))
