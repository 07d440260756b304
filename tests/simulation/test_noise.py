"""The noisy simulation, against density matrices and hand calculations."""

from dataclasses import replace
from itertools import product
from math import exp, pi, prod, sqrt

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RGate, RXXGate, RZZGate
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli, SuperOp

from benchmarks.circuits import random_pairs
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.writing import GATE_CLASSES
from qiskit_shuttle.result.schedule import contents_of
from qiskit_shuttle.simulation.aer import AerBatch
from qiskit_shuttle.simulation.performance import Performance
from qiskit_shuttle.stream.playback import FAULTS, playback, written_out
from qiskit_shuttle.stream.trace import Pulse, Trace
from tests.simulation.noisy import noisy_counts, on_each_simulator
from tests.support import (
    FLAWLESS,
    assert_drawn_from,
    dynamic_circuit,
    example_backends,
    first_of_each_kind,
    numbered,
    with_commands,
)

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
EXAMPLES = example_backends()
every_backend = pytest.mark.parametrize("backend", EXAMPLES.values(), ids=EXAMPLES)


def trap_with(**errors):
    """The paper's trap, with no errors but these."""
    return SegmentedTrapBackend(machine=SegmentedTrap(**FLAWLESS | errors))


def pauli_noise(chance, labels):
    weights = [1 - chance] + [chance / (len(labels) - 1)] * (len(labels) - 1)
    terms = [sqrt(w) * Pauli(label).to_matrix() for w, label in zip(weights, labels, strict=True)]
    return SuperOp(Kraus(terms))


def failure(chance, qubits):
    return pauli_noise(chance, ["".join(word) for word in product("IXYZ", repeat=qubits)])


def dephasing(rate, seconds):
    return pauli_noise((1 - exp(-rate * seconds)) / 2, ["I", "Z"])


def read_out(state, wires, error):
    """The chance of each outcome, if wire `wires[k]` is measured into bit k."""
    chances = state.probabilities(wires)
    for bit in range(len(wires)):
        chances = (1 - error) * chances + error * chances[np.arange(len(chances)) ^ 1 << bit]
    return {f"{value:0{len(wires)}b}": chance for value, chance in enumerate(chances)}


@on_each_simulator
def test_a_stream_timed_and_heated_by_hand_matches_its_density_matrix():
    backend = trap_with(
        one_qubit_error=0.02,
        readout_error=0.03,
        heating_rate=200,
        dephasing_rate=900,
        motion_error=0.05,
        split_heating=0.4,
    )
    circuit = QuantumCircuit(2, 2)
    circuit.r(pi / 2, 0, 0)
    circuit.rzz(pi / 2, 0, 1)
    circuit.r(pi / 2, pi / 2, 0)
    circuit.measure([0, 1], [0, 1])
    compiled = with_commands(
        transpile(circuit, backend, optimization_level=0, initial_layout=[0, 1]),
        numbered(
            *("AIC 0 19", "AIC 1 19", "AEC 16", "AEC 22", "DG r 0", "S", "M", "DG rzz 0 1"),
            *("RC 19", "DG r 0", "DG measure 0", "DG measure 1"),
        ),
    )
    # The split and the merge take 160 µs and add 0.8 quanta. The rotation takes 42 µs.
    at_rest, heated = 200 * 100e-6 + 0.05, 200 * 100e-6 + 0.05 * (2 * 0.8 + 1)
    state = DensityMatrix.from_label("00")
    for channel, qubits in [
        (RGate(pi / 2, 0), [0]),
        (failure(0.02, 1), [0]),
        (dephasing(900, 160e-6), [0]),
        (RZZGate(pi / 2), [0, 1]),
        (failure(heated, 2), [0, 1]),
        (dephasing(900, 42e-6), [0]),
        (RGate(pi / 2, pi / 2), [0]),
        (failure(0.02, 1), [0]),
    ]:
        state = state.evolve(channel, qubits)
    assert_drawn_from(noisy_counts(backend, compiled, 100_000), read_out(state, [0, 1], 0.03))

    factors = {
        "gates": 0.98**2 * (1 - at_rest),
        "heating": (1 - heated) / (1 - at_rest),
        "waiting": (1 + exp(-900 * 160e-6)) * (1 + exp(-900 * 42e-6)) / 4,
        "readout": 0.97**2,
    }
    metrics = Schedule.from_circuit(compiled).metrics
    assert metrics.success_breakdown == pytest.approx(factors)
    assert metrics.success_probability == pytest.approx(prod(factors.values()))


def noisy_case(backend):
    """A backend of the same kind with large errors, and a circuit that makes its ions travel."""
    errors = {"one_qubit_error": 3e-3, "readout_error": 0.02, "heating_rate": 60}
    noisy = type(backend)(6, machine=replace(backend.machine, dephasing_rate=50, **errors))
    circuit = QuantumCircuit(6)
    circuit.x([0, 3])
    circuit.ry(0.7, 1)
    circuit.compose(random_pairs(6, 14, seed=4), inplace=True)
    circuit.measure_all()
    return noisy, transpile(circuit, noisy, optimization_level=1)


@every_kind
def test_counts_match_a_density_matrix_that_follows_the_pulses(backend):
    noisy, compiled = noisy_case(backend)
    schedule = Schedule.from_circuit(compiled)
    ops, state = contents_of(schedule).ops, DensityMatrix.from_label("0" * 6)
    frames = [index for index, op in enumerate(ops) if op.name == "rz"]
    for pulse in contents_of(schedule).trace.pulses:
        due = [i for i in frames if i < pulse.op and ops[i].qubits[0] in pulse.ions]
        frames = [i for i in frames if i not in due]
        for ion, seconds in zip(pulse.ions, pulse.waits, strict=True):
            state = state.evolve(dephasing(50, seconds), [ion])
        if pulse.op >= 0 and ops[pulse.op].name == "measure":
            continue
        for op in (ops[index] for index in (*due, pulse.op) if index >= 0):
            state = state.evolve(GATE_CLASSES[op.name](*op.params), list(op.qubits))
        chance = 1 - (1 - pulse.error) * (1 - pulse.heating)
        state = state.evolve(failure(chance, len(pulse.ions)), list(pulse.ions))
    wires = compiled.layout.final_index_layout()
    assert_drawn_from(noisy_counts(noisy, compiled), read_out(state, wires, 0.02))


@every_backend
def test_the_success_probability_is_the_chance_that_no_channel_acts(backend):
    _, compiled = noisy_case(backend)
    schedule = Schedule.from_circuit(compiled)
    contents = contents_of(schedule)
    played = written_out(playback(contents.ops, contents.trace, schedule.machine))
    untouched = prod(1 - op.params[0] for op in played if op.name in FAULTS)
    assert untouched * 0.98**6 == pytest.approx(schedule.metrics.success_probability)


def test_fewer_moves_give_more_right_answers():
    backend = SegmentedTrapBackend()
    circuit, bits = QuantumCircuit(6), [1, 0, 1, 1, 0, 0]
    circuit.x([0, 2, 3])
    pairs = random_pairs(6, 120, seed=1)
    for item in pairs.data:
        control, target = (pairs.find_bit(qubit).index for qubit in item.qubits)
        circuit.cx(control, target)
        bits[target] ^= bits[control]
    circuit.measure_all()
    found = []
    for method in ({}, {"layout_method": "oai", "routing_method": "durandau"}):
        compiled = transpile(circuit, backend, optimization_level=1, **method)
        right = noisy_counts(backend, compiled, 4000)["".join(map(str, reversed(bits)))] / 4000
        metrics = Schedule.from_circuit(compiled).metrics
        assert right > metrics.success_probability  # some errors do no harm
        found.append((metrics.cost, right))
    (searched_cost, searched_right), (published_cost, published_right) = found
    assert searched_cost < published_cost
    assert searched_right > published_right + 0.05


@every_kind
def test_without_the_option_even_large_errors_do_nothing(backend):
    noisy, _ = noisy_case(backend)
    circuit, outcome = dynamic_circuit(5, 25, seed=2)
    compiled = transpile(circuit, noisy)
    assert noisy.run(compiled, shots=50).result().get_counts() == {outcome: 50}
    assert 0 < noisy_counts(noisy, compiled, 100)[outcome] < 100


def test_a_machine_without_errors_gives_the_ideal_outcome_with_the_option():
    circuit, outcome = dynamic_circuit(5, 25, seed=2)
    assert noisy_counts(trap_with(), circuit, 50) == {outcome: 50}


@on_each_simulator
def test_a_certain_failure_is_each_of_the_three_paulis_equally_often():
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.measure(0, 0)
    assert_drawn_from(noisy_counts(trap_with(one_qubit_error=1), circuit), {"0": 2 / 3, "1": 1 / 3})


@on_each_simulator
def test_a_condition_reads_the_wrong_bit_and_the_ion_keeps_its_state():
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(0)
    circuit.measure(0, 1)
    chances = {"00": 0.8 * 0.8, "10": 0.8 * 0.2, "11": 0.2 * 0.8, "01": 0.2 * 0.2}
    assert_drawn_from(noisy_counts(trap_with(readout_error=0.2), circuit, 4000), chances)


@pytest.mark.parametrize("wires", [(1, 1), (0, 1), (0, 2, 0, 1)])
@on_each_simulator
def test_a_bit_that_is_overwritten_is_misread_once(wires):
    circuit = QuantumCircuit(3, 1)
    circuit.x(1)
    circuit.measure(wires, [0] * len(wires))
    assert_drawn_from(noisy_counts(trap_with(readout_error=0.2), circuit), {"1": 0.8, "0": 0.2})


@on_each_simulator
def test_a_measurement_whose_bit_is_overwritten_still_collapses_its_ion():
    circuit = QuantumCircuit(1, 1)
    for _ in range(2):
        circuit.h(0)
        circuit.measure(0, 0)
    assert_drawn_from(noisy_counts(trap_with(readout_error=0.2), circuit), {"1": 0.5, "0": 0.5})


@on_each_simulator
def test_a_failed_reset_leaves_a_one():
    circuit = QuantumCircuit(1, 1)
    circuit.reset(0)
    circuit.measure(0, 0)
    chances = {"1": 2 * 0.2 * 0.8, "0": 0.2**2 + 0.8**2}
    assert_drawn_from(noisy_counts(trap_with(readout_error=0.2), circuit, 4000), chances)


@on_each_simulator
def test_a_gate_inside_an_if_fails_only_when_it_runs():
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)) as otherwise:
        circuit.x(0)
    with otherwise:
        circuit.x(1)
    circuit.measure([0, 1], [0, 1])
    counts = noisy_counts(trap_with(one_qubit_error=0.3), circuit, 4000)
    assert_drawn_from(counts, {"10": 0.8, "00": 0.2})


@every_kind
@pytest.mark.parametrize("value", range(4))
def test_nested_branches_keep_their_noise_and_their_order(backend, value):
    circuit = QuantumCircuit(6, 2)
    circuit.rx(pi * (value & 1), 0)
    circuit.rx(pi * (value >> 1), 5)
    circuit.measure([0, 5], [0, 1])
    with circuit.if_test((circuit.clbits[0], 1)) as otherwise:
        with circuit.if_test((circuit.clbits[1], 1)):
            circuit.cx(5, 1)
        circuit.cx(0, 4)
    with otherwise:
        circuit.cx(5, 2)
    circuit.cx([1, 2], [3, 3])
    circuit.measure([3, 4], [0, 1])
    compiled = transpile(circuit, backend, layout_method="trivial")
    found = noisy_counts(backend, compiled, 40)
    assert found[["00", "10", "01", "11"][value]] >= 35


def play(circuit, pulses, shots=4000):
    """The counts of a native circuit, with pulses given as (operation, ions, error)."""
    pulses = [Pulse(0, op, ions, error, 0, (0,) * len(ions)) for op, ions, error in pulses]
    machine, trace = SegmentedTrap(dephasing_rate=0), Trace(pulses=pulses)
    performance = Performance.of(circuit, read_circuit(circuit).ops, trace, machine)
    (result,) = AerBatch([performance], 0, 1).run(shots, 1, False, 2**30)
    return {f"{int(key, 16):02b}": count for key, count in result.data.counts.items()}


# Of the 15 Paulis on two qubits, 3 flip neither bit, and 4 give each other outcome.
def test_a_swap_adds_its_error_and_leaves_the_wires_as_they_are():
    circuit = QuantumCircuit(2, 2)
    circuit.r(pi, 0, 0)
    circuit.measure([0, 1], [0, 1])
    counts = play(circuit, [(0, (0,), 0), (-1, (0, 1), 0.3), (1, (0,), 0), (2, (1,), 0)])
    assert_drawn_from(counts, {"01": 0.76, "00": 0.08, "10": 0.08, "11": 0.08})


def test_a_swap_strikes_at_its_place_in_the_stream_not_in_the_circuit():
    circuit = QuantumCircuit(3, 2)
    circuit.measure(0, 0)
    circuit.append(RXXGate(pi / 2), [1, 2])
    circuit.append(RXXGate(pi / 2), [1, 2])
    circuit.measure(1, 1)
    gates, swap = [(1, (1, 2), 0), (2, (1, 2), 0)], (-1, (0, 1), 1)
    counts = play(circuit, [*gates, (3, (1,), 0), swap, (0, (0,), 0)])
    assert_drawn_from(counts, {"10": 7 / 15, "11": 8 / 15})


def test_a_swap_among_the_gates_of_an_if_fails_on_either_branch():
    circuit = QuantumCircuit(2, 2)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.r(pi, 0, 0)
        circuit.r(pi, 0, 0)
    circuit.measure([0, 1], [0, 1])
    pulses = [(1, (0,), 1), (-1, (0, 1), 0.3), (2, (0,), 1), (5, (0,), 0), (6, (1,), 0)]
    assert_drawn_from(play(circuit, pulses), {"00": 0.76, "01": 0.08, "10": 0.08, "11": 0.08})
