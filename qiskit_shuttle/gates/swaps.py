"""Removing `swap` gates: two ions need not trade their states where they can trade their roles."""

from collections.abc import Iterable

from qiskit_shuttle.gates.op import END_IF, END_LOOP, IF, LOOP, WHILE, Op


def elide_swaps(ops: Iterable[Op], num_qubits: int) -> tuple[list[Op], list[int]]:
    """Drop every `swap` outside an `if` or a loop, and move what follows it to the other wire.

    Returns:
        The remaining operations, and for each qubit the wire on which its state ends up.
    """
    wire = list(range(num_qubits))
    kept, depth, moved = [], 0, False
    for op in ops:
        depth += (op.name in (IF, LOOP, WHILE)) - (op.name in (END_IF, END_LOOP))
        if op.name == "swap" and not depth:
            a, b = op.qubits
            wire[a], wire[b], moved = wire[b], wire[a], True
        else:
            kept.append(op._replace(qubits=tuple(wire[q] for q in op.qubits)) if moved else op)
    return kept, wire
