"""A fifth machine, which the package has never heard of, gets everything."""

from importlib.metadata import EntryPoint

import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import Schedule, ShuttleError, compare
from qiskit_shuttle.machines.registry import machine_kinds
from qiskit_shuttle.tools.cli import main
from tests.machines.ferry import FerryBackend
from tests.support import ROOT, assert_same_unitary, dynamic_circuit, mixed_circuit, with_commands


@pytest.fixture(autouse=True)
def entry_point(monkeypatch):
    point = EntryPoint("ferry", "tests.machines.ferry:FerryDriver", "qiskit_shuttle.machines")
    monkeypatch.setitem(machine_kinds(), "ferry", point)


@pytest.mark.parametrize("level", range(4))
def test_it_compiles_and_runs(level):
    backend, circuit = FerryBackend(), mixed_circuit(5, 20, level)
    assert_same_unitary(transpile(circuit, backend, optimization_level=level), circuit, 1e-4)
    circuit, outcome = dynamic_circuit(5, 30, level)
    compiled = transpile(circuit, backend, optimization_level=level)
    counts = backend.run(compiled, shots=50, noise=True, seed_simulator=1).result().get_counts()
    assert counts.most_frequent() == outcome


def test_it_is_measured_verified_stored_and_drawn(tmp_path):
    circuit = QuantumCircuit(3)
    circuit.cx([0, 1, 0], [1, 2, 1])
    compiled = transpile(circuit, FerryBackend(), optimization_level=0)
    schedule = Schedule.from_circuit(compiled)
    assert schedule.metrics.cost == schedule.metrics.counts["IN"] >= 4
    assert compare(circuit, FerryBackend()).cost_name == "fetches"
    for name in ("ferry.txt", "ferry.json"):
        schedule.save(tmp_path / name)
        assert Schedule.load(tmp_path / name).metrics == schedule.metrics
    schedule.save(tmp_path / "ferry.html")
    assert "ferry with 6 places" in (tmp_path / "ferry.html").read_text()
    assert schedule.draw().axes
    illegal = with_commands(compiled, schedule.to_text().replace("IN", "OUT", 1))
    with pytest.raises(ShuttleError, match=r"Command 4 .* not in the zone"):
        Schedule.from_circuit(illegal).verify()


def test_the_command_knows_it():
    arguments = ["run", str(ROOT / "docs/examples/adder.qasm"), "--machine", "ferry"]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    assert f"{11 + 6:b}" in result.output
