"""A circuit that is changed at its end, as by the Estimator, keeps the stream that it was given."""

import io
from dataclasses import replace
from math import exp, pi

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import BackendEstimatorV2, BackendSamplerV2
from qiskit.quantum_info import SparsePauliOp

from benchmarks.circuits import random_pairs
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.backends import base
from qiskit_shuttle.result.schedule import contents_of
from tests.support import FLAWLESS, first_of_each_kind

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)


@pytest.fixture
def routed(monkeypatch):
    """The circuits that `run` has scheduled anew."""
    circuits, schedule_anew = [], base.ShuttleBackend._schedule_anew

    def noting(backend, circuit):
        circuits.append(circuit)
        return schedule_anew(backend, circuit)

    monkeypatch.setattr(base.ShuttleBackend, "_schedule_anew", noting)
    return circuits


def noisy(backend):
    backend.set_options(noise=True, seed_simulator=1)
    return backend


def estimate(backend, circuit, labels, values=None, precision=0.01):
    observables = [[SparsePauliOp(label).apply_layout(circuit.layout)] for label in labels]
    estimator = BackendEstimatorV2(backend=backend)
    (result,) = estimator.run([(circuit, observables, values)], precision=precision).result()
    return result.data.evs.ravel()


def from_a_file(circuit):
    qpy.dump(circuit, file := io.BytesIO())
    return qpy.load(io.BytesIO(file.getvalue()))[0]


@pytest.mark.parametrize("stored", [lambda circuit: circuit, from_a_file])
def test_the_estimator_agrees_with_the_sampler_on_each_methods_stream(stored, routed):
    backend = noisy(SegmentedTrapBackend(5, machine=SegmentedTrap(motion_error=2e-3)))
    options = {"optimization_level": 1, "layout_method": "trivial"}
    circuit, sampled, estimated = random_pairs(5, 40, seed=1), [], []
    # Both circuits have the same gates on the same wires, and exist at the same time.
    both = [transpile(circuit, backend, routing_method=r, **options) for r in ("durandau", "sabre")]
    for router, compiled in zip(("durandau", "sabre"), both, strict=True):
        measured = circuit.measure_all(inplace=False)
        measured = transpile(measured, backend, routing_method=router, **options)
        (result,) = BackendSamplerV2(backend=backend).run([measured], shots=10_000).result()
        sampled += [float(result.data.meas.expectation_values("IIIIZ"))]
        estimated += [*estimate(backend, stored(compiled), ["IIIIZ"])]
    assert estimated == pytest.approx(sampled, abs=0.04)
    assert sampled[0] < sampled[1] - 0.1
    assert not routed


def test_added_pulses_have_their_errors_and_wait_for_the_end_of_the_stream(routed):
    errors = {"dephasing_rate": 5000, "one_qubit_error": 0.03, "readout_error": 0.05}
    backend = noisy(SegmentedTrapBackend(3, machine=SegmentedTrap(**FLAWLESS | errors)))
    circuit = QuantumCircuit(3)
    circuit.r(pi / 2, pi / 2, 0)
    circuit.barrier()
    for _ in range(10):
        circuit.r(pi, 0, 1)
    compiled = transpile(circuit, backend, optimization_level=0, routing_method="durandau")
    trace = contents_of(Schedule.from_circuit(compiled)).trace
    first, last = (sum(trace.times[trace.pulses[k].command]) for k in (0, -1))
    # Its own pulse, the Estimator's two for a Hadamard and a readout shrink the first value.
    # The idle ion is only read out.
    expected = [exp(-5000 * (last - first)) * (1 - 4 / 3 * 0.03) ** 3 * 0.9, 0.9]
    found = estimate(backend, compiled, ["IIX", "ZII"], precision=0.005)
    assert found == pytest.approx(expected, abs=0.012)
    assert not routed


def turned():
    circuit = QuantumCircuit(3)
    circuit.ry(Parameter("angle"), 0)
    circuit.cx(0, 2)
    return circuit


@every_kind
@pytest.mark.parametrize(("compiles", "routings"), [(True, 0), (False, 2)])
def test_a_sweep_is_routed_at_most_once_for_each_basis(backend, routed, compiles, routings):
    angles = np.linspace(0.1, 3, 10)
    circuit = transpile(turned(), backend) if compiles else turned()
    found = estimate(backend, circuit, ["IIZ", "XIX"], angles[:, None], precision=0.02)
    assert found == pytest.approx([*np.cos(angles), *np.sin(angles)], abs=0.09)
    assert len(routed) == routings


@every_kind
def test_measurements_and_one_qubit_gates_may_be_added_or_taken_off(backend, routed):
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.cx(0, 2)
    circuit.measure_all()
    compiled = transpile(circuit, backend, layout_method="trivial")
    changed = compiled.remove_final_measurements(inplace=False)
    changed.x([0, 1, 4])
    changed.measure_all()
    machine = replace(backend.machine, **dict.fromkeys(FLAWLESS, 0) | {"readout_error": 1})
    misreading = noisy(type(backend)(backend.num_qubits, machine=machine))
    for runner, expected in ((backend, "10110"), (misreading, "01001")):
        (outcome,) = runner.run(changed, shots=5, noise=runner is misreading).result().get_counts()
        assert outcome[-5:] == expected
    assert not routed


@every_kind
def test_an_added_two_qubit_gate_needs_a_new_stream(backend, routed):
    compiled = transpile(turned(), backend, layout_method="trivial")
    changed = compiled.assign_parameters([pi])
    changed.cx(2, 1)
    changed.measure_all()
    (outcome,) = backend.run(changed, shots=5).result().get_counts()
    assert (int(outcome, 2), len(routed)) == (0b111, 1)
