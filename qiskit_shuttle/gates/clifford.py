"""Telling the native gates that are Cliffords."""

from math import pi

from qiskit_shuttle.gates.op import Angle, Op

# An angle that is this near to a Clifford's differs from it by rounding alone.
_ROUNDING = 1e-8

# Stim's names for a rotation by 0 to 3 quarter turns. Two of them are a Pauli on each qubit.
_ROTATIONS = {
    "rz": ("I", "S", "Z", "S_DAG"),
    "rzz": ("I", "SQRT_ZZ", "Z", "SQRT_ZZ_DAG"),
    "rxx": ("I", "SQRT_XX", "X", "SQRT_XX_DAG"),
}
# Its names for a pulse of π/2 about the axis at 0, π/2, …, and of π about that at 0, π/4, …
_QUARTER_TURNS = ("SQRT_X", "SQRT_Y", "SQRT_X_DAG", "SQRT_Y_DAG")
_HALF_TURNS = ("X", "H_XY", "Y", "H_NXY")


def clifford_name(op: Op) -> str | None:
    """Return Stim's name for a native gate, or None if it is not known to be a Clifford."""
    if op.name in ("cx", "cz"):
        return op.name.upper()
    if not op.params or (turns := _steps(op.params[0], pi / 2)) is None:
        return None
    if op.name != "r":
        return _ROTATIONS[op.name][turns] if op.name in _ROTATIONS else None
    if turns == 0:
        return "I"
    if (axis := _steps(op.params[1], pi / 4 if turns == 2 else pi / 2)) is None:
        return None
    return _HALF_TURNS[axis] if turns == 2 else _QUARTER_TURNS[(axis + turns - 1) % 4]


def _steps(angle: Angle, step: float) -> int | None:
    """Return an angle in whole steps, modulo 4, or None if it is something else."""
    try:
        count = round(float(angle) / step)
    except (OverflowError, TypeError, ValueError):  # it is not bound, or not finite
        return None
    return count % 4 if abs(float(angle) - count * step) < _ROUNDING else None
