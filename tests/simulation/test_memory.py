"""What is refused, and what method is chosen, for want of memory."""

import pytest
from qiskit import QuantumCircuit

from qiskit_shuttle import SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.simulation import job


def chain(size):
    circuit = QuantumCircuit(size, name="chain")
    circuit.ry(1, 0)
    circuit.cx(range(size - 1), range(1, size))
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize("noise", [False, True])
def test_a_state_too_large_is_refused_before_aer_starts(noise):
    backend = SegmentedTrapBackend(60)
    with pytest.raises(ShuttleError, match=r"'chain' is too large.*60 qubits.*success_probability"):
        backend.run([chain(2), chain(60)], noise=noise)


def test_the_limit_is_the_state_that_fits_the_budget(monkeypatch):
    monkeypatch.setattr(job, "memory_budget", lambda: 16 * 2**10)
    backend = SegmentedTrapBackend()
    assert backend.run(chain(10), shots=2, noise=True).result().success
    with pytest.raises(ShuttleError, match=r"11 qubits.*memory for 10\."):
        backend.run(chain(11), shots=2)


def test_noise_does_not_take_a_density_matrix_that_would_pass_the_budget(monkeypatch):
    monkeypatch.setattr(job, "memory_budget", lambda: 2**20)
    result = SegmentedTrapBackend().run(chain(9), shots=600, noise=True).result()
    assert result.success
    assert result.results[0].metadata["method"] == "statevector"


def test_more_shots_than_memory_are_refused():
    with pytest.raises(ShuttleError, match="shots are too many"):
        SegmentedTrapBackend().run(chain(2), shots=10**14)
