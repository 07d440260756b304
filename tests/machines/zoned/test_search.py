from dataclasses import replace
from itertools import combinations, pairwise, product
from random import Random

import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft, random_pairs
from benchmarks.suites.zoned import jones_murali_grid, surface_code
from qiskit_shuttle import Link, Schedule, ShuttleError, Zone, ZonedTrap, ZonedTrapBackend
from qiskit_shuttle.gates.op import Flat, Op
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.machines.zoned.plan.steps import zones_of
from qiskit_shuttle.machines.zoned.plan.tasks import Tasks
from qiskit_shuttle.machines.zoned.search.starts import Starts
from qiskit_shuttle.program import Program
from tests.machines.zoned.random_traps import random_trap
from tests.support import dynamic_circuit, from_pairs, mixed_circuit


def metrics(circuit, machine, level=1, options=(), **keywords):
    backend = ZonedTrapBackend(machine=machine, **keywords)
    schedule = Schedule.from_circuit(
        transpile(circuit, backend, optimization_level=level, **dict(options))
    )
    schedule.verify()
    return schedule.metrics


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finishes_on_a_random_trap_wherever_the_plain_router_does(seed):
    random = Random(seed)
    fields = {"measure_alone": seed % 5 == 0, "cooling_threshold": random.choice([None, 0.3])}
    machine = random_trap(random, most_zones=8, free_places=seed % 6, **fields)
    size = machine.max_ions
    circuit = dynamic_circuit(size, 20, seed)[0] if seed % 2 else mixed_circuit(size, 12, seed)
    keywords = {"closed": seed % 3 == 0, "objective": random.choice(["cost", "duration"])}
    outcomes = []
    for router in ("sabre", "shuttle"):
        options = {"layout_method": "trivial", "routing_method": router}
        try:
            found = metrics(circuit, machine, 2, options, effort=1, **keywords)
        except ShuttleError as error:
            outcomes.append("cannot run" in str(error) and "refused")
        else:
            outcomes.append(found.cost >= found.lower_bound and "ran")
    assert outcomes in (["ran", "ran"], ["refused", "refused"])


def test_a_chain_of_gates_takes_one_shuttle_for_each_further_zone():
    found = metrics(from_pairs(12, pairwise(range(12))), ZonedTrap.line(4, capacity=5, load=4))
    assert found.tallies == {"shuttles": 2, "swaps": 0}
    assert found.optimal


def test_ions_that_go_the_same_way_share_a_shuttle():
    circuit = from_pairs(6, product(range(3), range(3, 6)))
    assert metrics(circuit, ZonedTrap.line(2, capacity=6, load=3)).cost == 1


def test_a_full_line_runs_groups_that_each_fit_into_a_zone():
    circuit = from_pairs(6, [(0, 3), (1, 4), (2, 5)] * 2)
    assert metrics(circuit, ZonedTrap.line(3, capacity=2), level=0).cost == 0


def test_an_ion_in_storage_is_fetched_for_a_measurement_behind_a_barrier():
    circuit = from_pairs(4, [(0, 1), (2, 3)])
    circuit.measure_all()
    # One zone has the lasers and room for two. The pairs change over twice, by two shuttles each.
    machine = ZonedTrap.line(3, [1], capacity=2)
    assert metrics(circuit, machine).cost == 4


def test_a_zone_is_cleared_for_an_ion_that_must_be_measured_alone():
    circuit = QuantumCircuit(2, 1)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    machine = ZonedTrap.line(2, [0], capacity=2)
    assert metrics(circuit, machine).cost == 0
    assert metrics(circuit, replace(machine, measure_alone=True)).cost == 1


def test_each_objective_wins_on_its_own_figure():
    machine, circuit = ZonedTrap.grid(4, 4), random_pairs(20, 80)
    cost, duration, success = (
        metrics(circuit, machine, objective=each) for each in ("cost", "duration", "success")
    )
    assert cost.cost < duration.cost
    assert duration.duration < 0.8 * cost.duration
    assert success.success_probability >= cost.success_probability


@pytest.mark.parametrize(
    "machine", [ZonedTrap.ring(6, [0, 3]), ZonedTrap.grid(3, 3)], ids=["ring", "grid"]
)
def test_the_search_beats_sabre_and_comes_back_for_less_than_retracing(machine):
    found = metrics(qft(12), machine)
    assert found.cost < 0.8 * metrics(qft(12), machine, 1, {"routing_method": "sabre"}).cost
    assert metrics(qft(12), machine, closed=True).cost < 1.6 * found.cost


def test_the_embedding_finds_a_lattice_whose_qubits_are_shuffled():
    number = dict(zip(product(range(5), repeat=2), Random(1).sample(range(25), 25), strict=True))
    bonds = [
        (own, number[other])
        for (x, y), own in number.items()
        for other in ((x + 1, y), (x, y + 1))
        if other in number
    ]
    machine = ZonedTrap.grid(6, 6)
    network = driver_of(machine)._network
    program = Program(Flat([Op("rzz", bond) for bond in bonds], 0), machine.max_ions)
    zones = zones_of(Starts(network, Tasks(program, machine)).spread_out(10**8, 0)[0])
    assert {network.hops[zones[a], zones[b]] for a, b in bonds} == {1}


@pytest.mark.parametrize("closed", [True, False])
def test_a_round_of_the_surface_code_is_as_fast_as_jones_and_murali_report(closed):
    rounds = 100 if closed else 3
    found = metrics(
        surface_code(3, rounds), jones_murali_grid(3), 2, objective="duration", closed=closed
    )
    assert found.duration <= rounds * 3.8e-3
    assert found.counts.get("LOOP", 0) == closed


def test_ions_pass_each_other_on_their_way_home_through_corridors():
    # Two gate zones hang on a theta graph, whose three corridors each have three one-ion zones.
    names = [f"{corridor}{k}" for corridor in "abc" for k in range(3)]
    zones = [*(Zone(name, 1, 0) for name in names), Zone("p", 2, load=0), Zone("q", 2, load=0)]
    links = [Link((f"{c}{k}.right", f"{c}{k + 1}.left")) for c in "abc" for k in range(2)]
    for junction, ports in (("p", "0.left"), ("q", "2.right")):
        ends = [*(corridor + ports for corridor in "abc"), f"{junction}.left"]
        links += [Link(two, junctions=[junction]) for two in combinations(ends, 2)]
    machine, circuit = ZonedTrap(zones, links), random_pairs(6, 30)
    options = {"initial_layout": [0, 1, 2, 4, 5, 7]}
    there, and_back = (
        metrics(circuit, machine, 2, options, objective="duration", closed=closed).duration
        for closed in (False, True)
    )
    assert there < and_back < 1.5 * there
