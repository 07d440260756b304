import pytest

from qiskit_shuttle.simulation import job


@pytest.fixture(params=["Stim", "Aer"])
def _each_simulator(request, monkeypatch):
    if request.param == "Aer":
        monkeypatch.setattr(job, "is_clifford", lambda _: False)
