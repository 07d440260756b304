"""The gates that a program may use without defining them, by who writes them."""

from cmath import exp
from collections.abc import Callable
from functools import partial
from inspect import signature
from math import pi
from typing import NamedTuple

from qiskit.circuit import Barrier, Delay, Gate
from qiskit.circuit import library as std

from qiskit_shuttle.gates.op import Angle
from qiskit_shuttle.readers.qasm.composite import Composite, Operation, controlled, with_phase


class Definition(NamedTuple):
    """What a gate's name stands for.

    Attributes:
        angles: The number of its arguments.
        qubits: The number of its qubits. It is 0 for a global phase, which takes any.
        build: Returns the operation for some arguments.
        least: A number of operations that it has at least.
        on: Returns the definition on so many qubits, if a gate of this name has any number.
    """

    angles: int
    qubits: int
    build: Callable[..., Operation]
    least: int = 1
    on: Callable[[int], "Definition"] | None = None


Library = dict[str, Definition]


def _defined(qubits: int, build: Callable[..., Operation]) -> Definition:
    return Definition(len(signature(build).parameters), qubits, build)


def _aliases(**names: str) -> Library:
    return {alias: QISKIT[name] for alias, name in names.items()}


def _pair(*gates: Operation) -> Composite:
    """Return two-qubit gates, one after the other."""
    return Composite(2, [(gate, (0, 1)) for gate in gates])


def _canonical(xx: Angle, yy: Angle, zz: Angle) -> Composite:
    """Return exp(−i (xx XX + yy YY + zz ZZ) / 2)."""
    return _pair(std.RXXGate(xx), std.RYYGate(yy), std.RZZGate(zz))


def _xy(theta: Angle) -> Operation:
    """Return exp(iθ (XX + YY) / 4), which is iSWAP at θ = π."""
    return std.XXPlusYYGate(-theta)


def _fsim(theta: Angle, phi: Angle) -> Composite:
    return _pair(_xy(-2 * theta), std.CPhaseGate(-phi))


def _phase_on(first: bool, second: bool, phi: Angle) -> Operation:
    """Return the gate that gives one state of two qubits a phase."""
    return controlled(Composite(0, phase=phi), [first, second])


def _phased_swap(phi: Angle) -> Composite:
    return _pair(std.SwapGate(), with_phase(std.RZZGate(phi), phi / 2))


def _molmer_sorensen(first: Angle, second: Angle, theta: Angle) -> Composite:
    """Return `rxx` with each qubit's axis turned by its own phase."""
    before, after = (
        [(std.RZGate(sign * first), [0]), (std.RZGate(sign * second), [1])] for sign in (-1, 1)
    )
    return Composite(2, [*before, (std.RXXGate(theta), (0, 1)), *after])


def _phased_xz(x: Angle, z: Angle, axis: Angle) -> Composite:
    """Return Z^z Z^axis X^x Z^−axis."""
    parts = [(std.RGate(pi * x, pi * axis), [0]), (std.PhaseGate(pi * z), [0])]
    return Composite(1, parts, pi * x / 2)


def _diagonal(width: int) -> Definition:
    """Return the gate that takes a phase for each state but the first, in textbook order."""

    def build(*phases: float) -> Composite:
        gate = std.DiagonalGate([exp(1j * phase) for phase in (0, *phases)])
        return Composite(width, [(gate, range(width)[::-1])])

    return Definition(2**width - 1, width, build, on=_diagonal)


def _special_u(theta: Angle, phi: Angle, lam: Angle) -> Composite:
    """Return Rz(φ) Ry(θ) Rz(λ)."""
    return with_phase(std.UGate(theta, phi, lam), -(phi + lam) / 2)


# Qiskit writes these without a definition if they are among its `basis_gates`.
QISKIT: Library = {
    name: Definition(len(gate.params), gate.num_qubits, gate.base_class)
    for name, gate in std.get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
}
QISKIT |= {
    **_aliases(CX="cx", U="u", rc3x="rcccx", c3sqrtx="c3sx"),
    "c3x": Definition(0, 4, std.C3XGate),
    "c4x": Definition(0, 5, std.C4XGate),
    "u0": _defined(1, lambda _: std.IGate()),
}

# The gates of the original qelib1.inc. Version 2 has them only if it includes a library.
QELIB1_NAMES = frozenset(
    "u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz cu1 cu3".split()  # noqa: SIM905
)

# Version 3 fixes the global phases, which `ctrl @` brings to light.
VERSION_3: Library = {
    **_aliases(phase="p", cphase="cp"),
    "U": _defined(1, lambda theta, phi, lam: with_phase(std.UGate(theta, phi, lam), theta / 2)),
    "u3": _defined(1, _special_u),
    "u2": _defined(1, partial(_special_u, pi / 2)),
    "gphase": _defined(0, lambda phase: Composite(0, phase=phase)),
}

PENNYLANE: Library = {"gphase": _defined(0, lambda phase: Composite(0, phase=-phase))}

QUANTINUUM: Library = {
    **_aliases(U1q="r", Rz="rz", RZZ="rzz"),
    "ZZ": _defined(2, lambda: std.RZZGate(pi / 2)),
    "Rxxyyzz": _defined(2, _canonical),
}
QUANTINUUM_DEV: Library = {
    "sleep": _defined(1, lambda seconds: Delay(seconds, "s")),
    **{
        f"{fence}{width}": Definition(0, width, partial(Barrier, width))
        for fence in ("order", "group")
        for width in range(2, 21)
    },
}

BQSKIT: Library = {
    **_aliases(U1q="r", u1q="r", v="sx", cv="csx"),
    "b": _defined(2, lambda: _pair(std.RXXGate(-pi / 2), std.RYYGate(-pi / 4))),
    "ccp": _defined(3, lambda phi: controlled(std.PhaseGate(phi), [True, True])),
    "ct": _defined(2, lambda: std.CPhaseGate(pi / 4)),
    "cu2": _defined(2, lambda phi, lam: std.CU3Gate(pi / 2, phi, lam)),
    "diag": _diagonal(1),
    "fsim": _defined(2, _fsim),
    "iccx": _defined(3, lambda: controlled(with_phase(std.XGate(), pi / 2), [True, True])),
    "pxz": _defined(1, _phased_xz),
    "sqisw": _defined(2, partial(_xy, pi / 2)),
    "st": _defined(1, lambda: std.PhaseGate(pi / 8)),
    "syc": _defined(2, partial(_fsim, pi / 2, pi / 6)),
    "xx": _defined(2, lambda: std.RXXGate(pi / 2)),
    "yy": _defined(2, lambda: std.RYYGate(pi / 2)),
    "zz": _defined(2, lambda: std.RZZGate(pi / 2)),
}

BRAKET: Library = {
    **_aliases(i="id", si="sdg", ti="tdg", v="sx", vi="sxdg", phaseshift="p", prx="r", U="u"),
    **_aliases(cnot="cx", ccnot="ccx", cv="csx", cphaseshift="cp", xx="rxx", yy="ryy", zz="rzz"),
    "cphaseshift00": _defined(2, partial(_phase_on, False, False)),
    "cphaseshift01": _defined(2, partial(_phase_on, False, True)),
    "cphaseshift10": _defined(2, partial(_phase_on, True, False)),
    "gpi": _defined(1, lambda phi: with_phase(std.RGate(pi, phi), pi / 2)),
    "gpi2": _defined(1, lambda phi: std.RGate(pi / 2, phi)),
    "ms": _defined(2, _molmer_sorensen),
    "pswap": _defined(2, _phased_swap),
    "xy": _defined(2, _xy),
}

# What a gate is if a program declares it `opaque`.
OPAQUE: Library = {
    **QISKIT,
    **QUANTINUUM,
    **QUANTINUUM_DEV,
    "delay": _defined(1, lambda ticks: Delay(ticks, "dt")),
}
