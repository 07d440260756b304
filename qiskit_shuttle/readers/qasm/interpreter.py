"""Running through a program, statement by statement, to get its circuit."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from openqasm3 import ast
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.readers.qasm.assembly import assemble
from qiskit_shuttle.readers.qasm.control_flow import BREAK, CONTINUE, END
from qiskit_shuttle.readers.qasm.declarations import Declarations
from qiskit_shuttle.readers.qasm.dialects import Dialect, dialect_of
from qiskit_shuttle.readers.qasm.source import Source
from qiskit_shuttle.readers.qasm.statement_parser import StatementParser
from qiskit_shuttle.readers.qasm.trees import OpaqueDeclaration
from qiskit_shuttle.textfile import naming

# What a program can cause: Qiskit's gates and Python's arithmetic refuse some values themselves.
_FAULTS = (QiskitError, ArithmeticError, ValueError, TypeError, RecursionError)


def read_qasm(text: str, path: Path) -> QuantumCircuit:
    """Return the circuit of the program in a file.

    Raises:
        ShuttleError: Naming the file, the line and the cause.
    """
    source = Source(text, path)
    if not source.text.strip() and not source.libraries:
        raise ShuttleError(f"{path} holds no circuit: it is empty, or has only comments.")
    source.check_length()
    with naming(path):
        dialect = dialect_of(source.text, source.libraries)
    parser, interpreter = StatementParser(source.text, dialect.version), Interpreter(dialect)
    at_work: StatementParser | Interpreter = parser
    try:
        for statement in parser.program():
            at_work = interpreter
            if interpreter.run([statement]) == END:
                break
            at_work = parser
        return interpreter.circuit()
    except _FAULTS as error:
        raise source.error(at_work.line, _cause(error)) from None


class Interpreter(Declarations):
    """Hands each statement to the method that carries it out."""

    def __init__(self, dialect: Dialect) -> None:
        super().__init__(dialect)
        self._methods: dict[type, Callable[[Any], str | None]] = {
            ast.QuantumGate: self._gate_or_subroutine,
            ast.QuantumPhase: self.gate_call,
            ast.QuantumMeasurementStatement: self.measurement,
            ast.QuantumReset: self.reset,
            ast.QuantumBarrier: self.barrier,
            ast.DelayInstruction: self.delay,
            ast.Pragma: self.pragma,
            ast.QuantumGateDefinition: self.define_gate,
            OpaqueDeclaration: self.declare_opaque,
            ast.QubitDeclaration: self.declare_qubits,
            ast.ClassicalDeclaration: self.declare_variable,
            ast.ConstantDeclaration: self.declare_constant,
            ast.IODeclaration: self.declare_io,
            ast.AliasStatement: self.declare_alias,
            ast.ClassicalAssignment: self.assignment,
            ast.SubroutineDefinition: self.define_subroutine,
            ast.ExpressionStatement: self._call_alone,
            ast.ReturnStatement: self.return_statement,
            ast.BranchingStatement: self.branch,
            ast.SwitchStatement: self.switch,
            ast.ForInLoop: self.for_loop,
            ast.WhileLoop: self.while_loop,
            ast.Box: self.box,
            ast.CompoundStatement: lambda node: self.block(node.statements),
            ast.BreakStatement: lambda _: self._loop_jump(BREAK),
            ast.ContinueStatement: lambda _: self._loop_jump(CONTINUE),
            ast.EndStatement: lambda _: END,
        }

    def run(self, statements: list[Any]) -> str | None:
        """Carry out statements, and return the word of the jump that ends them, if one does."""
        for node in statements:
            if node.span:
                self.line = node.span.start_line
            if jump := self._methods[type(node)](node):
                return jump
        return None

    def circuit(self) -> QuantumCircuit:
        """Return the circuit of all statements so far."""
        name = next(name for name in ("q", "q_", "$") if name not in self.bits)
        qubits = {name: self.physical} if self.physical else self.qubits
        return assemble(self.memory.steps, qubits, self.bits)

    def _gate_or_subroutine(self, node: Any) -> None:
        """The drafts of version 3 call a subroutine as they call a gate."""
        if node.name.name in self.subroutines and not node.modifiers:
            self.call(node.name.name, node.arguments + node.qubits)
        else:
            self.gate_call(node)

    def _call_alone(self, node: Any) -> None:
        self.call(node.expression.name.name, node.expression.arguments)

    def _loop_jump(self, jump: str) -> str:
        if not self.in_loop:
            raise ShuttleError(f"this {jump!r} is outside a loop. Remove it.")
        return jump


def _cause(error: BaseException) -> str:
    match error:
        case ShuttleError():
            return str(error)
        case RecursionError():
            return "an expression, a block or a call is nested too deeply. Write it more simply."
        case ZeroDivisionError():
            return "this divides by zero. Check the divisor."
    detail = str(getattr(error, "message", error)).rstrip(".")
    return f"this cannot be computed ({detail}). Check the values in it."
