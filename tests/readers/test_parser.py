"""The parser gives the trees of the reference parser."""

import random

import openqasm3
import pytest

from qiskit_shuttle.readers.qasm.statement_parser import StatementParser

PROGRAMS = [
    'qubit a; qubit[2 * n] b; qreg c[3]; creg d[3]; bit e; bit[2] f = "1_0"; bit g = measure a;',
    "const uint[8] n = 0xF_f + 0b11 + 0o17; input angle[4] t; output bit[2] r; bool y = !true;",
    "float[32] x = 1.e-3 + .5 + 2E+4; complex[float[64]] z = 2 + 3.5im; duration d = 10 us + 3dt;",
    "array[int[8], 2, 3] t = {{1, 2, 3}, {4, 5, 6}}; t[0, 1] += t[1][2]; t[0][0:1] <<= 1;",
    "x q[0], r[1:], s[:2], t[::2], u[-1:-2:0], v[{0, 2}], $12; rx(-θ / 2) q; gphase(1); g() q;",
    "ctrl(2) @ negctrl @ inv @ pow(-0.5) @ U(1, 2, 3) a, b, c, d; ctrl @ gphase(pi) a;",
    "let a = q[0:1] ++ r ++ s[{1}]; let b = q; reset q[0]; barrier; barrier a, b; delay[1ns] a;",
    "measure q; measure q[0] -> c[0]; c[0:1] = measure q; c[a == b] = 1; rx(a == b) q;",
    "gate g(b, a) p, q { rx(a) p; for int i in [0:2] h q; } gate nothing q {}",
    "def f(qubit a, qubit[2] b, int[4] n, mutable array[bit, 2] m) -> bit { return measure a; }",
    "def f(readonly array[int, #dim = 2] m, qreg q[2]) { return; } f(1, g(2)); f();",
    "if (a) if (b) x q; else y q; else { z q; } while (!c[0]) { break; continue; end; }",
    "for uint i in [0:2:n] x q; for float f in {1.0, 2} { } for bit b in c[0:1] { { x q; } }",
    "switch (int(c)) { case 0, 1 { x q; } case 2 { } default { y q; } } box { } box[2ns] { x q; }",
    "#pragma braket verbatim\nx q;\npragma more words\n",
]


def assert_same_trees(text):
    assert list(StatementParser(text, 3).program()) == openqasm3.parse(text).statements


@pytest.mark.parametrize("text", PROGRAMS, ids=lambda text: text[:20])
def test_each_kind_of_statement_gives_the_reference_tree(text):
    assert_same_trees(text)


def test_operators_bind_as_in_the_reference_parser():
    pick = random.Random(0).choice
    operators = [op.name for op in openqasm3.ast.BinaryOperator]

    def term():
        return pick(["", "", "-", "!", "~"]) + pick(["a", "2", "c[1]", "f(x)", "(a + b)", "int(c)"])

    lines = (" ".join(f"{term()} {pick(operators)}" for _ in range(4)) for _ in range(40))
    assert_same_trees("".join(f"y = {line} {term()};" for line in lines))
