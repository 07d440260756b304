import json

import pytest

from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.machine import build_machine
from qiskit_shuttle.machines.registry import driver_of, machine_to_dict

UNUSUAL = SegmentedTrap(40, (30, 10), 4, 3, False, True, True, True, 3, False, move_time=1e-6)


def gates(*groups):
    return [Op("rzz" if len(group) == 2 else "r", group) for group in groups]


def test_the_default_is_the_table_of_the_paper():
    assert SegmentedTrap() == SegmentedTrap(32, (19,), 2, 2, True, False, False, False, 2, True)


def test_every_field_survives_json():
    fields = json.loads(json.dumps(machine_to_dict(UNUSUAL)))
    assert fields.pop("kind") == "segmented"
    assert fields["liz"] == [10, 30]
    assert build_machine(SegmentedTrap, fields) == UNUSUAL


@pytest.mark.parametrize(
    ("fields", "ions"),
    [
        # Below a split at 19, wells fit at 22, 24, … 32. Six pairs and the one in the zone.
        ({}, 14),
        ({"liz": 14}, 14),
        ({"min_spacing": 1}, 2 + 2 * 12),  # at 21, 22, … 32
        ({"min_spacing": 3}, 2 + 2 * 4),  # at 23, 26, 29 and 32
        ({"min_spacing": 4}, 2 + 2 * 3),  # at 24, 28 and 32
        ({"max_crystal_size": 4}, 2 + 4 * 6),
        ({"individual_addressing": False}, 1 + 2 * 6),
        # Filled wells balance the field too, so the empty ones take room only at a trap's end.
        ({"empty_wells": False}, 14),
        ({"segments": 3, "liz": 2, "empty_wells": False}, 2),
        ({"segments": 3, "liz": 2, "empty_wells": False, "max_crystal_size": 5}, 5),
        # With one well on each side, two pairs cannot both be split.
        ({"segments": 7, "liz": 4}, 3),
        ({"segments": 9, "liz": 4}, 4),
        # Four wells fit beyond each zone, so a pair between five and five others reaches neither.
        ({"segments": 60, "liz": (10, 51)}, 19),
        # The upper zone has room for 8 wells above it and 9 below, and the lower for 9 and 8.
        ({"segments": 37, "liz": (18, 20)}, 20),
        ({"segments": 37, "liz": 18}, 18),
    ],
)
def test_the_constraints_decide_how_many_ions_fit(fields, ions):
    assert SegmentedTrap(**fields).max_ions == ions


def test_a_zone_at_the_end_of_a_trap_adds_room_only_without_empty_wells():
    assert SegmentedTrap(15, (5,), empty_wells=False).max_ions == 4
    assert SegmentedTrap(15, (5, 14), empty_wells=False).max_ions == 5
    with pytest.raises(ShuttleError, match="zone at segment 14"):
        SegmentedTrap(15, (5, 14))


def test_one_ion_too_many_is_refused_up_front():
    with pytest.raises(
        ShuttleError, match="needs 11 ions, but this 32-segment trap has room for 10"
    ):
        SegmentedTrapBackend(11, machine=SegmentedTrap(min_spacing=3))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"liz": ()}, "at least one zone"),
        ({"liz": (10, 10)}, "each only once"),
        ({"liz": (3,)}, "zone at segment 3 .* 3 more on each side"),
        ({"liz": (19, 40)}, "zone at segment 40"),
        ({"liz": (1,), "empty_wells": False}, "1 more on each side for the halves"),
        ({"liz": "19"}, "whole number"),
        ({"min_spacing": 13}, "14 more on each side"),
        ({"min_spacing": 0}, "1 or more"),
        ({"max_crystal_size": 1}, "two-qubit gate"),
        ({"max_crystal_size": 10**12}, "to 1024"),
        ({"max_rotation_size": -1}, "whole number"),
        ({"parallel_rotations": 1}, "True or False"),
        ({"segments": 10**9}, "from 3 to 20,000"),
    ],
)
def test_a_trap_that_cannot_work_is_refused(fields, words):
    with pytest.raises(ShuttleError, match=words):
        SegmentedTrap(**fields)


def test_the_bound_for_pairs_is_two_a_block_but_for_the_first_and_last_crystals():
    ring = gates((0, 1), (2, 3), (1, 2), (1, 2), (0, 3), (0, 1), (2, 3))
    assert driver_of(SegmentedTrap()).lower_bound(ring) == 2 * 6 - 2 * 2


def test_without_addressing_a_pulse_between_two_gates_costs_a_split_and_a_merge():
    ops = gates((0, 1), (0,), (0, 1), (0, 1))
    assert driver_of(SegmentedTrap()).lower_bound(ops) == 0
    assert driver_of(SegmentedTrap(individual_addressing=False)).lower_bound(ops) == 2


def test_the_bound_for_larger_crystals_counts_new_pairs_and_links():
    trap = SegmentedTrap(max_crystal_size=4)
    # Two loaded crystals have 12 of the 28 pairs, and a merge adds at most 4.
    assert (
        driver_of(trap).lower_bound(gates(*((a, b) for a in range(8) for b in range(a)))) == 2 * 4
    )
    # A line of nine ions is loaded in at least three crystals.
    assert driver_of(trap).lower_bound(gates(*((a, a + 1) for a in range(8)))) == 2 * 2
    assert driver_of(trap).lower_bound(gates((0, 1), (2, 3), (0, 3))) == 0


def test_the_scene_marks_every_zone():
    zones = [shape.x for shape in driver_of(UNUSUAL).scene().shapes if shape.role == "zone"]
    assert zones == [10, 30]
