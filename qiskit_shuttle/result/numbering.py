"""What a schedule knows of its circuit beside the operations: bits, layout and conditions."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import Clbit, QuantumCircuit
from qiskit.circuit.classical import expr, types

from qiskit_shuttle.gates.conditions import operation_of
from qiskit_shuttle.gates.op import IF, WHILE, Op


class Numbering(NamedTuple):
    """How a schedule's ions and bits relate to the user's circuit, in plain JSON.

    Attributes:
        bits: The number of classical bits.
        registers: The bits of each classical register, the least significant first.
        initial_layout: The ion on which each qubit of the user's circuit starts, if known.
        final_layout: The ion on which it ends. The two differ where a swap gate was left out.
        tests: The condition of each `if` and `while`, by the index of its operation.
    """

    bits: int = 0
    registers: Mapping[str, list[int]] = {}
    initial_layout: list[int] | None = None
    final_layout: list[int] | None = None
    tests: Mapping[int, Any] = {}

    @classmethod
    def of(cls, circuit: QuantumCircuit, ops: Sequence[Op]) -> "Numbering":
        """Return the numbering of a transpiled circuit that has these operations."""
        number = {bit: index for index, bit in enumerate(circuit.clbits)}
        layout = circuit.layout
        return cls(
            circuit.num_clbits,
            {register.name: [number[bit] for bit in register] for register in circuit.cregs},
            layout.initial_index_layout(filter_ancillas=True) if layout else None,
            layout.final_index_layout() if layout else None,
            {
                k: _condition(op.source, number)
                for k, op in enumerate(ops)
                if op.name in (IF, WHILE)
            },
        )


def _condition(condition: Any, number: Mapping[Clbit, int]) -> Any:
    if isinstance(condition, expr.Expr):
        return _expression(condition, number)
    target, value = condition
    return {"op": "equal", "args": [_bits(target, number), int(value)], "width": 1}


def _bits(target: Any, number: Mapping[Clbit, int]) -> dict[str, list[int]]:
    return {"bits": [number[bit] for bit in ([target] if isinstance(target, Clbit) else target)]}


def _expression(node: expr.Expr, number: Mapping[Clbit, int]) -> Any:
    """Return a number, the value of some bits, or an operation on further expressions."""
    match node:
        case expr.Var():
            return _bits(node.var, number)
        case expr.Value():
            value = node.value.value() if node.type.kind is types.Duration else node.value
            return value if isinstance(value, float) else int(value)
    name, operands = operation_of(node)
    width = 1 if node.type.kind is types.Bool else getattr(node.type, "width", None)
    return {"op": name, "args": [_expression(part, number) for part in operands], "width": width}
