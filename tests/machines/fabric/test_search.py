from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import Fabric, FabricBackend, Schedule
from qiskit_shuttle.machines.fabric.machine import cells_of
from tests.support import cost, dynamic_circuit, mixed_circuit


def random_fabric(rng):
    """A lattice of channels with an ion in every trap, and any capacities and delays."""
    height, width = rng.integers(3, 9), rng.integers(4, 12)
    rows, columns = (range(rng.integers(2), size, rng.integers(2, 7)) for size in (height, width))
    cells = np.array(
        [[".CJ"[(r in rows) + (c in columns)] for c in range(width)] for r in range(height)]
    )
    way = np.pad(cells != ".", 1)
    beside = way[:-2, 1:-1] | way[2:, 1:-1] | way[1:-1, :-2] | way[1:-1, 2:]
    spots = rng.permutation(np.argwhere(beside & (cells == ".")))[: rng.integers(2, 10)]
    cells[tuple(spots.T)] = "T"
    return Fabric(
        grid=["".join(row) for row in cells],
        channel_capacity=rng.integers(1, 4),
        junction_capacity=rng.integers(1, 3),
        move_time=rng.choice([1e-6, 0.125e-6, 30e-6]),
        turn_time=rng.choice([0, 10e-6, 3.3e-6]),
        two_qubit_time=rng.choice([100e-6, 1e-6]),
    )


@pytest.mark.parametrize("router", ["shuttle", "qspr"])
def test_a_fabric_with_an_ion_in_every_trap_never_deadlocks(router):
    for seed in range(25):
        backend = FabricBackend(machine=random_fabric(np.random.default_rng(seed)), effort=1, m=1)
        size = backend.num_qubits
        circuit = mixed_circuit(size, 25, seed) if seed % 2 else dynamic_circuit(size, 40, seed)[0]
        layout = "trivial" if seed % 3 else None
        compiled = transpile(circuit, backend, layout_method=layout, routing_method=router)
        metrics = Schedule.from_circuit(compiled).metrics
        assert metrics.cost >= metrics.lower_bound > 0


def test_a_long_circuit_in_one_channel_outlives_the_calendar_and_the_list_of_steps():
    backend = FabricBackend(machine=Fabric(grid=["TTTT", "CCCC", "TTTT"]), effort=0)
    metrics = Schedule.from_circuit(transpile(random_pairs(8, 2500), backend)).metrics
    assert metrics.cost < 1.25 * metrics.lower_bound


def test_the_busiest_ion_stays_while_its_partners_wait_at_the_door():
    circuit = QuantumCircuit(7)
    circuit.cx(0, range(1, 7))
    schedule = Schedule.from_circuit(transpile(circuit, FabricBackend(7), optimization_level=1))
    assert schedule.metrics.cost == 6 * 100 + 5
    assert schedule.metrics.optimal


def test_a_partner_steps_out_for_a_pulse_and_straight_back():
    circuit = QuantumCircuit(2)
    circuit.cz(0, 1)
    circuit.r(1, 2, 0)
    circuit.cz(0, 1)
    assert cost(transpile(circuit, FabricBackend(2), optimization_level=0)) == 100 + 12 + 100


def test_commuting_gates_on_all_pairs_take_the_rounds_of_a_tournament():
    circuit = QuantumCircuit(6)
    for pair in combinations(range(6), 2):
        circuit.cz(*pair)
    # As written they take 2 · 6 − 3 rounds, and at best 5.
    assert cost(transpile(circuit, FabricBackend(6), optimization_level=1)) > 900
    assert cost(transpile(circuit, FabricBackend(6))) < 5 * 100 + 4 * 30


def test_a_named_wire_is_loaded_into_the_trap_of_its_number():
    backend = FabricBackend(effort=0)
    compiled = transpile(qft(3), backend, initial_layout=[95, 0, 40])
    loads = [line.split()[3:] for line in compiled.metadata["shuttle"]["commands"].split("\n")[1:4]]
    traps = cells_of(backend.machine).traps
    assert [tuple(map(int, load)) for load in loads] == [(w, *traps[w]) for w in (0, 40, 95)]


@pytest.mark.parametrize("circuit", [qft(8), random_pairs(16, 80)], ids=["qft", "random"])
def test_the_search_beats_the_published_method_by_a_tenth(circuit):
    backend = FabricBackend(circuit.num_qubits, effort=1)
    published = cost(transpile(circuit, backend, routing_method="qspr"))
    assert 1.1 * cost(transpile(circuit, backend)) < published
