"""Moves that no stream can do without."""

from collections import Counter
from collections.abc import Sequence
from math import ceil

from qiskit_shuttle.gates.op import Op, ions_of
from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.search.graphs import distinct_pairs, largest_group


def lower_bound(tape: Tape, ops: Sequence[Op]) -> int:
    """Return a number of moves that these operations cannot do without.

    At one stop an ion meets at most head − 1 others, which says how often each must come
    under the head. And the stops that join a connected group of ions must overlap.
    """
    ions = ions_of(ops)
    pairs, head = distinct_pairs(op.qubits for op in ops if op.entangles), tape.head
    partners = Counter(ion for pair in pairs for ion in pair)
    visits = sum(max(1, ceil(partners[ion] / (head - 1))) for ion in ions)
    return max(1, ceil(visits / head), ceil((largest_group(pairs) - 1) / (head - 1))) - 1
