"""`Schedule.to_stim`, against Aer and against the circuit that Stim has generated."""

import io
import json
from collections import Counter
from dataclasses import replace
from math import pi

import pytest
import stim
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr

from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend, ShuttleError, load_circuit
from qiskit_shuttle.simulation import job
from tests.support import (
    FLAWLESS,
    LOUD,
    assert_alike,
    assert_same_unitary,
    clifford_circuit,
    first_of_each_kind,
)

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
SURFACE = "surface_code:rotated_memory_x"
COOLED = SegmentedTrap(cooling_threshold=0)


def exported(circuit, backend=None, **options):
    circuit = load_circuit(circuit) if isinstance(circuit, stim.Circuit) else circuit
    backend = backend or SegmentedTrapBackend(max(circuit.num_qubits, 2), effort=0)
    return Schedule.from_circuit(transpile(circuit, backend, **options)).to_stim()


def counts_of(export, bits, shots):
    """Sample a circuit, and sort its results into the bits that its tags name."""
    tags = [
        item.tag for item in export.flattened() if item.name == "M" for _ in item.targets_copy()
    ]
    columns = {int(tag.removeprefix("bit=")): k for k, tag in enumerate(tags)}
    samples = export.compile_sampler(seed=1).sample(shots).astype(int)
    chosen = samples[:, [columns[bit] for bit in reversed(range(bits))]]
    return Counter("".join(map(str, row)) for row in chosen.tolist())


@every_kind
def test_the_export_samples_as_aer_does(backend, monkeypatch):
    backend = type(backend)(5, machine=replace(backend.machine, **LOUD))
    there = clifford_circuit(5, 14, seed=3)
    circuit = QuantumCircuit(5, 3).compose(there)
    circuit.barrier()
    circuit.delay(1, 0, unit="ms")
    circuit.compose(there.inverse(), inplace=True)
    circuit.measure(4, 0)
    circuit.reset(4)
    circuit.cx(0, 4)
    circuit.measure([4, 2], [1, 2])
    compiled = transpile(circuit, backend)
    monkeypatch.setattr(job, "is_clifford", lambda _: False)
    aers = backend.run(compiled, shots=3000, noise=True, seed_simulator=1).result().get_counts()
    assert_alike(counts_of(Schedule.from_circuit(compiled).to_stim(), 3, 3000), aers)


def test_each_pulse_has_its_error_with_all_digits_also_in_the_file(tmp_path):
    circuit = QuantumCircuit(2, 1)
    circuit.r(pi, 0, 0)
    circuit.rzz(pi / 2, 0, 1)
    circuit.measure(1, 0)
    errors = {"one_qubit_error": 1 / 3, "two_qubit_error": 1 / 7, "readout_error": 1 / 9}
    backend = SegmentedTrapBackend(machine=SegmentedTrap(**FLAWLESS | errors))
    compiled = transpile(circuit, backend, optimization_level=0, initial_layout=[0, 1])
    Schedule.from_circuit(compiled).save(tmp_path / "x.stim")
    assert stim.Circuit.from_file(tmp_path / "x.stim") == stim.Circuit(f"""
        X 0
        DEPOLARIZE1({1 / 3}) 0
        SQRT_ZZ 0 1
        DEPOLARIZE2({1 / 7}) 0 1
        M[bit=0]({1 / 9}) 1
    """)


@pytest.mark.parametrize(
    "backend",
    [*KINDS.values(), SegmentedTrapBackend(machine=SegmentedTrap(arbitrary_angle=True))],
    ids=[*KINDS, "any angle"],
)
@pytest.mark.parametrize("level", range(4))
def test_a_clifford_circuit_is_compiled_to_clifford_gates_at_every_level(backend, level):
    backend = type(backend)(3, machine=replace(backend.machine, **FLAWLESS), effort=0)
    for seed in range(3):
        circuit = clifford_circuit(3, 30, seed)
        compiled = transpile(circuit, backend, optimization_level=level)
        assert_same_unitary(compiled, circuit)
        assert Schedule.from_circuit(compiled).to_stim().to_tableau()


@every_kind
@pytest.mark.parametrize(
    ("code", "distance"),
    [("repetition_code:memory", 5), (SURFACE, 3), ("color_code:memory_xyz", 5)],
)
def test_a_code_keeps_its_detectors_its_coordinates_and_its_distance(backend, code, distance):
    noise = {"after_clifford_depolarization": 0.01, "before_measure_flip_probability": 0.01}
    source = stim.Circuit.generated(code, distance=distance, rounds=3, **noise)
    circuit = load_circuit(source.without_noise())
    export = exported(circuit, type(backend)(circuit.num_qubits, effort=0))
    assert export.get_detector_coordinates() == source.get_detector_coordinates()
    assert export.get_final_qubit_coordinates() == source.get_final_qubit_coordinates()
    assert len(export.shortest_graphlike_error()) == len(source.shortest_graphlike_error())


def test_each_detector_watches_the_same_results_as_before():
    text = """
        M 3 5 8
        REPEAT 3 {
            X 5
            REPEAT 2 {
                CX 5 8
                M 8 3
                MPAD 0
                SHIFT_COORDS(0.1234567890123)
                DETECTOR[flag](1) rec[-3] rec[-1]
                DETECTOR(2) rec[-2] rec[-6]
            }
            M !5
            OBSERVABLE_INCLUDE(1) rec[-1] rec[-4]
        }
    """
    source = stim.Circuit(text)
    for closed in (False, True):
        export = exported(source, SegmentedTrapBackend(closed=closed))
        assert export.get_detector_coordinates() == {
            k: pytest.approx(place) for k, place in source.get_detector_coordinates().items()
        }
        signs = (each.reference_detector_and_observable_signs() for each in (source, export))
        assert all((ours == theirs).all() for ours, theirs in zip(*signs, strict=True))
        assert "DETECTOR[flag](1)" in str(export)


def test_detectors_survive_qpy_a_second_compilation_and_both_schedule_files(tmp_path):
    source = stim.Circuit.generated(SURFACE, distance=3, rounds=3)
    source += stim.Circuit("CX rec[-1] 1")
    backend = SegmentedTrapBackend(20, effort=0)
    compiled = transpile(load_circuit(source), backend)
    qpy.dump(compiled, file := io.BytesIO())
    schedule = Schedule.from_circuit(qpy.load(io.BytesIO(file.getvalue()))[0])
    expected = Schedule.from_circuit(compiled).to_stim()
    for name in ("code.txt", "code.json"):
        schedule.save(tmp_path / name)
        assert Schedule.load(tmp_path / name).to_stim() == expected
    assert json.loads((tmp_path / "code.json").read_text())["format"] == 2

    def pairs(circuit, name):
        found = (item.target_groups() for item in circuit.flattened() if item.name == name)
        return {frozenset(t.value for t in pair) for groups in found for pair in groups}

    again = exported(compiled, backend, initial_layout=range(19, -1, -1))
    assert (
        pairs(again, "SQRT_ZZ")
        == pairs(expected, "SQRT_ZZ")
        == pairs(source, "CX") - {frozenset({-1, 1})}
    )


@pytest.mark.parametrize("rounds", [3, 12, 1_000_000])
def test_the_turns_of_a_closed_loop_with_the_same_noise_are_a_repeat_block(rounds):
    source = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=rounds)
    export = exported(source, SegmentedTrapBackend(machine=COOLED, closed=True))
    assert export.num_measurements == source.num_measurements
    assert export.num_detectors == source.num_detectors
    assert str(export).count("\n") < 400
    assert ("REPEAT" in str(export)) == (rounds > 3)
    assert export.detector_error_model().num_observables == 1  # so all detectors are deterministic


def test_without_cooling_each_turn_has_more_noise_and_all_have_the_estimates():
    source = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=6)
    compiled = transpile(load_circuit(source), SegmentedTrapBackend(closed=True))
    schedule, spared, gates = Schedule.from_circuit(compiled), 1.0, []
    assert schedule.metrics.counts["LOOP"] == 1
    for item in schedule.to_stim().flattened():
        if stim.gate_data(item.name).is_noisy_gate:
            spared *= (1 - item.gate_args_copy()[0]) ** len(item.target_groups())
        gates += item.gate_args_copy() * (item.name == "DEPOLARIZE2")
    assert spared == pytest.approx(schedule.metrics.success_probability, rel=1e-9)
    assert gates[4::4] == sorted(set(gates[4::4]))


@pytest.mark.parametrize("level", [0, 2])
def test_paulis_on_a_parity_of_bits_become_feedback(level):
    circuit = QuantumCircuit(3, 3)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(expr.equal(*circuit.clbits[:2])) as otherwise:
        circuit.y(2)
    with otherwise:
        circuit.z(2)
    with circuit.if_test((circuit.clbits[2], 1)):
        circuit.x(2)
    circuit.measure(2, 2)
    export = exported(circuit, optimization_level=level).without_noise()
    assert set(counts_of(export, 3, 100)) == {"100", "001", "010", "111"}


def with_branch(condition, gate, *arguments):
    circuit = QuantumCircuit(2, 2)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test((circuit.cregs[0], 2) if condition == "register" else (0, 1)):
        getattr(circuit, gate)(*arguments)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (with_branch("bit", "t", 1), r"gate rz\(0.785398\) on ion \d+ is no Clifford"),
        (with_branch("bit", "rz", Parameter("a"), 1), r"gate rz\(a\).*assign_parameters"),
        (with_branch("bit", "h", 1), "a branch is no Pauli gate.*backend.run"),
        (with_branch("bit", "reset", 1), "holds a measurement, a reset"),
        (with_branch("register", "x", 1), "condition is no parity"),
    ],
)
def test_what_stim_cannot_run_is_named_and_leaves_no_file(circuit, message, tmp_path):
    schedule = Schedule.from_circuit(transpile(circuit, SegmentedTrapBackend()))
    with pytest.raises(ShuttleError, match=message):
        schedule.save(tmp_path / "x.stim")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda circuit: circuit.measure(0, 0), "more measurements"),
        (lambda circuit: circuit.data.pop(), "fewer measurements"),
        (lambda circuit: circuit.metadata["stim"].update(qubits=[1, 1]), "damaged: 'qubits'"),
        (lambda circuit: circuit.metadata["stim"].update(rounds=0), "damaged: 'rounds'"),
        (lambda circuit: circuit.metadata["stim"]["annotations"].append("H 0"), "no annotation"),
        (lambda circuit: circuit.metadata["stim"]["annotations"].reverse(), "looks back past"),
    ],
)
def test_detectors_that_no_longer_fit_are_refused(change, message):
    circuit = load_circuit(stim.Circuit("M 0 1\nDETECTOR rec[-1] rec[-2]"))
    change(circuit)
    with pytest.raises(ShuttleError, match=message):
        exported(circuit)
