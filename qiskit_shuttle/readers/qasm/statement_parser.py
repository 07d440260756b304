"""The grammar of statements.

The trees are those of the reference parser, which takes milliseconds for each gate. This one also
takes version 2, and the spellings of the drafts of version 3, such as `qubit q[2];`.
"""

import re
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

from openqasm3 import ast

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.readers.qasm.expression_parser import TYPE_NAMES, ExpressionParser, no_timing
from qiskit_shuttle.readers.qasm.trees import OpaqueDeclaration

_MODIFIERS = ast.GateModifierName.__members__
_ASSIGNMENTS = ast.AssignmentOperator.__members__
_BARE = {"break": ast.BreakStatement, "continue": ast.ContinueStatement, "end": ast.EndStatement}
_CALIBRATIONS = ("cal", "defcal", "defcalgrammar")
# What follows the name with which an assignment begins.
_ASSIGNED = re.compile(r"[^;{}=@]*(?:\{[^;{}]*\}[^;{}=@]*)*=")
_OPERANDS = re.compile(r"[^;]{0,200};")
_EXTERN_OF_QUANTINUUM = re.compile(r"extern\s*\[")


class StatementParser(ExpressionParser):
    """Reads a program. Each statement's `span` has the line on which it begins."""

    def __init__(self, text: str, version: int) -> None:
        super().__init__(text, version)
        # A long program names the same few operands again and again.
        self._operand_lists: dict[str, list[Any]] = {}
        self._keywords: dict[str, Callable[[], Any]] = {
            "qreg": self._qubits,
            "creg": self._old_bits,
            "gate": self._gate_definition,
            "measure": self._measurement,
            "reset": self._reset,
            "barrier": lambda: ast.QuantumBarrier(self._operands()),
            "if": self._branch,
        }
        self._keywords |= self._version_3() if version == 3 else {"opaque": self._opaque}

    def program(self) -> Iterator[Any]:
        """Yield the statements."""
        if self.accept("OPENQASM"):
            self.take()
            self.expect(";")
        while self.token:
            if not self.accept(";"):
                yield self._statement()

    def _version_3(self) -> dict[str, Callable[[], Any]]:
        return {
            "qubit": self._qubits,
            "const": self._constant,
            "input": lambda: self._io(ast.IOKeyword.input),
            "output": lambda: self._io(ast.IOKeyword.output),
            "let": self._alias,
            "def": self._subroutine,
            "return": self._return,
            "for": self._for,
            "while": lambda: ast.WhileLoop(self.enclosed(), self._body()),
            "switch": self._switch,
            "box": lambda: ast.Box(self.size(), self._block()),
            "delay": lambda: ast.DelayInstruction(self.enclosed("[", "]"), self._operands()),
            "nop": self._nop,
            "{": lambda: ast.CompoundStatement(self._statements()),
        }

    def _statement(self) -> Any:
        while self.token == "@":  # an annotation
            self.rest_of_line()
        line = self.line
        if keyword := self._keywords.get(self.token):
            self.take()
            node = keyword()
        else:
            node = self._without_keyword()
        node.span = ast.Span(line, 0, line, 0)
        return node

    def _without_keyword(self) -> Any:
        word = self.token
        if word == "#pragma" or (word == "pragma" and self.version == 3):
            return ast.Pragma(self.rest_of_line())
        if word == "extern" and (
            self.version == 3 or _EXTERN_OF_QUANTINUUM.match(self.text, self.start)
        ):
            raise ShuttleError(
                "'extern' is not supported, as the trap's controller runs no outside code. Write "
                "the function with 'def', or as conditions on bits."
            )
        if self.version == 3:
            if word in TYPE_NAMES:
                return self._declaration()
            if word in _BARE:
                return self._ended(_BARE[self.take()]())
            if word in _CALIBRATIONS:
                raise ShuttleError(
                    f"{word!r} is a calibration, and is not supported, as the machine has its own "
                    "pulses. Remove it, and define each gate with 'gate'."
                )
        if self.kind != "name" or (word == "else" and self.version == 3):
            raise self.unexpected("a statement")
        return self._assignment() if _ASSIGNED.match(self.text, self.start) else self._call()

    def _ended(self, node: Any) -> Any:
        self.expect(";")
        return node

    def _statements(self) -> list[Any]:
        """Read what follows an opening brace."""
        statements = []
        while not self.accept("}"):
            if not self.accept(";"):
                statements.append(self._statement())
        return statements

    def _block(self) -> list[Any]:
        self.expect("{")
        return self._statements()

    def _body(self) -> list[Any]:
        return self._block() if self.token == "{" else [self._statement()]

    def _operands(self) -> list[Any]:
        """Read the operands with which a statement ends."""
        found = _OPERANDS.match(self.text, self.start)
        if found and found[0] in self._operand_lists:
            self.skip_to(found.end())
            return self._operand_lists[found[0]]
        operands = self.listed(self.operand, ";")
        if found:
            self._operand_lists[found[0]] = operands
        return operands

    def _call(self) -> Any:
        modifiers = []
        while self.token in _MODIFIERS and self.version == 3:
            modifier = _MODIFIERS[self.take()]
            argument = self.enclosed() if self.token == "(" else None
            modifiers.append(ast.QuantumGateModifier(modifier, argument))
            self.expect("@")
        name, angles = self.name(), self.angles()
        if self.token == "[":
            raise (
                no_timing("a gate's duration") if self.version == 3 else self.unexpected("a qubit")
            )
        operands = self._operands()
        if self.version == 3 and name.name == "gphase" and len(angles) == 1:
            return ast.QuantumPhase(modifiers, angles[0], operands)
        if self.version == 3 and not operands and not modifiers:
            return ast.ExpressionStatement(ast.FunctionCall(name, angles))
        return ast.QuantumGate(modifiers, name, angles, operands)

    def _assignment(self) -> Any:
        if not self._is_assignment():
            return self._call()
        target = self.operand()
        if self.token not in _ASSIGNMENTS:
            raise self.unexpected("'='")
        op, value = self.take(), self.initializer()
        if op == "=" and isinstance(value, ast.QuantumMeasurement):
            return self._ended(ast.QuantumMeasurementStatement(value, target))
        return self._ended(ast.ClassicalAssignment(target, _ASSIGNMENTS[op], value))

    def _is_assignment(self) -> bool:
        """Tell it from a call that has a comparison among its arguments, by the second token."""
        start = self.start
        self.take()
        second = self.token
        self.skip_to(start)
        return second == "[" or second in _ASSIGNMENTS

    def _qubits(self) -> Any:
        size, name = self.size(), self.name()
        return self._ended(ast.QubitDeclaration(name, size or self.size()))

    def _old_bits(self) -> Any:
        name = self.name()
        return self._ended(ast.ClassicalDeclaration(ast.BitType(self.size()), name, None))

    def _declaration(self) -> Any:
        kind, name = self.type(), self.name()
        if kind == ast.BitType(None):
            kind = ast.BitType(self.size())
        value = self.initializer() if self.accept("=") else None
        return self._ended(ast.ClassicalDeclaration(kind, name, value))

    def _constant(self) -> Any:
        kind, name = self._optional_type(), self.name()
        self.expect("=")
        return self._ended(ast.ConstantDeclaration(kind, name, self.initializer()))

    def _optional_type(self) -> Any:
        return self.type() if self.token in TYPE_NAMES else None

    def _io(self, direction: Any) -> Any:
        return self._ended(ast.IODeclaration(direction, self.type(), self.name()))

    def _alias(self) -> Any:
        name = self.name()
        self.expect("=")
        parts = [self.initializer()]
        while self.accept("++"):
            parts.append(self.expression())
        return self._ended(ast.AliasStatement(name, reduce(ast.Concatenation, parts)))

    def _signature(self, end: str) -> tuple[Any, list[Any], list[Any]]:
        name = self.name()
        angles = self.listed(self.name, ")") if self.accept("(") else []
        return name, angles, self.listed(self.name, end)

    def _gate_definition(self) -> Any:
        return ast.QuantumGateDefinition(*self._signature("{"), self._statements())

    def _opaque(self) -> Any:
        return OpaqueDeclaration(*self._signature(";"))

    def _subroutine(self) -> Any:
        name = self.name()
        self.expect("(")
        arguments = self.listed(self._argument, ")")
        result = self.type() if self.accept("->") else None
        return ast.SubroutineDefinition(name, arguments, self._block(), result)

    def _argument(self) -> Any:
        if self.accept("qubit") or self.accept("qreg"):
            size = self.size()
            return ast.QuantumArgument(self.name(), size or self.size())
        if self.accept("creg"):
            name = self.name()
            return ast.ClassicalArgument(ast.BitType(self.size()), name)
        if self.token not in ast.AccessControl.__members__:
            return ast.ClassicalArgument(self.type(), self.name())
        access, array = ast.AccessControl[self.take()], self.type()
        if not isinstance(array, ast.ArrayType | ast.ArrayReferenceType):
            raise ShuttleError(f"only an array can be {access.name}. Remove that word.")
        reference = ast.ArrayReferenceType(array.base_type, array.dimensions)
        return ast.ClassicalArgument(reference, self.name(), access)

    def _return(self) -> Any:
        return self._ended(ast.ReturnStatement(None if self.token == ";" else self.initializer()))

    def _measurement(self) -> Any:
        measurement = ast.QuantumMeasurement(self.operand())
        target = self.operand() if self.accept("->") else None
        return self._ended(ast.QuantumMeasurementStatement(measurement, target))

    def _reset(self) -> Any:
        return self._ended(ast.QuantumReset(self.operand()))

    def _nop(self) -> Any:
        self._operands()
        return ast.CompoundStatement([])

    def _branch(self) -> Any:
        condition, then = self.enclosed(), self._body()
        otherwise = self._body() if self.version == 3 and self.accept("else") else []
        return ast.BranchingStatement(condition, then, otherwise)

    def _for(self) -> Any:
        kind, name = self._optional_type(), self.name()
        self.expect("in")
        if self.accept("{"):
            values = ast.DiscreteSet(self.listed(self.expression, "}"))
        elif self.accept("["):
            values = self._range_or_expression()
            self.expect("]")
        else:
            values = self.expression()
        return ast.ForInLoop(kind, name, values, self._body())

    def _switch(self) -> Any:
        target, cases, default = self.enclosed(), [], None
        self.expect("{")
        while self.accept("case"):
            values = self.listed(self.expression, "{")
            cases.append((values, ast.CompoundStatement(self._statements())))
        if self.accept("default"):
            default = ast.CompoundStatement(self._block())
        self.expect("}")
        return ast.SwitchStatement(target, cases, default)
