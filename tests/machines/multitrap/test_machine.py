import json

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from qiskit_shuttle import MultiTrap, MultiTrapBackend, Schedule, ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.multitrap.geometry import links_of
from qiskit_shuttle.machines.registry import driver_of, machine_from_dict, machine_to_dict


def test_the_default_is_the_machine_of_the_paper():
    backend = MultiTrapBackend()
    assert backend.machine == MultiTrap(traps=6, load=15, capacity=17, topology="line")
    assert backend.num_qubits == 90
    assert {"r", "rz", "rxx"} <= set(backend.operation_names)


@pytest.mark.parametrize(("qubits", "traps"), [(1, 2), (15, 2), (16, 3), (1024, 70)])
def test_a_machine_for_so_many_qubits_has_one_spare_trap(qubits, traps):
    assert MultiTrap.with_room_for(qubits).traps == traps


@pytest.mark.parametrize(
    ("topology", "traps", "links"),
    [
        ("line", 3, {(0, 1), (1, 2)}),
        ("ring", 3, {(0, 1), (1, 2), (2, 0)}),
        ("ring", 2, {(0, 1)}),
        ("grid", 1, set()),
        ("grid", 4, {(0, 1), (2, 3), (0, 2), (1, 3)}),
        ("grid", 5, {(0, 1), (1, 2), (3, 4), (0, 3), (1, 4)}),
    ],
)
def test_named_shapes_have_these_links(topology, traps, links):
    assert sorted(links_of(topology, traps)) == sorted(links)


def test_one_graph_in_any_spelling_is_one_machine_and_survives_json():
    machine = MultiTrap(traps=3, topology=[[2, 1], (0, 1), (1, 2)])
    assert machine == MultiTrap(traps=3, topology=CouplingMap.from_line(3))
    assert machine_from_dict(json.loads(json.dumps(machine_to_dict(machine)))) == machine


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"traps": 0}, "traps is 0"),
        ({"traps": 10**9}, "from 1 to 1,024"),
        ({"traps": 2.5}, "whole number"),
        ({"load": 1, "capacity": 1}, "capacity is 1"),
        ({"load": 18}, "Lower load"),
        ({"split_time": -1}, "split_time"),
        ({"topology": "torus"}, "'line', 'ring', 'grid'"),
        ({"topology": None}, "'line', 'ring', 'grid'"),
        ({"topology": [0, 1]}, "the entry 0"),
        ({"topology": [(1, 1)]}, "different traps"),
        ({"topology": [(0, 6)]}, "from 0 to 5"),
        ({"topology": [(0, "1")]}, "whole number"),
        ({"traps": 4, "topology": [(0, 1), (2, 3)]}, "from trap 0 to trap 2"),
    ],
)
def test_a_machine_that_cannot_work_is_refused(fields, words):
    with pytest.raises(ShuttleError, match=words):
        MultiTrap(**fields)


@pytest.mark.parametrize(
    "setting",
    [
        {"step_blocks": 0},
        {"linear_slope": 2},
        {"linear_slope": "1"},
        {"exponential_base": 0.5},
        {"exponential_base": float("nan")},
    ],
)
def test_a_bad_setting_of_a_mapper_is_refused(setting):
    with pytest.raises(ShuttleError, match=next(iter(setting))):
        MultiTrapBackend(**setting)


@pytest.mark.parametrize(
    ("pairs", "bound"),
    [
        ([(0, 1), (1, 2), (3, 4)], 0),
        # Seven ions in one group are loaded into at least three traps.
        ([(k, k + 1) for k in range(6)], 2),
        # Of 15 pairs, 6 are loaded together, and a hop adds at most 3.
        ([(a, b) for a in range(6) for b in range(a)], 3),
        ([(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7)], 2),
    ],
)
def test_the_lower_bound_counts_traps_to_link_and_pairs_to_bring_together(pairs, bound):
    ops = [Op("rxx", pair) for pair in pairs]
    assert driver_of(MultiTrap(load=3, capacity=4)).lower_bound(ops) == bound


def test_a_wire_says_which_trap_its_ion_is_loaded_into_and_idle_wires_get_none():
    circuit = QuantumCircuit(4)
    circuit.x([0, 1, 3])
    compiled = transpile(circuit, MultiTrapBackend(), initial_layout=[47, 14, 0, 45])
    lines = [line.split() for line in Schedule.from_circuit(compiled).to_text().splitlines()]
    loads = [(int(line[3]), int(line[4])) for line in lines if line[1] == "AIC"]
    assert loads == [(14, 0), (45, 3), (47, 3)]
