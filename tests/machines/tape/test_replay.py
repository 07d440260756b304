from math import prod

import pytest

from qiskit_shuttle import Schedule, ShuttleError, Tape
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.records import Stored
from qiskit_shuttle.stream.trace import Detail
from tests.support import numbered

TAPE = Tape(length=4, head=3)
LOADS = [f"AIC {ion} {ion}" for ion in range(4)]
OPS = [Op("rxx", (1, 2)), Op("rxx", (0, 3))]
LEGAL = [*LOADS, "HEAD 0", "DG rxx 1 2", "SWAP 0 2", "HEAD 1", "DG rxx 0 3"]


def schedule(lines, ops=OPS, tape=TAPE):
    return Schedule(Stored(tape, numbered(*lines), ops))


def test_the_first_head_is_free_and_each_later_one_is_a_move():
    metrics = schedule([*LOADS, "HEAD 1", *LEGAL[4:], "HEAD 1"]).metrics
    assert metrics.cost == 3
    assert metrics.tallies == {"moves": 3, "distance": 2, "swaps": 1}


def test_gate_times_follow_equation_3_and_add_up_as_in_equation_5():
    # A gate across 1, a swap of three gates across 2, a move by 1, and a gate across 1.
    assert schedule(LEGAL).metrics.duration == pytest.approx((48 + 3 * 86 + 1 + 48) * 1e-6)


def test_a_layer_lasts_as_long_as_its_slowest_gate():
    ops = [Op("rxx", (0, 3)), Op("r", (1,)), Op("r", (2,)), Op("r", (1,))]
    lines = [*LOADS, "HEAD 0", "DG rxx 0 3", "DG r 1", "DG r 2", "DG r 1"]
    assert schedule(lines, ops, Tape(4, 4)).metrics.duration == pytest.approx((124 + 10) * 1e-6)


def test_a_barrier_opens_a_new_layer():
    ops = [Op("r", (0,)), Op("barrier", (0, 1)), Op("r", (1,))]
    metrics = schedule([*LOADS[:2], "HEAD 0", "DG r 0", "DG r 1"], ops).metrics
    assert metrics.duration == pytest.approx(20e-6)


def test_fidelities_follow_equation_4_with_three_gates_to_a_swap():
    tape = Tape(4, 3, heating_rate=20, motion_error=0.01, move_heating=1.5, dephasing_rate=0)

    def fidelity(microseconds, moves):
        k = 1.5 * 4**0.5
        return 1 - 20 * microseconds * 1e-6 + (1 - 1.01 ** (2 * moves * k + 1))

    expected = prod([fidelity(48, 0), fidelity(86, 0) ** 3, fidelity(48, 1)])
    assert schedule(LEGAL, tape=tape).metrics.success_probability == pytest.approx(expected)


def test_a_tape_that_is_too_hot_for_equation_4_is_sure_to_fail():
    assert schedule(LEGAL, tape=Tape(4, 3, move_heating=1e90)).metrics.success_probability == 0


def test_a_tape_may_be_loaded_in_any_order_and_with_gaps():
    lines = ["AIC 1 3", "AIC 0 5", "HEAD 3", "DG rxx 0 1"]
    metrics = schedule(lines, [Op("rxx", (0, 1))], Tape(8, 3)).metrics
    assert metrics.duration == pytest.approx(86e-6)


def test_the_track_shows_the_tape_sliding_under_a_head_that_stays():
    trace = driver_of(TAPE).replay(numbered(*LEGAL), OPS, Detail.POSITIONS)
    assert {place.ion: place.x for place in trace.track} == {2: -1, 1: 0, 0: 1, 3: 2}


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["AIC 0 4"], "Command 1 .* positions are 0 to 3"),
        (["AIC 0 1", "AIC 1 1"], "Command 2 .* holds an ion already"),
        (["AIC 0 0", "HEAD 0", "AIC 1 1"], "Command 3 .* loaded before all other"),
        ([*LOADS, "HEAD 2"], "Command 5 .* starts at 0 to 1"),
        ([*LOADS, "HEAD -1"], "Command 5 .* whole number"),
        ([*LOADS, "DG rxx 1 2"], "Command 5 .* a HEAD must first"),
        ([*LOADS, "SWAP 1 2"], "Command 5 .* a HEAD must first"),
        ([*LOADS, "HEAD 0", "DG rxx 0 3"], "Command 6 .* ion 3 is at position 3"),
        ([*LOADS, "HEAD 1", "SWAP 0 1"], "Command 6 .* ion 0 is at position 0"),
        ([*LOADS, "HEAD 0", "SWAP 1 1"], "Command 6 .* two different ions"),
        ([*LOADS[:2], "HEAD 0", "SWAP 1 2"], "Command 4 .* ion 2 has not been loaded"),
        ([*LOADS, "HEAD 0", "SWAP 0 2", "HEAD 1", "DG rxx 1 2"], "Command 8 .* ion 2 is at"),
        (LEGAL[:-1], "Command 9 is missing"),
    ],
)
def test_a_command_that_breaks_a_rule_is_named(lines, words):
    with pytest.raises(ShuttleError, match=words):
        schedule(lines).verify()


def test_a_measurement_needs_the_head_too():
    with pytest.raises(ShuttleError, match="not under the head"):
        schedule(["AIC 0 3", "HEAD 0", "DG measure 0"], [Op("measure", (0,), (), (0,))]).verify()
