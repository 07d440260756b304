import re
from dataclasses import replace

import pytest

from qiskit_shuttle import Link, ShuttleError, Zone, ZonedTrap
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.stream.trace import Detail
from tests.support import numbered

# A ring a → b → c → a, whose last link is one-way. The spur d meets b and c at the junction y.
TRAP = ZonedTrap(
    [Zone("a", 3), Zone("b", 3, gate_capacity=2), Zone("c", 2, 0), Zone("d", 3, load=1)],
    [
        Link(("a.right", "b.left")),
        Link(("b.right", "c.left"), junctions=["y"]),
        Link(("c.right", "a.left"), time=7, one_way=True),
        Link(("b.right", "d.right"), junctions=["y"]),
        Link(("a.left", "d.left"), junctions=["y"]),
    ],
    move_time=1,
    split_time=10,
    merge_time=100,
    swap_time=1000,
    two_qubit_time=0.5,
)
GATE = [Op("rzz", (0, 1))]


def followed(chains, *lines, ops=(), machine=TRAP):
    """The replay of some commands, on ions that are loaded as these chains."""
    replay = driver_of(machine).rules(ops, Detail.COMMANDS)
    replay.is_section = True
    loads = [f"AIC {ion} {zone}" for zone, chain in enumerate(chains) for ion in chain]
    replay.read(numbered(*loads, *lines))
    return replay


def test_a_group_keeps_its_order_from_right_to_left_and_is_reversed_between_like_ports():
    assert followed([[0, 1, 2], [3]], "MOVE 0 1 2").chains[:2] == [[0], [1, 2, 3]]
    assert followed([[], [0, 1, 2], [], [3]], "MOVE 1 3 2").chains[3] == [3, 2, 1]


def test_a_full_ring_turns_as_one_and_each_triple_counts():
    replay = followed([[0, 1, 2], [3, 4, 5], [6, 7]], "MOVE 0 1 1 1 2 1 2 0 1", "PSWAP 7 0")
    assert replay.chains[:3] == [[0, 7, 1], [2, 3, 4], [5, 6]]
    assert (replay.totals.cost, replay.totals.tallies) == (4, {"shuttles": 3, "swaps": 1})
    assert replay.trace.times[-2:] == [(0, 7 + 10 + 100), (117, 1000)]


@pytest.mark.parametrize(
    ("chains", "move", "seconds"),
    [
        ([[0, 1]], "0 1 2", 1),
        ([[0, 1]], "0 1 1", 11),
        ([[0], [1]], "0 1 1", 101),
        ([[0, 1], [2]], "0 1 1", 111),
        ([[0], [1]], "0 1 1 1 2 1", 1),  # b has been left by the time that ion 0 arrives
        ([[0], [], [], [1]], "0 1 1 3 1 1", 101),  # the two join each other
    ],
)
def test_a_triple_pays_for_a_split_and_a_merge_only_if_it_makes_one(chains, move, seconds):
    assert followed(chains, f"MOVE {move}").totals.duration == seconds


def test_moves_run_side_by_side_unless_they_share_a_zone_or_a_junction():
    assert followed([[], [0], [1], [2]], "MOVE 1 3 1", "MOVE 2 0 1").trace.times[-1][0] == 0
    assert followed([[0], [1]], "MOVE 1 2 1", "MOVE 0 3 1").trace.times[-1][0] == 1
    assert followed([[0], [1]], "MOVE 1 2 1", "MOVE 0 1 1").trace.times[-1][0] == 1


def test_ions_take_their_share_of_the_heat_along():
    # Two of three leave: both parts gain 0.1, each ion 0.01, and the merge 0.1. Then one of three.
    assert followed([[0, 1, 2], [3]], "MOVE 0 1 2").quanta[:2] == pytest.approx([0.1, 0.22])
    replay = followed([[0, 1, 2], [3]], "MOVE 0 1 2", "MOVE 1 2 1")
    assert replay.quanta[1:3] == pytest.approx([0.22 * 2 / 3 + 0.1, 0.22 / 3 + 0.11])


def test_a_hot_chain_must_be_cooled_before_its_gate():
    machine = replace(TRAP, cooling_threshold=0.1, cooling_time=3)
    with pytest.raises(ShuttleError, match=r"0\.11 quanta"):
        followed([[0], [1]], "MOVE 0 1 1", "DG rzz 0 1", ops=GATE, machine=machine)
    cooled = followed([[0], [1]], "MOVE 0 1 1", "COOL 1 0", "DG rzz 0 1", ops=GATE, machine=machine)
    assert cooled.totals.duration == 101 + 3 + 0.5


@pytest.mark.parametrize(
    ("chains", "line", "rule"),
    [
        ([[], [], [], [0]], "AIC 1 3", "zone 3 ('d') has a load of 1"),
        ([[0]], "AIC 1 4", "the zones count from 0 to 3"),
        ([[0, 2, 1]], "PSWAP 0 1", "not neighbours"),
        ([[0]], "PSWAP 0 0", "not neighbours"),
        ([[0], [1]], "PSWAP 0 1", "ion 0 is in zone 0 ('a'), but ion 1 in zone 1 ('b')"),
        ([[0]], "MOVE 0 2 1", "the link is one_way"),
        ([[], [], [0]], "MOVE 2 3 1", "there is no link from zone 2 ('c') to zone 3 ('d')"),
        ([[0]], "MOVE 0 1 2", "has 1 to give, not 2"),
        ([[0]], "MOVE 0 1 0", "a triple takes 1 or more"),
        ([[0]], "MOVE 0 1", "MOVE takes 3, 6, … parameters"),
        ([[0], [1]], "MOVE 0 1 1 1 0 1", "the left port of zone 1 ('b') twice"),
        ([[0], [1]], "MOVE 0 3 1 1 2 1", "the junction 'y' twice"),
        ([[], [0, 1], [2]], "MOVE 1 2 2", "would hold 3 ions, and has a capacity of 2"),
        ([[], [0, 1, 2]], "DG rzz 0 1", "holds 3 ions, and has a gate_capacity of 2"),
        ([[], [], [0, 1]], "DG rzz 0 1", "which is storage"),
        ([[0], [1]], "DG rzz 0 1", "but ion 1 in zone 1"),
        ([[], [], [0, 1]], "COOL 0 1", "which is storage"),
        ([[0, 1]], "COOL 0", "one whole crystal"),
    ],
)
def test_a_command_that_breaks_a_rule_is_refused(chains, line, rule):
    with pytest.raises(ShuttleError, match=re.escape(rule)):
        followed(chains, line, ops=GATE)
