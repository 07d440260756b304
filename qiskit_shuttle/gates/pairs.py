"""Gates on one pair of qubits as the fewest and smallest rotations, where any angle is native."""

from cmath import phase as argument
from collections.abc import Iterable
from math import pi, remainder

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitWeylDecomposition

from qiskit_shuttle.gates.folding import fold
from qiskit_shuttle.gates.lowering import GLOBAL_PHASE, ROTATION
from qiskit_shuttle.gates.op import NOT_GATES, Flat, Op
from qiskit_shuttle.gates.rotation import Rotation, unbound, vanishes

# These are one rotation as they stand.
_SINGLE = frozenset({"cx", "cz", "cp", "cu1", "rxx", "ryy", "rzz", "rzx"})
# How far a decomposition's matrix may be off, and how much smaller its angles must be to count.
_ROUNDING = 1e-9


def merge_runs(flat: Flat) -> Flat:
    """Return the circuit with each run of gates on one pair as its `fewest_rotations`."""
    groups: list[list[Op]] = []
    open_on: dict[int, list[Op]] = {}
    for op in flat.ops:
        run = open_on.get(op.qubits[0])
        if run and op.name not in NOT_GATES and all(open_on.get(q) is run for q in op.qubits):
            run.append(op)
            continue
        groups.append([op])
        for qubit in op.qubits:
            if op.entangles:
                open_on[qubit] = groups[-1]
            else:
                open_on.pop(qubit, None)
    ops: list[Op] = []
    for group in groups:
        merged, phase = fewest_rotations(group) if group[0].entangles else (group, 0.0)
        # The phase stays in its place, as a loop around it would repeat it.
        ops += merged if vanishes(phase) else [*merged, Op(GLOBAL_PHASE, (), (phase,))]
    return Flat(ops, flat.phase)


def fewest_rotations(gates: list[Op]) -> Flat:
    """Return gates on one pair as few two-qubit rotations, and with bound angles at most three."""
    entangling = [op.name for op in gates if op.entangles]
    if len(entangling) < 2 and _SINGLE.issuperset(entangling):
        return Flat(gates, 0.0)
    # Each is folded by itself first, or half of one might be joined to half of the next.
    apart = [fold(_as_rotations(op), any_angle=True) for op in gates]
    ops = [op for part in apart for op in part.ops]
    folded = fold(Flat(ops, sum(part.phase for part in apart)), any_angle=True)
    if sum(op.entangles for op in folded.ops) < 2 or any(map(_is_unbound, folded.ops)):
        return folded
    canonical = _canonical(folded)
    return canonical if canonical and _weight(canonical) < _weight(folded) - _ROUNDING else folded


def _as_rotations(op: Op) -> Flat:
    """Qiskit defines the two exchange gates by `cx` gates that no folding can undo."""
    if op.name not in ("xx_plus_yy", "xx_minus_yy"):
        return Flat([op], 0.0)
    (angle, axis), first = op.params, op.qubits[:1]
    sign = 1 if op.name == "xx_plus_yy" else -1
    exchange = [Op("rxx", op.qubits, (angle / 2,)), Op("ryy", op.qubits, (sign * angle / 2,))]
    return Flat([Op("rz", first, (sign * axis,)), *exchange, Op("rz", first, (-sign * axis,))], 0.0)


def _canonical(folded: Flat) -> Flat | None:
    """Return the Cartan decomposition, or None where Qiskit does not find an exact one."""
    pair = next(op.qubits for op in folded.ops if op.entangles)
    wanted = _matrix(folded.ops, pair[0])
    try:
        weyl = TwoQubitWeylDecomposition(wanted, fidelity=None)
    except QiskitError:
        return None

    def local(*matrices: np.ndarray) -> list[Op]:
        rotations = (Rotation(tuple(matrix.ravel().tolist())) for matrix in matrices)
        return [Op(ROTATION, (q,), (own,)) for q, own in zip(pair, rotations, strict=True)]

    angles = {"rxx": -2 * weyl.a, "ryy": -2 * weyl.b, "rzz": -2 * weyl.c}
    core = [Op(name, pair, (angle,)) for name, angle in angles.items() if not vanishes(angle)]
    ops = [*local(weyl.K2r, weyl.K2l), *core, *local(weyl.K1r, weyl.K1l)]
    ops = fold(Flat(ops, 0.0), any_angle=True).ops
    found = _matrix(ops, pair[0])
    turned = np.vdot(found, wanted) / 4
    if np.abs(found * turned - wanted).max() > _ROUNDING:
        return None
    return Flat(ops, folded.phase + argument(turned))


def _matrix(folded: Iterable[Op], low: int) -> np.ndarray:
    """Multiply out what `fold` has written, with the qubit `low` as the less significant."""
    product = np.eye(4, dtype=complex)
    for op in folded:
        if op.entangles:
            product *= np.exp(-0.5j * op.params[0] * np.array([[1], [-1], [-1], [1]]))
        else:
            shape = (2, 2, 4) if op.qubits[0] == low else (2, 8)
            gate = np.reshape(op.params[0].matrix, (2, 2))
            product = (gate @ product.reshape(shape)).reshape(4, 4)
    return product


def _is_unbound(folded: Op) -> bool:
    return unbound(folded.params[0]) if folded.entangles else bool(folded.params[0].earlier)


def _weight(folded: Flat) -> float:
    """Rank by the number of gates, and then by their angles, which for three add up to under 2π."""
    return sum(2 * pi + abs(remainder(op.params[0], pi)) for op in folded.ops if op.entangles)
