"""With `arbitrary_angle`, a rotation on a pair is one gate, whose error follows its angle."""

import json
from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import (
    PauliEvolutionGate,
    RGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.transpiler import PassManager

from qiskit_shuttle import (
    Fabric,
    NativeGateDecomposition,
    Schedule,
    SegmentedTrapBackend,
    ShuttleError,
    ShuttleScheduling,
    keep_order,
)
from tests.result.controller import outcome, unitary
from tests.support import assert_drawn_from, assert_same_unitary, flawless, mixed_circuit

# Qiskit's own matrix of a Pauli evolution warns.
pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")

GATES = get_standard_gate_name_mapping()
FULL_ERROR = 0.01


def backend_of(kind, size=2, **fields):
    return flawless(kind, size, **{"arbitrary_angle": True, "two_qubit_error": FULL_ERROR} | fields)


ZZ, XX = backend_of("segmented"), backend_of("multitrap")
every_level = pytest.mark.parametrize("level", range(4))
both_axes = pytest.mark.parametrize("backend", [ZZ, XX], ids=["rzz", "rxx"])


def alone(gate):
    circuit = QuantumCircuit(2)
    circuit.append(gate, [1, 0])
    return circuit


def angles(compiled):
    return [abs(item.params[0]) for item in compiled.data if item.name in ("rzz", "rxx")]


def gate_errors(compiled):
    return [pulse.error for pulse in Schedule.from_circuit(compiled).pulses if len(pulse.ions) == 2]


def rotations(angle):
    """Gates, and the angles of their Pauli rotations. A controlled gate turns by half its own."""
    for name in ("rzz", "rxx", "ryy", "rzx"):
        yield GATES[name].base_class(angle), [angle]
    for name in ("cp", "cu1", "crz", "crx", "cry"):
        yield GATES[name].base_class(2 * angle), [angle]
    for name in ("xx_plus_yy", "xx_minus_yy"):
        yield GATES[name].base_class(2 * angle, 0.7), [angle, angle]
    yield GATES["cu"].base_class(2 * angle, 0, 0, 0.4), [angle]
    yield PauliEvolutionGate(SparsePauliOp("XY"), angle / 2), [angle]


@every_level
@both_axes
@pytest.mark.parametrize(("angle", "folded"), [(0.001, 0.001), (-1.2, 1.2), (8.0, 3 * pi - 8)])
def test_a_rotation_is_one_gate_within_a_quarter_turn(backend, level, angle, folded):
    transpiler = {"backend": backend, "optimization_level": level}
    for gate, turns in rotations(angle):
        compiled = transpile(alone(gate), **transpiler)
        assert angles(compiled) == pytest.approx([folded] * len(turns)), gate.name
        assert_same_unitary(compiled, alone(gate))


@every_level
@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        (GATES["cs"], [pi / 4]),
        (GATES["csx"], [pi / 4]),
        (GATES["ch"], [pi / 2]),
        (GATES["iswap"], [pi / 2, pi / 2]),
        (GATES["rzz"].base_class(pi), []),
        (GATES["crx"].base_class(0), []),
        (RGate(0.6, 1.0).control(annotated=False), [0.3]),
        (RGate(0.6, 1.0).control(annotated=True), [0.3]),
        (GATES["cu"].base_class(0.6, 0.9, -0.9, 0.2), [0.3]),
        (UnitaryGate(GATES["cry"].base_class(0.6).to_matrix()), [0.3]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_other_gates_take_their_own_angles(gate, expected, level):
    compiled = transpile(alone(gate), ZZ, optimization_level=level)
    assert angles(compiled) == pytest.approx(expected)
    assert_same_unitary(compiled, alone(gate))


@every_level
@both_axes
def test_a_unitary_takes_the_three_angles_that_it_was_made_of(backend, level):
    rng = np.random.default_rng(level)
    for own in rng.uniform(-1.5, 1.5, (4, 3)):
        core = QuantumCircuit(2)
        for name, angle in zip(("rxx", "ryy", "rzz"), own, strict=True):
            getattr(core, name)(angle, 0, 1)
        a, b, c, d = (random_unitary(2, rng) for _ in range(4))
        circuit = alone(UnitaryGate(a.tensor(b) @ Operator(core) @ c.tensor(d)))
        compiled = transpile(circuit, backend, optimization_level=level)
        assert sorted(angles(compiled)) == pytest.approx(sorted(abs(own)))
        assert_same_unitary(compiled, circuit)


@pytest.mark.parametrize("angle", [0.3, Parameter("a")], ids=str)
def test_a_rotation_written_with_two_cx_is_merged_from_level_1_unless_its_order_is_kept(angle):
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.rz(angle, 1)
    circuit.cx(0, 1)
    for level, gates in enumerate([2, 1, 1, 1]):
        assert len(angles(transpile(circuit, ZZ, optimization_level=level))) == gates
        assert angles(transpile(keep_order(circuit), ZZ, optimization_level=level)) == [pi / 2] * 2


@every_level
@pytest.mark.parametrize(
    ("kind", "router"),
    [
        ("zoned", None),
        ("segmented", None),
        ("segmented", "durandau"),
        ("multitrap", "sabre"),
        ("tape", "linq"),
    ],
)
def test_random_circuits_keep_their_unitary_and_so_does_the_file(kind, router, level, tmp_path):
    backend = backend_of(kind, 4)
    for seed in range(3):
        circuit = mixed_circuit(4, 30, seed + 10 * level)
        compiled = transpile(circuit, backend, optimization_level=level, routing_method=router)
        assert_same_unitary(compiled, circuit)
        assert max(angles(compiled)) < pi / 2 + 1e-9
        Schedule.from_circuit(compiled).save(tmp_path / "s.json")
        found = unitary(json.loads((tmp_path / "s.json").read_text()))
        assert abs(np.vdot(found, Operator(circuit).data)) == pytest.approx(16)


@every_level
@both_axes
def test_errors_follow_the_angles_once_they_are_bound(backend, level):
    for gate, turns in rotations(Parameter("a")):
        compiled = transpile(alone(gate), backend, optimization_level=level)
        assert gate_errors(compiled) == [FULL_ERROR] * len(turns), gate.name
        bound = compiled.assign_parameters([-pi / 8])  # a quarter of a full gate: 0.2 + 0.8 / 4
        assert gate_errors(bound) == pytest.approx([0.4 * FULL_ERROR] * len(turns))
        assert_same_unitary(bound, alone(gate).assign_parameters([-pi / 8]))


@pytest.mark.parametrize(
    ("backend", "angle", "played", "share"),
    [
        (ZZ, 3 * pi / 4, -pi / 4, 0.6),
        (ZZ, -17 * pi / 8, -pi / 8, 0.4),
        (XX, 3 * pi / 4, 3 * pi / 4, 1.4),  # to fold it would take a pulse on each ion
        (XX, 15 * pi / 8, -pi / 8, 0.4),
    ],
)
def test_an_angle_bound_out_of_range_is_played_as_short_as_is_free(
    backend, angle, played, share, tmp_path
):
    circuit = QuantumCircuit(2)
    circuit.rzz(Parameter("a"), 0, 1)
    circuit.ry(0.4, [0, 1])
    bound = transpile(circuit, backend).assign_parameters([angle])
    Schedule.from_circuit(bound).save(tmp_path / "s.json")
    document = json.loads((tmp_path / "s.json").read_text())
    (gate,) = (c for c in document["commands"] if c["command"] == "DG" and c["parameters"][2:])
    assert (gate["theta"], gate["error"]) == pytest.approx((played, share * FULL_ERROR))
    expected = Operator(circuit.assign_parameters([angle])).data
    assert abs(np.vdot(unitary(document), expected)) == pytest.approx(4)
    assert Schedule.load(tmp_path / "s.json").metrics == Schedule.from_circuit(bound).metrics


@pytest.mark.parametrize(("bit", "expected"), [(0, "000"), (1, "111")])
def test_a_half_turn_inside_an_if_shifts_the_frames_only_on_its_branch(bit, expected, tmp_path):
    circuit = QuantumCircuit(3, 3)
    circuit.rx(bit * pi, 2)
    circuit.measure(2, 2)
    circuit.h([0, 1])
    with circuit.if_test((circuit.clbits[2], 1)):
        circuit.rzz(Parameter("a"), 0, 1)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    bound = transpile(circuit, backend_of("segmented", 3)).assign_parameters([pi])
    Schedule.from_circuit(bound).save(tmp_path / "s.json")
    assert outcome(json.loads((tmp_path / "s.json").read_text()), 3) == expected


def test_the_simulation_has_the_error_of_the_angle():
    backend = backend_of("segmented", two_qubit_error=0.5, zero_angle_share=0.1)
    circuit = alone(GATES["rzz"].base_class(pi / 6))
    circuit.measure_all()
    job = backend.run(
        transpile(circuit, backend, optimization_level=0), shots=4000, noise=True, seed_simulator=1
    )
    each = 0.5 * (0.1 + 0.9 / 3) * 4 / 15  # four of the 15 Paulis give each wrong outcome
    chances = {"00": 1 - 3 * each, "01": each, "10": each, "11": each}
    assert_drawn_from(job.result().get_counts(), chances)


def test_each_turn_of_a_loop_has_the_phase_of_its_merged_gates():
    body = QuantumCircuit(2)
    body.cp(0.4, 0, 1)
    body.crx(0.9, 0, 1)
    circuit = QuantumCircuit(2)
    circuit.for_loop(range(3), None, body, [0, 1], [])
    target = SegmentedTrapBackend(machine=ZZ.machine, closed=True).target
    native = NativeGateDecomposition(target)(circuit)
    (loop,) = native.data
    found = np.exp(1j * native.global_phase) * Operator(loop.operation.blocks[0]).power(3).data
    assert np.allclose(found, Operator(body).power(3))


def test_the_scheduling_pass_alone_keeps_a_rotation_whole():
    compiled = PassManager([ShuttleScheduling(ZZ.target)]).run(alone(GATES["cry"].base_class(0.6)))
    assert angles(compiled) == pytest.approx([0.3])


def test_the_target_offers_every_angle():
    assert ZZ.target.instruction_supported("rzz", (0, 1), parameters=[0.3])
    assert XX.target.instruction_supported("rxx", (0, 1), parameters=[-0.3])


def test_a_machine_with_one_angle_takes_no_other(tmp_path):
    compiled = transpile(alone(GATES["rzz"].base_class(0.3)), ZZ)
    Schedule.from_circuit(compiled).save(path := tmp_path / "s.txt")
    path.write_text(path.read_text().replace('"arbitrary_angle": true', '"arbitrary_angle": false'))
    with pytest.raises(ShuttleError, match=r"has no operation .*rzz"):
        Schedule.load(path)


def test_the_fabric_has_no_rotation_to_shorten():
    with pytest.raises(ShuttleError, match=r"arbitrary_angle=True.*SegmentedTrapBackend"):
        Fabric(arbitrary_angle=True)
