"""What saves memory on long circuits changes no result. Here short ones are treated as long."""

import pytest
from qiskit import transpile

from benchmarks.circuits import nearby_gates
from qiskit_shuttle import (
    FabricBackend,
    MultiTrapBackend,
    SegmentedTrapBackend,
    ShuttleError,
    TapeBackend,
)
from qiskit_shuttle.limits import while_memory_lasts
from qiskit_shuttle.spool import Spool

THRESHOLDS = {
    "collector.LONG": 0,
    "passes.bookkeeping.LONG": 0,
    "search.request.LONG": 0,
    "machines.tape.search.candidates.LONG": 0,
    "machines.segmented.emit.chain._RECENT": 2,
    "spool._PAGE": 3,
    "limits._STRIDE": 50,
}


@pytest.mark.parametrize(
    "backend",
    [
        SegmentedTrapBackend(9, effort=0),
        SegmentedTrapBackend(9, effort=0, closed=True),
        MultiTrapBackend(20, effort=0),
        TapeBackend(20, effort=1),
        FabricBackend(9, effort=0),
    ],
)
def test_the_result_is_the_same_and_the_input_is_unharmed(backend, monkeypatch):
    circuit = nearby_gates(backend.num_qubits, 160)
    circuit.measure_all()
    before, usual = circuit.copy(), transpile(circuit, backend, seed_transpiler=1)
    for name, value in THRESHOLDS.items():
        monkeypatch.setattr(f"qiskit_shuttle.{name}", value)
    compiled = transpile(circuit, backend, seed_transpiler=1)
    assert (compiled, compiled.metadata, compiled.layout) == (usual, usual.metadata, usual.layout)
    assert circuit == before


def test_a_spool_gives_back_every_number_as_it_was_and_more_than_once():
    rows = [(k, -0.0, complex(k / 7, -0.0), k % 2 == 0, (k,)) for k in range(1000)]
    spool = Spool()
    for row in rows:
        spool.append(row)
    assert repr(list(spool)) == repr(list(spool)) == repr(rows)


@pytest.mark.parametrize("count", [0, 49, 50, 51, 150])
def test_no_item_is_lost_while_the_memory_lasts(count, monkeypatch):
    monkeypatch.setattr("qiskit_shuttle.limits._STRIDE", 50)
    assert list(while_memory_lasts(range(count))) == list(range(count))


def test_only_a_long_circuit_is_refused_when_the_memory_runs_out(monkeypatch):
    monkeypatch.setattr("qiskit_shuttle.memory.available_memory", lambda: 30_000_000)
    circuit, backend = nearby_gates(5, 100), SegmentedTrapBackend(5, effort=0)
    transpile(circuit, backend)
    monkeypatch.setattr("qiskit_shuttle.limits._STRIDE", 50)
    with pytest.raises(ShuttleError, match="30 MB are left"):
        transpile(circuit, backend)
