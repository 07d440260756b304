"""The search, against a brute force over splits and merges, and against the baselines."""

import heapq
from itertools import permutations

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft, random_pairs, toffoli_ladder
from qiskit_shuttle import Schedule, SegmentedTrapBackend, compare
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan, count_cost, nearest_first, tidy
from qiskit_shuttle.program import Program
from tests.support import cost


def least_cost(size, gates, rows=None):
    """Dijkstra over rows of crystals, where a split or a merge costs 1, and a rotation nothing."""

    def groupings(row):
        if len(row) > 1:
            yield from ((row[:2], *rest) for rest in groupings(row[2:]))
        yield from ((row[:1], *rest) for rest in groupings(row[1:])) if row else [()]

    def after_gates(crystals, left):
        busy, kept = set(), []
        for gate in left:
            if busy & set(gate) or tuple(sorted(gate)) not in map(tuple, map(sorted, crystals)):
                busy |= set(gate)
                kept.append(gate)
        return tuple(kept)

    starts = [crystals for row in rows or permutations(range(size)) for crystals in groupings(row)]
    queue, seen = [(0, after_gates(c, gates), c) for c in starts], set()
    heapq.heapify(queue)
    while True:
        spent, left, crystals = heapq.heappop(queue)
        if not left:
            return spent
        if (left, crystals) not in seen:
            seen.add((left, crystals))
            for k, crystal in enumerate(crystals):
                if len(crystal) == 2:
                    ends = [(crystal[:1], crystal[1:]), (crystal[1:], crystal[:1])]
                    moves = [(*crystals[:k], *end, *crystals[k + 1 :]) for end in ends]
                elif k + 1 < len(crystals) and len(crystals[k + 1]) == 1:
                    moves = [(*crystals[:k], crystal + crystals[k + 1], *crystals[k + 2 :])]
                else:
                    moves = []
                for moved in moves:
                    heapq.heappush(queue, (spent + 1, after_gates(moved, left), moved))


def gates_of(circuit):
    return tuple(tuple(circuit.find_bit(q).index for q in item.qubits) for item in circuit.data)


def searched(circuit, effort=None, level=0, **options):
    backend = SegmentedTrapBackend(circuit.num_qubits, effort=effort)
    compiled = transpile(circuit, backend, optimization_level=level, **options)
    return Schedule.from_circuit(compiled).metrics


@pytest.mark.parametrize("seed", range(8))
def test_effort_3_finds_and_proves_the_optimum_and_the_beams_come_close(seed):
    circuit = random_pairs(5, 12, seed)
    optimum = least_cost(5, gates_of(circuit))
    exact = searched(circuit, effort=3)
    assert (exact.cost, exact.lower_bound, exact.optimal) == (optimum, optimum, True)
    beams = searched(circuit, effort=1)
    assert beams.lower_bound <= optimum <= beams.cost <= optimum + 2
    assert beams.optimal == (beams.cost == beams.lower_bound)


@pytest.mark.parametrize("seed", range(4))
def test_a_named_layout_gets_its_own_optimum_and_no_false_proof(seed):
    circuit = random_pairs(5, 14, seed)
    found = searched(circuit, effort=3, layout_method="trivial")
    assert found.cost == least_cost(5, gates_of(circuit), rows=[(0, 1, 2, 3, 4)])
    assert found.lower_bound <= least_cost(5, gates_of(circuit))


@pytest.mark.parametrize("size", [12, 21])
def test_the_qft_takes_one_meeting_for_each_pair(size):
    # Each meeting is a merge and a split, but the first needs no merge and the last no split.
    found = searched(qft(size), effort=2)
    assert (found.cost, found.optimal) == (size * (size - 1) - 2, True)


def test_gates_that_commute_are_reordered_from_level_2():
    # In the written order the ion 0 goes back and forth. Diagonal gates let it pass each once.
    circuit = QuantumCircuit(5)
    for other in (1, 2, 3, 4, 1, 2, 3, 4):
        circuit.cp(0.3 * other, 0, other)
    assert searched(circuit, level=1).blocks == 8
    assert (searched(circuit, level=2).blocks, searched(circuit, level=2).cost) == (4, 6)


def test_a_ring_of_couplings_in_any_order_costs_what_the_best_order_does():
    size = 12
    pairs = [(k, k + 1) for k in np.random.default_rng(0).permutation(size - 1).tolist()]
    circuit = QuantumCircuit(size)
    for pair in pairs:
        circuit.rzz(0.4, *pair)
    # Six pairs are loaded together, and the other five are the last crystals.
    assert searched(circuit, level=2).cost == 6 + 5


@pytest.mark.parametrize(
    "circuit",
    [qft(14), qft(11), toffoli_ladder(14), random_pairs(13, 40), random_pairs(4, 30)],
    ids=["qft14", "qft11", "ladder14", "random13", "random4"],
)
def test_on_the_papers_tight_trap_no_baseline_costs_less(circuit):
    search, *others = compare(circuit, SegmentedTrapBackend(), optimization_level=1)
    assert search.cost <= min(row.cost for row in others if row.routing != "shuttle")


def test_the_search_moves_ions_for_less_than_half_the_published_time():
    circuit = random_pairs(12, 100)
    paper = searched(circuit, routing_method="durandau")
    assert searched(circuit, effort=2).transport_time < paper.transport_time / 2


def test_two_qubits_on_a_long_trap_load_two_ions_and_never_move():
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    bell.measure_all()
    counts = Schedule.from_circuit(transpile(bell, SegmentedTrapBackend(64))).metrics.counts
    assert counts["AIC"] == 2
    assert counts.keys() == {"START", "AIC", "AEC", "DG"}


def test_the_searched_layout_can_serve_the_published_router():
    backend = SegmentedTrapBackend(8)
    compiled = transpile(qft(8), backend, layout_method="shuttle", routing_method="durandau")
    searched_layout = transpile(qft(8), backend).layout.initial_index_layout()
    assert compiled.layout.initial_index_layout() == searched_layout
    assert cost(compiled) >= 72


def plan_of(size, *meetings):
    program = Program(read_circuit(QuantumCircuit(size)), size)
    return Plan(program, list(range(size)), [Meeting(*meeting) for meeting in meetings])


def test_swaps_before_and_after_all_blocks_are_dropped():
    plan = plan_of(3, (0, True), (1, True, 0), (0, False, 1), (1, True))
    tidied = tidy(plan, keep_row=False)
    assert (tidied.row, tidied.meetings) == (
        [1, 2, 0],
        [Meeting(1, False, 0), Meeting(0, False, 1)],
    )
    assert (count_cost(plan), count_cost(tidied)) == (6, 2)
    assert tidy(plan, keep_row=True).meetings[0] == Meeting(0, True)


def test_independent_meetings_are_swept_along_the_chain():
    plan = plan_of(8, (6, True), (0, True), (4, True), (2, True), (5, True))
    assert [meeting.gap for meeting in nearest_first(plan).meetings] == [0, 2, 4, 6, 5]
