"""Branches and loops. Plain repetitions, and what measurements decide, stay in the circuit."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from openqasm3 import ast

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.logic import Bit
from qiskit_shuttle.readers.qasm import operators, places, trees
from qiskit_shuttle.readers.qasm.dialects import Dialect
from qiskit_shuttle.readers.qasm.memory import Cell, Trial
from qiskit_shuttle.readers.qasm.places import Place, Row, Scope
from qiskit_shuttle.readers.qasm.quantum import QuantumStatements
from qiskit_shuttle.readers.qasm.steps import Block, Jump, Step, jumps_out
from qiskit_shuttle.readers.qasm.values import FLOAT, INT, Value, cast, truth

BREAK, CONTINUE, RETURN, END = "break", "continue", "return", "end"

# A program may compute for ever without reaching the limit on operations.
_MOST_TURNS = 250_000
_OPERATIONS = (ast.QuantumGate, ast.QuantumMeasurementStatement, ast.QuantumReset)
# How Qiskit names the index of a loop. It means `index / 2` as a real number.
_QISKITS_INDEX = "_loop_i_"


class ControlFlow(QuantumStatements):
    """Carries out the statements that have bodies.

    Each returns the word of the jump that leaves it, if that is certain. A `break` or a `continue`
    that depends on a measurement is a step instead.
    """

    def __init__(self, dialect: Dialect) -> None:
        super().__init__(dialect)
        self.in_loop = False
        self.least_of_call: dict[str, int] = {}
        self._idle_turns = 0

    def block(self, statements: list[Any], names: Any = ()) -> str | None:
        """Carry out statements in a scope of their own, which starts with these names."""
        with self.within(Scope(self.scope, names)):
            return self.run(statements)

    def branch(self, node: Any) -> str | None:
        """Carry out an `if`."""
        return self._first_of([(truth(self.value(node.condition)), node.if_block)], node.else_block)

    def switch(self, node: Any) -> str | None:
        """Carry out a `switch`, as a chain of `if` statements."""
        target, cases = self.value(node.target), []
        labels = [[self.integer(label) for label in labels] for labels, _ in node.cases]
        if len(set().union(*labels)) < sum(map(len, labels)):
            raise ShuttleError("two cases of this switch have one value. Give each its own.")
        for values, (_, body) in zip(labels, node.cases, strict=True):
            tests = (truth(operators.binary("==", target, Value(INT, value))) for value in values)
            cases.append((logic.any_of(tests), body.statements))
        return self._first_of(cases, node.default.statements if node.default else [])

    def box(self, node: Any) -> str | None:
        """Carry out a `box`."""
        length = self.duration(node.duration) if node.duration else ()
        with self.memory.trial() as trial:
            jump = self.block(node.body)
        self.memory.adopt(trial)
        if any(map(jumps_out, trial.steps)):  # Qiskit lets no jump leave a box
            self.memory.steps.extend(trial.steps)
        else:
            self.memory.steps.append(Block("box", [trial.steps], detail=length))
        return jump

    def for_loop(self, node: Any) -> str | None:
        """Keep a loop whose turns are all alike, and unroll any other."""
        name, turns = node.identifier.name, self._turns(node.set_declaration)
        self.foresee(_length(turns) * self.least(node.block, trees.declared(node)))
        changed = self._changed_by(node.block)
        are_alike = name not in trees.names(node.block) and all(c.on_wire for c in changed)
        computes = trees.contains(node.block, *trees.EXITS) or (changed and not _measures(node))
        if turns and are_alike and not computes and not self.in_gate:
            self._repeat(node.block, _length(turns), changed)
            return None
        return self._unroll(node.block, self._indices(node, turns))

    def while_loop(self, node: Any) -> str | None:
        """Unroll a loop for as long as no measurement decides on it, and keep the rest of it."""
        changed = self._changed_by(node)
        if _measures(node) and all(cell.on_wire for cell in changed) and not self.in_gate:
            self._repeat_while(node, changed)
            return None
        return self._unroll(node.block, self._known_turns(node, changed))

    def least(self, body: list[Any], varying: set[str]) -> int:
        """Return a number of operations that a body has whenever it runs, to refuse it early."""
        least = 0
        for node in body:
            if trees.contains(node, *trees.LOOP_JUMPS, *trees.EXITS):
                break
            if isinstance(call := getattr(node, "expression", None), ast.FunctionCall):
                least += self.least_of_call.get(call.name.name, 0)
            elif isinstance(node, ast.ForInLoop):
                names = trees.names(node.set_declaration)
                if names.isdisjoint(varying) and all(map(self.scope.is_constant, names)):
                    turns = _length(self._turns(node.set_declaration))
                    least += turns * self.least(node.block, varying)
            else:
                least += isinstance(node, _OPERATIONS)
        return least

    def note_turn(self, operations_before: int) -> None:
        """Count a turn of a loop, or a call, that has added no operation."""
        self._idle_turns += self.operations == operations_before
        if self._idle_turns > _MOST_TURNS:
            raise ShuttleError(
                f"the program passes the limit of {_MOST_TURNS:,} turns and calls that apply "
                "no gate. Look for a loop that never ends."
            )

    def _first_of(self, cases: Sequence[tuple[Bit, list[Any]]], default: list[Any]) -> str | None:
        cases = [case for case in cases if case[0] is not False]
        if not cases or cases[0][0] is True:
            return self.block(cases[0][1] if cases else default)
        with self.memory.trial() as then:
            first = self.block(cases[0][1])
        with self.memory.trial() as otherwise:
            second = self._first_of(cases[1:], default)
        for jump, trial in ((first, then), (second, otherwise)) if first != second else ():
            if jump in (RETURN, END):
                raise _uncertain(jump)
            trial.steps += [Jump(jump)] if jump else []
        self.memory.branch(cases[0][0], then, otherwise)
        return first if first == second else None

    def _turns(self, node: Any) -> Sequence[int | Place]:
        if isinstance(node, ast.DiscreteSet):
            return [self.value(item) for item in node.values]
        if not isinstance(node, ast.RangeDefinition):
            if places.is_quantum(place := self.place(node)):
                raise ShuttleError("a loop cannot run over qubits. Let it run over their indices.")
            return places.elements(place).items
        if not node.start or not node.end:
            raise ShuttleError("a loop's range needs both ends. Write it as [first:last].")
        step = self.integer(node.step) if node.step else 1
        return places.inclusive(self.integer(node.start), self.integer(node.end), step)

    def _indices(self, node: Any, turns: Sequence[int | Place]) -> Iterator[dict[str, Place]]:
        """Yield the loop's variable for each turn."""
        name, kind = node.identifier.name, node.type and self.type(node.type)
        for turn in turns:
            value = Value(INT, turn) if isinstance(turn, int) else self.read(turn)
            value = cast(value, FLOAT if name.startswith(_QISKITS_INDEX) else kind or value.type)
            yield {name: self.variable(value.type, value)}

    def _changed_by(self, tree: Any) -> list[Cell]:
        """Return the variables from outside that statements may change."""
        targets, arguments = (
            [self.scope[name] for name in sorted(names) if self.scope.sees(name)]
            for names in trees.assigned(tree)
        )
        arrays = [place for place in arguments if isinstance(place, Row) and place.kind == "array"]
        return [cell for place in targets + arrays for cell in places.cells_of(place)]

    def _turn(self, body: list[Any], names: Any = ()) -> str | None:
        outside, operations, self.in_loop = self.in_loop, self.operations, True
        jump = self.block(body, names)
        self.in_loop = outside
        self.note_turn(operations)
        return jump

    def _forget(self, cells: list[Cell]) -> None:
        """Leave only what holds at the start of every turn."""
        self.memory.overwrite([cell for cell in cells if cell.on_wire])
        for cell in cells:
            self.memory.assign(cell, cell.on_wire)

    def _repeat(self, body: list[Any], turns: int, changed: list[Cell]) -> None:
        self._forget(changed)
        before = self.operations
        with self.memory.trial() as trial:
            jump = self._turn(body)
        turns = 1 if jump == BREAK and not _jumps(trial.steps, CONTINUE) else turns
        self.count(max(1, self.operations - before) * (turns - 1))
        trial.steps += [Jump(BREAK)] if jump == BREAK and turns > 1 else []
        self.memory.steps.append(Block("for", [trial.steps], detail=range(turns)))

    def _repeat_while(self, node: Any, changed: list[Cell]) -> None:
        self._forget(changed)
        with self.memory.trial() as trial:
            condition = truth(self.value(node.while_condition))
            if trial.steps:  # the condition calls a subroutine, which must run in each turn
                trial.steps.append(Block("if", ([Jump(BREAK)], []), logic.negation(condition)))
                condition = True
            jump = None if condition is False else self._turn(node.block)
        if jump in (RETURN, END):
            raise _uncertain(jump)
        trial.steps += [Jump(BREAK)] if jump == BREAK else []
        if condition is True and not _jumps(trial.steps, BREAK):
            raise _endless()
        if condition is not False:
            self.memory.steps.append(Block("while", [trial.steps], condition))

    def _known_turns(self, node: Any, changed: list[Cell]) -> Iterator[dict[str, Place]]:
        """Yield once for each turn that is sure to run. Then keep the loop, if it may go on."""
        named = (self.scope[n] for n in trees.names(node.while_condition) if self.scope.sees(n))
        is_fixed = set(changed).isdisjoint(c for place in named for c in places.cells_of(place))
        can_leave = trees.contains(node.block, ast.BreakStatement, *trees.EXITS)
        for _ in range(_MOST_TURNS):
            with self.memory.trial() as trial:
                condition = truth(self.value(node.while_condition))
            if not isinstance(condition, bool):
                break
            self.memory.adopt(trial)
            self.memory.steps.extend(trial.steps)
            if not condition:
                return
            if is_fixed and not can_leave:
                raise _endless()
            start = len(self.memory.steps)
            yield {}
            if is_fixed and _jumps(self.memory.steps[start:], BREAK):
                break
        else:
            raise ShuttleError(
                f"this loop passes the limit of {_MOST_TURNS:,} turns. End it sooner."
            )
        self._repeat_while(node, changed)

    def _unroll(self, body: list[Any], turns: Iterable[dict[str, Place]]) -> str | None:
        """Write out turns. A jump that measurements decide gets a loop of one turn to leave."""
        turn = self._turn_to_leave if trees.contains(body, ast.ContinueStatement) else self._turn
        jump = None
        with self.memory.trial() as trial:
            for names in turns:
                if (jump := turn(body, names)) not in (None, CONTINUE):
                    break
        if self._adopt_with(trial, BREAK) and jump in (RETURN, END):
            raise _uncertain(jump)
        return jump if jump in (RETURN, END) else None

    def _turn_to_leave(self, body: list[Any], names: Any = ()) -> str | None:
        with self.memory.trial() as trial:
            jump = self._turn(body, names)
        leaves = jump not in (None, CONTINUE) or _jumps(trial.steps, BREAK)
        if self._adopt_with(trial, CONTINUE) and leaves:
            raise ShuttleError(
                "this loop is unrolled, and cannot both leave a turn and end by measurements. "
                "Write the 'continue' as an 'if' around the rest of the turn."
            )
        return jump

    def _adopt_with(self, trial: Trial, kind: str) -> bool:
        """Append a trial, in a loop if it has jumps of this kind, and return whether it has."""
        jumps = _jumps(trial.steps, kind)
        self.memory.adopt(trial, certain=not jumps)
        steps = [Block("for", [trial.steps], detail=range(1))] if jumps else trial.steps
        self.memory.steps.extend(steps)
        return jumps


def _length(turns: Sequence[Any]) -> int:
    """Return the number of turns, which may be too large for `len`."""
    if isinstance(turns, range) and turns:
        return (turns[-1] - turns[0]) // turns.step + 1
    return len(turns)


def _measures(node: Any) -> bool:
    """Whether a loop has a measurement, or a call that may be to a subroutine with one."""
    calls = {call.name.name for call in trees.walk(node) if isinstance(call, ast.FunctionCall)}
    return trees.contains(node, ast.QuantumMeasurement) or bool(calls - operators.FUNCTIONS.keys())


def _jumps(steps: Sequence[Step], kind: str) -> bool:
    """Whether steps have a jump of this kind that belongs to the loop around them."""
    return any(jumps_out(step, kind) for step in steps)


def _uncertain(jump: str) -> ShuttleError:
    return ShuttleError(
        f"measurements decide whether the {jump!r} in here is reached, which is not supported. "
        "Put what follows it into an 'else'."
    )


def _endless() -> ShuttleError:
    return ShuttleError("this loop never ends. Let its body change its condition, or 'break'.")
