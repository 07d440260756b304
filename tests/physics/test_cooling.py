"""Cooling, and the error of a gate as against that of its heat."""

import re
from dataclasses import replace
from math import pi

import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import random_pairs
from qiskit_shuttle import (
    Fabric,
    MultiTrap,
    Schedule,
    SegmentedTrap,
    ShuttleError,
    Tape,
    load_backend,
)
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.registry import driver_of
from tests.support import (
    example_backends,
    flawless,
    from_pairs,
    numbered,
    with_commands,
    with_fields,
)

COOLING = {name: b for name, b in example_backends().items() if b.machine.kind != "fabric"}
PAIR = "AIC 0 19; AIC 1 19; AEC 16; AEC 22"
# Each machine with a stream that heats the ions 0 and 1, and the quanta by a hand calculation.
HEATED = {
    # 1 from the split, and 1 from the merge
    "segmented": (SegmentedTrap(split_heating=1), f"{PAIR}; S; M", "rzz", 2.0),
    # 0.5 from the move, and 1 from the merge; an ion that is alone needs no split
    "multitrap": (
        MultiTrap(split_heating=1, move_heating=0.5),
        "AIC 0 0; AIC 1 1; HOP 0 0 1",
        "rxx",
        1.5,
    ),
}
heated = pytest.mark.parametrize(
    ("machine", "travel", "gate", "quanta"), HEATED.values(), ids=HEATED
)


def replay(machine, text, **fields):
    """Replay commands against the circuit that they run."""
    lines = text.split("; ")
    gates = (line.split()[1:] for line in lines if line.startswith("DG"))
    ops = [Op(name, tuple(map(int, ions))) for name, *ions in gates]
    return driver_of(replace(machine, **fields)).replay(numbered(*lines), ops)


def total_error(pulse):
    return 1 - (1 - pulse.error) * (1 - pulse.heating)


@heated
def test_a_gate_may_run_at_the_threshold_and_not_above(machine, travel, gate, quanta):
    text = f"{travel}; DG {gate} 0 1"
    replay(machine, text, cooling_threshold=quanta)
    with pytest.raises(ShuttleError, match=f"{gate} 0 1.*{quanta:g} quanta.*cooling_threshold"):
        replay(machine, text, cooling_threshold=quanta - 0.01)


@heated
def test_heat_adds_to_the_gates_own_error_until_it_is_cooled(machine, travel, gate, quanta):
    fields = {"two_qubit_error": 0.01, "motion_error": 0.002, "cooled_quanta": 0.25}
    text = f"{travel}; DG {gate} 0 1; COOL 1 0; DG {gate} 0 1"
    trace = replay(machine, text, cooling_time=3e-3, heating_rate=50, **fields)
    assert [pulse.error for pulse in trace.pulses] == [0.01, 0.01]
    assert list(map(total_error, trace.pulses)) == pytest.approx([0.01 + 0.004 * quanta, 0.011])
    assert trace.pulses[1].waits == pytest.approx((3e-3, 3e-3))


@pytest.mark.parametrize("kind", ["segmented", "zoned", "multitrap", "tape", "fabric"])
def test_a_gate_at_rest_has_the_stated_error_and_the_target_reports_it(kind):
    backend = flawless(kind, 2, two_qubit_error=0.02, heating_rate=9, motion_error=1e-3)
    schedule = Schedule.from_circuit(transpile(from_pairs(2, [(0, 1)]), backend))
    (gate,) = (pulse for pulse in schedule.pulses if len(pulse.ions) == 2)
    assert gate.errors["gates"] == backend.target[gate.name][None].error == 0.02
    assert backend.target[gate.name][0, 1].error == pytest.approx(0.016)


def test_the_tape_is_cooled_as_a_whole_and_then_heats_anew():
    tape = Tape(length=4, head=2, move_heating=1, cooling_threshold=2.5)  # a move adds √4 quanta
    start = "AIC 0 0; AIC 1 1; AIC 2 2; HEAD 0; HEAD 1; DG r 2; HEAD 0"
    replay(tape, f"{start}; COOL 0 1 2; DG rxx 0 1; HEAD 1; SWAP 1 2")
    for ending, rule in [
        ("SWAP 0 1", "4 quanta"),
        ("COOL 0 1; DG rxx 0 1", "one whole crystal, and that of ion 0 is 0 1 2"),
    ]:
        with pytest.raises(ShuttleError, match=rule):
            replay(tape, f"{start}; {ending}; DG r 0; DG r 1")


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        (f"{PAIR}; COOL 0", "one whole crystal"),
        (f"{PAIR}; COOL 0 0", "listed twice"),
        (f"{PAIR}; COOL 0 1 2", "ion 2 has not been loaded"),
        (f"{PAIR}; COOL", "1 or more parameters"),
        ("AIC 0 9; AIC 1 9; COOL 0 1", "not in the zone"),
        ("AIC 0 19; AIC 1 19; COOL 0 1", "must be balanced"),
    ],
)
def test_cooling_takes_one_whole_crystal_where_gates_can_run(text, rule):
    with pytest.raises(ShuttleError, match=f"COOL.*{rule}"):
        replay(SegmentedTrap(), f"{text}; DG rzz 0 1")


def test_other_zones_work_on_while_one_cools():
    trap = SegmentedTrap(liz=(10, 22), empty_wells=False, cooling_time=1e-3)
    loads = "AIC 0 10; AIC 1 10; AIC 2 22; AIC 3 22"
    trace = replay(trap, f"{loads}; COOL 0 1; DG rzz 0 1; DG rzz 2 3; COOL 2 3")
    assert [start for start, _ in trace.times[5:]] == pytest.approx([0, 1e-3, 0, 1e-4])


@pytest.mark.parametrize("name", COOLING)
def test_every_router_cools_enough_and_no_cooling_can_be_left_out(name):
    plain = COOLING[name]
    backend = with_fields(plain, cooling_threshold=0.12, cooled_quanta=0.02, move_heating=0.05)
    circuit = random_pairs(plain.num_qubits, 12, seed=1)
    for router in backend.target.driver.methods().routers.keys() - {"lookahead"}:
        compiled = transpile(circuit, backend, optimization_level=0, routing_method=router)
        schedule = Schedule.from_circuit(compiled)
        assert schedule.metrics.counts["COOL"]
        lines = [re.sub(r"^\d+ (\w+) \d+", r"\1", line) for line in schedule.to_text().splitlines()]
        for index in (k for k, line in enumerate(lines) if line.startswith("COOL")):
            spared = with_commands(compiled, numbered(*lines[1:index], *lines[index + 1 :]))
            with pytest.raises(ShuttleError, match="need a COOL first"):
                Schedule.from_circuit(spared).verify()


def test_a_compiled_layer_is_cooled_in_several_zones_at_once():
    layers = [*((k, k + 1) for k in range(0, 10, 2)), *((k, k + 1) for k in range(1, 9, 2))]
    compiled = transpile(from_pairs(10, layers), load_backend("h1", effort=0))
    metrics = Schedule.from_circuit(compiled).metrics
    assert metrics.duration < metrics.time_breakdown["cooling"]


def test_ions_that_have_not_moved_are_not_cooled_again():
    circuit = QuantumCircuit(3)
    for pair in [(0, 1)] * 3 + [(1, 2)] * 3:
        circuit.rzz(pi / 2, *pair)
    backend = flawless("segmented", 3, cooling_threshold=0)
    compiled = transpile(circuit, backend, optimization_level=0)
    assert Schedule.from_circuit(compiled).metrics.counts["COOL"] == 1


@pytest.mark.parametrize("kind", [SegmentedTrap, MultiTrap, Tape])
def test_cooling_that_could_never_be_enough_is_refused_by_both_names(kind):
    with pytest.raises(ShuttleError, match=r"cooled_quanta is 2.*cooling_threshold of 1"):
        kind(cooling_threshold=1, cooled_quanta=2)


@pytest.mark.parametrize(
    ("kind", "field"),
    [
        (Fabric, {"cooling_threshold": 1}),
        (Tape, {"measure_alone": True}),
        (MultiTrap, {"measure_alone": True}),
    ],
)
def test_a_papers_machine_names_those_that_can_do_what_it_cannot(kind, field):
    with pytest.raises(ShuttleError, match=f"{next(iter(field))}=.*segmented or the zoned"):
        kind(**field)
