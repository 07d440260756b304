"""Rewriting a circuit so that commutation can be read off it.

A controlled phase is two native gates with a pulse between them, and a shared `cx` target hides
behind a change of basis. Here each becomes one `rzz` of some angle, and every one-qubit gate that
keeps or reverses the z axis is pushed on past them. Two `rzz` gates on a qubit then commute
exactly when no other operation stands between them on that qubit.
"""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from functools import cache, lru_cache
from math import pi

from qiskit_shuttle.gates.lowering import ROTATION, Lowering, Shelf, quarter_turns
from qiskit_shuttle.gates.op import Angle, Flat, Op
from qiskit_shuttle.gates.rotation import HADAMARD, S_DAGGER, Rotation, vanishes

_PAULI_Z = (1, 0, 0, -1)


def fold(flat: Flat, *, any_angle: bool = False, shelf: Shelf | None = None) -> Flat:
    """Return the same circuit as `rzz` gates, with only what does not commute between them.

    The matrices of the pulses go onto the `shelf`, if there is one.
    """
    folder, pusher = _Folder(flat.phase, any_angle), _Pusher(shelf)
    for op in flat.ops:
        folder.add(op)
        while folder.steps and not folder.may_fold(folder.steps[0]):
            pusher.add(folder.steps.popleft())
    for step in folder.steps:
        pusher.add(step)
    ops = pusher.finish(folder.pending)
    return Flat(ops, folder.phase + pusher.phase)


@dataclass(slots=True)
class _Step:
    """An operation, and the rotation that comes before it on each of its qubits."""

    op: Op
    before: list[Rotation]


class _Folder(Lowering):
    """Finds each pair of `cz` gates that is a single `rzz` in another basis."""

    def __init__(self, phase: Angle, any_angle: bool) -> None:
        super().__init__(phase, any_angle)
        self.steps: deque[_Step] = deque()
        self.latest: dict[int, _Step] = {}

    def keep(self, op: Op) -> None:
        step = _Step(op, [self.pending.pop(qubit, Rotation()) for qubit in op.qubits])
        self.steps.append(step)
        for qubit in op.qubits:
            self.latest[qubit] = step

    def cz(self, a: int, b: int) -> None:
        step = self.latest.get(a)
        follows_cz = step is not None and step is self.latest.get(b) and step.op.name == "cz"
        if not (step and follows_cz and (self._fold(step, a, b) or self._fold(step, b, a))):
            self.keep(Op("cz", (a, b)))

    def may_fold(self, step: _Step) -> bool:
        """Whether a later gate could still change a step."""
        name, qubits = step.op[:2]
        return name == "cz" and self.latest[qubits[0]] is self.latest[qubits[1]] is step

    def _fold(self, step: _Step, control: int, target: int) -> bool:
        """Apply cz · rx(θ) · cz = h · rzz(θ) · h, with rx and h on the target, if that fits."""
        sign = self.pending[control].z_sign()
        if not sign or self.pending[target].z_sign():
            return False
        euler = self.pending[target].euler()
        if len(euler.x) != 1:
            return False
        before = step.before[step.op.qubits.index(target)]
        before.turn_z(euler.z[0])
        before.apply(HADAMARD)
        step.op = Op("rzz", (control, target), euler.x)
        if step.before[1] is not before:
            step.before.reverse()
        self.pending[target] = after = Rotation(HADAMARD)
        after.turn_z(euler.z[1])
        if sign < 0:  # a flip of the control leaves a z on the target as it passes a cz
            after.apply(_PAULI_Z)
        self.phase += euler.phase
        return True


@lru_cache(maxsize=1 << 14)  # a long circuit has few different ones
def _shared_rzz(qubits: tuple[int, ...], angle: float) -> Op:
    return Op("rzz", qubits, (angle,))


@cache
def _shelved(qubit: int) -> Op:
    return Op(ROTATION, (qubit,))


class _Pusher:
    """Pushes rotations past the `rzz` gates, and adds up the `rzz` gates that then touch."""

    def __init__(self, shelf: Shelf | None) -> None:
        self.shelf = shelf
        self.ops: list[Op | None] = []
        self.phase = 0.0
        self.carried: defaultdict[int, Rotation] = defaultdict(Rotation)
        # The gates on a qubit that commute share a stretch. It ends with any other operation.
        self.stretch: Counter[int] = Counter()
        # The gates of each qubit's stretch with a higher qubit, by that one and its own stretch.
        self.written: defaultdict[int, dict[tuple[int, int], tuple[int, Angle]]] = defaultdict(dict)

    def add(self, step: _Step) -> None:
        """Take the next step of the folded circuit."""
        op, sign = step.op, 1
        for qubit, before in zip(op.qubits, step.before, strict=True):
            self.carried[qubit].extend(before)
            if op.entangles and (kept := self.carried[qubit].z_sign()):
                sign *= kept
            else:
                self._write_carried(qubit)
        if op.name == "cz":
            self._rzz(op.qubits, sign * pi / 2)
            for qubit in op.qubits:
                self.carried[qubit].apply(S_DAGGER)
            self.phase += pi / 4
        elif op.name == "rzz":
            self._rzz(op.qubits, op.params[0] if sign > 0 else -op.params[0])
        else:
            self.ops.append(op)

    def finish(self, last: dict[int, Rotation]) -> list[Op]:
        """Take the rotations that end the circuit, and return all operations."""
        for qubit in sorted(last.keys() | self.carried.keys()):
            self.carried[qubit].extend(last.get(qubit) or Rotation())
            self._write_carried(qubit)
        return [op for op in self.ops if op]

    def _write_carried(self, qubit: int) -> None:
        rotation = self.carried.pop(qubit)
        if self.shelf is None or rotation.earlier or rotation.z_sign() == 1:
            self.ops.append(Op(ROTATION, (qubit,), (rotation,)))
        else:
            self.shelf[qubit].append(rotation.matrix)
            self.ops.append(_shelved(qubit))
        self.stretch[qubit] += 1
        self.written.pop(qubit, None)

    def _rzz(self, qubits: tuple[int, ...], angle: Angle) -> None:
        a, b = sorted(qubits)
        written, key = self.written[a], (b, self.stretch[b])
        if key in written:
            index, earlier = written.pop(key)
            angle = 0.0 if vanishes(angle + earlier) else angle + earlier
        else:
            index = len(self.ops)
            self.ops.append(None)
        turns = quarter_turns(angle)
        if turns is None or turns % 2:
            self.ops[index] = _shared_rzz(qubits, angle) if turns else Op("rzz", qubits, (angle,))
            written[key] = (index, angle)
            return
        # The two have cancelled, but for a phase and perhaps a z on each qubit.
        self.ops[index] = None
        self.phase -= turns * pi / 4
        for qubit in qubits if turns % 4 else ():
            first = Rotation(_PAULI_Z)
            first.extend(self.carried[qubit])
            self.carried[qubit] = first
