import random
from dataclasses import replace
from math import pi

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import (
    Schedule,
    SegmentedTrap,
    SegmentedTrapBackend,
    ShuttleError,
    compare,
    sweep,
)
from qiskit_shuttle.backends.base import ShuttleBackend
from tests.support import assert_same_unitary, dynamic_circuit, example_backends, mixed_circuit

FIVE_ZONES = SegmentedTrap(segments=160, liz=(52, 66, 80, 94, 108))
BACKENDS = example_backends()


def layers_of_pairs(size, layers, seed=0):
    draw, circuit = random.Random(seed), QuantumCircuit(size)
    for _ in range(layers):
        row = draw.sample(range(size), size)
        circuit.ry(0.3, row)
        circuit.rzz(pi / 2, row[::2], row[1::2])
    return circuit


def compiled_for(machine, circuit, objective, router=None, **keywords):
    backend = ShuttleBackend(circuit.num_qubits, machine=machine, objective=objective, **keywords)
    return transpile(
        circuit, backend, optimization_level=1, routing_method=router, seed_transpiler=1
    )


def metrics(*arguments, **keywords):
    return Schedule.from_circuit(compiled_for(*arguments, **keywords)).metrics


@pytest.mark.parametrize("name", BACKENDS)
def test_no_objective_does_worse_on_its_own_figure_than_cost_does(name):
    machine, size = BACKENDS[name].machine, min(BACKENDS[name].num_qubits, 6)
    for circuit in mixed_circuit(size, 20, 1), dynamic_circuit(size, 25, 2)[0]:
        cheap, fast, safe = (metrics(machine, circuit, o) for o in ("cost", "duration", "success"))
        assert fast.duration <= cheap.duration * (1 + 1e-9)
        assert safe.success_probability >= cheap.success_probability * (1 - 1e-9)
        assert all(0 < m.duration_bound <= m.duration * (1 + 1e-9) for m in (cheap, fast, safe))


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("objective", ["duration", "success"])
def test_a_plan_for_several_zones_does_what_the_circuit_does(objective, closed):
    circuit = mixed_circuit(7, 40, 5)
    assert_same_unitary(compiled_for(FIVE_ZONES, circuit, objective, closed=closed), circuit)


def test_five_zones_work_side_by_side():
    circuit = layers_of_pairs(20, 5)
    cheap, fast = (metrics(FIVE_ZONES, circuit, o, effort=2) for o in ("cost", "duration"))
    assert fast.duration < cheap.duration / 1.3
    assert fast.duration < metrics(FIVE_ZONES, circuit, "duration", "sabre").duration


def test_ten_pairs_take_two_turns_of_five_zones():
    # Two pulses and a gate take 120 µs, and the second pair of a zone comes a few segments.
    fast = metrics(FIVE_ZONES, layers_of_pairs(20, 1), "duration")
    assert fast.duration_bound == pytest.approx(240e-6)
    assert fast.duration < 300e-6


def test_slow_rotations_are_avoided():
    trap, circuit = (
        replace(SegmentedTrap.with_room_for(12), rotation_time=10e-3),
        layers_of_pairs(12, 8),
    )
    cheap, fast = (metrics(trap, circuit, o, effort=2) for o in ("cost", "duration"))
    assert fast.counts["RC"] < cheap.counts["RC"]


def test_moves_that_heat_are_avoided():
    trap, circuit = replace(FIVE_ZONES, move_heating=0.1), layers_of_pairs(16, 5)
    cheap, safe = (metrics(trap, circuit, o) for o in ("cost", "success"))
    assert safe.success_breakdown["heating"] > cheap.success_breakdown["heating"]


@pytest.mark.parametrize("objective", ["duration", "success"])
def test_a_trap_in_which_nothing_takes_time_or_fails_still_gets_a_stream(objective):
    names = ("move", "split", "merge", "rotation", "one_qubit", "two_qubit")
    trap = replace(FIVE_ZONES, motion_error=0, dephasing_rate=0, **{f"{n}_time": 0 for n in names})
    assert metrics(trap, layers_of_pairs(8, 4), objective).duration == 0


def test_the_bound_on_one_zone_has_all_gates_and_the_splits_and_merges_that_they_need():
    circuit = QuantumCircuit(3)
    circuit.rzz(pi / 2, [0, 1], [1, 2])
    assert metrics(SegmentedTrap(), circuit, "cost").duration_bound == pytest.approx(360e-6)


def test_an_unknown_objective_is_refused():
    with pytest.raises(ShuttleError, match="Choose from cost, duration, success"):
        SegmentedTrapBackend(objective="time")


def test_compare_and_sweep_take_the_objective():
    circuit = layers_of_pairs(12, 3)
    backend = SegmentedTrapBackend(12, machine=FIVE_ZONES)
    cheap, fast = (compare(circuit, backend, objective=o).rows[0] for o in ("cost", "duration"))
    [record] = sweep(circuit, backend, methods=[("shuttle", "shuttle")], objective="duration")
    assert record["duration"] == fast.duration < cheap.duration
