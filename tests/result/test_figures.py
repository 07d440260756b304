"""Each pulse's error, where the time goes, and the format that it takes to store them."""

import json
from math import exp, pi, prod
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import Schedule, load_circuit
from tests.support import (
    dynamic_circuit,
    first_of_each_kind,
    flawless,
    numbered,
    with_commands,
    with_fields,
)

KINDS = first_of_each_kind()
OLD = sorted((Path(__file__).parents[1] / "samples" / "v1").glob("*.qpy"))


@pytest.fixture(scope="module")
def by_hand():
    circuit = QuantumCircuit(2, 1)
    circuit.r(pi / 2, 0, 0)
    circuit.delay(1, 0, unit="ms")
    circuit.rzz(pi / 2, 0, 1)
    circuit.measure(1, 0)
    errors = {"one_qubit_error": 0.01, "two_qubit_error": 0.2, "motion_error": 0.04}
    errors |= {"readout_error": 0.1, "readout_crosstalk": 0.5, "dephasing_rate": 100}
    backend = flawless("segmented", 2, cooling_threshold=1, cooled_quanta=1, **errors)
    compiled = transpile(circuit, backend, optimization_level=0, layout_method="trivial")
    loads = ("AIC 0 6", "AIC 1 6", "AEC 3", "AEC 9")
    commands = numbered(
        *loads, "DG r 0", "WAIT 0", "S", "M", "COOL 0 1", "DG rzz 0 1", "DG measure 1"
    )
    return Schedule.from_circuit(with_commands(compiled, commands))


def test_each_pulse_has_its_time_and_its_errors(by_hand):
    found = [(p.command, p.name, p.ions, round(p.start * 1e6), p.duration) for p in by_hand.pulses]
    assert found == [
        (5, "r", (0,), 0, 1e-5),
        (10, "rzz", (0, 1), 1010, 1e-4),
        (11, "measure", (1,), 1110, 1e-4),
    ]
    assert [pulse.error for pulse in by_hand.pulses] == pytest.approx([0.01, 0.2 + 2 * 0.04, 0.1])
    _, gate, measurement = (pulse.errors for pulse in by_hand.pulses)
    waiting = (1 - exp(-100 * 1e-3)) / 2
    assert gate == pytest.approx({"gates": 0.2, "heating": 0.1, "waiting": waiting, "readout": 0})
    assert measurement == pytest.approx({"gates": 0, "heating": 0, "waiting": 0, "readout": 0.55})


def test_the_metrics_say_where_the_time_goes(by_hand):
    microseconds = {"gates": 110, "transport": 160, "cooling": 550, "readout": 100, "waiting": 1000}
    assert by_hand.metrics.time_breakdown == pytest.approx(
        {k: v * 1e-6 for k, v in microseconds.items()}
    )
    assert by_hand.metrics.duration == pytest.approx(1210e-6)  # it travels and cools as it waits


@pytest.mark.parametrize("kind", KINDS)
def test_the_pulses_of_a_json_file_multiply_to_the_estimate(kind, tmp_path):
    cooling = {} if kind == "fabric" else {"cooling_threshold": 0.3}
    backend = with_fields(KINDS[kind], readout_crosstalk=0.01, **cooling)
    circuit = dynamic_circuit(backend.num_qubits, 30, seed=2)[0]
    schedule = Schedule.from_circuit(transpile(circuit, backend, optimization_level=0))
    schedule.save(tmp_path / "s.json")
    pulses = [c for c in json.loads((tmp_path / "s.json").read_text())["commands"] if "error" in c]
    assert [(c["index"], c["error"]) for c in pulses] == [
        (p.command, p.error) for p in schedule.pulses
    ]
    for cause, survival in schedule.metrics.success_breakdown.items():
        assert prod(1 - pulse["errors"][cause] for pulse in pulses) == pytest.approx(survival)
    assert Schedule.load(tmp_path / "s.json").pulses == schedule.pulses


@pytest.mark.parametrize(
    ("fields", "delays", "version"),
    [
        ({"split_time": 1e-4}, False, 1),
        ({}, True, 2),
        ({"cooling_threshold": 5}, False, 2),
        ({"two_qubit_error": 0.0}, False, 2),
        ({"arbitrary_angle": True}, False, 2),
        ({"readout_crosstalk": 0.1}, False, 2),
        ({"measure_alone": True}, False, 2),
        ({"reset_time": 0}, False, 2),
    ],
    ids=str,
)
def test_a_schedule_is_of_format_2_only_if_it_needs_that(fields, delays, version, tmp_path):
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    if delays:
        circuit.delay(1, 0, unit="us")
    backend = flawless("segmented", 2, **fields)
    compiled = transpile(circuit, backend)
    for name in ("s.json", "s.txt"):
        Schedule.from_circuit(compiled).save(tmp_path / name)
        assert Schedule.load(tmp_path / name).machine == backend.machine
    for stored in (compiled.metadata["shuttle"], json.loads((tmp_path / "s.json").read_text())):
        assert stored["format"] == version
        assert ("cooling_threshold" in stored["machine"]) == (version == 2)


@pytest.mark.parametrize("path", OLD, ids=lambda path: path.stem)
def test_a_delay_of_format_1_takes_no_time_until_it_is_compiled_again(path, tmp_path):
    circuit = load_circuit(path)
    assert circuit.count_ops()["delay"]
    Schedule.from_circuit(circuit).save(tmp_path / "s.json")
    assert json.loads((tmp_path / "s.json").read_text())["format"] == 1
    metrics = Schedule.load(tmp_path / "s.json").metrics
    assert metrics.duration == pytest.approx(circuit.metadata["shuttle"]["metrics"]["duration"])
    assert metrics.time_breakdown["waiting"] == 0
    anew = transpile(circuit, flawless(path.stem, circuit.num_qubits), optimization_level=0)
    assert Schedule.from_circuit(anew).metrics.time_breakdown["waiting"] > 0
