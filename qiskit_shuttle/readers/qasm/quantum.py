"""Gates and their definitions, measurements, resets, barriers and delays."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from math import isfinite
from typing import Any

from openqasm3 import ast
from qiskit.circuit import Barrier, Delay, Gate, Reset

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Angle
from qiskit_shuttle.limits import check_width
from qiskit_shuttle.readers.qasm import composite, dialects, library, places, trees
from qiskit_shuttle.readers.qasm.composite import Composite, Operation, size_of
from qiskit_shuttle.readers.qasm.dialects import Dialect
from qiskit_shuttle.readers.qasm.evaluator import Evaluator
from qiskit_shuttle.readers.qasm.library import Definition
from qiskit_shuttle.readers.qasm.memory import Cell
from qiskit_shuttle.readers.qasm.places import Place, Row, Scope
from qiskit_shuttle.readers.qasm.steps import Apply
from qiskit_shuttle.readers.qasm.values import COMPLEX, FLOAT, TIME_UNITS, Value, cast, real

Operand = int | Sequence[int]

_NOT_IN_GATES = (ast.QuantumMeasurement, ast.DelayInstruction, ast.Box, *trees.EXITS)
_REMEMBERED_CALLS = 4096


class QuantumStatements(Evaluator):
    """Carries out the statements that act on qubits.

    Attributes:
        gates: The gates that can be called here. Their names are apart from those of variables.
        in_gate: Whether the statement at hand is in the body of a gate.
    """

    def __init__(self, dialect: Dialect) -> None:
        super().__init__()
        self.version = dialect.version
        self.gates: dict[str, Definition] = dict(dialect.gates)
        self.in_gate = False
        self._own: dict[str, Any] = {}

    def define_gate(self, node: Any) -> None:
        """Add a gate, in place of any built-in one of its name."""
        if not self._is_new(node):
            return
        # Qiskit writes an `initialize` into version 2 as a gate with resets.
        resets = self.version == 3 and trees.contains(node.body, ast.QuantumReset)
        if resets or trees.contains(node.body, *_NOT_IN_GATES):
            raise ShuttleError("a gate's body can hold only gates. Write this one with 'def'.")
        calls = [call for call in trees.walk(node.body) if isinstance(call, ast.QuantumGate)]
        names = trees.names(node.body)
        gates = {name: self.gates[name] for name in (*names, "gphase") if name in self.gates}
        closure = self.scope.closure(names, qubits=False)
        self._check_calls(node, calls[::-1], closure)
        plain = (call for call in node.body if isinstance(call, ast.QuantumGate))
        least = sum(gates[call.name.name].least for call in plain if not call.modifiers)
        build = lru_cache(_REMEMBERED_CALLS)(partial(self._build, node, closure, gates))
        self.gates[node.name.name] = Definition(
            len(node.arguments), len(node.qubits), build, max(1, least)
        )

    def declare_opaque(self, node: Any) -> None:
        """Add a gate without a body. It is the well-known gate of its name and shape, if any."""
        if not self._is_new(node):
            return
        name, shape = node.name.name, (len(node.arguments), len(node.qubits))
        known = library.OPAQUE.get(name)
        unknown = Definition(*shape, lambda *angles: Gate(f"opaque {name}", shape[1], list(angles)))
        self.gates[name] = known if known and known[:2] == shape else unknown

    def gate_call(self, node: Any) -> None:
        """Apply a gate, or a global phase, with its modifiers."""
        is_phase = isinstance(node, ast.QuantumPhase)
        name, arguments = (
            ("gphase", [node.argument]) if is_phase else (node.name.name, node.arguments)
        )
        definition, states = self._definition(name), self._control_states(node.modifiers)
        operands = [self._operand(operand) for operand in node.qubits]
        if definition.on and operands:
            definition = definition.on(len(operands))
        elif not definition.qubits:
            operands = operands[: len(states)]
        _check_shape(name, definition, len(arguments), len(operands), len(states))
        self.foresee(definition.least)
        gate = definition.build(*[self._angle(argument) for argument in arguments])
        self._apply(self._modified(gate, node.modifiers, states), operands)

    def pragma(self, node: Any) -> None:
        """Apply the matrix in a pragma of Braket's, whose first qubit is the most significant."""
        if found := dialects.braket_unitary(node.command):
            rows = [[cast(self.value(entry), COMPLEX).data for entry in row] for row in found[0]]
            qubits = self._all_qubits(found[1])
            self._apply(dialects.matrix_gate(rows, len(qubits)), qubits[::-1])

    def outcome(self, qubits: Any) -> Value:
        """Measure an operand into bits of its own, and return their value."""
        source = self._operand(qubits)
        cells = [self.memory.new_bit() for _ in _several(source)]
        self._measure_into(source, row := Row("bit", cells))
        return self.read(cells[0] if isinstance(source, int) else row)

    def measurement(self, node: Any) -> None:
        """Measure qubits."""
        qubits = node.measure.qubit
        if node.target is None:
            self.outcome(qubits)
        elif _are_bits(target := self.place(node.target)):
            self._measure_into(self._operand(qubits), places.as_row(target))
        else:
            self.write(target, self.outcome(qubits))

    def reset(self, node: Any) -> None:
        """Reset qubits."""
        self._apply(Reset(), [self._operand(node.qubits)])

    def barrier(self, node: Any) -> None:
        """Put a barrier across qubits. pytket also lists bits, which need none."""
        listed = [operand for operand in node.qubits if places.is_quantum(self.place(operand))]
        if (listed or not node.qubits) and (qubits := self._all_qubits(listed)):
            self._apply(Barrier(len(qubits)), qubits)

    def delay(self, node: Any) -> None:
        """Let qubits wait."""
        self._apply(Delay(*self.duration(node.duration)), [self._all_qubits(node.qubits)])

    def duration(self, node: Any) -> tuple[float, str]:
        """Return the length and the unit of a duration."""
        (unit, _), length = self.value(node)
        if unit not in TIME_UNITS or not isinstance(length, int | float) or length < 0:
            raise ShuttleError("a fixed duration is needed here. Write it as in 100ns or 20dt.")
        return round(length) if unit == "dt" else length, unit

    def _is_new(self, node: Any) -> bool:
        """Note a definition. BQSKit repeats some, which does no harm."""
        name = node.name.name
        if self.scope is not self.globals:
            raise ShuttleError("a gate cannot be defined in a block. Move it to the top level.")
        if self._own.setdefault(name, node) != node:
            raise ShuttleError(f"the gate {name!r} is defined already. Give this one another name.")
        formals = [formal.name for formal in (*node.arguments, *node.qubits)]
        if not node.qubits or len(set(formals)) < len(formals):
            raise ShuttleError("a gate needs a qubit, and a name of its own for each argument.")
        return self._own[name] is node

    def _check_calls(self, gate: Any, calls: list[Any], closure: Scope) -> None:
        """Refuse a body that names what does not exist, whether or not the gate is ever used."""
        own = trees.names(gate.qubits) | trees.declared(gate)
        with self.within(Scope(closure, dict.fromkeys(own, 0))):
            for call in calls:
                self.line = call.span.start_line
                self._definition(call.name.name)
                for name in set().union(*map(trees.roots, call.qubits)):
                    self.place(ast.Identifier(name))

    def _build(
        self, node: Any, closure: Scope, gates: dict[str, Definition], *angles: Angle
    ) -> Composite:
        scope = Scope(closure, {qubit.name: place for place, qubit in enumerate(node.qubits)})
        for formal, angle in zip(node.arguments, angles, strict=True):
            scope[formal.name] = Value(FLOAT, angle)
        outside = self.gates, self.in_gate, self.operations, self.physical
        self.gates, self.in_gate, self.physical = gates, True, 0
        with self.within(scope), self.memory.trial() as trial:
            jump = self.run(node.body)
        calls = [step for step in trial.steps if isinstance(step, Apply)]
        if jump or self.physical or len(calls) < len(trial.steps):
            raise ShuttleError(
                "a gate can only apply gates to its own qubits. Write it with 'def'."
            )
        self.gates, self.in_gate, self.operations, self.physical = outside
        parts = [(call.operation, row) for call in calls for row in call.rows()]
        return Composite(len(node.qubits), parts)

    def _definition(self, name: str) -> Definition:
        if name in self.gates:
            return self.gates[name]
        headers: Mapping[str, Any] = {
            "qelib1.inc": library.QELIB1_NAMES,
            "hqslib1.inc": library.QUANTINUUM,
        }
        header = next((file for file, names in headers.items() if name in names), None)
        way_out = f'add the line include "{header}";' if header else "define it with 'gate' first."
        raise ShuttleError(f"{name!r} is not defined. To use it as a gate, {way_out}")

    def _angle(self, node: Any) -> Angle:
        angle = real(self.value(node))
        if isinstance(angle, float) and not isfinite(angle):
            raise ShuttleError(f"this angle is {angle}. Give a finite one.")
        return angle

    def _control_states(self, modifiers: list[Any]) -> list[bool]:
        states: list[bool] = []
        for modifier in modifiers:
            if (kind := modifier.modifier.name) in ("ctrl", "negctrl"):
                count = self.size(modifier.argument) if modifier.argument else 1
                check_width(len(states) + count, 0)
                states += [kind == "ctrl"] * count
        return states

    def _modified(self, gate: Operation, modifiers: list[Any], states: list[bool]) -> Operation:
        """Apply the controls last, as they commute with the other modifiers."""
        for modifier in reversed(modifiers):
            kind, argument = modifier.modifier.name, modifier.argument
            if kind in ("inv", "pow") and (kind == "pow") != bool(argument):
                raise ShuttleError("'pow' takes an argument, and 'inv' none. Write pow(2) or inv.")
            if kind == "inv":
                gate = composite.inverse(gate)
            elif kind == "pow":
                gate = composite.power(gate, self._angle(argument))
                self.foresee(size_of(gate))
        return composite.controlled(gate, states) if states else gate

    def _operand(self, node: Any) -> Operand:
        place = self.place(node)
        if isinstance(place, int):
            return place
        if not isinstance(place, Row) or place.kind != "qubit":
            raise ShuttleError(f"{min(trees.roots(node))!r} is classical. Give a qubit here.")
        return place.items

    def _all_qubits(self, nodes: list[Any]) -> list[int]:
        """Return each qubit of the operands once. No operands stand for all qubits."""
        if not nodes and self.in_gate:
            raise ShuttleError("within a gate, this needs its qubits. Name them.")
        if not nodes:
            return list(range(self.physical or sum(self.qubits.values())))
        return list(dict.fromkeys(q for node in nodes for q in _several(self._operand(node))))

    def _apply(self, operation: Operation, operands: Sequence[Operand]) -> None:
        step = Apply(operation, operands)
        sizes = {len(operand) for operand in operands if not isinstance(operand, int)}
        if len(sizes) > 1:
            raise ShuttleError("these registers differ in size. Give each gate its own qubits.")
        self.count(size_of(operation) * (sizes.pop() if sizes else 1))
        if len(operands) > 1 and any(len(set(row)) < len(row) for row in step.rows()):
            raise ShuttleError("this gate gets one qubit twice. Give it different qubits.")
        self.memory.steps.append(step)

    def _measure_into(self, source: Operand, row: Row) -> None:
        qubits = _several(source)
        if len(row.items) != len(qubits):
            raise ShuttleError(
                f"this measurement has {len(qubits)} bits. Give it as many to write."
            )
        self.count(len(qubits))
        self.memory.measure(qubits, row.items)


def _are_bits(place: Place) -> bool:
    items = place.items if isinstance(place, Row) else [place]
    return all(isinstance(item, Cell) and item.wire >= 0 for item in items)


def _several(operand: Operand) -> Sequence[int]:
    return [operand] if isinstance(operand, int) else operand


def _check_shape(name: str, gate: Definition, angles: int, qubits: int, controls: int) -> None:
    for what, given, wanted in (
        ("angles", angles, gate.angles),
        ("qubits", qubits, gate.qubits + controls),
    ):
        if given != wanted:
            raise ShuttleError(
                f"the {what} of {name!r} must number {wanted} here, and not {given}."
            )
