"""The public passes in pass managers that users build, among Qiskit's own."""

import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.transpiler import CouplingMap, PassManager, passes
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import (
    IPOLayout,
    NativeGateDecomposition,
    Schedule,
    SegmentedTrapBackend,
    ShuttleError,
    ShuttleScheduling,
)
from tests.support import assert_same_unitary, cost

BACKEND = SegmentedTrapBackend(6, effort=0)
TARGET = BACKEND.target
LINE = CouplingMap.from_line(4)
CHOSEN = [2, 0, 3, 1]


def scrambled(register):
    circuit = QuantumCircuit(QuantumRegister(4, register))
    return circuit.compose(random_pairs(4, 10, seed=1)).compose(qft(3), [3, 0, 2])


@pytest.mark.parametrize("embed", [False, True])
def test_the_three_passes_give_the_papers_method(embed):
    manager = PassManager([NativeGateDecomposition(TARGET), IPOLayout(TARGET)])
    if embed:
        manager += generate_embed_passmanager(TARGET)
    manager.append(ShuttleScheduling(TARGET, routing_method="durandau"))
    compiled = manager.run(qft(5))
    assert_same_unitary(compiled, qft(5))
    paper = transpile(qft(5), BACKEND, routing_method="durandau", optimization_level=1)
    assert cost(compiled) == cost(paper)


def test_scheduling_alone_translates_lays_out_and_routes():
    compiled = ShuttleScheduling(SegmentedTrapBackend(6).target)(qft(5))
    assert_same_unitary(compiled, qft(5))
    assert Schedule.from_circuit(compiled).metrics.optimal


@pytest.mark.parametrize("register", ["q", "data"])
@pytest.mark.parametrize("width", [4, 6])
@pytest.mark.parametrize("steps", ["", "n", "i", "f", "fe", "fea", "fean", "a"])
def test_a_layout_is_kept_however_far_qiskit_has_applied_it(register, width, steps):
    target, circuit = SegmentedTrapBackend(width, effort=0).target, scrambled(register)
    known = {
        "n": NativeGateDecomposition(target),
        "i": IPOLayout(target),
        "f": passes.FullAncillaAllocation(target),
        "e": passes.EnlargeWithAncilla(),
        "a": passes.ApplyLayout(),
    }
    between = [known[step] for step in steps]
    manager = PassManager([passes.SetLayout(CHOSEN), *between, ShuttleScheduling(target)])
    compiled = manager.run(circuit)
    assert compiled.layout.initial_index_layout(True) == CHOSEN
    assert_same_unitary(compiled, circuit)


@pytest.mark.parametrize("register", ["q", "data"])
@pytest.mark.parametrize("width", [4, 6])
@pytest.mark.parametrize("layout_method", [None, "ipo"])
@pytest.mark.parametrize(
    "earlier",
    [
        [passes.DenseLayout(LINE)],
        [passes.SabreLayout(LINE, seed=1)],
        [passes.SabreLayout(LINE, seed=1, skip_routing=True)],
        [passes.SetLayout(CHOSEN), passes.ApplyLayout(), passes.SabreSwap(LINE, seed=1)],
    ],
)
def test_qiskits_layout_and_routing_may_come_first(register, width, layout_method, earlier):
    target, circuit = SegmentedTrapBackend(width, effort=0).target, scrambled(register)
    scheduling = ShuttleScheduling(target, layout_method=layout_method)
    compiled = PassManager([NativeGateDecomposition(target), *earlier, scheduling]).run(circuit)
    assert_same_unitary(compiled, circuit)


def test_a_pass_remembers_nothing_of_its_last_circuit():
    scheduling, layout = ShuttleScheduling(TARGET), IPOLayout(TARGET)
    for seed, size in enumerate([6, 6, 4, 5]):
        circuit, fresh = random_pairs(size, 12, seed), IPOLayout(TARGET)
        assert_same_unitary(scheduling(circuit), circuit)
        layout(circuit), fresh(circuit)
        assert layout.property_set["layout"] == fresh.property_set["layout"]


def test_start_times_without_the_travel_are_dropped():
    manager = PassManager([NativeGateDecomposition(TARGET), IPOLayout(TARGET)])
    manager += generate_embed_passmanager(TARGET)
    manager.append([passes.ALAPScheduleAnalysis(target=TARGET), ShuttleScheduling(TARGET)])
    with pytest.raises(AttributeError, match="not scheduled"):
        _ = manager.run(qft(4)).op_start_times


@pytest.mark.parametrize(
    "argument",
    [{"optimization_level": 4}, {"optimization_level": None}, {"seed": -1}, {"seed": 1.5}],
)
def test_a_bad_argument_is_refused_by_name(argument):
    with pytest.raises(ShuttleError, match=f"{next(iter(argument))} is .* whole number"):
        ShuttleScheduling(TARGET, **argument)


def test_no_router_means_the_search():
    unnamed = ShuttleScheduling(TARGET, routing_method=None)(qft(4))
    assert unnamed.metadata == ShuttleScheduling(TARGET)(qft(4)).metadata
