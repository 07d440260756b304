from itertools import pairwise, product

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import MultiTrap, MultiTrapBackend, Schedule, ShuttleError, compare
from qiskit_shuttle.machines.multitrap.geometry import links_of
from tests.support import cost

ROUTERS = ["shuttle", "qccd", "sabre", "basic"]


def circuit_of(pairs, qubits):
    circuit = QuantumCircuit(qubits)
    circuit.x(range(qubits))
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


def compiled(circuit, machine, effort=2, **options):
    backend = MultiTrapBackend(machine=machine, effort=effort)
    return transpile(circuit, backend, **{"optimization_level": 0, **options})


def travel(result):
    """The hops and the `SWAP`s of a stream, which must be legal."""
    schedule = Schedule.from_circuit(result)
    schedule.verify()
    lines = [line.split() for line in schedule.to_text().splitlines()]
    return [" ".join([line[1], *line[3:]]) for line in lines if line[1] in ("HOP", "SWAP")]


def fewest_hops(pairs, qubits, machine):
    """Breadth-first search over every start and every hop."""
    links = links_of(machine.topology, machine.traps)
    links += [(b, a) for a, b in links]

    def settled(traps, left):
        busy, waiting = set(), []
        for a, b in left:
            if traps[a] != traps[b] or busy & {a, b}:
                busy |= {a, b}
                waiting.append((a, b))
        return traps, tuple(waiting)

    starts = product(range(machine.traps), repeat=qubits)
    states = {settled(s, pairs) for s in starts if max(map(s.count, s)) <= machine.load}
    seen, hops = set(states), 0
    while all(left for _, left in states):
        states = {
            settled((*traps[:ion], goal, *traps[ion + 1 :]), left)
            for traps, left in states
            for ion in range(qubits)
            for source, goal in links
            if source == traps[ion] and traps.count(goal) < machine.capacity
        } - seen
        seen |= states
        hops += 1
    return hops


@pytest.mark.parametrize(
    ("layout", "pair", "expected"),
    [
        ([0, 1, 2, 3, 4], (3, 2), ["HOP 2 0 1"]),
        ([0, 1, 3, 4, 5], (1, 2), ["HOP 3 1 0"]),
        ([0, 1, 3, 4, 6], (0, 3), ["SWAP 0 1", "HOP 0 0 1"]),  # a tie: the first ion moves
    ],
)
def test_qccd_moves_the_ion_whose_destination_has_more_room(layout, pair, expected):
    options = {"routing_method": "qccd", "initial_layout": layout}
    assert travel(compiled(circuit_of([pair], 5), MultiTrap(3, 3, 4), **options)) == expected


def test_qccd_makes_room_in_a_full_trap_by_passing_ions_on():
    options = {"routing_method": "qccd", "layout_method": "trivial"}
    found = travel(compiled(circuit_of([(1, 2)], 7), MultiTrap(4, 2, 2), **options))
    assert found == ["HOP 5 2 3", "HOP 3 1 2", "HOP 1 0 1"]


@pytest.mark.parametrize("topology", ["line", "ring", "grid", [(0, 3), (1, 3), (2, 3), (2, 4)]])
@pytest.mark.parametrize("capacity", [2, 4])
def test_one_free_place_is_enough_for_every_router(topology, capacity):
    machine = MultiTrap(5, capacity, capacity, topology)
    for seed, router in enumerate(ROUTERS):
        circuit = random_pairs(5 * capacity - 1, 30, seed)
        circuit.x(range(circuit.num_qubits))
        metrics = Schedule.from_circuit(
            compiled(circuit, machine, 0, routing_method=router)
        ).metrics
        assert metrics.cost >= metrics.lower_bound > 0


@pytest.mark.parametrize("router", ROUTERS)
@pytest.mark.parametrize("layout", [None, "trivial"])
def test_a_full_machine_refuses_a_circuit_that_needs_a_hop(router, layout):
    circuit = circuit_of([(0, 1), (1, 2)], 4)
    with pytest.raises(ShuttleError, match=r"fill all 2 traps.*capacity=3"):
        compiled(circuit, MultiTrap(2, 2, 2), routing_method=router, layout_method=layout)


def test_a_full_machine_runs_groups_that_fit_only_one_way():
    # 3 + 2 + 2 fills a trap, where first fit would put the two groups of 3 together.
    groups = [(0, 7, 3), (1, 8, 13), (2, 9), (4, 10), (5, 11), (6, 12)]
    circuit = circuit_of([(group[0], other) for group in groups for other in group[1:]], 14)
    assert cost(compiled(circuit, MultiTrap(2, 7, 7))) == 0


@pytest.mark.parametrize("router", ROUTERS)
def test_the_traps_that_have_wires_may_be_connected_only_through_others(router):
    backend = MultiTrapBackend(4, machine=MultiTrap(3, 2, 3, [(0, 2), (1, 2)]))
    result = transpile(qft(4), backend, routing_method=router)
    assert any(line.endswith(" 2") for line in travel(result) if line.startswith("HOP"))


@pytest.mark.parametrize("topology", ["line", "ring"])
def test_the_search_finds_the_optimum_of_small_circuits(topology):
    machine = MultiTrap(3, 2, 3, topology)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        pairs = [tuple(rng.choice(6, 2, replace=False).tolist()) for _ in range(12)]
        metrics = Schedule.from_circuit(compiled(circuit_of(pairs, 6), machine)).metrics
        assert metrics.cost == fewest_hops(pairs, 6, machine) >= metrics.lower_bound


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("topology", ["line", "grid"])
def test_even_the_least_effort_is_no_worse_than_the_other_methods(level, topology):
    backend = MultiTrapBackend(machine=MultiTrap(4, 4, 5, topology), effort=0)
    for circuit in (qft(11), random_pairs(14, 12, seed=1), random_pairs(16, 60, seed=2)):
        ours, *others = compare(circuit, backend, optimization_level=level)
        assert ours.cost <= min(row.cost for row in others if row.routing != "shuttle")


def test_the_qft_takes_fewer_hops_than_in_the_papers_table_1():
    assert cost(compiled(qft(64), MultiTrap(), effort=0)) < 196


def test_commutation_saves_hops():
    circuit = QuantumCircuit(8)
    for pair in np.random.default_rng(0).permutation([(a, b) for a in range(8) for b in range(a)]):
        circuit.cz(*pair.tolist())
    ordered, free = (compiled(circuit, MultiTrap(3, 3, 4), optimization_level=k) for k in (1, 2))
    assert cost(free) < cost(ordered)


def test_a_chain_of_gates_takes_one_hop_a_link_and_no_swap():
    order = np.random.default_rng(0).permutation(12).tolist()
    found = travel(compiled(circuit_of(pairwise(order), 12), MultiTrap(4, 3, 4)))
    assert [line.split()[0] for line in found] == ["HOP"] * 3


def test_a_long_circuit_is_routed_past_its_opening(monkeypatch):
    monkeypatch.setattr("qiskit_shuttle.machines.multitrap.search.tournament._OPENING", 20)
    circuit, machine = random_pairs(12, 150), MultiTrap(4, 3, 4)
    assert cost(compiled(circuit, machine, 1)) < cost(
        compiled(circuit, machine, routing_method="qccd")
    )


def test_two_qubits_on_the_whole_machine_run_with_and_without_noise():
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    bell.measure_all()
    backend = MultiTrapBackend(machine=MultiTrap(split_heating=100))
    near, far = (transpile(bell, backend, initial_layout=[0, wire]) for wire in (1, 89))
    assert (cost(near), cost(far)) == (0, 5)

    def wrong(circuit, noise):
        counts = (
            backend.run(circuit, shots=2000, seed_simulator=1, noise=noise).result().get_counts()
        )
        return counts.get("01", 0) + counts.get("10", 0)

    assert wrong(far, False) == 0
    assert wrong(far, True) > 5 * max(1, wrong(near, True))


def test_ions_that_never_hop_are_seated_next_to_their_partners():
    order = np.random.default_rng(0).permutation(10).tolist()
    pairs = [(order[k], order[k + 1]) for k in (4, 1, 7, 0, 3, 8, 2, 6, 5)]
    wires = compiled(circuit_of(pairs, 10), MultiTrap()).layout.initial_index_layout()
    assert [abs(wires[a] - wires[b]) for a, b in pairs] == [1] * 9
