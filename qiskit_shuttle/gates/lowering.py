"""Every standard gate as one-qubit rotations and `cz`, the form that the other steps start from."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from math import atan2, cos, pi, sin

from qiskit_shuttle.gates.op import NOT_GATES, Angle, Flat, Op
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.rotation import (
    HADAMARD,
    TOLERANCE,
    Matrix,
    Rotation,
    S,
    rx,
    unbound,
)
from qiskit_shuttle.gates.writing import GATE_CLASSES
from qiskit_shuttle.spool import Spool

# The name of an operation whose one parameter is a `Rotation`. One with no parameter stands for the
# next matrix of its qubit on a `Shelf`, and takes a pulse.
ROTATION = "rotation"
Shelf = defaultdict[int, Spool[Matrix]]
# The name of an operation on no qubit, whose one parameter is a phase.
GLOBAL_PHASE = "global_phase"

# One-qubit gates with angles, as (rz before, rx, rz after, global phase).
_EULER_ANGLES: dict[str, Callable[..., tuple[Angle, Angle, Angle, Angle]]] = {
    "r": lambda theta, phi: (-phi, theta, phi, 0.0),
    "rx": lambda theta: (0.0, theta, 0.0, 0.0),
    "ry": lambda theta: (-pi / 2, theta, pi / 2, 0.0),
    "rz": lambda theta: (theta, 0.0, 0.0, 0.0),
    "p": lambda theta: (theta, 0.0, 0.0, theta / 2),
    "u": lambda theta, phi, lam: (lam - pi / 2, theta, phi + pi / 2, (phi + lam) / 2),
    "u2": lambda phi, lam: _EULER_ANGLES["u"](pi / 2, phi, lam),
}
_EULER_ANGLES |= {"u1": _EULER_ANGLES["p"], "u3": _EULER_ANGLES["u"]}

# The gates that take each axis to z, and back.
_TO_Z: dict[str, tuple[Matrix, Matrix]] = {
    "x": (HADAMARD, HADAMARD),
    "y": (rx(pi / 2), rx(-pi / 2)),
}


class Lowering(ABC):
    """Takes gates in order, and keeps each qubit's one-qubit gates since its last `cz`.

    A subclass says what becomes of a `cz`, and of an operation that is no gate. With `any_angle`,
    an `rzz` that is no multiple of π/2 goes to `rzz` whole, and otherwise as two `cz` gates.
    """

    def __init__(
        self, phase: Angle = 0.0, any_angle: bool = False, shelf: Shelf | None = None
    ) -> None:
        self.any_angle = any_angle
        self._shelved = {qubit: iter(spool) for qubit, spool in shelf.items()} if shelf else {}
        self.pending: defaultdict[int, Rotation] = defaultdict(Rotation)
        self.phase = phase

    @abstractmethod
    def cz(self, a: int, b: int) -> None:
        """Take a `cz`, which comes after the pending rotations of both qubits."""

    @abstractmethod
    def keep(self, op: Op) -> None:
        """Take an operation that stays as it is, after the pending rotations of its qubits."""

    def rzz(self, a: int, b: int, angle: Angle) -> None:
        """Take an `rzz`, which comes after the pending rotations of both qubits."""
        self.keep(Op("rzz", (a, b), (angle,)))

    def add(self, op: Op) -> None:
        """Take any operation."""
        name, qubits, params, _, _ = op
        if name in NOT_GATES:
            self.keep(op)
        elif name == ROTATION:
            if params:
                self.pending[qubits[0]].extend(params[0])
            else:
                self.pending[qubits[0]].apply(next(self._shelved[qubits[0]]))
        elif name == GLOBAL_PHASE:
            self.phase += params[0]
        elif len(qubits) == 1:
            self.phase += rotate(self.pending[qubits[0]], name, params)
        elif name == "cz":
            self.cz(*qubits)
        elif name == "cx":
            self._cx(*qubits)
        elif name in ("rzz", "rxx", "ryy", "rzx"):
            self._pauli_rotation(name[1:], qubits, params[0])
        elif name in ("cp", "cu1"):
            self._rzz(qubits[0], qubits[1], -params[0] / 2)
            for qubit in qubits:
                self.pending[qubit].turn_z(params[0] / 2)
            self.phase += params[0] / 4
        else:
            definition = _definition(name, *params) if params else _fixed_definition(name)
            self.phase += definition.phase
            for part, own, angles, _, _ in definition.ops:
                self.add(Op(part, tuple([qubits[k] for k in own]), angles))

    def _cx(self, control: int, target: int) -> None:
        self.pending[target].apply(HADAMARD)
        self.cz(control, target)
        self.pending[target].apply(HADAMARD)

    def _pauli_rotation(self, axes: str, qubits: tuple[int, ...], angle: Angle) -> None:
        tilted = [(q, _TO_Z[axis]) for q, axis in zip(qubits, axes, strict=True) if axis != "z"]
        for qubit, (there, _) in tilted:
            self.pending[qubit].apply(there)
        self._rzz(qubits[0], qubits[1], angle)
        for qubit, (_, back) in tilted:
            self.pending[qubit].apply(back)

    def _rzz(self, a: int, b: int, angle: Angle) -> None:
        turns = quarter_turns(angle)
        if turns is not None:
            self._quarter_turns(a, b, turns)
        elif self.any_angle:
            half_turns = 0 if unbound(angle) else round(angle / pi)
            self._quarter_turns(a, b, 2 * half_turns % 8)
            self.rzz(a, b, angle - half_turns * pi if half_turns else angle)
        else:
            self._cx(a, b)
            self.pending[b].turn_z(angle)
            self._cx(a, b)

    def _quarter_turns(self, a: int, b: int, turns: int) -> None:
        # rzz(π/2) is cz with an s on each qubit, and cz is its own inverse.
        if turns % 2:
            self.cz(a, b)
        for _ in range(turns % 4):
            self.pending[a].apply(S)
            self.pending[b].apply(S)
        self.phase -= turns * pi / 4


def rotate(rotation: Rotation, name: str, params: Sequence[Angle]) -> Angle:
    """Append a standard one-qubit gate to `rotation`, and return the global phase left over."""
    if not params:
        rotation.apply(_fixed_matrix(name))
        return 0.0
    before, angle, after, phase = _EULER_ANGLES[name](*params)
    rotation.turn_z(before)
    rotation.turn_x(angle)
    rotation.turn_z(after)
    return phase


def quarter_turns(angle: Angle) -> int | None:
    """Return k if the angle is k · π/2 modulo 4π, and otherwise None.

    A tiny angle is no rounding error, but a gate that the user wrote, as in a long QFT.
    """
    if unbound(angle) or abs(sin(2 * angle)) > TOLERANCE * min(1.0, abs(angle)):
        return None
    return round(atan2(sin(angle / 2), cos(angle / 2)) * 4 / pi)


@cache
def _fixed_matrix(name: str) -> Matrix:
    a, b, c, d = GATE_CLASSES[name]().to_matrix().ravel().tolist()
    return (a, b, c, d)


def _definition(name: str, *params: Angle) -> Flat:
    return read_circuit(GATE_CLASSES[name](*params).definition)


_fixed_definition = cache(_definition)
