import random
from dataclasses import replace

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.machines.segmented.emit.closing import _sorting
from tests.machines.segmented.examples import BACKENDS
from tests.support import assert_same_unitary, cost, from_pairs, mixed_circuit


def wells_at_both_ends(schedule):
    """Follow the wells by the text alone, and return them as loaded and as left."""
    wells, zone = {}, schedule.machine.liz[0]
    for line in schedule.to_text().splitlines():
        _, name, _, *words = line.split()
        numbers = [int(word) for word in words if word.isdigit()]
        site = numbers[0] if numbers else zone
        if name == "AIC":
            wells[numbers[1]] = (*wells.get(numbers[1], ()), numbers[0])
            loaded = dict(wells)
        elif name == "AEC":
            wells[site] = ()
        elif name == "REC":
            del wells[site]
        elif name in ("SMU", "SMD"):
            wells |= {at + (1 if name == "SMD" else -1): wells.pop(at) for at in numbers}
        elif name == "RC":
            wells |= {at: wells[at][::-1] for at in numbers}
        elif name == "S":
            crystal, up = wells.pop(site), numbers[1] if numbers else 1
            wells[site - 1], wells[site + 1] = crystal[:up], crystal[up:]
        elif name == "M":
            wells[site] = wells.pop(site - 1) + wells.pop(site + 1)
    return loaded, wells


@pytest.mark.parametrize("router", [None, "durandau", "sabre"])
@pytest.mark.parametrize("name", BACKENDS)
def test_a_closed_stream_leaves_every_ion_and_well_where_it_was_loaded(name, router):
    backend = SegmentedTrapBackend(6, machine=BACKENDS[name].machine, closed=True, effort=1)
    for seed in range(3):
        circuit = mixed_circuit(6, 20, seed)
        compiled = transpile(circuit, backend, routing_method=router, optimization_level=seed)
        loaded, left = wells_at_both_ends(Schedule.from_circuit(compiled))
        assert left == loaded
        assert_same_unitary(compiled, circuit)


def test_an_open_stream_does_not_go_back():
    compiled = transpile(mixed_circuit(6, 20, 0), BACKENDS["roomy"], optimization_level=0)
    loaded, left = wells_at_both_ends(Schedule.from_circuit(compiled))
    assert left != loaded


def test_a_full_trap_finds_its_way_back():
    circuit = mixed_circuit(14, 40, 1)
    compiled = transpile(circuit, SegmentedTrapBackend(closed=True), optimization_level=1)
    loaded, left = wells_at_both_ends(Schedule.from_circuit(compiled))
    assert left == loaded


def test_the_metrics_include_the_way_back():
    # Open, the pair 0 1 is split and 1 2 merged. Closed, both are undone.
    circuit = from_pairs(3, [(0, 1), (1, 2)])
    costs = [cost(transpile(circuit, SegmentedTrapBackend(closed=way))) for way in (False, True)]
    assert costs == [2, 4]


def test_the_way_back_is_planned_and_not_retraced():
    draw = random.Random(3)
    circuit = from_pairs(12, [draw.sample(range(12), 2) for _ in range(100)])
    opened, closed = (
        cost(transpile(circuit, SegmentedTrapBackend(12, closed=way), optimization_level=0))
        for way in (False, True)
    )
    assert closed < 1.25 * opened


def test_a_named_layout_is_the_one_that_the_ions_come_back_to():
    circuit, backend = mixed_circuit(5, 20, 4), SegmentedTrapBackend(5, closed=True)
    compiled = transpile(circuit, backend, initial_layout=[3, 0, 4, 1, 2], optimization_level=1)
    assert compiled.layout.initial_index_layout() == [3, 0, 4, 1, 2]
    loaded, left = wells_at_both_ends(Schedule.from_circuit(compiled))
    assert left == loaded


def test_a_trap_that_cannot_rotate_closes_its_shots_too():
    trap = replace(SegmentedTrap(), max_rotation_size=0)
    circuit = from_pairs(5, [(0, 1), (1, 2), (2, 3), (3, 4)])
    compiled = transpile(circuit, SegmentedTrapBackend(machine=trap, closed=True))
    loaded, left = wells_at_both_ends(Schedule.from_circuit(compiled))
    assert left == loaded


def test_a_circuit_without_pulses_is_closed_as_it_is():
    assert cost(transpile(QuantumCircuit(2), SegmentedTrapBackend(closed=True))) == 0


def test_closed_must_be_a_flag():
    with pytest.raises(ShuttleError, match="closed"):
        SegmentedTrapBackend(closed="yes")


@pytest.mark.parametrize("seed", range(5))
def test_sorting_in_pairs_takes_one_meeting_for_each_inversion(seed):
    row = random.Random(seed).sample(range(9), 9)
    inversions = sum(a > b for k, a in enumerate(row) for b in row[k:])
    assert len(list(_sorting(row, 2))) == inversions
    assert row == list(range(9))


def test_a_reversed_row_that_fits_into_one_crystal_is_sorted_by_one_rotation():
    assert [(m.gap, m.size) for m in _sorting([0, 4, 3, 2, 1], 4)] == [(1, 4)]
