"""Spelling any gates in a machine's native ones."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from math import inf, pi, remainder, sin, tau
from typing import NamedTuple

from qiskit_shuttle.gates.lowering import Lowering, Shelf
from qiskit_shuttle.gates.op import BORDERS, END_LOOP, LOOP, NOT_GATES, Angle, Flat, Op
from qiskit_shuttle.gates.rotation import (
    HADAMARD,
    S_DAGGER,
    TOLERANCE,
    Euler,
    Rotation,
    unbound,
    vanishes,
)
from qiskit_shuttle.limits import while_memory_lasts

# The two-qubit gates that a machine can have, with the angles of a full gate.
ENTANGLER_ANGLES: dict[str, tuple[float, ...]] = {
    "rzz": (pi / 2,),
    "rxx": (pi / 2,),
    "cz": (),
    "cx": (),
}

# A number of pulses if a gate acts on a qubit along z, and one if it acts along x.
Pulses = tuple[float, float]
# Where all else is equal a pulse is put off, as it may then fall after its ion's last gate.
_PULSE_NOW = 1.25
_ONLY_TO_SWITCH: Sequence[Pulses] = ((0, 1), (1, 0))
# A qubit, the pulses before its gate by the last axis and this one, and whether the axis can be x.
# That is None where no gate follows.
_Link = tuple[int, Sequence[Pulses], bool | None]


class GateSet(NamedTuple):
    """What a machine has beside `r` and `rz`.

    Attributes:
        entanglers: Its two-qubit gates.
        any_angle: Whether their rotation is native at any angle, and not only at π/2.
    """

    entanglers: tuple[str, ...]
    any_angle: bool = False


def is_native(op: Op, gates: GateSet) -> bool:
    """Whether a machine with these gates can run the operation as it stands."""
    if op.name in gates.entanglers:
        return gates.any_angle or all(vanishes(angle - pi / 2) for angle in op.params)
    return op.name in ("r", "rz") or op.name in NOT_GATES


def played_angle(op: Op) -> float:
    """Return the angle of a native two-qubit gate's pulse. One that is not known counts as full.

    An angle that was bound after compiling may be beyond ±π/2. Each π of an `rzz` is a Z on both
    ions, which is free. That of an `rxx` would take pulses, so it is played up to ±π.
    """
    try:
        angle = float(op.params[0])
    except (IndexError, TypeError, ValueError):
        return pi / 2
    if abs(angle) < pi / 2 + TOLERANCE:
        return angle
    return remainder(angle, pi if op.name == "rzz" else tau)


def spell(flat: Flat, gates: GateSet, *, fuse: bool = True, shelf: Shelf | None = None) -> Flat:
    """Return the same circuit in native gates, whose bound two-qubit angles are within ±π/2.

    With `fuse`, each run of one-qubit gates with bound angles becomes at most one pulse. Without
    it, gates are translated one by one, and native ones stay as they are. The `shelf` is the one
    that `fold` has filled for this circuit.
    """
    chooses = fuse and len(gates.entanglers) > 1
    outlooks = _Foresight(flat.ops, shelf).outlooks() if chooses else iter(())
    speller = _Speller(gates, flat.phase, outlooks, shelf)
    for op in while_memory_lasts(flat.ops):
        if fuse:
            speller.add(op)
        elif is_native(op, gates) and op.name not in BORDERS and not _overturns(op):
            speller.ops.append(op)
        else:
            speller.add(op)
            speller.flush(op.qubits)
    speller.flush(sorted(speller.pending))
    return Flat(speller.ops, speller.phase)


def _overturns(op: Op) -> bool:
    """Whether a two-qubit gate turns by more than a full one."""
    angles = op.params if op.entangles else ()
    return any(not unbound(angle) and abs(angle) > pi / 2 + TOLERANCE for angle in angles)


class _Foresight(Lowering):
    """Finds how the choice between `cz` and `cx` bears on the pulses that come later.

    A gate acts on each of its qubits along z, or as the target of a `cx` along x. Whether the
    rotation between two gates needs a pulse depends on both axes, so each qubit's best axes are a
    shortest path.
    """

    def __init__(self, ops: Iterable[Op], shelf: Shelf | None) -> None:
        super().__init__(shelf=shelf)
        self.links: list[_Link] = []
        self._shared: dict[_Link, _Link] = {}  # equal links are held once
        self.reversible = True
        for op in ops:
            # A cx keeps its control first, since QSPR reorders gates by their targets.
            self.reversible = op.name != "cx"
            self.add(op)
        self.keep(Op("barrier", tuple(self.pending)))

    def keep(self, op: Op) -> None:
        for qubit in op.qubits:
            self._link(qubit, _pulses_by_axes(self.pending.pop(qubit, Rotation())), None)

    def cz(self, a: int, b: int) -> None:
        for qubit, may_tilt in ((a, self.reversible), (b, True)):
            commutes = self.pending[qubit].z_sign() == 1  # then it waits for a later pulse
            pulses = _ONLY_TO_SWITCH if commutes else _pulses_by_axes(self.pending[qubit])
            self._link(qubit, pulses, may_tilt)
            if not commutes:
                self.pending[qubit] = Rotation()

    def outlooks(self) -> Iterator[Pulses]:
        """Return, for each qubit of each gate in turn, the fewest pulses after either axis."""
        later: dict[int, Pulses] = {}
        after_z, after_x = array("d"), array("d")
        for qubit, pulses, may_tilt in reversed(self.links):
            along_z, along_x = later.get(qubit, (0, 0))
            along_x = along_x if may_tilt else inf
            if may_tilt is not None:
                after_z.append(along_z)
                after_x.append(along_x)
            from_z, from_x = (min(to_z + along_z, to_x + along_x) for to_z, to_x in pulses)
            later[qubit] = from_z, from_x
        return zip(reversed(after_z), reversed(after_x), strict=True)

    def _link(self, qubit: int, pulses: Sequence[Pulses], may_tilt: bool | None) -> None:
        link = qubit, pulses, may_tilt
        self.links.append(self._shared.setdefault(link, link))


class _Speller(Lowering):
    """Writes native gates, and holds back whatever commutes with the next one."""

    def __init__(
        self, gates: GateSet, phase: Angle, outlooks: Iterator[Pulses], shelf: Shelf | None
    ) -> None:
        super().__init__(phase, gates.any_angle, shelf)
        self.entanglers, self.outlooks = gates.entanglers, outlooks
        self.ops: list[Op] = []
        self._loops: list[tuple[int, Angle]] = []  # the turns of each open one, and the phase then

    def keep(self, op: Op) -> None:
        self.flush(op.qubits)
        self.ops.append(op)
        if op.name == END_LOOP:
            turns, before = self._loops.pop()
            self.phase += (turns - 1) * (self.phase - before)
        elif op.name in BORDERS:
            self._loops.append((op.params[0] if op.name == LOOP else 1, self.phase))

    def cz(self, a: int, b: int) -> None:
        gate = _entangler(*self._choose(a, b))
        self._write_entangler(gate)
        if gate.params:
            self.pending[a].apply(S_DAGGER)
            self.pending[b].apply(S_DAGGER)
            self.phase += pi / 4

    def rzz(self, a: int, b: int, angle: Angle) -> None:
        self._write_entangler(Op(self.entanglers[0], (a, b), (angle,)))

    def flush(self, qubits: Iterable[int]) -> None:
        """Write all that is pending on these qubits."""
        for qubit in qubits:
            if qubit in self.pending:
                self._write_rz(qubit, self._write_pulses(qubit, self.pending.pop(qubit).euler()))

    def _write_entangler(self, gate: Op) -> None:
        """Write a gate for one along z, with Hadamards around each qubit where it acts along x."""
        name, qubits = gate[:2]
        along_x = qubits if name == "rxx" else qubits[1:] if name == "cx" else ()
        for qubit in qubits:
            if qubit in along_x:
                self._settle_along_x(qubit)
            else:
                self._settle_along_z(qubit)
        self.ops.append(gate)

    def _choose(self, a: int, b: int) -> tuple[str, tuple[int, int]]:
        """Pick the native gate that needs the fewest pulses, before it and later on."""
        if len(self.entanglers) == 1:
            return self.entanglers[0], (a, b)
        (z_a, x_a), (z_b, x_b) = self._costs(a), self._costs(b)
        options = [(z_a + z_b, "cz", (a, b)), (z_a + x_b, "cx", (a, b)), (x_a + z_b, "cx", (b, a))]
        return min(options, key=lambda option: option[0])[1:]

    def _costs(self, qubit: int) -> list[float]:
        pairs = zip(_pulses(self.pending[qubit]), next(self.outlooks, (0, 0)), strict=True)
        return [now * _PULSE_NOW + later for now, later in pairs]

    def _settle_along_z(self, qubit: int) -> None:
        pending = self.pending[qubit]
        if not pending.earlier and pending.z_sign() == 1:
            return
        left = self._write_pulses(qubit, pending.euler())
        self.pending[qubit] = pending = Rotation()
        if unbound(left):  # held back, it would grow with every gate
            self._write_rz(qubit, left)
        else:
            pending.turn_z(left)

    def _settle_along_x(self, qubit: int) -> None:
        euler = _tilted(self.pending[qubit]).euler()
        self.pending[qubit] = pending = Rotation()
        if euler.x and _needs_no_pulse_along_x(euler):
            half_turns = round(euler.z[1] / pi)
            self.phase += euler.phase
            self._write_rz(qubit, euler.z[0] + half_turns * pi)
            pending.turn_x(-euler.x[0] if half_turns % 2 else euler.x[0])
        else:
            self._write_rz(qubit, self._write_pulses(qubit, euler))
        pending.apply(HADAMARD)

    def _write_pulses(self, qubit: int, euler: Euler) -> Angle:
        """Write a run's pulses, and return the angle of the rz that must follow them."""
        self.phase += euler.phase
        frame = euler.z[0]
        for angle, after in zip(euler.x, euler.z[1:], strict=True):
            axis = -frame if unbound(frame) else remainder(-frame, tau)
            self.ops.append(Op("r", _alone(qubit), (angle, axis)))
            frame += after
        return frame

    def _write_rz(self, qubit: int, angle: Angle) -> None:
        if not unbound(angle):
            full_turns = round(angle / tau)
            angle -= full_turns * tau
            self.phase += full_turns % 2 * pi
        if not vanishes(angle):
            self.ops.append(Op("rz", _alone(qubit), (angle,)))


@lru_cache(maxsize=1 << 14)  # a long circuit then holds each once
def _entangler(name: str, qubits: tuple[int, int]) -> Op:
    return Op(name, qubits, ENTANGLER_ANGLES[name])


@cache  # likewise
def _alone(qubit: int) -> tuple[int]:
    return (qubit,)


def _tilted(rotation: Rotation) -> Rotation:
    tilted = Rotation()
    tilted.extend(rotation)
    tilted.apply(HADAMARD)
    return tilted


def _pulses(rotation: Rotation) -> Pulses:
    """Return whether a rotation takes a pulse before a gate along z, and before one along x."""
    return rotation.z_sign() != 1, not _needs_no_pulse_along_x(_tilted(rotation).euler())


def _pulses_by_axes(rotation: Rotation) -> tuple[Pulses, Pulses]:
    """Return `_pulses` after a gate along z, and after one along x."""
    after_x = Rotation(HADAMARD)
    after_x.extend(rotation)
    return _pulses(rotation), _pulses(after_x)


def _needs_no_pulse_along_x(euler: Euler) -> bool:
    """Whether a run is an rz, which is free, and then an rx, which can wait."""
    if not euler.x:
        return True
    return len(euler.x) == 1 and not unbound(euler.z[1]) and abs(sin(euler.z[1])) < TOLERANCE
