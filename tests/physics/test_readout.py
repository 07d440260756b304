"""Crosstalk, measuring an ion alone, and the time of a reset."""

from dataclasses import replace

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import Schedule, SegmentedTrapBackend, ShuttleError
from tests.support import (
    assert_drawn_from,
    dynamic_circuit,
    example_backends,
    flawless,
    numbered,
    with_commands,
)

TRAPS = {name: b for name, b in example_backends().items() if b.machine.kind == "segmented"}


def beside_another(readout):
    """Ion 0 is read out after a gate with ion 1, which is measured later."""
    circuit = QuantumCircuit(2, 2)
    circuit.cz(0, 1)
    if readout == "measure":
        circuit.measure(0, 0)
    else:
        circuit.reset(0)
    circuit.barrier()
    circuit.measure(1, 1)
    return circuit


@pytest.mark.parametrize("readout", ["measure", "reset"])
@pytest.mark.parametrize("kind", ["segmented", "multitrap", "tape"])
def test_a_readout_depolarises_the_other_ions_of_its_crystal(kind, readout):
    backend = flawless(kind, 2, readout_crosstalk=0.3)
    compiled = transpile(beside_another(readout), backend, optimization_level=0)
    assert Schedule.from_circuit(compiled).metrics.success_breakdown["readout"] == pytest.approx(
        0.49
    )
    counts = backend.run(compiled, shots=3000, noise=True, seed_simulator=1).result().get_counts()
    assert_drawn_from(counts, {"00": 0.8, "10": 0.2})  # X and Y flip the bit, and Z does not


@pytest.mark.parametrize(("kind", "alone"), [("segmented", True), ("fabric", False)])
def test_an_ion_that_is_read_out_alone_disturbs_no_other(kind, alone):
    backend = flawless(kind, 2, readout_crosstalk=0.3, measure_alone=alone)
    compiled = transpile(beside_another("measure"), backend, optimization_level=0)
    assert Schedule.from_circuit(compiled).metrics.success_probability == 1


@pytest.mark.parametrize("readout", ["measure", "reset"])
def test_measure_alone_costs_a_split_and_the_replay_refuses_to_save_it(readout):
    backend = flawless("segmented", 2, measure_alone=True)
    compiled = transpile(
        beside_another(readout), backend, optimization_level=0, layout_method="trivial"
    )
    metrics = Schedule.from_circuit(compiled).metrics
    assert (metrics.cost, metrics.optimal) == (1, True)
    together = ("AIC 0 6", "AIC 1 6", "AEC 4", "AEC 8", "DG rzz 0 1", f"DG {readout} 0")
    with pytest.raises(ShuttleError, match=f"{readout} 0.*measure_alone is set, but ion 1"):
        Schedule.from_circuit(with_commands(compiled, numbered(*together))).verify()


def test_an_ion_that_is_reset_before_its_first_meeting_is_loaded_alone():
    circuit = QuantumCircuit(3)
    circuit.x(range(3))
    circuit.reset([0, 1])
    circuit.barrier()
    circuit.cz(0, 1)
    compiled = transpile(
        circuit, flawless("segmented", 3, measure_alone=True), optimization_level=0
    )
    assert Schedule.from_circuit(compiled).metrics.counts["M"] == 1


@pytest.mark.parametrize("router", ["shuttle", "durandau", "sabre"])
@pytest.mark.parametrize("name", TRAPS)
def test_every_router_parts_the_ions_for_each_readout(name, router):
    machine = replace(
        TRAPS[name].machine, measure_alone=True, readout_crosstalk=0.5, readout_error=0
    )
    backend = SegmentedTrapBackend(machine=machine, effort=0)
    for seed in range(4):
        circuit, _ = dynamic_circuit(min(backend.num_qubits, 6), 25, seed)
        compiled = transpile(circuit, backend, optimization_level=seed, routing_method=router)
        metrics = Schedule.from_circuit(compiled).metrics
        assert metrics.success_breakdown["readout"] == 1
        assert metrics.lower_bound <= metrics.cost


@pytest.mark.parametrize(("reset_time", "seconds"), [(None, 300e-6), (7e-6, 7e-6)])
@pytest.mark.parametrize("kind", ["segmented", "zoned", "multitrap", "tape", "fabric"])
def test_a_reset_takes_its_own_time_or_else_that_of_a_measurement(kind, reset_time, seconds):
    backend = flawless(kind, 2, measure_time=300e-6, reset_time=reset_time)
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    circuit.reset(0)
    metrics = Schedule.from_circuit(transpile(circuit, backend, optimization_level=0)).metrics
    assert metrics.duration == metrics.time_breakdown["readout"] == pytest.approx(300e-6 + seconds)
    assert backend.target["reset"][None].duration == seconds
