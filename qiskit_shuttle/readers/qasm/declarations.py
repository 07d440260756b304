"""Declarations, assignments and subroutines."""

from math import prod
from typing import Any, NamedTuple

from openqasm3 import ast
from qiskit.circuit import Parameter

from qiskit_shuttle.checks import suggest
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_CLBITS, check_width
from qiskit_shuttle.readers.qasm import operators, places, trees
from qiskit_shuttle.readers.qasm.control_flow import END, RETURN, ControlFlow
from qiskit_shuttle.readers.qasm.dialects import Dialect
from qiskit_shuttle.readers.qasm.evaluator import mixed_qubits
from qiskit_shuttle.readers.qasm.library import Definition
from qiskit_shuttle.readers.qasm.memory import Cell
from qiskit_shuttle.readers.qasm.places import Place, Row, Scope
from qiskit_shuttle.readers.qasm.values import FLOAT, INT, Undetermined, Value, cast

# No identifier can be spelt like this name of a subroutine's result.
_RESULT = "->"


class Subroutine(NamedTuple):
    """A `def`, with the names and the gates that it sees."""

    node: Any
    body: list[Any]
    closure: Scope
    gates: dict[str, Definition]


class Declarations(ControlFlow):
    """Carries out the statements that give names a meaning or a value.

    Attributes:
        bits: The wires of each global `bit` or register of bits.
    """

    def __init__(self, dialect: Dialect) -> None:
        super().__init__(dialect)
        self.bits: dict[str, list[int]] = {}
        self.subroutines: dict[str, Subroutine] = {}
        self._bit_count = 0
        self._unassigned: set[str] = set()

    def declare_qubits(self, node: Any) -> None:
        """Add a qubit, or a register of them."""
        self._check_global("a qubit")
        if self.physical:
            raise mixed_qubits()
        start, size = sum(self.qubits.values()), self.size(node.size, 0) if node.size else 1
        check_width(start + size, 0)
        place = Row("qubit", range(start, start + size)) if node.size else start
        self.scope.declare(node.qubit.name, place)
        self.qubits[node.qubit.name] = size

    def declare_variable(self, node: Any) -> None:
        """Add a variable. A global `bit` becomes a classical register."""
        name, initial = node.identifier.name, getattr(node, "init_expression", None)
        if isinstance(node.type, ast.BitType) and self.scope is self.globals:
            place = self._global_bits(name, node.type.size)
        else:
            place = self._zeroed(node.type)
        if initial:
            self._assign(place, initial)
        if place is not self.scope.get(name):
            self.scope.declare(name, place)

    def declare_constant(self, node: Any) -> None:
        """Add a constant."""
        value = self.value(node.init_expression)
        if node.type:
            value = self.read(self._holding(node.type, value))
        self.scope.declare(node.identifier.name, Value(value.type, value.known))

    def declare_io(self, node: Any) -> None:
        """Add an input, which becomes a parameter of the circuit, or an output."""
        self._check_global("an input or an output")
        name, is_input = node.identifier.name, node.io_identifier == ast.IOKeyword.input
        if is_input and isinstance(node.type, ast.FloatType | ast.AngleType):
            self.scope.declare(name, Value(FLOAT, Parameter(name)))
        elif is_input:
            raise ShuttleError("only a float or an angle can be an input. Make this one a 'const'.")
        elif isinstance(node.type, ast.BitType):
            self.declare_variable(node)
        else:
            raise ShuttleError("the results hold only bits. Make this output a register of bits.")

    def declare_alias(self, node: Any) -> None:
        """Add another name for some qubits or bits."""
        is_set = isinstance(node.value, ast.ArrayLiteral)
        place = self.joined(node.value.values) if is_set else self.place(node.value)
        if isinstance(place, Value) and not place.is_known:
            raise ShuttleError("'let' names qubits or bits. Declare a variable for this value.")
        self.scope.declare(node.target.name, place)

    def assignment(self, node: Any) -> None:
        """Assign to a variable, or to a part of one."""
        for name in trees.roots(node.lvalue) & self._unassigned:
            if isinstance(node.lvalue, ast.IndexedIdentifier) or node.op.name != "=":
                self._unassigned.remove(name)
                self.memory.note_zeros(list(places.cells_of(self.globals[name])))
        value = node.rvalue
        if op := node.op.name[:-1]:
            if op == "~":
                raise ShuttleError("'~=' has no meaning. Write 'a = ~b;'.")
            value = ast.BinaryExpression(ast.BinaryOperator[op], node.lvalue, value)
        self._assign(self.place(node.lvalue), value)

    def define_subroutine(self, node: Any) -> None:
        """Add a `def`."""
        self._check_global("a subroutine")
        if node.name.name in self.subroutines:
            raise ShuttleError(
                f"{node.name.name!r} is defined already. Give this one another name."
            )
        closure = self.scope.closure(trees.names(node), qubits=True)
        body = trees.with_early_returns_as_branches(node.body)
        self.subroutines[node.name.name] = Subroutine(node, body, closure, self.gates)
        varying = trees.declared(node) | trees.names(node.arguments)
        self.least_of_call[node.name.name] = self.least(node.body, varying)

    def call(self, name: str, arguments: list[Any]) -> Value | None:
        """Carry out a subroutine or a built-in function, and return its result."""
        if name in self.subroutines:
            return self._call(self.subroutines[name], arguments)
        if name == "sizeof" and len(arguments) in (1, 2):
            place = self.place(arguments[0])
            for _ in range(self.size(arguments[1], 0) if arguments[1:] else 0):
                place = places.select(place, [0])
            return Value(INT, len(places.elements(place).items))
        if name in self.gates:
            raise ShuttleError(f"the gate {name!r} has no qubits here. Name them after it.")
        if name not in operators.FUNCTIONS:
            nearest = suggest(name, [*self.subroutines, *operators.FUNCTIONS])
            raise ShuttleError(f"{name!r} is not defined as a function. {nearest}")
        _check_count(name, operators.FUNCTIONS[name], arguments)
        if name in operators.REAL_FUNCTIONS and _is_fraction(ratio := arguments[0]):
            return operators.function(name, [Value(FLOAT, ratio.lhs.value / ratio.rhs.value)])
        return operators.function(name, [self.value(argument) for argument in arguments])

    def return_statement(self, node: Any) -> str:
        """Set a subroutine's result."""
        if not self.scope.sees(_RESULT):
            raise ShuttleError("this 'return' is outside a subroutine. Use 'end' to stop here.")
        result = self.scope[_RESULT]
        if (result is None) != (node.expression is None):
            raise ShuttleError("this 'return' does not fit the subroutine's '->'. Make them agree.")
        if result is not None:
            self._assign(result, node.expression)
        return RETURN

    def _check_global(self, what: str) -> None:
        if self.scope is not self.globals:
            raise ShuttleError(f"{what} cannot be declared in a block. Move it to the top level.")

    def _global_bits(self, name: str, size: Any) -> Place:
        count, earlier = self.size(size, 0) if size else 1, self.scope.get(name)
        if self.version == 2 and earlier and name in self.bits and len(self.bits[name]) == count:
            return earlier  # BQSKit declares a register again for each group of measurements
        self._bit_count += count
        check_width(0, self._bit_count)
        cells = [self.memory.new_bit() for _ in range(count)]
        self.bits[name] = [cell.wire for cell in cells]
        self._unassigned.add(name)
        return Row("bit", cells) if size else cells[0]

    def _zeroed(self, kind: Any) -> Place:
        if not isinstance(kind, ast.ArrayType):
            return self.variable(self.type(kind), None)
        base, shape = self.type(kind.base_type), [self.size(size) for size in kind.dimensions]
        if prod(shape) * (base.size or 1 if base.kind == "bit" else 1) > MAX_CLBITS:
            raise ShuttleError(
                f"this array passes the limit of {MAX_CLBITS:,} elements. Use fewer."
            )

        def array(shape: list[int]) -> Place:
            if not shape:
                return self.variable(base, None)
            return Row("array", [array(shape[1:]) for _ in range(shape[0])])

        return array(shape)

    def _holding(self, kind: Any, value: Value) -> Place:
        """Return a constant of the type that a tree names."""
        if not isinstance(kind, ast.ArrayType):
            return cast(value, self.type(kind))
        self.write(place := self._zeroed(kind), value)
        return place

    def _assign(self, place: Place, node: Any) -> None:
        """Assign. A number that no formula follows is refused only when something needs it."""
        try:
            self.write(place, self.value(node))
        except Undetermined:
            is_number = isinstance(place, Cell) and not place.on_wire
            if not is_number or not trees.names(node).isdisjoint(self.subroutines):
                raise
            self.memory.assign(next(places.cells_of(place)), None)

    def _call(self, subroutine: Subroutine, arguments: list[Any]) -> Value | None:
        node, name = subroutine.node, subroutine.node.name.name
        _check_count(name, len(node.arguments), arguments)
        self.foresee(self.least_of_call[name])
        given = [
            self.place(actual) if _by_reference(formal) else self.value(actual)
            for formal, actual in zip(node.arguments, arguments, strict=True)
        ]
        outside, operations = (self.gates, self.in_loop), self.operations
        self.gates, self.in_loop = subroutine.gates, False
        with self.within(scope := Scope(subroutine.closure)):
            for formal, actual in zip(node.arguments, given, strict=True):
                scope.declare(formal.name.name, self._bound(formal, actual))
            result = scope[_RESULT] = self._zeroed(node.return_type) if node.return_type else None
            jump = self.block(subroutine.body)
        self.gates, self.in_loop = outside
        self.note_turn(operations)
        if jump == END or (result is not None and jump != RETURN):
            raise ShuttleError(f"{name!r} ends without its result. End it with a 'return'.")
        return None if result is None else self.read(result)

    def _bound(self, formal: Any, actual: Place) -> Place:
        """Return what an argument's name stands for in the subroutine."""
        name = formal.name.name
        if isinstance(formal, ast.QuantumArgument):
            size = self.size(formal.size) if formal.size else 1
            if not places.is_quantum(actual) or len(places.as_row(actual).items) != size:
                raise ShuttleError(f"the qubits of the argument {name!r} must number {size}.")
            return places.as_row(actual) if formal.size else places.as_row(actual).items[0]
        if not _by_reference(formal):
            return self.variable(self.type(formal.type), self.read(actual))
        if places.elements(actual).kind != "array":
            raise ShuttleError(f"the argument {name!r} must be an array. Give it one.")
        return actual if formal.access == ast.AccessControl.mutable else self.read(actual)


def _by_reference(formal: Any) -> bool:
    return isinstance(formal, ast.QuantumArgument) or formal.access is not None


def _check_count(name: str, wanted: int, arguments: list[Any]) -> None:
    if len(arguments) != wanted:
        raise ShuttleError(
            f"the arguments of {name!r} must number {wanted}, and not {len(arguments)}."
        )


def _is_fraction(node: Any) -> bool:
    """Whether this is like the `3 / 5` by which the specification's `arccos(3 / 5)` means 0.6."""
    is_quotient = isinstance(node, ast.BinaryExpression) and node.op.name == "/"
    return is_quotient and all(isinstance(n, ast.IntegerLiteral) for n in (node.lhs, node.rhs))
