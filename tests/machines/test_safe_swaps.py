"""Swaps by gates, whose faults damage two ions, against Stim's search for the distance."""

import warnings

import pytest
import stim
from qiskit import transpile

from qiskit_shuttle import MultiTrap, MultiTrapBackend, Schedule, Tape, TapeBackend, load_circuit
from qiskit_shuttle.passes import scheduling

CRAMPED = {
    "tape": TapeBackend(machine=Tape(length=17, head=5, cooling_threshold=1), effort=0),
    "traps": MultiTrapBackend(machine=MultiTrap(traps=4, load=5, capacity=6), effort=0),
}


def compiled(backend, seed, rounds=3):
    basis = "xz"[seed % 2]
    code = stim.Circuit.generated(f"surface_code:rotated_memory_{basis}", distance=3, rounds=rounds)
    method = {"routing_method": "sabre"} if seed > 1 else {}
    return Schedule.from_circuit(
        transpile(load_circuit(code), backend, seed_transpiler=seed, **method)
    )


def distance(schedule):
    """The fewest faults, among them those that set off many detectors."""
    return len(
        schedule.to_stim().search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=8,
            dont_explore_edges_with_degree_above=8,
            dont_explore_edges_increasing_symptom_degree=False,
        )
    )


@pytest.mark.parametrize("backend", CRAMPED.values(), ids=CRAMPED)
def test_a_code_keeps_its_distance_at_the_same_cost_unless_there_is_a_warning(backend, monkeypatch):
    safe = {}
    for seed in range(4):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            schedule = compiled(backend, seed)
        if not any("may lose distance" in str(warning.message) for warning in caught):
            safe[seed] = schedule
    assert len(safe) >= 2
    assert {distance(schedule) for schedule in safe.values()} == {3}

    monkeypatch.setattr(scheduling, "with_safe_swaps", lambda _, lines, __: lines)
    plain = [compiled(backend, seed) for seed in safe]
    assert [each.metrics.cost for each in plain] == [each.metrics.cost for each in safe.values()]
    assert min(map(distance, plain)) == 2


def test_a_swap_that_cannot_be_made_safe_is_told_of():
    triangle = stim.Circuit("CX 0 1 1 2 2 0 0 1 1 2 2 0\nM 0 1 2\nOBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.warns(UserWarning, match="no idle ancilla in reach"):
        transpile(load_circuit(triangle), TapeBackend(machine=Tape(length=3, head=2)))
