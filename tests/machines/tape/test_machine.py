import json

import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft
from qiskit_shuttle import Schedule, ShuttleError, Tape, TapeBackend
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.registry import driver_of, machine_from_dict, machine_to_dict


def gates(*pairs):
    return [Op("rxx", pair) for pair in pairs]


def test_the_default_is_the_papers_machine():
    backend = TapeBackend()
    assert (backend.num_qubits, backend.machine) == (64, Tape(length=64, head=16))
    assert driver_of(backend.machine).best_entangler() == pytest.approx((48e-6, 48e-6 + 1e-4))


@pytest.mark.parametrize(("ions", "length", "head"), [(1, 2, 2), (10, 10, 10), (100, 100, 16)])
def test_a_tape_is_cut_to_the_number_of_qubits(ions, length, head):
    assert TapeBackend(ions).machine == Tape(length, head)


def test_a_tape_survives_json():
    tape = Tape(20, 5, move_heating=0.3, spacing_time=1e-6)
    assert machine_from_dict(json.loads(json.dumps(machine_to_dict(tape)))) == tape


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"head": 1}, "head=2 or more"),
        ({"length": 8}, "Use head=8"),
        ({"length": 1, "head": 1}, "length is 1"),
        ({"length": 10**9}, "from 2 to 20,000"),
        ({"head": 4.5}, "whole number"),
        ({"move_heating": float("nan")}, "finite"),
        ({"motion_error": 2}, "probability"),
    ],
)
def test_a_tape_that_cannot_work_is_refused(fields, words):
    with pytest.raises(ShuttleError, match=words):
        Tape(**fields)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_swap_len": 16}, "Use 15 or less"),
        ({"max_swap_len": 0}, "whole number from 1"),
        *(({"alpha": alpha}, "above 0 and below 1") for alpha in (0, 1, "0.5", float("nan"))),
    ],
)
def test_bad_settings_of_linq_are_refused(settings, words):
    with pytest.raises(ShuttleError, match=words):
        TapeBackend(**settings)


def test_the_backends_repr_rebuilds_its_settings():
    backend = TapeBackend(8, max_swap_len=3, alpha=0.25)
    assert eval(repr(backend)).target.options == {"max_swap_len": 3, "alpha": 0.25}


def test_more_qubits_than_positions_are_told_the_way_out():
    with pytest.raises(ShuttleError, match=r"room for 64\. Use TapeBackend\(num_qubits=65\)"):
        TapeBackend(65, machine=Tape())


@pytest.mark.parametrize(
    ("ops", "moves"),
    [
        ([], 0),
        (gates((0, 1), (2, 3)), 0),
        ([Op("r", (ion,)) for ion in range(9)], 2),  # nine ions need three stops of four
        (gates(*((ion, ion + 1) for ion in range(7))), 2),  # two stops join only seven ions
        # Seven ions with six partners each need two stops each: 14 places, so four stops.
        (gates(*((a, b) for b in range(7) for a in range(b))), 3),
    ],
)
def test_the_lower_bound_counts_the_stops_that_cannot_be_avoided(ops, moves):
    assert driver_of(Tape(10, 4)).lower_bound(ops) == moves


@pytest.mark.parametrize("router", ["shuttle", "linq", "sabre", "basic"])
def test_a_head_as_long_as_the_tape_needs_no_move_and_no_swap(router):
    compiled = transpile(qft(7), TapeBackend(machine=Tape(7, 7)), routing_method=router)
    metrics = Schedule.from_circuit(compiled).metrics
    assert metrics.tallies == {"moves": 0, "distance": 0, "swaps": 0}
    assert metrics.optimal


@pytest.mark.parametrize("router", ["shuttle", "linq", "sabre"])
def test_the_chain_closes_up_over_wires_without_an_ion(router):
    bell = QuantumCircuit(2, 2)
    bell.h(0)
    bell.cx(0, 1)
    bell.measure([0, 1], [0, 1])
    backend = TapeBackend()
    compiled = transpile(bell, backend, initial_layout=[63, 5], routing_method=router)
    lines = Schedule.from_circuit(compiled).to_text().splitlines()
    assert lines[1:4] == ["1 AIC 2 5 0", "2 AIC 2 63 1", "3 HEAD 1 0"]
    assert set(backend.run(compiled, seed_simulator=1).result().get_counts()) == {"00", "11"}
