"""What the tests of noisy runs share."""

import pytest

on_each_simulator = pytest.mark.usefixtures("_each_simulator")


def noisy_counts(backend, circuit, shots=20_000):
    return backend.run(circuit, shots=shots, seed_simulator=1, noise=True).result().get_counts()
