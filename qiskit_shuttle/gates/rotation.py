"""Runs of one-qubit gates, multiplied out as far as their unbound angles allow."""

import cmath
from math import atan2, cos, pi, sin, sqrt
from typing import NamedTuple

from qiskit.circuit import ParameterExpression

from qiskit_shuttle.gates.op import Angle

# A 2 × 2 unitary, row by row. At this size Python's numbers are several times faster than NumPy.
Matrix = tuple[complex, complex, complex, complex]

# Amplitudes and angles below this are rounding errors of earlier passes.
TOLERANCE = 1e-10

IDENTITY: Matrix = (1, 0, 0, 1)
HADAMARD: Matrix = (sqrt(0.5), sqrt(0.5), sqrt(0.5), -sqrt(0.5))
S: Matrix = (1, 0, 0, 1j)
S_DAGGER: Matrix = (1, 0, 0, -1j)


def unbound(angle: Angle) -> bool:
    """Whether an angle is still an expression."""
    return isinstance(angle, ParameterExpression)


def vanishes(angle: Angle) -> bool:
    """Whether an angle is a number that is zero but for rounding."""
    return not unbound(angle) and abs(angle) < TOLERANCE


def rx(angle: float) -> Matrix:
    """Return the matrix of a rotation about x."""
    c, s = cos(angle / 2), -1j * sin(angle / 2)
    return (c, s, s, c)


def rz(angle: float) -> Matrix:
    """Return the matrix of a rotation about z."""
    half = cmath.rect(1.0, angle / 2)
    return (half.conjugate(), 0, 0, half)


class Euler(NamedTuple):
    """A run as rz(z[0]), rx(x[0]), rz(z[1]), ... rz(z[-1]) in order of time, and a global phase.

    Each entry of `x` takes one laser pulse. With bound angles there is at most one, in [0, π].
    """

    phase: float
    x: list[Angle]
    z: list[Angle]


class Rotation:
    """A run of one-qubit gates: matrices with an unbound rz after each, and a last matrix."""

    __slots__ = ("earlier", "matrix")

    def __init__(self, matrix: Matrix = IDENTITY) -> None:
        self.earlier: tuple[tuple[Matrix, Angle], ...] = ()
        self.matrix = matrix

    def apply(self, gate: Matrix) -> None:
        """Append a gate."""
        if self.matrix is IDENTITY:
            self.matrix = gate
            return
        a, b, c, d = gate
        e, f, g, h = self.matrix
        self.matrix = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)

    def turn_z(self, angle: Angle) -> None:
        """Append an rz."""
        if not unbound(angle):
            if angle:
                self.apply(rz(angle))
        elif sign := _z_sign(self.matrix):
            matrix, before = self.earlier[-1] if self.earlier else (IDENTITY, 0.0)
            turned = before + angle if sign > 0 else before - angle
            self.earlier = (*self.earlier[:-1], (matrix, turned))
        else:
            self.earlier += ((self.matrix, angle),)
            self.matrix = IDENTITY

    def turn_x(self, angle: Angle) -> None:
        """Append an rx."""
        if unbound(angle):
            self.apply(HADAMARD)
            self.turn_z(angle)
            self.apply(HADAMARD)
        elif angle:
            self.apply(rx(angle))

    def extend(self, later: "Rotation") -> None:
        """Append another run."""
        for matrix, angle in later.earlier:
            self.apply(matrix)
            self.turn_z(angle)
        if later.matrix is not IDENTITY:
            self.apply(later.matrix)

    def z_sign(self) -> int:
        """Return 1 if the run keeps the z axis, −1 if it reverses it, and otherwise 0."""
        sign = _z_sign(self.matrix)
        for matrix, _ in self.earlier:
            sign *= _z_sign(matrix)
        return sign

    def euler(self) -> Euler:
        """Return the run with as few pulses as this class can find."""
        if not self.earlier:
            return _euler(self.matrix)
        phase, x, z = Euler(0.0, [], [0.0])
        parts = [*self.earlier, (self.matrix, 0.0)]
        if _z_sign(self.matrix) < 0:  # a last flip can join the pulse before it
            flipped = Rotation(parts[-2][0])
            flipped.apply(self.matrix)
            parts[-2:] = [(flipped.matrix, -parts[-2][1])]
        for matrix, angle in parts:
            part = _euler(matrix)
            phase += part.phase
            z[-1] += part.z[0]
            if part.x and x and vanishes(x[-1] - pi / 2) and vanishes(part.x[0] - pi / 2):
                # Two quarter turns around rz(m) are one pulse, of an angle that is linear in m.
                x[-1] = -z.pop() - pi
                z[-1] -= 3 * pi / 2
                z.append(part.z[1] + pi / 2)
            else:
                x += part.x
                z += part.z[1:]
            z[-1] += angle
        return Euler(phase, x, z)


def _z_sign(matrix: Matrix) -> int:
    if abs(matrix[2]) < TOLERANCE:
        return 1
    return -1 if abs(matrix[3]) < TOLERANCE else 0


def _euler(matrix: Matrix) -> Euler:
    a, b, c, d = matrix
    phase = cmath.phase(a * d - b * c) / 2
    half_sum = cmath.phase(d) - phase
    if abs(c) < TOLERANCE:
        return Euler(phase, [], [2 * half_sum])
    half_difference = cmath.phase(c) - phase + pi / 2
    if abs(d) < TOLERANCE:
        return Euler(phase, [pi], [-half_difference, half_difference])
    angle = 2 * atan2(abs(c), abs(d))
    return Euler(phase, [angle], [half_sum - half_difference, half_sum + half_difference])
