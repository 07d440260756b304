"""The matrices of built-in gates and of modifiers, in the order of textbooks."""

from functools import reduce

import numpy as np
import pytest
from numpy import cos, exp, pi, sin
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, expm

from qiskit_shuttle import NativeGateDecomposition, ShuttleError
from qiskit_shuttle.readers.qasm import library
from tests.readers.programs import BRAKET, QUANTINUUM, V2, V3, matrix, read, results

ONE, X, Y, Z = (
    np.eye(2),
    np.array([[0, 1], [1, 0]]),
    np.array([[0, -1j], [1j, 0]]),
    np.diag([1, -1]),
)
XX, YY, ZZ = (np.kron(pauli, pauli) for pauli in (X, Y, Z))
SWAP = np.eye(4)[[0, 2, 1, 3]]
ROOT_X = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
A, B, C = 0.3, 0.5, 0.7


def turn(generator, angle):
    return expm(-0.5j * angle * generator)


def axis(phi):
    return cos(phi) * X + sin(phi) * Y


def phases(*angles):
    return np.diag(exp(1j * np.array(angles)))


def ctrl(gate, controls=1):
    return block_diag(np.eye(len(gate) * (2**controls - 1)), gate)


def euler(theta, phi, lam):
    return turn(Z, phi) @ turn(Y, theta) @ turn(Z, lam)


def fsim(theta, phi):
    return turn(XX + YY, theta) @ phases(0, 0, 0, -phi)


def applied(head, gate, size):
    width = size.bit_length() - 1
    qubits = ", ".join(f"q[{k}]" for k in range(width))
    return matrix(f"{head}qreg q[{width}]; {gate} {qubits};")


CASES = {
    V3: {
        "U(0.3, 0.5, 0.7)": exp(0.5j * (A + B + C)) * euler(A, B, C),
        "u3(0.3, 0.5, 0.7)": euler(A, B, C),
        "u2(0.5, 0.7)": euler(pi / 2, B, C),
        "cphase(0.3)": phases(0, 0, 0, A),
        "sxdg": ROOT_X.conj(),
        "ctrl @ U(pi, 0, pi)": ctrl(1j * X),
        "ctrl @ gphase(0.3)": phases(0, A),
        "negctrl @ ctrl @ gphase(0.3)": phases(0, A, 0, 0),
        "negctrl @ y": block_diag(Y, ONE),
        "ctrl(2) @ inv @ s": ctrl(phases(0, -pi / 2), 2),
        "pow(0.5) @ x": ROOT_X,
        "pow(0.5) @ inv @ z": phases(0, pi / 2),
        "inv @ pow(0.5) @ z": phases(0, -pi / 2),
        "pow(0.5) @ p(3 * pi / 2)": phases(0, -pi / 4),
        "pow(-3) @ sx": ROOT_X,
        "pow(0) @ h": ONE,
        "pow(5) @ rx(2)": turn(X, 10),
        "ctrl @ pow(0.5) @ swap": ctrl((1 + 1j) / 2 * np.eye(4) + (1 - 1j) / 2 * SWAP),
        "gate g a { gphase(0.3); x a; s a; } ctrl @ pow(-3) @ g": ctrl(
            np.linalg.matrix_power(exp(1j * A) * phases(0, pi / 2) @ X, -3)
        ),
        "gate g(z, a) r { rz(z) r; rx(a) r; } g(0.3, 0.5)": turn(X, B) @ turn(Z, A),
        "gate g a { for int i in [1:3] t a; } g": phases(0, 3 * pi / 4),
    },
    QUANTINUUM: {
        "U1q(0.3, 0.5)": turn(axis(B), A),
        "Rz(0.3)": turn(Z, A),
        "ZZ()": turn(ZZ, pi / 2),
        "RZZ(0.3)": turn(ZZ, A),
        "Rxxyyzz(0.3, 0.5, 0.7)": turn(A * XX + B * YY + C * ZZ, 1),
    },
    BRAKET: {
        "i": ONE,
        "si": phases(0, -pi / 2),
        "ti": phases(0, -pi / 4),
        "v": ROOT_X,
        "vi": ROOT_X.conj(),
        "cv": ctrl(ROOT_X),
        "cnot": ctrl(X),
        "ccnot": ctrl(X, 2),
        "phaseshift(0.3)": phases(0, A),
        "cphaseshift(0.3)": phases(0, 0, 0, A),
        "cphaseshift00(0.3)": phases(A, 0, 0, 0),
        "cphaseshift01(0.3)": phases(0, A, 0, 0),
        "cphaseshift10(0.3)": phases(0, 0, A, 0),
        "pswap(0.3)": SWAP @ phases(0, A, A, 0),
        "xy(0.3)": turn(XX + YY, -A / 2),
        "xx(0.3)": turn(XX, A),
        "yy(0.3)": turn(YY, A),
        "zz(0.3)": turn(ZZ, A),
        "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / 2**0.5,
        "gpi(0.3)": axis(A),
        "gpi2(0.3)": turn(axis(A), pi / 2),
        "prx(0.3, 0.5)": turn(axis(B), A),
        "ms(0.3, 0.5, 0.7)": turn(np.kron(axis(A), axis(B)), C),
        "i q[0]; ctrl @ U(pi, 0, pi)": ctrl(X),
    },
    V2: {
        "rx(1/2 + 2^-1)": turn(X, 1),
        "gphase(0.3)": exp(-1j * A) * ONE,
        "ryy(0.3)": turn(YY, A),
        "b": turn(2 * XX + YY, -pi / 4),
        "ccp(0.3)": ctrl(phases(0, A), 2),
        "ct": phases(0, 0, 0, pi / 4),
        "st": phases(0, pi / 8),
        "cu2(0.5, 0.7)": ctrl(exp(0.5j * (B + C)) * euler(pi / 2, B, C)),
        "diag(0.3, 0.5, 0.7)": phases(0, A, B, C),
        "diag(1, 2, 3, 4, 5, 6, 7)": phases(*range(8)),
        "fsim(0.3, 0.5)": fsim(A, B),
        "syc": fsim(pi / 2, pi / 6),
        "sqisw": fsim(-pi / 4, 0),
        "iccx": ctrl(1j * X, 2),
        "xx": turn(XX, pi / 2),
        "pxz(0.3, 0.5, 0.7)": reduce(
            np.dot, [phases(0, pi * (B + C)), turn(X - ONE, pi * A), phases(0, -pi * C)]
        ),
    },
}


@pytest.mark.parametrize(
    ("head", "gate"),
    [(head, gate) for head in CASES for gate in CASES[head]],
    ids=lambda text: text[-20:],
)
def test_a_gate_has_its_documented_matrix(head, gate):
    expected = CASES[head][gate]
    assert np.allclose(applied(head, gate, len(expected)), expected)


@pytest.mark.parametrize("name", sorted(library.QISKIT | library.BRAKET))
def test_a_gate_keeps_its_phase_under_modifiers_and_in_native_gates(name):
    angles, width, *_ = (library.QISKIT | library.BRAKET)[name]
    gate = f"{name}({', '.join(['0.3', '0.5', '0.7', '1.1'][:angles])})"
    plain = applied(BRAKET + "#pragma braket verbatim\n", gate, 2**width)
    qubits = ", ".join(f"${k}" for k in range(width + 2))
    circuit = read(f"{BRAKET}i $0; ctrl(2) @ inv @ {gate} {qubits};")
    native = NativeGateDecomposition()(circuit)
    assert np.allclose(Operator(native.reverse_bits()).data, ctrl(plain.conj().T, 2))


def test_brakets_matrix_has_its_first_qubit_on_top():
    rows = "[[1.0, 0, 0, 0], [0, 1.0, 0, 0], [0, 0, 0, -1.0im], [0, 0, 0.6 + 0.8im, 0]]"
    program = f"{BRAKET}qubit[2] q;\n#pragma braket unitary({rows}) q[0], q[1]\n"
    assert np.allclose(matrix(program), ctrl(np.array([[0, -1j], [0.6 + 0.8j, 0]])))


def test_brakets_verbatim_box_and_result_leave_the_gates_as_they_are():
    program = "bit[1] b;\n#pragma braket verbatim\nbox{\nx $1;\n}\nb[0] = measure $1;\n"
    assert results(f"{BRAKET}{program}#pragma braket result probability all") == {"b": 1}


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (BRAKET + "qubit q;\n#pragma braket noise bit_flip(0.1) q", "'braket noise'"),
        (BRAKET + "qubit q;\n#pragma braket unitary([[1, 1], [0, 1]]) q", "not unitary"),
        (V3 + "qubit q; gpi(0.5) q;", "'gpi' is not defined"),
        (V2 + "qreg q[1]; U1q(1, 0) q; Rz(1) q;", 'include "hqslib1.inc"'),
        (QUANTINUUM + "extern [32] = decode([32]);", "'extern' is not supported"),
    ],
    ids=["noise", "matrix", "another's gate", "no include", "extern"],
)
def test_what_a_dialect_has_beyond_circuits_is_refused(program, cause):
    with pytest.raises(ShuttleError, match=f"line 3: .*{cause}"):
        read(program)


def test_quantinuums_conditions_and_assignments_hold():
    program = """qreg q[6]; creg a[2]; creg wide[4]; creg s[1]; creg out[6];
    x q[0]; measure q[0] -> a[0]; measure q[0] -> a[1];
    wide = (a + 1) << 1;
    s[0] = a[0] ^ wide[0];
    if(a>=3) x q[1];
    if(a!=3) x q[2];
    if(s[0]==1) x q[3];
    if(wide<8) x q[4];
    if(a[1]==1) wide[0] = 1;
    if(wide>8) x q[5];
    barrier q[0], a[0];
    measure q -> out;"""
    assert results(QUANTINUUM + program) == {"a": 3, "wide": 9, "s": 1, "out": 0b101011}


def test_bqskit_may_repeat_a_definition_and_a_register():
    repeated = "gate g a { x a; } creg c[1];"
    assert results(f"{V2}qreg q[1]; {repeated} {repeated} g q; measure q -> c;") == {"c": 1}
