"""A latency that no stream can beat."""

from collections.abc import Sequence

from qiskit_shuttle.gates.op import SILENT, Op
from qiskit_shuttle.machines.fabric.geometry.delays import microseconds
from qiskit_shuttle.machines.fabric.machine import Fabric, delays_of


def lower_bound(fabric: Fabric, ops: Sequence[Op]) -> float:
    """Return the µs of the longest chain of operations.

    Before a two-qubit gate one ion must step into the trap, unless both have just run a gate.
    """
    delays = delays_of(fabric)
    reached: dict[int, int] = {}
    latest: dict[int, tuple[int, set[int]]] = {}  # each ion's last end, and who was with it
    for op in ops:
        if op.name == "rz":
            continue
        start = max((reached.get(wire, 0) for wire in op.wires), default=0)
        for ion in op.qubits if op.entangles else ():
            if ion in latest and latest[ion][1] != set(op.qubits):
                start = max(start, latest[ion][0] + delays.move)
        reached.update(dict.fromkeys(op.wires, end := start + delays.of(op)))
        if op.name not in SILENT:
            latest.update(dict.fromkeys(op.qubits, (end, set(op.qubits))))
    return microseconds(max(reached.values(), default=0))
