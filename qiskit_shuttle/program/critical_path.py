"""The time that a circuit's operations take by themselves, with no travel between them."""

from collections import defaultdict
from collections.abc import Sequence

from qiskit_shuttle.gates.op import SILENT, Op
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.physics.times import one_ion_time


def path_and_work(machine: Constants, ops: Sequence[Op], gate_time: float) -> tuple[float, float]:
    """Return the seconds of the longest chain of native operations, and those of all of them."""
    reached: defaultdict[int, float] = defaultdict(float)
    work = 0.0
    for op in ops:
        if op.name == "rz":
            continue
        seconds = 0.0
        if op.name not in SILENT:
            seconds = gate_time if len(op.qubits) == 2 else one_ion_time(machine, op.name)
        if len(wires := op.wires) == 1:
            reached[wires[0]] += seconds
        elif wires:
            reached.update(dict.fromkeys(wires, seconds + max(map(reached.__getitem__, wires))))
        work += seconds
    return max(reached.values(), default=0.0), work
