from collections import Counter

import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import random_pairs
from qiskit_shuttle import Fabric, FabricBackend, Schedule
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.machines.fabric.baselines.layouts import monte_carlo, mvfb
from qiskit_shuttle.machines.fabric.baselines.published import Mapper, priorities
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Request
from tests.support import cost

# From the top left trap to the top right one: straight on, or round the bottom.
LOOP = ["T.......T", "CJCCCCCJC", ".C.....C.", ".JCCCCCJ."]


def mapper_for(fabric, circuit):
    return Mapper(fabric, Request(Program(read_circuit(circuit), circuit.num_qubits)))


def gates(compiled):
    qubit_on = {wire: qubit for qubit, wire in enumerate(compiled.layout.initial_index_layout())}
    pairs = [item.qubits for item in compiled.data if len(item.qubits) == 2]
    return [{qubit_on[compiled.find_bit(qubit).index] for qubit in pair} for pair in pairs]


def test_the_priority_adds_dependent_tasks_to_the_longest_path():
    circuit = QuantumCircuit(4)
    circuit.cx([0, 0, 1, 2], [1, 2, 3, 3])
    assert priorities(mapper_for(Fabric(), circuit).tasks) == [303_000, 201_000, 201_000, 100_000]


def test_the_route_with_fewer_turns_wins_as_in_figure_5():
    lattice = ["JCJCJCJT", "C.C.C.C.", "JCJCJCJ.", "C.C.C.C.", "JCJCJCJ.", "T......."]
    mapper = mapper_for(Fabric(grid=lattice), QuantumCircuit(1))
    traps = mapper.network.grid.traps
    route = mapper.find_route(traps.index((5, 0)), traps.index((0, 7)), Counter())
    # Eleven steps come before the last, with a turn after leaving and one at the corner.
    assert route[-1][1] == (11 + 2 * 10) * 1000


@pytest.mark.parametrize(
    ("turn", "users", "time"), [(10, 1, 29), (10, 2, 73), (0, 0, 9), (0, 1, 13)]
)
def test_a_channel_weighs_more_with_each_user_and_is_closed_when_full(turn, users, time):
    mapper = mapper_for(Fabric(grid=LOOP, turn_time=turn * 1e-6), QuantumCircuit(1))
    channel = mapper.network.grid.region_of[1, 4]
    assert mapper.find_route(0, 1, Counter({channel: users}))[-1][1] == time * 1000


def test_both_ions_travel_to_the_trap_at_their_median():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    mapper = mapper_for(Fabric(grid=["T...T...T", "CCCCCCCCC"]), circuit)
    plan = mapper.forwards({0: 1, 1: 2})
    assert (plan.finished, plan.latency) == ({0: 0, 1: 0}, (26 + 100) * 1000)


def test_an_ion_waits_in_the_busy_queue_until_the_channel_has_room():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    mapper = mapper_for(Fabric(grid=["T...T...T", "CCCCCCCCC"], channel_capacity=1), circuit)
    assert mapper.forwards({0: 1, 1: 2}).latency == (25 + 26 + 100) * 1000


@pytest.mark.parametrize(
    ("shared", "level", "first"), [(1, 2, {0, 2}), (1, 1, {0, 1}), (0, 2, {0, 1})]
)
def test_only_gates_that_share_a_target_change_places(shared, level, first):
    circuit = QuantumCircuit(5)
    for other in (1, 2):
        circuit.cx(*((other, 0) if shared else (0, other)))
    circuit.h(2)
    circuit.cx([2, 3], [3, 4])
    compiled = transpile(
        circuit, FabricBackend(5, m=1), routing_method="qspr", optimization_level=level
    )
    assert next(pair for pair in gates(compiled) if 0 in pair) == first


def test_center_placement_fills_the_traps_around_the_centre():
    compiled = transpile(random_pairs(4, 9), FabricBackend(8), layout_method="fabric_center")
    loads = Schedule.from_circuit(compiled).to_text().splitlines()[1:5]
    cells = [tuple(map(int, line.split()[4:])) for line in loads]
    assert cells == [(18, 39), (18, 45), (26, 39), (26, 45)]


def test_mvfb_beats_monte_carlo_with_as_many_runs_as_in_table_1():
    gain = 0
    for seed in range(4):
        mapper = mapper_for(Fabric(), random_pairs(10, 25, seed))
        found = mvfb(mapper, 5, seed)
        assert found.runs > 3 * 5
        gain += monte_carlo(mapper, found.runs, seed).best.latency - found.best.latency
    assert gain > 0


@pytest.mark.parametrize("layout", ["mvfb", "fabric_monte_carlo"])
def test_more_starts_find_a_lower_latency(layout):
    options = {"layout_method": layout, "routing_method": "qspr", "optimization_level": 0}
    few, many = (
        cost(transpile(random_pairs(9, 20), FabricBackend(9, m=m), **options)) for m in (1, 20)
    )
    assert many < few


def test_the_stream_has_the_latency_that_the_placer_found():
    circuit = random_pairs(8, 30)
    compiled = transpile(
        circuit, FabricBackend(8, m=3), routing_method="qspr", optimization_level=0
    )
    assert cost(compiled) * 1000 == mvfb(mapper_for(Fabric(), circuit), 3, 0).best.latency
