import io
import os
import re
import struct

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Operator

from qiskit_shuttle import ShuttleError, load_circuit
from qiskit_shuttle.readers.loading import parse_circuit
from tests.readers.programs import V2, V3
from tests.spellings import SPELLINGS

GATES = "h q[0];\nswap q[0], q[1];\ncp(0.5) q[1], q[0];\nsx q[1];\n"
PROGRAMS = {
    "2": f"{V2}qreg q[2];\ncreg c[2];\n{GATES}measure q -> c;\n",
    "3": f"{V3}qubit[2] q;\nbit[2] c;\n{GATES}c = measure q;\n",
}


@pytest.fixture
def load(tmp_path):
    def from_contents(contents, name="given.qasm"):
        (tmp_path / name).write_bytes(
            contents if isinstance(contents, bytes) else contents.encode()
        )
        return load_circuit(tmp_path / name)

    return from_contents


def expected():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.swap(0, 1)
    circuit.cp(0.5, 1, 0)
    circuit.sx(1)
    circuit.measure([0, 1], [0, 1])
    return circuit


def as_qpy(*circuits, **options):
    qpy.dump(list(circuits), data := io.BytesIO(), **options)
    return data.getvalue()


@pytest.mark.parametrize("version", PROGRAMS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_program_reads_the_same_however_it_was_saved(load, version, spelling):
    circuit = load(SPELLINGS[spelling](PROGRAMS[version], "//"))
    assert (circuit, circuit.name) == (expected(), "given")


@pytest.mark.parametrize("version", PROGRAMS)
def test_the_version_line_may_be_missing(load, version):
    assert load(PROGRAMS[version].partition("\n")[2]) == expected()


@pytest.mark.parametrize("version", PROGRAMS)
def test_what_a_comment_says_plays_no_part(load, version):
    comments = '// OPENQASM 4; include "gone.inc"; /*\n/* qreg r[1000000000];\n" */\n'
    assert load(comments + PROGRAMS[version]) == expected()


@pytest.mark.parametrize("version", PROGRAMS)
def test_a_program_pasted_from_a_document_reads_the_same(load, version):
    text = PROGRAMS[version].replace(" ", "\u00a0").replace("0.5", "1\u22120.5")
    assert load(re.sub('"(.*)"', r"“\1”", text) + "\x1a") == expected()


@pytest.mark.parametrize("version", [13, qpy.QPY_VERSION])
def test_qpy_is_known_by_its_contents_and_keeps_its_name(load, version):
    circuit = load(as_qpy(expected().copy("stored"), version=version), "circuit.bin")
    assert (circuit, circuit.name) == (expected(), "stored")


def test_the_dialect_of_qspr_is_known_by_its_contents(load):
    circuit = load("# an encoder\nqubit a,0\nqubit b\nC-X a,b\n".encode("utf-16"))
    assert (dict(circuit.count_ops()), circuit.name) == ({"cx": 1}, "given")


def test_a_file_name_in_a_legacy_encoding_becomes_a_readable_name():
    assert parse_circuit(PROGRAMS["2"].encode(), os.fsdecode(b"caf\xe9.qasm")).name == "café"


def test_a_programs_own_gate_wins_over_a_legacy_gate_of_that_name(load):
    circuit = load(V2 + "gate sx a { y a; }\ngate p a { z a; }\nqreg q[1];\nsx q[0];\np q[0];")
    assert Operator(circuit).equiv(Operator.from_label("X"))


@pytest.mark.parametrize("version", PROGRAMS)
@pytest.mark.parametrize("spelling", ["UTF-16", "Windows-1252", "no final newline"])
def test_includes_are_found_beside_the_file_that_names_them(load, tmp_path, version, spelling):
    head = {"2": V2, "3": V3}[version]
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/outer.inc").write_text(head.partition("\n")[2] + 'include "inner.inc";')
    inner = SPELLINGS[spelling]("gate flip a { x a; } // the end\n", "//")
    (tmp_path / "lib/inner.inc").write_bytes(inner)
    circuit = load(head + 'include "lib/outer.inc"; qreg q[1];\nflip q[0];')
    assert Operator(circuit).equiv(Operator.from_label("X"))


@pytest.mark.parametrize(
    ("included", "complaint"),
    [
        ("\n\ngate a b { x b; }\n\n", r"given.qasm, line 5: 'oops' is not defined"),
        ("\ngate a b { y c; }", r"more.inc, line 2: 'c' is not defined"),
        ("\n\nqreg r[1000000000];", r"more.inc, line 3: .*limit is 1,024"),
        ('include "gone.inc";', r"more.inc, line 1: .*'gone.inc' is missing"),
        ('include "given.qasm";', r"more.inc, line 1: 'given.qasm' includes itself"),
        ('include "empty.inc";' * 1001, r"limit of 1,000 files"),
    ],
    ids=["after", "inside", "too wide", "missing", "circular", "too many"],
)
def test_an_error_among_includes_names_its_own_file_and_line(load, tmp_path, included, complaint):
    (tmp_path / "more.inc").write_text(included)
    (tmp_path / "empty.inc").write_text("")
    with pytest.raises(ShuttleError, match=complaint):
        load(V2 + 'include "more.inc";\nqreg q[1];\noops q[0];')


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (V2 + "qreg reg[4];\ncreg c[4];\n\nmeasure q[0] -> c[0];", "line 6: 'q' is not defined"),
        (V2 + "qreg q[1];\nh q[0]\n\n", "line 4: unexpected end-of-file"),
        (V2 + "qreg q[1];\nx q[99999999999999999999];", "line 4: this index is larger"),
        ("OPENQASM 2.0;\nqreg q[1];\nh q[0];", 'line 3: .*add the line include "qelib1.inc";'),
        (V3 + "qubit q\nh q;", "line 4: 'h' is not expected"),
        (V3 + "qubit q;\n`", "line 4: '`' is not expected"),
        (V3 + "qubit q;\n/* a\nb */ foo q;", "line 5: 'foo' is not defined"),
        (V3 + "qubit q;\nrx(" + "(" * 1100 + "1" + ")" * 1100 + ") q;", "nested too deeply"),
        ("OPENQASM 4.0;", "version 2 or 3"),
        ("// nothing\n", "holds no circuit"),
        (b"PK\x03\x04\x00\x00\x00", "neither text nor QPY"),
        (as_qpy(expected())[:-30], "QPY file that is damaged"),
        (b"QISKIT", "QPY file that is damaged"),
        (as_qpy(expected(), expected()), "holds 2 circuits"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "binary",
)
def test_a_bad_file_gets_its_line_and_cause_and_nothing_is_printed(load, capfd, text, complaint):
    with pytest.raises(ShuttleError, match=rf"given\.qasm.*{complaint}"):
        load(text)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "text",
    [
        V2 + "qreg q[1000000000];",
        V2 + "qreg // a comment\n q\n[ 1000000000 ];",
        V2 + "creg c[1000000000];",
        V2 + f"qreg q[{'9' * 5000}];",
        V2 + "qreg a[1000]; qreg b[25];",
        V2 + "qreg q[1000];" + "h q;" * 5001,
        V2
        + "gate g0 a {x a;}"
        + "".join(f"gate g{k + 1} a {{g{k} a; g{k} a;}}" for k in range(40))
        + "qreg q[1]; g40 q[0];",
        V3 + "qubit[1_000_000_000] q;",
        V3 + "qubit[1000 * 1000 * 1000] q;",
        V3 + "bit[0x40000000] c;",
        V3 + "x $1000000000;",
        V3 + "qubit q; for int i in [0:10**30] x q;",
        V3 + "qubit q; for int i in [0:9999] for int j in [0:9999] rx(i * j) q;",
        V3
        + "def f0(qubit a) { x a; }"
        + "".join(f"def f{k + 1}(qubit a) {{ f{k}(a); f{k}(a); }}" for k in range(40))
        + "qubit q; f40(q);",
        V3 + "qubit q; pow(10**9) @ h q;",
        V3 + "const int n = 2**(2**40);",
        V3 + "array[int, 10**5, 10**5] table;",
        V3 + "uint[10**9] n;",
        V3 + "qubit q; ctrl(1000000000) @ x q;",
    ],
    ids=lambda text: text[-24:],
)
def test_a_program_that_would_exhaust_memory_is_refused_unparsed(load, text):
    with pytest.raises(ShuttleError, match=r"line 3: .*limit"):
        load(text)


@pytest.mark.parametrize("version", [13, qpy.QPY_VERSION])
def test_qpy_with_a_billion_qubits_is_refused_unparsed(load, version):
    data = as_qpy(QuantumCircuit(5, 7), version=version)
    with pytest.raises(ShuttleError, match="1,000,000,000 qubits, and the limit is 1,024"):
        load(data.replace(struct.pack("!II", 5, 7), struct.pack("!II", 10**9, 7), 1))


def test_a_long_idle_gate_is_one_identity(load):
    assert dict(load(V2 + "qreg q[1]; u0(1000000000) q[0];").count_ops()) == {"id": 1}


def test_the_widest_circuit_that_a_machine_takes_is_read(load):
    assert load(V3 + "qubit[2 * 500] a; qubit[24] b;").num_qubits == 1024


@pytest.mark.parametrize(("name", "cause"), [("gone.qasm", "No such file"), ("", "directory")])
def test_a_path_without_a_file_gets_the_systems_reason(tmp_path, name, cause):
    with pytest.raises(ShuttleError, match=cause):
        load_circuit(tmp_path / name)
