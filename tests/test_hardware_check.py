"""The check against hardware has a simulation of its own, which must agree with `run`."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit import transpile
from qiskit.circuit.library import quantum_volume
from qiskit.quantum_info import Operator, process_fidelity

from benchmarks.quantum_volume import heavy_outputs, heavy_share, shortened
from qiskit_shuttle import Schedule, SegmentedTrapBackend, load_backend

ERRORS = {"two_qubit_error": 0.03, "one_qubit_error": 2e-3, "readout_error": 0.03}
BACKEND = SegmentedTrapBackend(
    4, machine=replace(load_backend("h1").machine, dephasing_rate=4, **ERRORS), effort=0
)
IDEAL = quantum_volume(4, seed=3)


def test_the_estimate_of_heavy_outputs_is_what_noisy_shots_give():
    compiled, heavy = transpile(IDEAL.measure_all(inplace=False), BACKEND), heavy_outputs(IDEAL)
    counts = BACKEND.run(compiled, shots=20_000, noise=True, seed_simulator=1).result().get_counts()
    expected = sum(count for bits, count in counts.items() if heavy[int(bits, 2)]) / 20_000
    found = heavy_share(Schedule.from_circuit(compiled), heavy, 200, np.random.default_rng(0))
    assert found == pytest.approx(expected, abs=0.015)


def test_a_shortened_circuit_has_the_gates_asked_for_and_is_exact_if_none_is_cut():
    assert Operator(shortened(IDEAL, 24)).equiv(IDEAL)
    exact = transpile(IDEAL, BACKEND).count_ops()["rzz"]
    short = shortened(IDEAL, exact - 2)
    assert transpile(short, BACKEND).count_ops()["rzz"] == exact - 2
    assert 0.98 < process_fidelity(Operator(short), Operator(IDEAL)) < 1 - 1e-9
