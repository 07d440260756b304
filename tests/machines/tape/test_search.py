from itertools import combinations
from math import log

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import Schedule, Tape, TapeBackend
from qiskit_shuttle.gates.op import relabel
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.machines.tape.emit import emit, loss
from qiskit_shuttle.machines.tape.search.annealing import anneal
from qiskit_shuttle.machines.tape.search.beam import Instance, run_beam
from qiskit_shuttle.machines.tape.search.candidates import search
from qiskit_shuttle.machines.tape.search.rates import linear_rates
from qiskit_shuttle.machines.tape.search.route import Route
from qiskit_shuttle.machines.tape.search.scoring import SCORINGS
from qiskit_shuttle.machines.tape.search.tasks import Tasks
from qiskit_shuttle.program import Program
from qiskit_shuttle.result.contents import Contents
from qiskit_shuttle.result.schedule import contents_of
from qiskit_shuttle.search.request import Request
from tests.machines.tape.circuits import bernstein_vazirani, ladders, program_of, scheduled
from tests.support import dynamic_circuit, from_pairs


def tasks_of(size, pairs):
    return Tasks(program_of(size, pairs))


@pytest.mark.parametrize("head", [16, 32])
def test_bernstein_vazirani_takes_the_fewest_moves_there_are(head):
    assert scheduled(bernstein_vazirani(65), head, effort=2).metrics.optimal


def test_the_head_carries_half_its_ions_through_a_qft():
    # Eight ions ride past the others, eight at a time: 5 + 4 + 3 + 2 + 1 stops for 48 ions.
    assert scheduled(qft(48), 16, effort=0).metrics.cost <= 14


def test_a_shuffled_line_is_put_back_in_order():
    shuffled = QuantumCircuit(30).compose(ladders(30, 1), np.random.default_rng(0).permutation(30))
    tallies = scheduled(shuffled, 8).metrics.tallies
    assert (tallies["moves"], tallies["swaps"]) == (4, 0)


@pytest.mark.parametrize(("size", "gates", "head"), [(8, 40, 2), (14, 80, 4), (20, 120, 12)])
def test_the_search_is_at_least_as_likely_to_succeed_as_linq_and_sabre(size, gates, head):
    circuit = random_pairs(size, gates, seed=size)
    ours, *others = (
        scheduled(circuit, head, router, effort=1).metrics.success_probability
        for router in (None, "linq", "sabre")
    )
    assert ours >= max(others) - 1e-12


def test_the_beam_alone_needs_far_fewer_moves_than_linq_on_a_random_circuit():
    circuit = random_pairs(32, 300)
    ours, linq = (scheduled(circuit, 16, router, effort=0).metrics for router in (None, "linq"))
    assert ours.cost < 0.7 * linq.cost
    assert ours.success_probability > linq.success_probability


def test_commutation_saves_moves():
    circuit = QuantumCircuit(16)
    for a, b in np.random.default_rng(0).permutation(list(combinations(range(16), 2))):
        circuit.rzz(0.3, int(a), int(b))
    written, free = (scheduled(circuit, 6, level=level, effort=0).metrics.cost for level in (1, 2))
    assert free < 0.6 * written


def test_pulses_between_barriers_take_one_sweep_each():
    circuit = QuantumCircuit(12)
    circuit.h(range(12))
    circuit.measure_all()
    # Three stops, and then the two that the head has left.
    assert scheduled(circuit, 4).metrics.cost == 4


@pytest.mark.parametrize("seed", range(8))
def test_the_beam_keeps_to_fences_and_feedback_on_longer_tapes(seed):
    circuit, outcome = dynamic_circuit(10, 60, seed)
    backend = TapeBackend(machine=Tape(11, 2 + seed % 4), effort=0)
    compiled = transpile(circuit, backend, optimization_level=seed // 2)
    assert backend.run(compiled, shots=1).result().get_counts() == {outcome: 1}


def test_more_commuting_gates_on_one_ion_than_fit_in_a_word():
    circuit = QuantumCircuit(80)
    for qubit in np.random.default_rng(0).permutation(79).tolist():
        circuit.cz(79, qubit)
    assert scheduled(circuit, 70, level=2, effort=0).metrics.cost == 1


@pytest.mark.parametrize(
    "constants",
    [
        {"move_heating": 0},
        {"motion_error": 0, "heating_rate": 0, "dephasing_rate": 0},
        {"motion_error": 1, "move_heating": 1e100, "spacing_time": 1e100},
    ],
)
def test_the_search_steers_by_any_constants(constants):
    circuit = random_pairs(12, 40)
    compiled = transpile(circuit, TapeBackend(machine=Tape(12, 4, **constants), effort=0))
    # At worst each gate takes a jump, and three more stops to cross the tape.
    assert Schedule.from_circuit(compiled).metrics.cost <= 4 * 40


def test_a_scoring_that_shuns_progress_is_hurried_to_the_end():
    tasks = tasks_of(12, [(0, 11), (1, 10), (0, 1), *((k, k + 1) for k in range(2, 9))])
    instance = Instance(tasks, 3, linear_rates(Tape(12, 3), 12))
    idle = SCORINGS[0]._replace(haste=0.0)
    route = run_beam(instance, list(range(12)), idle, 1, None).route
    assert sum(map(len, tasks.timetable(*route, 3))) == 10


def test_the_polish_drops_a_swap_that_serves_nothing():
    tasks = tasks_of(5, [(0, 1), (1, 2), (2, 3), (3, 4)])
    route = Route(np.array([0, 2]), np.array([[0, 1, 2, 3, 4], [1, 0, 2, 3, 4]], dtype=np.int16))
    rates = linear_rates(Tape(5, 3), 5)
    annealed = anneal(tasks, route, 3, rates, keep_row=True, tries=640)
    assert annealed.positions.tolist() == [[0, 1, 2, 3, 4]] * 2


def test_under_one_head_the_busiest_ion_stands_in_the_middle():
    star = from_pairs(7, [(0, leaf) for leaf in range(1, 7)])
    # Its partners are 1, 1, 2, 2, 3 and 3 spacings away.
    trace = contents_of(scheduled(star, 7, effort=2)).trace
    seconds = sum(trace.times[pulse.command][1] for pulse in trace.pulses if len(pulse.ions) == 2)
    assert seconds == pytest.approx((38 * 12 + 6 * 10) * 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_plans_are_ranked_by_the_success_that_the_replay_finds(seed):
    tape, circuit = Tape(9, 4, dephasing_rate=5.0), random_pairs(9, 30, seed)
    circuit.measure_all()
    native = transpile(circuit, TapeBackend(machine=tape), optimization_level=0)
    plan = next(search(tape, Request(Program(read_circuit(native), 9), effort=0)))
    routing = emit(plan, None)
    ops = relabel(routing.program.ops, routing.wires)
    metrics = Contents.written(tape, routing.lines, ops, 0, False).metrics
    assert loss(tape, plan) == pytest.approx(-log(metrics.success_probability), rel=1e-9)
