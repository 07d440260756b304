"""qiskit-experiments and the Runtime's sampler, which run here with no service."""

from dataclasses import replace
from math import pi

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate, XGate
from qiskit_experiments.framework import BatchExperiment, ParallelExperiment
from qiskit_experiments.library import (
    InterleavedRB,
    LocalReadoutError,
    ProcessTomography,
    QuantumVolume,
    StandardRB,
    StateTomography,
    T2Hahn,
)
from qiskit_ibm_runtime import SamplerV2

from qiskit_shuttle import SegmentedTrapBackend
from qiskit_shuttle.backends import base
from tests.support import FLAWLESS, assert_drawn_from, first_of_each_kind

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
both_routes = pytest.mark.parametrize("backend_run", [False, True], ids=["runtime", "stream"])
TRAP = SegmentedTrapBackend()


def with_errors(backend, **errors):
    """Three wires of the same machine, with no errors but these."""
    noisy = type(backend)(3, machine=replace(backend.machine, **FLAWLESS | errors), effort=0)
    noisy.set_options(noise=True)
    return noisy


def results(experiment, backend, backend_run, name, shots=2000):
    experiment.analysis.set_options(plot=False)
    data = experiment.run(backend, backend_run=backend_run, shots=shots, seed_simulator=1)
    found = data.block_for_results().analysis_results(name, dataframe=True)
    return [getattr(value, "nominal_value", value) for value in found.value]


def test_echo_experiments_in_parallel_find_the_machines_t2():
    delays = [0.0, 0.02, 0.05, 0.1, 0.2, 0.4]
    both = ParallelExperiment([T2Hahn([ion], delays) for ion in (0, 2)])
    for experiment in both.component_experiment():
        experiment.analysis.set_options(plot=False)
    data = both.run(
        with_errors(TRAP, dephasing_rate=10), backend_run=True, shots=20_000, seed_simulator=1
    )
    found = data.block_for_results().analysis_results("T2", dataframe=True).value
    assert [t2.nominal_value for t2 in found] == pytest.approx([0.1, 0.1], rel=0.05)


@every_kind
@both_routes
def test_tomography_in_parallel_finds_the_readout_error(backend, backend_run):
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    experiment = ParallelExperiment(
        [
            StateTomography(bell, physical_qubits=[2, 0]),
            ProcessTomography(XGate(), physical_qubits=[1]),
        ]
    )
    noisy = with_errors(backend, readout_error=0.1)
    data = experiment.run(noisy, backend_run=backend_run, shots=2000, seed_simulator=1)
    found = data.block_for_results().analysis_results(dataframe=True).set_index("name").value
    # A Pauli's mean shrinks to 0.8 of itself for each qubit that is read.
    assert found["state_fidelity"] == pytest.approx((1 + 3 * 0.8**2) / 4, abs=0.03)
    assert found["process_fidelity"] == pytest.approx((1 + 3 * 0.8) / 4, abs=0.03)


@both_routes
def test_the_readout_experiment_finds_the_readout_error(backend_run):
    noisy, name = with_errors(TRAP, readout_error=0.1), "Local Readout Mitigator"
    (mitigator,) = results(LocalReadoutError([0, 2]), noisy, backend_run, name, shots=10_000)
    assert mitigator.assignment_matrix([2]).ravel() == pytest.approx([0.9, 0.1, 0.1, 0.9], abs=0.02)


# A gate's average infidelity is d / (d + 1) of the chance of a random Pauli.
@both_routes
def test_randomized_benchmarking_finds_the_error_of_a_pulse(backend_run):
    experiment = StandardRB([1], [1, 10, 30, 60, 100], num_samples=4, seed=1)
    found = results(experiment, with_errors(TRAP, one_qubit_error=0.015), backend_run, "EPG_r")
    assert found == pytest.approx([0.015 * 2 / 3], rel=0.15)


@both_routes
def test_interleaved_benchmarking_decays_by_the_error_of_each_two_qubit_gate(backend_run):
    noisy = with_errors(TRAP, motion_error=0.025, split_heating=0, move_heating=0)
    experiment = InterleavedRB(RZZGate(pi / 2), [0, 1], [1, 4, 8, 16], noisy, 2, seed=1)
    data = experiment.run(backend_run=backend_run, shots=4000, seed_simulator=1).block_for_results()
    assert len(data.analysis_results("EPC", dataframe=True)) == 1
    for circuit, entry in zip(experiment.circuits(), data.data(), strict=True):
        gates = circuit.decompose("Clifford*").count_ops().get("rzz", 0)
        survival = 1 / 4 + 3 / 4 * (1 - 0.025 * 16 / 15) ** gates
        assert entry["counts"]["00"] / 4000 == pytest.approx(survival, abs=0.03)


@pytest.mark.filterwarnings("ignore:Must use at least 100 trials")
@both_routes
def test_a_flawless_machine_has_the_ideal_share_of_heavy_outputs(backend_run):
    experiment = QuantumVolume([2, 0], trials=3, seed=1)
    ideal = [circuit.metadata["ideal_probabilities"] for circuit in experiment.circuits()]
    heavy = sum(sum(sorted(chances)[2:]) for chances in ideal) / 3
    found = results(experiment, with_errors(TRAP), backend_run, "mean_HOP")
    assert found == pytest.approx([heavy], abs=0.02)


def test_a_batch_plays_the_streams_of_its_parts(monkeypatch):
    monkeypatch.setattr(base, "ShuttleScheduling", lambda *_, **__: pytest.fail("scheduled again"))
    batch = BatchExperiment([LocalReadoutError([0]), LocalReadoutError([1, 2])])
    data = batch.run(with_errors(TRAP), backend_run=True, analysis=None, shots=5)
    counts = [entry["counts"] for entry in data.block_for_results().data()]
    assert counts == [{"0": 5}, {"1": 5}, {"00": 5}, {"11": 5}]


@every_kind
def test_the_runtimes_sampler_takes_parameters_and_conditions(backend):
    circuit = QuantumCircuit(3, 2)
    circuit.rx(Parameter("angle"), 0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cx(0, 2)
    circuit.measure(2, 1)
    noisy = with_errors(backend, readout_error=0.1)
    sampler = SamplerV2(mode=noisy, options={"simulator": {"seed_simulator": 1}})
    (result,) = sampler.run([(transpile(circuit, noisy), [pi])], shots=2000).result()
    assert_drawn_from(result.data.c.get_counts(), {"11": 0.81, "01": 0.09, "00": 0.09, "10": 0.01})
