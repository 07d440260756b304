"""Evaluating expressions, and reading and writing what names stand for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from openqasm3 import ast

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates import logic
from qiskit_shuttle.limits import MAX_CLBITS, MAX_OPERATIONS, check_width
from qiskit_shuttle.readers.qasm import operators, places
from qiskit_shuttle.readers.qasm.memory import Cell, Memory, Trial
from qiskit_shuttle.readers.qasm.places import Digit, Place, Row, Scope, Selector
from qiskit_shuttle.readers.qasm.values import (
    ARRAY,
    BIT,
    COMPLEX,
    FLOAT,
    INT,
    Type,
    Undetermined,
    Value,
    cast,
    from_bit,
    from_word,
    truth,
    whole,
)

_KINDS = {
    ast.BitType: "bit",
    ast.BoolType: "bool",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.AngleType: "angle",
    ast.FloatType: "float",
    ast.ComplexType: "complex",
    ast.DurationType: "duration",
}


class Evaluator(ABC):
    """The state of a program, and its expressions.

    Attributes:
        line: That of the statement at hand.
        operations: How many there are so far, with loops and definitions written out.
        qubits: The size of each quantum register.
        physical: The number of qubits of a program that names them $0, $1 and so on.
    """

    def __init__(self) -> None:
        self.memory = Memory()
        self.scope = self.globals = Scope(places.built_in_scope())
        self.line = 1
        self.operations = 0
        self.qubits: dict[str, int] = {}
        self.physical = 0

    @abstractmethod
    def run(self, statements: list[Any]) -> str | None:
        """Carry out statements, and return the word of the jump that ends them, if one does."""

    @abstractmethod
    def call(self, name: str, arguments: list[Any]) -> Value | None:
        """Carry out a subroutine or a built-in function, and return its result."""

    @abstractmethod
    def outcome(self, qubits: Any) -> Value:
        """Measure an operand, and return the outcome."""

    @contextmanager
    def within(self, scope: Scope) -> Iterator[None]:
        """Look names up in another scope for a while."""
        outer, line, self.scope = self.scope, self.line, scope
        yield
        self.scope, self.line = outer, line

    def count(self, operations: int) -> None:
        """Count operations towards the limit."""
        self.foresee(operations)
        self.operations += operations

    def foresee(self, operations: int) -> None:
        """Refuse a program that is sure to get so many more operations, if that is too many."""
        if self.operations + operations > MAX_OPERATIONS:
            raise ShuttleError(
                "with its loops, gate definitions and registers written out, the circuit passes "
                f"the limit of {MAX_OPERATIONS:,} operations. Compile it in parts."
            )

    def value(self, node: Any) -> Value:
        """Return the value of an expression."""
        match node:
            case ast.FloatLiteral():
                return Value(FLOAT, node.value)
            case ast.IntegerLiteral():
                return Value(INT, node.value)
            case ast.IndexExpression(index=[ast.Expression() as index]):
                return self._element(self.place(node.collection), self.value(index))
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
                return self.read(self.place(node))
            case ast.BinaryExpression():
                return self._binary(node)
            case ast.UnaryExpression():
                return operators.unary(node.op.name, self.value(node.expression))
            case ast.Cast():
                return cast(self.value(node.argument), self.type(node.type))
            case ast.FunctionCall():
                if (result := self.call(node.name.name, node.arguments)) is None:
                    raise ShuttleError(f"{node.name.name!r} returns no value. Call it on its own.")
                return result
            case ast.QuantumMeasurement():
                return self.outcome(node.qubit)
            case ast.ArrayLiteral():
                return Value(ARRAY, [self.value(item) for item in node.values])
        return _literal(node)

    def integer(self, node: Any) -> int:
        """Return the value of an expression that must be an integer, and known at compile time."""
        return node.value if isinstance(node, ast.IntegerLiteral) else whole(self.value(node))

    def size(self, node: Any, least: int = 1) -> int:
        """Return the value of a size."""
        if (size := self.integer(node)) < least:
            raise ShuttleError(f"this size is less than {least}. Give a larger one.")
        return size

    def type(self, node: Any) -> Type:
        """Return the type that a tree names, which is no array."""
        if type(node) not in _KINDS:
            raise ShuttleError("an array cannot stand here. Declare it as a variable of its own.")
        kind, size = _KINDS[type(node)], getattr(node, "size", None)
        if size is None or kind == "float":
            return Type(kind)
        if (width := self.size(size)) > MAX_CLBITS:
            raise ShuttleError(f"this size passes the limit of {MAX_CLBITS:,} bits. Use fewer.")
        return Type(kind, width)

    def place(self, node: Any) -> Place:
        """Return what an operand or an alias names. Any other expression gives a constant."""
        match node:
            case ast.Identifier():
                return self._named(node.name)
            case ast.IndexedIdentifier():
                place = self._named(node.name.name)
                for index in node.indices:
                    place = places.select(place, self._selectors(index))
                return place
            case ast.IndexExpression():
                return places.select(self.place(node.collection), self._selectors(node.index))
            case ast.Concatenation():
                return self.joined([node.lhs, node.rhs])
        return self.value(node)

    def joined(self, nodes: list[Any]) -> Row:
        """Return registers, or single qubits or bits, as one register."""
        rows = [places.as_row(self.place(node)) for node in nodes]
        if len({row.kind for row in rows}) != 1:
            raise ShuttleError("only registers of one kind can be joined. Give each kind a name.")
        if sum(len(row.items) for row in rows) > MAX_CLBITS:
            raise ShuttleError(f"this register passes the limit of {MAX_CLBITS:,}. Join fewer.")
        return Row(rows[0].kind, [item for row in rows for item in row.items])

    def variable(self, kind: Type, value: Value | None) -> Place:
        """Return a new variable that holds a value, or else zero."""
        place: Place = Cell(kind, None)
        if kind.kind == "bit":
            cells = [self.memory.new_bit() for _ in range(kind.size or 1)]
            place = Row("bit", cells) if kind.size else cells[0]
        self.write(place, value or Value(Type("s") if kind.kind == "duration" else INT, 0))
        return place

    def read(self, place: Place) -> Value:
        """Return the value that a place holds."""
        match place:
            case Value():
                return place
            case Cell(value=None):
                raise Undetermined(
                    "a variable here is assigned under a condition or in a loop that depends on a "
                    "measurement, so its value is not known at compile time. Use it inside that "
                    "block, or keep the outcome in a 'bit'."
                )
            case Cell(value=Value() as value):
                return value
            case Digit():
                return from_bit(self.read(place.cell).word(place.place + 1)[-1], BIT)
            case Row(kind="array"):
                return Value(ARRAY, [self.read(item) for item in place.items])
            case Row(kind="bit"):
                word = [self.read(item).word(1)[0] for item in place.items]
                return from_word(Type("bit", len(word)), (*word, False))
        raise ShuttleError("a qubit has no value. Measure it into a bit, and use that.")

    def write(self, place: Place, value: Value) -> None:
        """Assign a value to a place."""
        if isinstance(place, Value) or places.is_quantum(place):
            raise ShuttleError("only a variable can be assigned to. Declare one, without 'const'.")
        if isinstance(place, Cell) and place.type != BIT:
            self.memory.assign(place, cast(value, place.type))
        elif (row := places.as_row(place)).kind == "bit":
            size = len(row.items)
            self._write_bits(row, cast(value, Type("bit", size)).word(size))
        elif value.type != ARRAY or len(value.data) != len(row.items):
            raise ShuttleError(f"this array has {len(row.items)} elements. Give it as many values.")
        else:
            for item, element in zip(row.items, value.data, strict=True):
                self.write(item, element)

    def _write_bits(self, row: Row, word: logic.Word) -> None:
        if all(isinstance(item, Cell) for item in row.items):
            self.memory.assign_bits(row.items, word)
            return
        if not all(isinstance(item, Digit) for item in row.items):
            raise ShuttleError("these bits are not all of one variable. Assign to each in turn.")
        for digit, bit in zip(row.items, word, strict=True):
            kind = digit.cell.type
            old = self.read(digit.cell)
            digits = list(old.word(max(len(old.word()), digit.place + 2)))
            digits[digit.place] = bit
            self.memory.assign(digit.cell, from_word(kind, tuple(digits)))

    def _named(self, name: str) -> Place:
        if name[0] == "$":
            return self._physical(int(name[1:][:400]))
        if (place := self.scope[name]) is None:
            raise ShuttleError(
                f"a definition cannot see the global {name!r}. Pass it as an argument, or make it "
                "a 'const'."
            )
        return place

    def _physical(self, qubit: int) -> int:
        check_width(qubit + 1, 0)
        if self.qubits:
            raise mixed_qubits()
        self.physical = max(self.physical, qubit + 1)
        return qubit

    def _selectors(self, index: Any) -> list[Selector]:
        if isinstance(index, ast.DiscreteSet):
            return [[self.integer(item) for item in index.values]]
        if not index:
            raise ShuttleError("these square brackets are empty. Put an index in them.")
        return [
            slice(*(n and self.integer(n) for n in (item.start, item.end, item.step)))
            if isinstance(item, ast.RangeDefinition)
            else self.integer(item)
            for item in index
        ]

    def _element(self, place: Place, index: Value) -> Value:
        """Return an element. Measurements may choose a bit, which is 0 past the last one."""
        if index.is_known or places.elements(place).kind != "bit":
            return self.read(places.select(place, [whole(index)]))
        bits = cast(self.read(places.elements(place)), INT)
        return from_bit(operators.binary(">>", bits, index).word(1)[0], BIT)

    def _binary(self, node: Any) -> Value:
        op, left = node.op.name, self.value(node.lhs)
        if op not in ("&&", "||"):
            return operators.binary(op, left, self.value(node.rhs))
        first = truth(left)
        if isinstance(first, bool):
            return from_bit(first if first == (op == "||") else truth(self.value(node.rhs)))
        # The right side may call a subroutine, which runs only if the left does not decide.
        with self.memory.trial() as trial:
            second = truth(self.value(node.rhs))
        if trial.steps or trial.after:
            needed = first if op == "&&" else logic.negation(first)
            self.memory.branch(needed, trial, Trial())
        return from_bit((logic.all_of if op == "&&" else logic.any_of)([first, second]))


def mixed_qubits() -> ShuttleError:
    """Return the error for a program with qubits of both kinds."""
    return ShuttleError(
        "physical qubits such as $0 cannot be mixed with declared ones. Use one kind."
    )


def _literal(node: Any) -> Value:
    match node:
        case ast.BooleanLiteral():
            return from_bit(node.value)
        case ast.BitstringLiteral():
            return Value(Type("bit", node.width), node.value)
        case ast.ImaginaryLiteral():
            return Value(COMPLEX, node.value * 1j)
        case ast.DurationLiteral():
            return Value(Type(node.unit.name), node.value)
    raise ShuttleError("a range cannot stand here. Give a single value.")
