"""Ending a `while` loop that would never end, as Aer cannot be stopped once it runs.

The turns are counted in further classical bits, which are all 0 again at the end of a shot, unless
a loop has been cut short.
"""

from collections.abc import Sequence
from functools import reduce

from qiskit.circuit import Clbit, QuantumCircuit
from qiskit.circuit.classical import expr

from qiskit_shuttle.errors import ShuttleError


def endless_loop(name: str, most: int) -> ShuttleError:
    """Return the error for a shot that has been cut short."""
    return ShuttleError(
        f"A 'while' loop of the circuit {name!r} has not ended after {most:,} turns. Let "
        "its body change its condition, or allow more turns with run(..., max_turns=)."
    )


def with_turn_limit(circuit: QuantumCircuit, most: int) -> QuantumCircuit:
    """Return a circuit whose loops end after so many turns, and then set a bit beyond its own."""
    if not (depth := _depth(circuit)):
        return circuit
    cut_short = Clbit()
    counters = [[Clbit() for _ in range(most.bit_length() + 1)] for _ in range(depth)]
    empty = circuit.copy_empty_like()
    empty.add_bits([cut_short, *(bit for counter in counters for bit in counter)])

    # Qiskit's builder fails on a ready-made `if` that reads a register, so each body is made whole.
    def limited(source: QuantumCircuit, level: int) -> QuantumCircuit:
        result = empty.copy()
        for item in source.data:
            if item.name != "while_loop":
                result.append(item, copy=False)
                continue
            counter, holds = counters[level], item.operation.condition
            holds = holds if isinstance(holds, expr.Expr) else expr.equal(*holds)
            body = limited(item.operation.blocks[0], level + 1)
            _count_up(body, counter)
            _set(result, counter, 2 ** most.bit_length() - most)  # so many turns set its last bit
            goes_on = expr.logic_and(holds, expr.logic_not(expr.logic_or(counter[-1], cut_short)))
            result.while_loop(goes_on, body, empty.qubits, empty.clbits)
            result.store(cut_short, expr.logic_or(cut_short, holds))
            _set(result, counter, 0)
        return result

    return limited(circuit, 0)


def _depth(circuit: QuantumCircuit) -> int:
    """Return how deep the `while` loops are nested."""
    if "while_loop" not in circuit.count_ops():
        return 0
    loops = (item.operation for item in circuit.data if item.name == "while_loop")
    return 1 + max(_depth(loop.blocks[0]) for loop in loops)


def _count_up(circuit: QuantumCircuit, counter: Sequence[Clbit]) -> None:
    for place, bit in reversed(list(enumerate(counter))):
        carry = reduce(expr.logic_and, counter[:place], expr.lift(True))
        circuit.store(bit, expr.bit_xor(bit, carry))


def _set(circuit: QuantumCircuit, counter: Sequence[Clbit], value: int) -> None:
    for place, bit in enumerate(counter):
        circuit.store(bit, bool(value >> place & 1))
