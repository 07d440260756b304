import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit

from qiskit_shuttle import ShuttleError
from qiskit_shuttle.readers.qspr_dialect import is_dialect, parse

TEXT = """# Three qubits
QUBIT a,0
QUBIT data
qubit b , 1   # starts as one

H a
C-X a,data
c-y data, b
C-Z\tb,a
cnot b,data
Toffoli a,b,data
measure data
MEASURE a
"""


def test_gates_come_in_order_with_their_controls_first():
    expected = QuantumCircuit(3, 2)
    expected.x(2)
    expected.h(0)
    expected.cx(0, 1)
    expected.cy(1, 2)
    expected.cz(2, 0)
    expected.cx(2, 1)
    expected.ccx(0, 2, 1)
    expected.measure([1, 0], [0, 1])
    assert parse(TEXT, "three") == expected
    assert parse(TEXT, "three").name == "three"


def test_typeset_hyphens_and_spaces_are_read_as_plain_ones():
    assert parse(TEXT.replace("-", "–").replace(" ", "\xa0"), "three") == parse(TEXT, "three")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TEXT, True),
        ("\n\n  qubit q0", True),
        ("H q0", True),
        ("OPENQASM 2.0;\nqreg q[1];", False),
        ("qubit q;\nh q;", False),
        ("qubit[2] q;", False),
        ("// qubit q0\nOPENQASM 3;", False),
        ("# only a comment", False),
        ("", False),
    ],
)
def test_the_dialect_is_told_from_openqasm(text, expected):
    assert is_dialect(text) is expected


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("cnto a,b", "Did you mean 'cnot'"),
        ("cnot a b", "2 qubits, with commas"),
        ("h a,b", "one qubit"),
        ("h c", "'c' needs a QUBIT line"),
        ("cnot a,a", "2 different qubits"),
        ("qubit a", "declared already"),
        ("qubit c,2", "the value 0 or 1"),
        ("qubit", "a declaration is a name"),
        ("h " + "a" * 2000, "at most 1000 characters"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_statement_is_refused_with_its_line(line, words):
    with pytest.raises(ShuttleError, match=f"bad, line 4 .*{words}"):
        parse(f"qubit a\nqubit b\n\n{line}\n", "bad")


def test_too_many_qubits_or_operations_are_refused(monkeypatch):
    with pytest.raises(ShuttleError, match=r"line 1025 .*at most 1024 qubits"):
        parse("".join(f"qubit q{k}\n" for k in range(2000)), "wide")
    monkeypatch.setattr("qiskit_shuttle.limits.MAX_OPERATIONS", 10)
    with pytest.raises(ShuttleError, match="more than 10 operations"):
        parse("qubit q\n" + "h q\n" * 11, "long")


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text(max_size=4))
def test_mangled_text_gives_a_circuit_or_names_the_file(start, length, insert):
    text = TEXT[:start] + insert + TEXT[start + length :]
    is_dialect(text)
    try:
        outcome = parse(text, "mangled").name
    except ShuttleError as error:
        outcome = str(error)
    assert outcome.startswith("mangled")
