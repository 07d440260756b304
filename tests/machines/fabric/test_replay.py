from dataclasses import replace
from math import exp

import pytest

from qiskit_shuttle import Fabric, ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.stream.metrics import measure
from tests.support import numbered

#        01234
GRID = ["T.T.T", "CCCJC", "T.T.."]
FABRIC = Fabric(grid=GRID)
CX = [Op("cx", (0, 1))]
PULSES = [Op("r", (ion,)) for ion in range(3)]
# Ion 0 goes from the first trap to the second: out, turn, two steps, turn, in.
TRIP = [
    *("AIC 0 0 0", "AIC 1 0 2", "AT 0", "MOVE 0 1 0", "AT 1", "TURN 0", "AT 11", "MOVE 0 1 1"),
    *("AT 12", "MOVE 0 1 2", "AT 13", "TURN 0", "AT 23", "MOVE 0 0 2", "AT 24", "DG cx 0 1"),
]


def replay(lines, ops, fabric=FABRIC):
    return driver_of(fabric).replay(numbered(*lines), ops)


def test_the_latency_is_the_end_of_the_last_command():
    trace = replay(TRIP, CX)
    assert trace.totals.cost == 124
    assert trace.times[-1] == pytest.approx((24e-6, 100e-6))


def test_steps_and_turns_heat_the_gate():
    quanta = (4 * 0.01 + 2 * 0.1) / 2
    metrics = measure(replay(TRIP, CX, replace(FABRIC, dephasing_rate=0)).totals, CX, 0, 0)
    assert metrics.success_probability == pytest.approx(1 - 100e-6 - 1e-4 * (2 * quanta + 1))


def test_an_ion_dephases_while_its_partner_travels():
    fabric = replace(FABRIC, dephasing_rate=1000)
    trace = replay([*TRIP[:3], "DG r 1", *TRIP[3:]], [Op("r", (1,)), *CX], fabric)
    waiting = trace.totals.survivals["waiting"]
    assert waiting == pytest.approx((1 + exp(-1000 * 14e-6)) / 2)


def test_times_can_have_fractions():
    lines = ["AIC 0 0 0", "AT 0.25", "DG r 0"]
    assert replay(lines, PULSES[:1], Fabric(grid=GRID, one_qubit_time=1.5e-6)).totals.cost == 1.75


def test_capacity_counts_only_once_an_instant_is_complete():
    lines = ["AIC 0 0 0", "AIC 1 0 0", "AIC 2 2 0", "MOVE 2 1 0", "AT 1", "TURN 2", "AT 11"]
    lines += ["MOVE 2 0 0", "MOVE 1 1 0", "AT 12", "DG cx 0 2", "TURN 1", "AT 22", "MOVE 1 2 0"]
    narrow = Fabric(grid=GRID, channel_capacity=1)
    assert (
        replay([*lines, "AT 23", "DG r 1"], [Op("cx", (0, 2)), PULSES[1]], narrow).totals.cost
        == 112
    )


def test_a_gate_can_start_as_the_other_ion_steps_out():
    lines = ["AIC 0 0 0", "AIC 1 0 0", "DG r 0", "MOVE 1 1 0", "AT 1", "TURN 1", "AT 11"]
    assert replay([*lines, "MOVE 1 2 0", "AT 12", "DG r 1"], PULSES[:2]).totals.cost == 22


THREE = ["AIC 0 0 0", "AIC 1 0 2", "AIC 2 2 0"]
AT_THE_DOOR = [*THREE, "MOVE 2 1 0", "AT 1", "TURN 2", "AT 11"]


@pytest.mark.parametrize(
    ("lines", "index", "words"),
    [
        (["AIC 0 1 0"], 1, "loaded into traps"),
        (["AIC 0 0 0", "AIC 1 0 0", "AIC 2 0 0"], 3, r"trap at \(0, 0\) would hold 3"),
        ([*THREE, "AT 5", "AT 4"], 5, "time never falls"),
        ([*THREE, "AT 1e3"], 4, "at most three decimals"),
        ([*THREE, "MOVE 0 0 1"], 4, r"no cell \(0, 1\)"),
        ([*THREE, "MOVE 0 1 1"], 4, "no neighbour"),
        ([*THREE, "MOVE 7 1 0"], 4, "not been loaded"),
        ([*THREE, "MOVE 0 1 0", "TURN 0"], 5, "busy until 1 µs"),
        ([*THREE, "DG r 0", "AT 9", "MOVE 0 1 0"], 6, "busy until 10 µs"),
        ([*THREE, "MOVE 0 1 0", "AT 1", "MOVE 0 2 0"], 6, "just left a trap"),
        ([*AT_THE_DOOR, "MOVE 2 1 1", "AT 12", "MOVE 2 1 0"], 10, "changes direction"),
        ([*AT_THE_DOOR, "DG r 2"], 8, "in one trap"),
        ([*AT_THE_DOOR, "DG r 0", "AT 20", "MOVE 2 0 0"], 10, "is running in the trap"),
        ([*AT_THE_DOOR, "MOVE 2 0 0", "DG r 0", "AT 12"], 9, "ion 2 is there"),
        ([*AT_THE_DOOR, "MOVE 0 1 0", "MOVE 1 1 2", "AT 12"], 9, r"\(1, 0\) to \(1, 2\) would"),
    ],
)
def test_a_broken_rule_is_named_with_its_command(lines, index, words):
    with pytest.raises(ShuttleError, match=f"Command {index} .*{words}"):
        replay(lines, PULSES)


def test_the_last_instant_is_checked_too():
    lines = [*THREE, "DG r 0", "DG r 1", "DG r 2", "AT 10", "MOVE 0 1 0", "MOVE 1 1 2"]
    assert replay(lines, PULSES).totals.cost == 11
    with pytest.raises(ShuttleError, match=r"Command 10 .*would hold 3 ions"):
        replay([*lines, "MOVE 2 1 0"], PULSES)


def test_a_junction_has_its_own_capacity():
    fabric = Fabric(grid=["TJT"], junction_capacity=1)
    with pytest.raises(ShuttleError, match=r"junction at \(0, 1\) would hold 2"):
        replay(["AIC 0 0 0", "AIC 1 0 2", "MOVE 0 0 1", "MOVE 1 0 1", "AT 1"], CX, fabric)


def test_a_gate_needs_both_ions_in_one_trap():
    with pytest.raises(ShuttleError, match=r"not at \(0, 0\) and \(0, 2\)"):
        replay([*TRIP[:2], "DG cx 0 1"], CX)


def test_an_operation_waits_for_those_before_its_barrier():
    ops = [PULSES[0], Op("barrier", (0, 1)), PULSES[1]]
    assert replay([*TRIP[:2], "DG r 0", "AT 10", "DG r 1"], ops).totals.cost == 20
    with pytest.raises(ShuttleError, match="ends only at 10 µs"):
        replay([*TRIP[:2], "DG r 0", "AT 9", "DG r 1"], ops)
