"""A file's own names hold from reading to running, and every bit is in the results."""

import io
import json

import pytest
from click.testing import CliRunner
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy, transpile
from qiskit.circuit import Clbit, Gate

from qiskit_shuttle import SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.readers.loading import parse_circuit
from qiskit_shuttle.tools.cli import main
from tests.readers.programs import QUANTINUUM, V2, V3, read, results

NAMES = "permutation rccx swap unitary mcx clifford qft r rzz ecr ms h cz ccx store if_else U1q U"


def as_qpy(circuit):
    qpy.dump(circuit, data := io.BytesIO())
    return data.getvalue()


def own_gates_in_text(head):
    """Each gate sets a qubit, and a measurement into the gate's own bit shows that."""
    program = f"{head}qreg q[3]; creg m[{len(NAMES.split())}];"
    for k, name in enumerate(NAMES.split()):
        program += f"gate {name} a, b, c {{ x a; cx a, c; }} {name} q[0], q[1], q[2];"
        program += f"measure q[2] -> m[{k}]; reset q;"
    return read(program)


def own_gates_in_qpy():
    names = ["permutation", "rccx", "mcx", "clifford", "qft", "ccx", "cswap", "ms"]
    circuit = QuantumCircuit(3, len(names))
    for k, name in enumerate(names):
        gate = Gate(name, 3, [])
        gate.definition = QuantumCircuit(3)
        gate.definition.x(2)
        circuit.append(gate, range(3))
        circuit.measure(2, k)
        circuit.reset(2)
    return parse_circuit(as_qpy(circuit), "given.qpy")


@pytest.mark.parametrize("level", range(4))
def test_a_files_own_gate_holds_whatever_its_name(level):
    backend = SegmentedTrapBackend()
    for circuit in (*map(own_gates_in_text, (V2, V3, QUANTINUUM)), own_gates_in_qpy()):
        compiled = transpile(circuit, backend, optimization_level=level, routing_method="durandau")
        assert backend.run(compiled, shots=1).result().get_counts() == {"1" * circuit.num_clbits: 1}


def test_a_gate_keeps_the_built_in_one_that_it_was_defined_with():
    program = "gate old a { x a; } gate x a { old a; x a; } qreg q[2]; creg c[2];"
    assert results(f"{V2}{program} old q[0]; x q[1]; measure q -> c;") == {"c": 1}


@pytest.mark.parametrize("name", ["p", "u", "x", "swap", "b", "tau", "sin", "local"])
@pytest.mark.parametrize("head", [V2, V3], ids=["2", "3"])
def test_a_register_may_have_a_built_in_name(head, name):
    assert results(f"{head}qreg {name}[1]; creg c[1]; x {name}; measure {name} -> c;") == {"c": 1}


@pytest.mark.parametrize("name", ["input", "qubit", "bit", "in", "box", "end", "ctrl", "extern"])
def test_version_2_reserves_no_word_of_version_3(name):
    gate = f"gate {name} a {{ x a; }} qreg q[1]; creg {name}[1]; {name} q;"
    assert results(f"{V2}{gate} if({name}==0) measure q -> {name};") == {name: 1}


def test_an_opaque_gate_is_not_taken_for_one_of_qiskits():
    circuit = read(V2 + "opaque permutation a, b; qreg q[2]; permutation q[0], q[1];")
    with pytest.raises(ShuttleError, match="'opaque permutation' has no definition"):
        transpile(circuit, SegmentedTrapBackend())


def outcomes(path):
    printed = CliRunner().invoke(main, ["run", str(path), "--json", "--routing", "durandau"])
    return list(json.loads(printed.stdout)["counts"])


def test_run_prints_a_lone_bit_in_the_place_of_its_declaration(tmp_path):
    program = "qubit[2] q; bit a; bit[2] c; bit z; x q[0]; a = measure q[0]; c = measure q;"
    (tmp_path / "lone.qasm").write_text(V3 + program)
    assert outcomes(tmp_path / "lone.qasm") == ["0 01 1"]


def test_run_prints_the_bits_of_a_qpy_file_that_are_in_no_register(tmp_path):
    circuit = QuantumCircuit(QuantumRegister(1), [Clbit()], ClassicalRegister(2), [Clbit()])
    circuit.x(0)
    circuit.measure([0, 0], [0, 1])
    (tmp_path / "loose.qpy").write_bytes(as_qpy(circuit))
    assert outcomes(tmp_path / "loose.qpy") == ["0 01 1"]
