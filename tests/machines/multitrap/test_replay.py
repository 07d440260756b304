import pytest

from qiskit_shuttle import MultiTrap, ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.stream.trace import Detail
from tests.support import numbered

MACHINE = MultiTrap(traps=3, load=3, capacity=4)
# The chains [0, 1, 2] and [3, 4, 5], and an empty trap.
LOADS = [f"AIC {ion} {ion // 3}" for ion in range(6)]
PULSES = [f"DG r {ion}" for ion in range(6)]


def replay(*lines, gates=(), machine=MACHINE, detail=Detail.COMMANDS):
    """Replay these commands between the loading and a last pulse on each ion."""
    ops = [*(Op("rxx", pair) for pair in gates), *(Op("r", (ion,)) for ion in range(6))]
    return driver_of(machine).replay(numbered(*LOADS, *lines, *PULSES), ops, detail)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["HOP 1 0 1"], "faces trap 1 has ion 2"),
        (["HOP 5 1 0"], "faces trap 0 has ion 3"),
        (["HOP 2 0 1", "HOP 2 1 2"], "faces trap 2 has ion 5"),
        (["HOP 2 0 2"], "not neighbours"),
        (["HOP 2 0 0"], "not neighbours"),
        (["HOP 2 0 7"], "not neighbours"),
        (["HOP 2 1 0"], "ion 2 is in trap 0"),
        (["HOP 2 0 1", "HOP 1 0 1"], "capacity of 4"),
        (["HOP 9 0 1"], "has not been loaded"),
        (["SWAP 2 3"], "but ion 3 in trap 1"),
        (["SWAP 2 2"], "two different ions"),
        (["DG rxx 2 3"], "but ion 3 in trap 1"),
    ],
)
def test_a_command_that_breaks_a_rule_is_named_with_it(lines, words):
    with pytest.raises(ShuttleError, match=rf"Command {6 + len(lines)} .*{words}"):
        replay(*lines, gates=[(2, 3)])


@pytest.mark.parametrize(("trap", "words"), [(0, "at most 3 ions"), (3, "from 0 to 2")])
def test_loading_keeps_to_the_load_and_the_traps(trap, words):
    ops = [Op("r", (ion,)) for ion in range(4)]
    with pytest.raises(ShuttleError, match=words):
        driver_of(MACHINE).replay(numbered(*LOADS[:3], f"AIC 3 {trap}"), ops)


def test_an_ion_merges_at_the_near_end_and_a_swap_takes_it_to_the_far_one():
    trace = replay("HOP 2 0 1", "SWAP 2 5", "HOP 2 1 2", detail=Detail.POSITIONS)
    x = {position.ion: position.x for position in trace.track}
    assert sorted(x, key=x.get) == [0, 1, 5, 3, 4, 2]
    assert trace.totals.cost == 2


def test_in_a_ring_the_last_trap_is_to_the_left_of_the_first():
    ring = MultiTrap(traps=3, load=3, capacity=4, topology="ring")
    assert replay("HOP 0 0 2", "HOP 5 1 2", "HOP 0 2 0", machine=ring).totals.cost == 3
    with pytest.raises(ShuttleError, match="has ion 0"):
        replay("HOP 2 0 2", machine=ring)


def test_traps_work_side_by_side_and_a_hop_waits_for_both():
    lines = "DG rxx 0 2", "DG rxx 3 4", "HOP 2 0 1", "SWAP 2 5"
    times = replay(*lines, gates=[(0, 2), (3, 4)]).times[7:11]
    # A gate takes 38 d + 10 µs, a hop 80 + 5 + 80, and the SWAP three gates across three spacings.
    expected = [0, 86, 0, 48, 86, 165, 251, 372]
    assert [1e6 * value for timing in times for value in timing] == pytest.approx(expected)


def test_a_gate_has_the_fidelity_of_equation_1_with_the_quanta_of_its_chain():
    lines = "HOP 2 0 1", "DG rxx 2 3", "DG rxx 0 1", "HOP 5 1 2", "DG rxx 3 4"
    pulses = replay(*lines, gates=[(2, 3), (0, 1), (3, 4)]).pulses[:3]
    # Split, move and merge bring 0.21 quanta, and leave 0.1. The next split takes a quarter away.
    for pulse, quanta in zip(pulses, (0.21, 0.1, 0.21 * 3 / 4 + 0.1), strict=True):
        fidelity = 1 - 48e-6 - 1e-4 * (2 * quanta + 1)
        assert (1 - pulse.error) * (1 - pulse.heating) == pytest.approx(fidelity, abs=1e-12)


def test_a_swap_costs_three_gates():
    pulses = replay("SWAP 0 1").pulses[:-6]
    assert [(pulse.op, pulse.error) for pulse in pulses] == [(-1, pytest.approx(1.48e-4))] * 3
