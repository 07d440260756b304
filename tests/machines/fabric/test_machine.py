import json
from collections import Counter
from dataclasses import replace

import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft
from qiskit_shuttle import Fabric, FabricBackend, Schedule, ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.fabric.geometry.grid import tiled
from qiskit_shuttle.machines.fabric.machine import cells_of
from qiskit_shuttle.machines.registry import driver_of, machine_from_dict, machine_to_dict


def test_the_default_fabric_has_the_cells_of_four_by_eight_tiles():
    fabric = Fabric()
    kinds = Counter(region.kind for region in cells_of(fabric).regions)
    # 14 channels across meet 18 down, and each of the 5 × 8 rungs has two ends.
    assert (kinds["T"], kinds["J"]) == (4 * 8 * 6, 14 * 18 + 5 * 8 * 2)
    assert (fabric.rows, fabric.columns, fabric.max_ions) == (45, 85, 96)
    assert cells_of(fabric).traps[:4] == [(18, 39), (18, 45), (26, 39), (26, 45)]


@pytest.mark.parametrize("ions", [1, 96, 97, 300])
def test_a_backend_gets_two_traps_for_each_ion(ions):
    backend = FabricBackend(ions)
    assert backend.num_qubits == ions
    assert len(cells_of(backend.machine).traps) >= 2 * ions
    assert (backend.machine == Fabric()) == (ions <= 96)


def test_equal_fabrics_compare_equal_however_they_are_described():
    assert Fabric(grid=tiled(15, 25), ions=6) == Fabric(15, 25) == Fabric(15, 25, ions=6)
    assert Fabric(grid=tiled(15, 25)).max_ions == 12
    assert Fabric(grid="t t\ncccc") == Fabric(grid=["T.T.", "CCCC"])
    assert replace(Fabric(), rows=15).max_ions == 24


@pytest.mark.parametrize("fabric", [Fabric(25, 15, ions=9), Fabric(grid=["TCT"], turn_time=0)])
def test_the_fields_rebuild_the_fabric(fabric):
    assert machine_from_dict(json.loads(json.dumps(machine_to_dict(fabric)))) == fabric


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"rows": 44}, "15, 25, 35"),
        ({"rows": 10**9 + 5}, "limit of 100,000 cells"),
        ({"grid": ["CCC"]}, "no trap"),
        ({"grid": ["TCx"]}, r"cell \(0, 2\) is 'X'"),
        ({"grid": ["TCC.T"]}, r"trap at the cell \(0, 4\) is disconnected"),
        ({"grid": ["TC.CT"]}, r"from the cell \(0, 1\) to the cell \(0, 3\)"),
        ({"grid": ["TCTCT"]}, "disconnected"),
        ({"grid": ["TCC", "..C"]}, r"bends or branches at the cell \(0, 2\)"),
        ({"grid": ["T" * 600, "C" * 600]}, "Divide long channels"),
        ({"grid": [1, 2]}, "list of strings"),
        ({"grid": ["TCT"], "ions": 3}, "from 1 to 2, the number of traps"),
        ({"ions": 1.5}, "whole number"),
        ({"channel_capacity": 0}, "channel_capacity is 0"),
        ({"move_time": 0}, "move_time is 0"),
        ({"turn_time": 10}, "0.1 seconds"),
    ],
)
def test_a_fabric_that_cannot_work_is_refused(fields, words):
    with pytest.raises(ShuttleError, match=words):
        Fabric(**fields)


def test_the_lower_bound_is_the_longest_chain_with_a_step_before_each_new_meeting():
    ops = [Op("r", (0,)), Op("cx", (0, 1)), Op("rz", (1,)), Op("cz", (1, 0)), Op("cx", (1, 2))]
    assert driver_of(Fabric()).lower_bound(ops) == 10 + 1 + 100 + 100 + 1 + 100
    assert (
        driver_of(Fabric()).lower_bound([*ops, Op("barrier", (2, 3)), Op("measure", (3,))]) == 412
    )


@pytest.mark.parametrize("method", ["sabre", "basic", "lookahead"])
def test_stock_routing_is_refused_with_its_reason(method):
    with pytest.raises(ShuttleError, match=r"needs no swap.*'qspr'"):
        transpile(QuantumCircuit(2), FabricBackend(2), routing_method=method)


def test_m_must_be_a_count():
    with pytest.raises(ShuttleError, match="m is 0"):
        FabricBackend(m=0)


def test_the_drawing_has_each_route_and_a_bar_for_each_command():
    schedule = Schedule.from_circuit(transpile(qft(3), FabricBackend(3, effort=0)))
    routes, timeline = schedule.draw().axes
    bars = {bars.get_label(): len(bars.get_paths()) for bars in timeline.collections}
    counts = schedule.metrics.counts
    assert len(routes.lines) == 3
    assert (bars["move"], bars["turn"]) == (counts["MOVE"], counts["TURN"])
    assert bars["one-qubit gate"] + bars["two-qubit gate"] / 2 == counts["DG"]
    assert timeline.get_xlim() == pytest.approx((0, schedule.metrics.cost))


def test_an_empty_schedule_can_be_drawn():
    schedule = Schedule.from_circuit(transpile(QuantumCircuit(1), FabricBackend(1)))
    assert not schedule.draw().axes[1].collections
