"""The classical side of OpenQASM 3. Expected values follow from the specification."""

from math import pi

import pytest

from qiskit_shuttle import ShuttleError
from tests.readers.programs import V3, read, results


def flipped(statements):
    """The outcome of measuring five qubits after some statements, with q[0] on the right."""
    found = results(f"{V3}qubit[5] q;\n{statements}\nbit[5] out = measure q;")
    return f"{found['out']:05b}"


def angle(expression, declarations=""):
    return read(f"{V3}{declarations} qubit q; rz({expression}) q;").data[0].params[0]


@pytest.mark.parametrize(
    ("operand", "expected"),
    [
        ("q[1:3]", "01110"),
        ("q[1:-1]", "11110"),
        ("q[-2]", "01000"),
        ("q[-4:-3]", "00110"),
        ("q[2:-1:0]", "00111"),
        ("q[-1:-2:0]", "10101"),
        ("q[0:3:4]", "01001"),
        ("q[3:]", "11000"),
        ("q[:1]", "00011"),
        ("q[{4, 0}]", "10001"),
        ("q[4:-1:1][0:1]", "11000"),
    ],
)
def test_a_slice_includes_both_ends_and_counts_either_way(operand, expected):
    assert flipped(f"x {operand};") == expected


@pytest.mark.parametrize(
    ("expression", "declarations", "expected"),
    [
        ("1 / 2", "", 0),
        ("-7 / 2", "", -3),
        ("-7 % 2", "", -1),
        ("1 / 2.0 + 2 ** -1", "", 1),
        ("-2 ** 2 + 2 ** 3 ** 2", "", 508),
        ("pi / 2 ** 70", "", pi / 2**70),
        ("n", "uint[4] n = 15; n += 2;", 1),
        ("n + 1", "uint[4] n = 15;", 16),
        ("n", "int[4] n = 7; n += 1;", -8),
        ("n", 'uint[4] n = 0; n[3] = 1; n[0:1] = "01";', 9),
        ("n[1] + 2 * n[-1]", "const uint[4] n = 10;", 3),
        ("int(2.9) + int(-2.9) + int(bool(5))", "", 1),
        ("int[4](b) + uint[4](b)", 'bit[4] b = "1110";', -2 + 14),
        ("popcount(n) + rotl(n, 2) + rotr(n, 1)", "uint[4] n = 9;", 2 + 6 + 12),
        ("uint[3](~b) + uint[3](b << 1)", 'bit[3] b = "110";', 1 + 4),
        ("int(b)", "bit[3] b; b[2] = 1;", 4),
        ("a", "angle[3] a = 0.8;", pi / 4),
        ("a", "angle a = -pi / 2;", 3 * pi / 2),
        ("a + a", "angle[4] a = 3 * pi / 2;", pi),
        ("a / 2", "angle[2] a = 3 * pi / 2;", pi / 2),
        ("a >> 1", "angle[4] a = pi;", pi / 2),
        ("angle[2](b)", 'bit[2] b = "01";', pi / 2),
        ("arccos(0) + floor(2.5) + log(euler) + mod(7, 4) + tau", "", pi / 2 + 6 + 2 * pi),
        ("arcsin(1 / 2) + sqrt(9 / 4) + 1 / 2", "", pi / 6 + 1.5),
        ("real(z * z) + imag(z)", "complex z = 1 + 2im;", -1),
        ("t[1, 0] + t[0][1] + sizeof(t, 1)", "array[int, 2, 2] t = {{1, 2}, {3, 4}};", 7),
        ("d / 10ns", "duration d = 1us + 20ns;", 102),
        ("f(5)", "def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", 120),
        ("t[0]", "def f(mutable array[int, 1] a) { a[0] = 4; } array[int, 1] t; f(t);", 4),
        ("n", "def f(int n) { n += 1; } int n = 1; f(n);", 1),
        ("n", "int n = 1; { int n = 2; n += 1; }", 1),
        ("n", "int n = 0; for int i in [6:-3:0] n += i; for int i in [1:0] n = 0;", 9),
        ("n", "int n; while (true) { n += 1; if (n < 3) continue; break; }", 3),
        ("n", 'int n; for bit b in "110" n = 2 * n + b;', 3),
        ("n", "int n = 2; switch (n) { case 1, 2 { n = 7; } default { n = 8; } }", 7),
    ],
)
def test_values_are_computed_by_their_types(expression, declarations, expected):
    assert angle(expression, declarations) == pytest.approx(expected, abs=0, rel=1e-12)


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("let r = q[3:4] ++ q[0]; x r[2]; x r[0];", "01001"),
        ("x q[0]; cx q[0], q[1:2]; cx q[0:1], q[3:4];", "11111"),
        ("def f(qubit[2] r, int k) { x r[k]; } f(q[{4, 2}], 1);", "00100"),
        ("x q[0]; bit c = measure q[0]; int n = 1; if (c) n = 2; if (n == 2) x q[4];", "10001"),
        ("x q[0]; bit c = measure q[0]; bool was = c; c = measure q[1]; if (was) x q[2];", "00101"),
        ("x q[0:1]; bit[2] c = measure q[0:1]; if (int[2](c) < 0) x q[2];", "00111"),
        ("x q[0:1]; bit[2] c = measure q[0:1]; if (int[2](c) == 3) x q[2];", "00111"),
        ("x q[0:1]; bit[3] c = measure q[0:2]; if (popcount(c) == 2) x q[4];", "10011"),
        ("x q[1]; bit[2] c = measure q[0:1]; switch (c) { case 1 {} case 2 { x q[3]; } }", "01010"),
        ("x q[1]; bit[3] c = measure q[0:2]; if (c[c[1]]) x q[3]; if (c[c]) x q[4];", "01010"),
        ('bit[2] c = "11"; while (c != 0) { c = measure q[0:1]; x q[4]; }', "10000"),
        ("def f(qubit a) -> bit { x a; return measure a; } while (f(q[0])) x q[1];", "00010"),
        ("bit c; int n; while (!c) { x q[0]; c = measure q[0]; n += 1; }", "00001"),
        ("bit c; for int i in [0:4] { x q[i]; c = measure q[2]; if (c) break; }", "00111"),
    ],
)
def test_a_program_flips_the_qubits_that_it_should(statements, expected):
    assert flipped(statements) == expected


def test_nothing_runs_after_end():
    assert [item.name for item in read(V3 + "qubit q; h q; if (true) end; x q;").data] == ["h"]


def test_a_ripple_carry_adder_adds():
    program = """
    const int n = 3;
    gate up c, b, a { cx a, b; cx a, c; ccx c, b, a; }
    gate down c, b, a { ccx c, b, a; cx a, c; cx c, b; }
    def load(qubit[n] r, uint[n] v) { for uint k in [0:n - 1] if (bool(v[k])) x r[k]; }
    qubit carry; qubit[n] a; qubit[n + 1] b; bit[n + 1] sum;
    load(a, 6); load(b[:n - 1], 7);
    let chain = carry ++ a;
    for int k in [0:n - 1] up chain[k], b[k], a[k];
    cx a[-1], b[-1];
    for int k in [n - 1:-1:0] down chain[k], b[k], a[k];
    measure b -> sum;
    """
    assert results(V3 + program) == {"sum": 13}


@pytest.mark.parametrize("error", range(3))
def test_a_subroutine_measures_straight_into_the_bits_that_get_its_result(error):
    program = f"""{V3}qubit[3] data; qubit[2] check; bit[2] found; bit[3] out;
    def parities(qubit[3] d, qubit[2] a) -> bit[2] {{
        bit[2] m; cx d[0:1], a; cx d[1:2], a; measure a -> m; return m;
    }}
    def mend(qubit[3] d, bit[2] s) {{
        if (int[2](s) == 1) x d[0];
        if (int[2](s) == 3) x d[1];
        if (int[2](s) == 2) x d[2];
    }}
    x data[{error}];
    found = parities(data, check);
    mend(data, found);
    out = measure data;"""
    assert results(program) == {"found": [1, 3, 2][error], "out": 0}
    assert read(program).num_qubits == 5


def test_an_assigned_bit_is_in_the_results_at_the_price_of_one_qubit():
    program = V3 + 'qubit q; bit[3] c = "110"; x q; c[0] = measure q; bit d = c[0] ^ c[1] ^ c[2];'
    assert (results(program), read(program).num_qubits) == ({"c": 7, "d": 1}, 2)


def test_an_assignment_that_the_results_do_not_show_costs_nothing():
    circuit = read(V3 + 'qubit[2] q; bit[2] c = "01"; bit z = 0; if (c == 1) x q; c = measure q;')
    assert (circuit.num_qubits, dict(circuit.count_ops())) == (2, {"x": 2, "measure": 2})


def test_a_loop_stays_one_unless_it_uses_its_index():
    circuit = read(V3 + "qubit q; for int i in [1:1000] h q; for int i in [1:2] rz(i) q;")
    assert [item.name for item in circuit.data] == ["for_loop", "rz", "rz"]
    assert len(circuit.data[0].params[0]) == 1000


def test_an_input_becomes_a_parameter():
    circuit = read(V3 + "input float t; gate g(b) a { rx(2 * b) a; } qubit q; g(sin(t) + 1) q;")
    assert circuit.assign_parameters({"t": pi / 2}).data[0].params == [4]


def test_physical_qubits_keep_their_numbers():
    circuit = read(V3 + "bit c; cx $3, $1; c = measure $1;")
    assert [circuit.find_bit(qubit).index for qubit in circuit.data[0].qubits] == [3, 1]
    assert circuit.num_qubits == 4


def test_a_delay_keeps_its_length():
    (delay,) = read(V3 + "qubit q; const duration d = 2 * 15us; delay[d] q;").data
    assert (delay.operation.duration, delay.operation.unit) == (30, "us")


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("extern f(bit) -> bit;", "'extern' is not supported"),
        ('defcalgrammar "openpulse";', "calibration"),
        ("defcal x $0 { play(d0, wave); }", "calibration"),
        ("stretch s;", "timing"),
        ("duration d = durationof({ x q; });", "timing"),
        ("x[10ns] q;", "timing"),
        ("x q[2];", "index is larger"),
        ("x q[0:2];", "index is larger"),
        ("x q[1:0];", "slice is empty"),
        ("x q[0.5];", "an integer is needed"),
        ("cx q[0], q;", "one qubit twice"),
        ("cx q[0:0], q;", "differ in size"),
        ("rx q;", "angles of 'rx' must number 1"),
        ("ctrl @ x q[0];", "qubits of 'x' must number 2"),
        ("rx(1.0 / 0) q;", "divides by zero"),
        ("rx(sqrt(-1)) q;", "cannot be computed"),
        ("x c;", "'c' is classical"),
        ("x $0;", "cannot be mixed"),
        ("c = measure q[0];", "measurement has 1 bits"),
        ('c = "101";', "does not fit"),
        ("bit c;", "declared already"),
        ("const int n = 1; n = 2;", "only a variable"),
        ("const bit b = c[0];", "depends on a measurement"),
        ("rx(int(c)) q;", "depends on a measurement"),
        ("int n; if (c[0]) n = 1; x q[n];", "depends on a measurement"),
        ("float t; if (c[0]) t = 1; rx(t) q;", "not known at compile time"),
        ("int n; while (c[0]) { n += 1; c = measure q; } x q[n];", "not known at compile time"),
        ("input float t; if (t > 1) x q;", "depends on an input"),
        ("input int n;", "only a float or an angle"),
        ("output int n;", "only bits"),
        ("for int i in [0:1] { } x q[i];", "'i' is not defined"),
        ("int n; def f(qubit a) { rx(n) a; } f(q[0]);", "cannot see the global 'n'"),
        ("gate g a { x q; }", "cannot see the global 'q'"),
        ("gate g a { g a; }", "'g' is not defined"),
        ("gate g a { reset a; }", "only gates"),
        ("gate g a { x a; } gate g a { y a; }", "defined already"),
        ("def f() { f(); } f();", "nested too deeply"),
        ("def f() -> bit { } c[0] = f();", "without its result"),
        ("while (true) x q;", "never ends"),
        ("if (c[0]) end;", "measurements decide"),
        ("break;", "outside a loop"),
        ("switch (c) { case 1 { } case 1 { } }", "one value"),
    ],
)
def test_what_cannot_be_done_right_is_refused_with_its_line_and_cause(statement, cause):
    with pytest.raises(ShuttleError, match=rf"given\.qasm, line 4: .*{cause}"):
        read(f"{V3}qubit[2] q; bit[2] c = measure q;\n{statement}\nx q;")
