import json
from dataclasses import replace

import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend, ShuttleError, load_circuit
from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.gates.loops import unrolled
from qiskit_shuttle.machines.registry import driver_of
from tests.result.controller import outcome, unitary
from tests.support import (
    FLAWLESS,
    assert_drawn_from,
    dynamic_circuit,
    example_backends,
    first_of_each_kind,
    mixed_circuit,
    with_commands,
)

CLOSING = {name: b.machine for name, b in example_backends().items() if driver_of(b.machine).closes}
OTHERS = {kind: b for kind, b in first_of_each_kind().items() if not driver_of(b.machine).closes}
EACH_MACHINE = pytest.mark.parametrize("machine", CLOSING.values(), ids=list(CLOSING))


def looped(body, turns, before=None):
    circuit = body.copy_empty_like() if before is None else before.copy()
    circuit.for_loop(range(turns), None, body, circuit.qubits, circuit.clbits)
    return circuit


def compiled_for(machine, circuit, level=1, closed=True):
    backend = ShuttleBackend(circuit.num_qubits, machine=machine, closed=closed, effort=0)
    return transpile(circuit, backend, optimization_level=level, seed_transpiler=1)


def document(compiled, folder):
    Schedule.from_circuit(compiled).save(folder / "loop.json")
    return json.loads((folder / "loop.json").read_text())


def written_out(schedule):
    """The totals of a stream whose one loop is unrolled, turn by turn."""
    lines = [line.split(" ", 1)[1] for line in schedule.to_text().splitlines()]
    first = next(number for number, line in enumerate(lines) if line.startswith("LOOP"))
    end = lines.index("END 0")
    lines[first : end + 1] = lines[first + 1 : end] * int(lines[first].split()[-1])
    text = "".join(f"{number} {line}\n" for number, line in enumerate(lines))
    return driver_of(schedule.machine).replay(text, unrolled(schedule._contents.ops)).totals


def counting_down():
    """A loop that takes two bits from 3 to 0, and flips a third qubit in each turn."""
    circuit = QuantumCircuit(4, 3)
    circuit.x([0, 3])
    circuit.measure([0, 3], [0, 1])
    with circuit.while_loop(expr.logic_or(*circuit.clbits[:2])):
        circuit.x(0)
        circuit.cx(0, 3)
        circuit.h(1)
        circuit.z(1)
        circuit.h(1)
        circuit.measure([0, 3], [0, 1])
    circuit.cx(1, 2)
    circuit.measure(2, 2)
    return circuit


def test_ten_thousand_turns_have_the_stream_of_two():
    body = mixed_circuit(5, 12, 0)
    few, many = (
        Schedule.from_circuit(compiled_for(SegmentedTrap(), looped(body, n))) for n in (2, 10_000)
    )
    assert many.to_text() == few.to_text().replace("LOOP 1 2", "LOOP 1 10000")
    assert many.metrics.cost == 5_000 * few.metrics.cost > 0
    assert many.metrics.duration == pytest.approx(5_000 * few.metrics.duration)
    assert not many.metrics.counts_one_turn


def test_a_loop_is_written_out_unless_the_shot_is_closed():
    compiled = compiled_for(SegmentedTrap(), looped(mixed_circuit(4, 8, 0), 3), closed=False)
    assert "LOOP" not in Schedule.from_circuit(compiled).metrics.counts


def test_a_loop_that_uses_its_index_is_written_out():
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(3)) as index:
        circuit.rx(index, 0)
    compiled = compiled_for(SegmentedTrap(), circuit)
    assert "LOOP" not in Schedule.from_circuit(compiled).metrics.counts


@pytest.mark.parametrize("threshold", [None, 0.0, 1.5])
def test_the_metrics_are_those_of_all_turns_written_out(threshold):
    trap = replace(SegmentedTrap(), cooling_threshold=threshold, dephasing_rate=2.0)
    compiled = compiled_for(trap, looped(mixed_circuit(5, 12, 2), 7, mixed_circuit(5, 6, 3)))
    rolled = (schedule := Schedule.from_circuit(compiled)).metrics
    flat = written_out(schedule)
    assert rolled.cost == flat.cost
    assert rolled.counts.get("COOL", 0) == flat.counts["COOL"]
    assert rolled.duration == pytest.approx(flat.duration)
    assert rolled.success_breakdown == pytest.approx(flat.survivals)


@EACH_MACHINE
@pytest.mark.parametrize("level", [0, 2])
def test_a_controller_that_repeats_the_body_does_what_the_circuit_does(machine, level, tmp_path):
    before, body, after = (mixed_circuit(4, 8, seed + level) for seed in range(3))
    stored = document(
        compiled_for(machine, looped(body, 3, before).compose(after), level), tmp_path
    )
    assert stored["metrics"]["counts"]["LOOP"] == 1
    expected = Operator(before.compose(body).compose(body).compose(body).compose(after))
    assert expected.equiv(Operator(unitary(stored)))


@pytest.mark.parametrize("seed", range(6))
def test_conditions_in_a_loop_are_read_anew_in_each_turn(seed, tmp_path):
    body, _ = dynamic_circuit(4, 14, seed)
    backend, circuit = SegmentedTrapBackend(4), looped(body, 3)
    (expected,) = backend.run(transpile(circuit, backend), shots=1).result().get_counts()
    compiled = compiled_for(SegmentedTrap(**FLAWLESS), circuit, seed % 3)
    assert outcome(document(compiled, tmp_path), 4) == expected
    flawless = SegmentedTrapBackend(4, machine=SegmentedTrap(**FLAWLESS))
    assert flawless.run(compiled, shots=2, noise=True).result().get_counts() == {expected: 2}


@EACH_MACHINE
@pytest.mark.parametrize("closed", [False, True])
def test_a_while_turns_until_its_condition_fails(machine, closed, tmp_path):
    compiled = compiled_for(machine, counting_down(), 2, closed)
    assert Schedule.from_circuit(compiled).metrics.counts_one_turn
    assert outcome(document(compiled, tmp_path), 4) == "100"
    assert ShuttleBackend(4, machine=machine).run(compiled, shots=3).result().get_counts() == {
        "100": 3
    }


def test_repeat_until_success_applies_its_rotation(tmp_path):
    # Nielsen and Chuang, exercise 4.41: the outcome 00 turns by arccos(3/5), and any other by π.
    (path := tmp_path / "rus.qasm").write_text(
        """OPENQASM 3; include "stdgates.inc";
        qubit data; qubit[2] helpers; bit[2] failed = "01"; bit result;
        h data;
        while (failed != 0) {
            reset helpers; h helpers;
            ccx helpers[0], helpers[1], data; s data; ccx helpers[0], helpers[1], data;
            h helpers; failed = measure helpers;
            if (failed != 0) z data;
        }
        rz(-arccos(3 / 5)) data; h data; result = measure data;"""
    )
    backend = SegmentedTrapBackend()
    counts = backend.run(transpile(load_circuit(path), backend), shots=200).result().get_counts()
    assert counts == {"0 00": 200}


def test_noise_builds_up_over_all_turns():
    # Each turn's readout error does no harm, and each x fails by a flip with 2/3 of its error.
    trap = SegmentedTrap(**{**FLAWLESS, "one_qubit_error": 0.03})
    body = QuantumCircuit(1, 1)
    body.x(0)
    circuit = looped(body, 20)
    circuit.measure(0, 0)
    job = SegmentedTrapBackend(machine=trap).run(
        compiled_for(trap, circuit), shots=4000, noise=True, seed_simulator=1
    )
    flipped = (1 - (1 - 2 * 0.02) ** 20) / 2
    assert_drawn_from(job.result().get_counts(), {"0": 1 - flipped, "1": flipped})


@pytest.mark.parametrize("noise", [False, True])
def test_a_while_that_never_ends_is_an_error(noise):
    circuit = QuantumCircuit(2, 1)
    with circuit.while_loop((circuit.clbits[0], 0)):
        circuit.cx(0, 1)
    backend = SegmentedTrapBackend()
    with pytest.raises(ShuttleError, match="max_turns"):
        backend.run(transpile(circuit, backend), shots=2, noise=noise, max_turns=20).result()


@pytest.mark.parametrize("ending", [".txt", ".json", ".qpy"])
def test_loops_survive_files(ending, tmp_path):
    circuit = looped(counting_down(), 4)
    compiled, path = compiled_for(SegmentedTrap(), circuit), tmp_path / f"loop{ending}"
    schedule = Schedule.from_circuit(compiled)
    if ending == ".qpy":
        with path.open("wb") as file:
            qpy.dump(compiled, file)
        again = Schedule.from_circuit(load_circuit(path))
    else:
        schedule.save(path)
        again = Schedule.load(path)
    assert again.to_text() == schedule.to_text()
    assert again.metrics == schedule.metrics


def test_the_replay_refuses_a_body_that_is_not_closed():
    compiled = compiled_for(SegmentedTrap(), looped(mixed_circuit(4, 8, 1), 2))
    *lines, end = compiled.metadata["shuttle"]["commands"].splitlines(keepends=True)
    assert end.endswith("END 0\n")
    text = "".join(lines) + f"{len(lines)} AEC 1 1\n{len(lines) + 1} END 0\n"
    with pytest.raises(ShuttleError, match="must leave every ion and well where it found it"):
        Schedule.from_circuit(with_commands(compiled, text)).verify()


def test_the_replay_refuses_another_number_of_turns():
    compiled = compiled_for(SegmentedTrap(), looped(mixed_circuit(4, 8, 1), 2))
    text = compiled.metadata["shuttle"]["commands"].replace("LOOP 1 2", "LOOP 1 3")
    with pytest.raises(ShuttleError, match="has 2 turns"):
        Schedule.from_circuit(with_commands(compiled, text)).verify()


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("kind", OTHERS)
def test_a_papers_machine_refuses_a_while(kind, level):
    with pytest.raises(ShuttleError, match=r"while.*SegmentedTrapBackend"):
        transpile(counting_down(), OTHERS[kind], optimization_level=level)


@pytest.mark.parametrize("kind", OTHERS)
def test_a_papers_machine_refuses_closed_shots(kind):
    with pytest.raises(ShuttleError, match=r"closed=True.*SegmentedTrapBackend"):
        type(OTHERS[kind])(closed=True)


@pytest.mark.parametrize("word", ["break", "continue"])
def test_leaving_a_turn_early_is_refused(word):
    circuit = QuantumCircuit(2, 1)
    with circuit.while_loop((circuit.clbits[0], 0)):
        circuit.h(0)
        circuit.measure(0, 0)
        with circuit.if_test((circuit.clbits[0], 1)):
            getattr(circuit, f"{word}_loop")()
        circuit.cx(0, 1)
    with pytest.raises(ShuttleError, match=word):
        transpile(circuit, SegmentedTrapBackend())


def test_a_loop_that_needs_no_ion_leaves_the_loading_to_the_rest():
    body = QuantumCircuit(1, 1)
    body.delay(1, 0, unit="ms")
    circuit = looped(body, 9)
    circuit.measure(0, 0)
    metrics = Schedule.from_circuit(compiled_for(SegmentedTrap(), circuit)).metrics
    assert metrics.duration == pytest.approx(9e-3 + SegmentedTrap().measure_time, abs=1e-4)
