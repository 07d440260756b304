"""Clifford circuits run on Stim, and give what Aer gives."""

from dataclasses import replace
from itertools import product
from math import pi

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.gates.clifford import clifford_name
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.writing import GATE_CLASSES
from qiskit_shuttle.simulation import job
from tests.support import (
    FLAWLESS,
    LOUD,
    assert_alike,
    assert_drawn_from,
    clifford_circuit,
    first_of_each_kind,
)

KINDS = first_of_each_kind()


def methods(result):
    return [experiment.metadata["method"] for experiment in result.results]


@pytest.mark.parametrize(("name", "angles", "qubits"), [("r", 2, 1), ("rz", 1, 1), ("rxx", 1, 2)])
def test_a_gate_has_stims_name_exactly_if_it_is_a_clifford(name, angles, qubits):
    for params in product(np.arange(-8, 9) * pi / 4, repeat=angles):
        matrix = Operator(GATE_CLASSES[name](*params)).data
        found = clifford_name(Op(name, tuple(range(qubits)), params))
        if found is None:
            with pytest.raises(ValueError, match=r"(?i)clifford|stabilizer"):
                stim.Tableau.from_unitary_matrix(matrix, endian="little")
        else:
            tableau = stim.Circuit(f"{found} {' '.join(map(str, range(qubits)))}").to_tableau()
            assert tableau == stim.Tableau.from_unitary_matrix(matrix, endian="little")


@pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("has_branches", [False, True])
def test_noisy_shots_are_distributed_as_aers(backend, has_branches, monkeypatch):
    backend = type(backend)(4, machine=replace(backend.machine, **LOUD))
    there = clifford_circuit(4, 8, seed=has_branches)
    circuit = QuantumCircuit(4, 4).compose(there)
    circuit.barrier()
    circuit.delay(2, 1, unit="ms")
    circuit.compose(there.inverse(), inplace=True)
    circuit.h(0)
    circuit.measure(0, 0)
    if has_branches:
        with circuit.if_test(expr.equal(circuit.cregs[0], 1)) as otherwise:
            circuit.x(0)
            circuit.cx(0, 1)
        with otherwise:
            circuit.measure(2, 2)
    circuit.reset(3)
    circuit.measure([1, 3, 0], [1, 3, 2])
    compiled, shots = transpile(circuit, backend, optimization_level=1), 3000
    ours = backend.run(compiled, shots=shots, noise=True, seed_simulator=1).result()
    monkeypatch.setattr(job, "is_clifford", lambda _: False)
    aers = backend.run(compiled, shots=shots, noise=True, seed_simulator=1).result()
    assert methods(ours) == ["stabilizer"] != methods(aers)
    assert_alike(ours.get_counts(), aers.get_counts())


def test_a_wide_state_has_the_readout_errors_that_a_hand_calculation_gives():
    machine = replace(SegmentedTrap.with_room_for(100), **FLAWLESS | {"readout_error": 0.01})
    backend, circuit = SegmentedTrapBackend(machine=machine), QuantumCircuit(100)
    circuit.h(0)
    circuit.cx(range(99), range(1, 100))
    circuit.measure_all()
    compiled = transpile(circuit, backend, routing_method="durandau", optimization_level=1)
    ideal = backend.run(compiled, seed_simulator=1).result().get_counts()
    assert_drawn_from(ideal, {"0" * 100: 0.5, "1" * 100: 0.5})
    noisy = backend.run(compiled, shots=5000, noise=True, seed_simulator=1).result().get_counts()
    right = noisy["0" * 100] + noisy["1" * 100]
    assert_drawn_from({1: right, 0: 5000 - right}, {1: 0.99**100, 0: 1 - 0.99**100})


def test_the_bound_angles_choose_the_simulator_for_each_circuit_of_a_job():
    backend, circuit = SegmentedTrapBackend(), QuantumCircuit(2)
    circuit.ry(Parameter("angle"), 0)
    circuit.cx(0, 1)
    circuit.measure_all()
    compiled = transpile(circuit, backend)
    batch = [compiled.assign_parameters([angle]) for angle in (pi, pi - 1e-4, pi / 2, pi / 2)]
    result = backend.run(batch, shots=64, memory=True, seed_simulator=1).result()
    assert [method == "stabilizer" for method in methods(result)] == [True, False, True, True]
    assert result.get_counts(0) == result.get_counts(1) == {"11": 64}
    assert set(result.get_memory(2)) == {"00", "11"}
    assert result.get_memory(2) != result.get_memory(3)


@pytest.mark.parametrize("seed", [None, 7])
def test_the_seed_in_a_result_gives_its_shots_again_as_on_aer(seed):
    backend, circuit = SegmentedTrapBackend(), QuantumCircuit(1, 1)
    circuit.h(0)
    circuit.measure(0, 0)
    compiled, options = transpile(circuit, backend), {"shots": 64, "memory": True}
    result = backend.run([compiled] * 2, seed_simulator=seed, **options).result()
    assert seed in (None, result.results[0].seed_simulator)
    for k, experiment in enumerate(result.results):
        again = backend.run(compiled, seed_simulator=experiment.seed_simulator, **options)
        assert again.result().get_memory() == result.get_memory(k)


@pytest.mark.parametrize("angle", [pi, pi - 1e-6], ids=["Stim", "Aer"])
def test_a_while_may_hold_a_condition_on_a_register(angle):
    backend, circuit = SegmentedTrapBackend(), QuantumCircuit(2, 2)
    with circuit.while_loop((1, 0)):
        with circuit.if_test((circuit.cregs[0], 1)):
            circuit.x(1)
        circuit.rx(angle, 0)
        circuit.measure([0, 1], [0, 1])
    result = backend.run(transpile(circuit, backend), shots=8, seed_simulator=1).result()
    assert result.get_counts() == {"10": 8}
