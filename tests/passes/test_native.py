from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, Gate, InverseModifier, Parameter
from qiskit.circuit.library import MCXGate, PermutationGate, QFTGate, RZZGate, TGate, UnitaryGate
from qiskit.quantum_info import Operator, random_clifford, random_unitary

from benchmarks.circuits import qft
from qiskit_shuttle import NativeGateDecomposition, SegmentedTrapBackend, ShuttleError
from tests.support import assert_same_unitary, cost, mixed_circuit

every_level = pytest.mark.parametrize("level", range(4))
BACKEND = SegmentedTrapBackend(4)


def assert_native(circuit):
    for item in circuit.data:
        assert item.name in ("r", "rz", "rzz", "barrier")
        assert item.name == "barrier" or item.is_standard_gate()
        assert item.name != "rzz" or item.params == [pi / 2]


def with_gate(name, *arguments):
    circuit = QuantumCircuit(4)
    getattr(circuit, name)(*arguments)
    return circuit


@every_level
@pytest.mark.parametrize(
    ("circuit", "entanglers"),
    [
        (with_gate("cx", 0, 1), 1),
        (with_gate("cp", 0.4, 0, 1), 2),
        (with_gate("cp", pi, 0, 1), 1),
        (with_gate("unitary", random_unitary(4, seed=1), [0, 1]), 3),
        (with_gate("ccx", 0, 1, 2), 6),
        (with_gate("rx", -7.1, 0), 0),
        (with_gate("rzz", -0.3, 0, 1), 2),
        (with_gate("rzz", -pi / 2, 0, 1), 1),
        (with_gate("rzz", 5 * pi / 2, 0, 1), 1),
        (with_gate("rzz", 1e6, 0, 1), 2),
        (with_gate("rxx", pi, 0, 1), 0),
        (with_gate("ry", 1e-13, 0), 0),
    ],
)
def test_gates_take_the_known_number_of_entanglers(circuit, entanglers, level):
    compiled = transpile(circuit, BACKEND, optimization_level=level)
    assert_native(compiled)
    assert_same_unitary(compiled, circuit)
    assert compiled.count_ops().get("rzz", 0) == entanglers


@pytest.mark.parametrize("level", [1, 2, 3])
def test_at_most_one_pulse_stands_between_two_entanglers(level):
    for seed in range(4):
        compiled = transpile(mixed_circuit(4, 30, seed), BACKEND, optimization_level=level)
        assert_native(compiled)
        for qubit in compiled.qubits:
            names = [i.name for i in compiled.data if qubit in i.qubits and i.name != "rz"]
            assert "r r " not in " ".join([*names, ""]).replace("barrier", "|")
        assert all(0 <= item.params[0] <= pi for item in compiled.data if item.name == "r")


def test_an_unbound_rotation_between_entanglers_is_one_pulse():
    circuit = with_gate("rzz", Parameter("a"), 0, 1)
    names = [item.name for item in NativeGateDecomposition()(circuit).data if item.name != "rz"]
    assert names == ["r", "rzz", "r", "rzz", "r"]


def test_level_0_keeps_the_smallest_phases_of_a_long_qft():
    assert NativeGateDecomposition(optimization_level=0)(qft(45)).count_ops()["rzz"] == 45 * 44


@every_level
@pytest.mark.parametrize(
    "operation",
    [
        MCXGate(3),
        QFTGate(3),
        RZZGate(0.3).control(2, annotated=True),
        AnnotatedOperation(TGate(), InverseModifier()),
        PermutationGate([1, 0]),
        PermutationGate([2, 0, 1]),
        random_clifford(2, seed=2),
        UnitaryGate(random_unitary(8, seed=3)),
    ],
    ids=lambda operation: operation.name,
)
def test_library_operations_become_native(operation, level):
    circuit = with_gate("append", operation, range(operation.num_qubits))
    compiled = transpile(circuit, BACKEND, optimization_level=level, qubits_initially_zero=False)
    assert_native(compiled)
    assert_same_unitary(compiled, circuit, 1e-5)
    alone = NativeGateDecomposition(optimization_level=level)(circuit)
    assert_native(alone)
    assert np.allclose(Operator(alone), Operator(circuit), atol=1e-5)


@every_level
@pytest.mark.parametrize(
    ("name", "width", "angles"),
    [
        ("r", 1, 2),
        ("rz", 1, 1),
        ("h", 1, 0),
        ("rzz", 2, 1),
        ("cx", 2, 0),
        ("swap", 2, 0),
        ("ccx", 3, 0),
    ],
)
def test_a_users_gate_with_a_standard_name_keeps_its_own_meaning(name, width, angles, level):
    impostor = Gate(name, width, [pi / 2] * angles)
    impostor.definition = QuantumCircuit(width)
    impostor.definition.ry(0.7, 0)
    for qubit in range(1, width):
        impostor.definition.cry(0.9, 0, qubit)
    circuit = with_gate("append", impostor, range(width))
    circuit.append(impostor, range(width))
    compiled = transpile(circuit, BACKEND, optimization_level=level)
    assert_native(compiled)
    assert_same_unitary(compiled, circuit)


@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_swap_costs_nothing(level):
    plain, swapped = QuantumCircuit(4), QuantumCircuit(4)
    plain.cx([0, 1, 2], [1, 2, 3])
    swapped.cx(0, 1)
    swapped.swap(1, 3)
    swapped.cx([3, 2], [2, 1])
    compiled = transpile(swapped, BACKEND, optimization_level=level, layout_method="ipo")
    assert_same_unitary(compiled, swapped)
    assert compiled.count_ops()["rzz"] == 3
    assert cost(transpile(swapped, BACKEND, optimization_level=level)) == cost(
        transpile(plain, BACKEND, optimization_level=level)
    )


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (with_gate("append", Gate("mystery", 1, []), [0]), "'mystery' has no definition"),
        (with_gate("append", Gate("h", 1, []), [0]), "'h' has no definition"),
        (with_gate("rx", float("nan"), 0), "finite"),
        (with_gate("rz", float("inf"), 0), "finite"),
    ],
)
def test_gates_without_a_meaning_are_refused(circuit, message):
    with pytest.raises(ShuttleError, match=message):
        transpile(circuit, BACKEND, optimization_level=0)
