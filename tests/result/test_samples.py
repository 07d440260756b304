"""Files that a release has written open in every later one. Never write a released sample again.

Each kind of machine has one circuit in all forms. It spreads a 1 over several qubits, measures
that, turns |+⟩ into |−⟩ inside an `if`, and always gives the outcome 101.
"""

import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest
import stim

from qiskit_shuttle import Schedule, load_circuit
from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.machines.registry import machine_kinds, machine_to_dict
from qiskit_shuttle.passes.scheduling import ShuttleScheduling
from qiskit_shuttle.readers.machine_files import load_machine
from qiskit_shuttle.stream.commands import FORMAT
from tests.result.controller import outcome

FOLDER = Path(__file__).parents[1] / "samples"
SAMPLES = pytest.mark.parametrize(
    "sample", sorted(FOLDER.glob("v*/*.json")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)


def test_every_kind_of_machine_has_samples_of_this_version():
    assert {path.stem for path in FOLDER.glob(f"v{FORMAT}/*.json")} == set(machine_kinds())


@SAMPLES
@pytest.mark.parametrize("ending", [".txt", ".json", ".qpy"])
def test_a_stored_schedule_opens_whole(sample, ending, tmp_path):
    stored, path = json.loads(sample.read_text()), sample.with_suffix(ending)
    schedule = (
        Schedule.from_circuit(load_circuit(path)) if ending == ".qpy" else Schedule.load(path)
    )
    assert schedule.name == "sample"
    assert stored["machine"].items() <= machine_to_dict(schedule.machine).items()
    assert schedule.to_text() in sample.with_suffix(".txt").read_text()
    found = asdict(schedule.metrics)
    for name in ("cost", "blocks", "counts", "duration", "success_probability"):
        assert found[name] == pytest.approx(stored["metrics"][name])
    schedule.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    for key in ("bits", "registers", "initial_layout", "final_layout", "conditions"):
        assert again[key] == stored[key]
    assert outcome(again, 6) == outcome(stored, 6) == "101"


@SAMPLES
def test_a_stored_circuit_runs_on_its_stored_machine(sample):
    circuit, machine = (
        load_circuit(sample.with_suffix(".qpy")),
        load_machine(sample.with_suffix(".toml")),
    )
    assert machine == Schedule.from_circuit(circuit).machine
    assert circuit.metadata["note"] == "the user's own"
    assert ShuttleBackend(machine=machine).run(circuit, shots=8).result().get_counts() == {"101": 8}


@SAMPLES
def test_a_stored_stream_is_played_on_a_machine_with_other_errors(sample, monkeypatch):
    machine = replace(load_machine(sample.with_suffix(".toml")), readout_error=0.25)
    monkeypatch.delattr(ShuttleScheduling, "_route")
    job = ShuttleBackend(machine=machine).run(load_circuit(sample.with_suffix(".qpy")), shots=8)
    assert job.result().get_counts() == {"101": 8}


@pytest.mark.parametrize("ending", [".txt", ".json", ".qpy"])
def test_stored_detectors_open_whole(ending):
    """The sample is Stim's repetition code of distance 2 and 4 rounds, with a closed loop."""
    path = (FOLDER / "v2/detectors/repetition").with_suffix(ending)
    schedule = (
        Schedule.from_circuit(load_circuit(path)) if ending == ".qpy" else Schedule.load(path)
    )
    source = stim.Circuit.generated("repetition_code:memory", distance=2, rounds=4)
    export = schedule.to_stim()
    assert export.get_detector_coordinates() == source.get_detector_coordinates()
    assert len(export.shortest_graphlike_error()) == 2
