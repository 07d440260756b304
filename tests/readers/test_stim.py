"""Stim's circuits, against Stim's own simulator."""

import random

import numpy as np
import pytest
import stim
from qiskit import transpile

from qiskit_shuttle import FabricBackend, Schedule, ShuttleError, load_circuit

pytestmark = pytest.mark.filterwarnings("ignore:.*(dropped|taken as 0)")

GATES = {
    name: gate
    for name, gate in stim.gate_data().items()
    if (gate.is_unitary or gate.is_reset or gate.produces_measurements)
    and not name.startswith("HERALDED")
    and name != "MPAD"
}
BACKEND = FabricBackend(8, effort=0)


@pytest.fixture
def load(tmp_path):
    def from_text(text, name="code.stim", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load_circuit(tmp_path / name)

    return from_text


def random_line(name, rng, qubits):
    gate = GATES[name]

    def target(qubit, axis=""):
        may_invert = gate.produces_measurements or gate.takes_pauli_targets
        return f"{'!' * (may_invert and rng.random() < 0.5)}{axis}{qubit}"

    if gate.takes_pauli_targets:
        products = [rng.sample(qubits, rng.randint(1, len(qubits))) for _ in range(2)]
        words = ["*".join(target(q, rng.choice("XYZ")) for q in each) for each in products]
    else:
        words = [
            target(q) for _ in range(2) for q in rng.sample(qubits, 1 + gate.is_two_qubit_gate)
        ]
    return " ".join([name, *words])


def span(samples):
    """The affine space of some shots, as a reduced basis. Shots of a Clifford circuit fill one."""
    basis = []
    for row in {int("1" + "".join(map(str, shot)), 2) for shot in np.asarray(samples, int)}:
        for vector in basis:
            row = min(row, row ^ vector)
        if row:
            basis = [*(min(vector, vector ^ row) for vector in basis), row]
    return sorted(basis)


def assert_same_results(source, level=0):
    compiled = transpile(load_circuit(source), BACKEND, optimization_level=level)
    shots = BACKEND.run(compiled, shots=100, memory=True, seed_simulator=1).result().get_memory()
    expected = source.compile_sampler(seed=1).sample(100)
    assert span([list(shot[::-1]) for shot in shots]) == span(expected)


def test_every_gate_measurement_and_reset_does_what_it_does_in_stim():
    rng = random.Random(0)
    for name in GATES:
        # Each qubit shares a Bell pair with another, so no part of what the gate does can hide.
        lines = ["H 0 2 4", "CX 0 1 2 3 4 5", random_line(name, rng, [0, 2, 4])]
        source = stim.Circuit("\n".join(lines))
        for stabilizer in source_stabilizers(source):
            source.append("MPP", stim.target_combined_paulis(stabilizer))
        assert_same_results(source)


def source_stabilizers(source):
    simulator = stim.TableauSimulator(seed=0)
    simulator.do(source)
    return simulator.canonical_stabilizers()


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_with_feedback_give_stims_results_at_every_level(seed):
    rng, qubits = random.Random(seed), [1, 4, 9]
    lines = ["M 1", "MPAD 0", "MX !4"]
    for name in rng.choices(sorted(GATES), k=10):
        bit, qubit = f"rec[-{rng.randint(1, 3)}]", rng.choice(qubits)
        feedback = [f"{gate} {bit} {qubit}" for gate in ("CX", "CY", "CZ")]
        feedback += [f"{gate} {qubit} {bit}" for gate in ("XCZ", "YCZ", "CZ")]
        lines += [random_line(name, rng, qubits), rng.choice(feedback), f"CX sweep[0] {qubit}"]
    source = stim.Circuit("\n".join([*lines, "M 1 4 9"]))
    assert_same_results(source, level=seed % 4)

    for lookback in range(source.num_measurements, 0, -1):
        source.append("DETECTOR", [stim.target_rec(-lookback)])
    export = Schedule.from_circuit(transpile(load_circuit(source), BACKEND)).to_stim()
    records = [results_in_detector_order(each.without_noise()) for each in (source, export)]
    assert span(records[0]) == span(records[1])


def results_in_detector_order(circuit):
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    samples = circuit.compile_sampler(seed=1).sample(100)
    return converter.convert(measurements=samples, append_observables=False)


def test_sparse_qubits_are_numbered_in_order_and_a_tick_holds_nothing_back(load):
    circuit = load("QUBIT_COORDS(1, 2) 7\nH 900\nTICK\nX_ERROR(0) 3\nX 40\nM 900 40")
    assert (circuit.name, circuit.num_qubits, circuit.depth()) == ("code", 2, 2)
    assert circuit.count_ops() == {"h": 1, "x": 1, "measure": 2}
    assert circuit.metadata["stim"]["qubits"] == [40, 900]


def test_a_repeat_becomes_a_loop_whose_turns_share_their_bits(load):
    circuit = load("REPEAT 1000 {\n  repeat[a{#] 3 { X 0\n M 0 # }\n} MR 1\n}\nREPEAT 1 {\nM 0\n}")
    (outer,) = circuit.get_instructions("for_loop")
    (inner,) = outer.operation.blocks[0].get_instructions("for_loop")
    assert (len(outer.operation.params[0]), len(inner.operation.params[0])) == (1000, 3)
    assert (circuit.num_clbits, circuit.metadata["stim"]["rounds"]) == (3, 3001)


@pytest.mark.parametrize(
    "text",
    [
        "RX 0\nM 0\nREPEAT 3 {\nCX rec[-1] 1\nH 0\nM 1 0\n}",
        "REPEAT 3 {\nRX 0\nM 0\n}\nCX rec[-2] 1\nM 1",
    ],
)
def test_feedback_from_another_turn_gives_each_turn_its_own_bits(text):
    assert_same_results(stim.Circuit(text))


@pytest.mark.parametrize("level", range(4))
def test_flag_gates_that_cancel_stay_at_every_level(load, level):
    circuit = load("R 0 1 2\nCX 0 1 0 2 0 1\nCX 2 1 2 1\nM 0 1 2")
    compiled = transpile(circuit, BACKEND, optimization_level=level)
    assert sum(len(item.qubits) == 2 for item in compiled.data) == 5


@pytest.mark.parametrize(
    ("line", "notice"),
    [
        ("DEPOLARIZE2(0.1) 0 1", "noise is dropped"),
        ("E(0.1) X0 Y1", "noise is dropped"),
        ("MPAD(0.5) 0", "noise is dropped"),
        ("HERALDED_ERASE(1) 0", "noise is dropped"),
        ("M(1) 0", "noise is dropped"),
        ("CX sweep[2] 0", "sweep bits are taken as 0"),
        ("S[T] 0", "tags of its gates are dropped"),
    ],
)
def test_what_is_left_out_gets_one_notice_and_keeps_the_record(load, line, notice):
    text = f"R 0 1\n{line}\n{line}\nM 0 1"
    with pytest.warns(UserWarning, match=f"code.stim, from line 2 on.*{notice}") as caught:
        circuit = load(text)
    assert len(caught) == 1
    outcome = "0" * stim.Circuit(text).num_measurements
    assert BACKEND.run(circuit, shots=20).result().get_counts() == {outcome: 20}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("T 0", "Gate not found"),
        ("CX 0", "even number"),
        ("H[open 0", "ASCII|tag"),
        ("H ²", "ASCII"),
        ("MPP X0*Z0", "Hermitian"),
        ("MPAD 1", "only by measuring"),
        ("CX 0 rec[-1]", "cannot change a bit"),
        ("DETECTOR rec[-2]", r"no rec\[-2\]"),
        ("CX rec[-2] 0", r"no rec\[-2\]"),
        ("OBSERVABLE_INCLUDE(0) X0", "without measuring"),
        ("}", "ends no REPEAT"),
        ("REPEAT 2 {", "has no '}'"),
        ("REPEAT 2", "and a brace"),
        ("REPEAT 0 { }", "at least one turn"),
        ("REPEAT 99999999999 { }", "may have 10,000,000 turns"),
        ("REPEAT 2 {" * 51, "nested 50 deep"),
        ("H " + " ".join(map(str, range(1025))), "1,025 qubits"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_compiled_is_refused_with_its_line(load, line, cause):
    with pytest.raises(ShuttleError, match=rf"code\.stim, line 3 \(.*\): .*({cause})"):
        load(f"# a comment\nM 0\n{line}\nM 0")


@pytest.mark.parametrize(
    "opening", ["H 0", "TICK", "QUBIT_COORDS(0, 1) 0", "# ;\n\nmpp X0", "R[a] 0"]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_contents_tell_the_format(load, opening, encoding):
    circuit = load(f"{opening}\r\nM 0 1\r\n", "code.txt", encoding)
    assert circuit.metadata["stim"]["qubits"] == [0, 1]


def test_a_circuit_without_operations_is_refused():
    with pytest.raises(ShuttleError, match="no gate and no measurement"):
        load_circuit(stim.Circuit("TICK"))
