"""Ending a `while` loop that would never end, as Aer cannot be stopped once it runs.

The turns are counted in further classical bits, which are all 0 again at the end of a shot, unless
a loop has been cut short.
"""

from collections import defaultdict
from functools import reduce

from qiskit.circuit import Clbit, QuantumCircuit, WhileLoopOp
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
    if "while_loop" not in circuit.count_ops():
        return circuit
    limiter = _Limiter(circuit.copy_empty_like(), most)
    limiter.copy(circuit, 0)
    return limiter.circuit


class _Limiter:
    def __init__(self, circuit: QuantumCircuit, most: int) -> None:
        self.circuit = circuit
        # A counter starts so many turns before its last bit is set.
        self._width = most.bit_length() + 1
        self._start = 2 ** (self._width - 1) - most
        (self._cut_short,) = self._new_bits(1)
        self._counters = defaultdict[int, list[Clbit]](lambda: self._new_bits(self._width))

    def copy(self, source: QuantumCircuit, depth: int) -> None:
        """Append the instructions of the circuit, or of a body inside so many loops."""
        for item in source.data:
            if item.name == "while_loop":
                self._copy_loop(item.operation, depth)
            else:
                self.circuit.append(item, copy=False)

    def _copy_loop(self, loop: WhileLoopOp, depth: int) -> None:
        circuit, counter, holds = self.circuit, self._counters[depth], loop.condition
        holds = holds if isinstance(holds, expr.Expr) else expr.equal(*holds)
        self._set(counter, self._start)
        stopped = expr.logic_or(counter[-1], self._cut_short)
        with circuit.while_loop(expr.logic_and(holds, expr.logic_not(stopped))):
            self.copy(loop.blocks[0], depth + 1)
            for place, bit in reversed(list(enumerate(counter))):
                carry = reduce(expr.logic_and, counter[:place], expr.lift(True))
                circuit.store(bit, expr.bit_xor(bit, carry))
        circuit.store(self._cut_short, expr.logic_or(self._cut_short, holds))
        self._set(counter, 0)

    def _set(self, counter: list[Clbit], value: int) -> None:
        for place, bit in enumerate(counter):
            self.circuit.store(bit, bool(value >> place & 1))

    def _new_bits(self, count: int) -> list[Clbit]:
        bits = [Clbit() for _ in range(count)]
        self.circuit.add_bits(bits)
        return bits
