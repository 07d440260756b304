"""The logical error rate, from `sweep` and from the command."""

import csv
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.util import find_spec

import pytest
import stim
from click.testing import CliRunner
from qiskit import QuantumCircuit

from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend, ShuttleError, compare, sweep
from qiskit_shuttle.stabilizer import decoding
from qiskit_shuttle.tools.cases import COLUMNS
from qiskit_shuttle.tools.cli import main
from qiskit_shuttle.tools.csv_file import GrowingCsv
from qiskit_shuttle.tools.sweeping import Records
from tests.support import FLAWLESS, first_of_each_kind

KINDS = first_of_each_kind()
SEARCH = [("shuttle", "shuttle")]
SURFACE, COLOUR = "surface_code:rotated_memory_z", "color_code:memory_xyz"
# Three bits in a repetition code that are read once, with no gates.
MAJORITY = (
    "M 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]"
)


def code(name, distance, rounds=None):
    return stim.Circuit.generated(name, distance=distance, rounds=rounds or distance)


def swept(circuits, backend, **options):
    with ThreadPoolExecutor(1) as executor:
        return sweep(circuits, backend, executor, methods=SEARCH, seed_transpiler=1, **options)


def trap(ions, **fields):
    return SegmentedTrapBackend(
        machine=replace(SegmentedTrap.with_room_for(ions), **fields), effort=0
    )


def test_a_majority_of_three_fails_as_a_hand_calculation_says():
    (record,) = swept(stim.Circuit(MAJORITY), trap(3, **FLAWLESS | {"readout_error": 0.1}))
    assert (record["distance"], record["rounds"], record["decoder"]) == (3, 1, "pymatching")
    assert record["logical_error_rate"] == record["failures"] / record["shots"]
    assert record["logical_error_low"] < 3 * 0.1**2 * 0.9 + 0.1**3 < record["logical_error_high"]
    assert record["failures"] >= 400
    assert record["shots"] < 20_000


def test_the_rate_is_that_of_one_round():
    # Each round's reset fails, and so does its measurement, and the observable has all results.
    rounds = stim.Circuit("REPEAT 10 {\nR 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]\n}")
    (record,) = swept(rounds, trap(2, **FLAWLESS | {"readout_error": 0.02}))
    assert (record["distance"], record["rounds"]) == (1, 10)
    assert record["logical_error_low"] < 2 * 0.02 * 0.98 < record["logical_error_high"] < 0.045


def test_no_failure_gives_an_upper_limit():
    (record,) = swept(stim.Circuit(MAJORITY), trap(3, **FLAWLESS), shots=1000)
    assert (record["distance"], record["failures"], record["logical_error_low"]) == (None, 0, 0)
    assert record["logical_error_high"] == pytest.approx(1 - 0.025 ** (1 / 1000))


def test_ions_that_are_far_too_hot_give_a_coin_toss():
    (record,) = swept(code("repetition_code:memory", 3), trap(5, two_qubit_error=1))
    assert 0.3 < record["logical_error_low"] <= record["logical_error_high"] == 0.5


def test_with_cooling_and_good_gates_distance_5_beats_distance_3():
    backend = trap(49, cooling_threshold=0.5, two_qubit_error=1e-3, dephasing_rate=0.01)
    small, large = swept([code(SURFACE, 3), code(SURFACE, 5)], backend, shots=200_000)
    assert (small["distance"], large["distance"]) == (3, 5)
    assert large["logical_error_high"] < small["logical_error_low"]


@pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
def test_a_surface_code_is_matched_and_a_colour_code_is_not(backend):
    pytest.importorskip("mwpf")
    records = swept([code(SURFACE, 3), code(COLOUR, 3)], type(backend)(17, effort=0), shots=10)
    assert [record["decoder"] for record in records] == ["pymatching", "hypergraph_union_find"]


def test_the_colour_codes_decoder_beats_matching(monkeypatch):
    pytest.importorskip("mwpf")
    backend = trap(10, cooling_threshold=1, two_qubit_error=1e-3)
    (ours,) = swept(code(COLOUR, 3), backend, shots=5000)
    monkeypatch.setattr(decoding, "_suits_matching", lambda _: True)
    (matched,) = swept(code(COLOUR, 3), backend, shots=5000)
    assert 0 < ours["logical_error_high"] < matched["logical_error_low"]


def test_a_circuit_that_cannot_be_decoded_keeps_its_other_figures(monkeypatch):
    (random,) = swept(stim.Circuit("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), trap(2))
    assert "non-deterministic observables" in random["error"]
    monkeypatch.setattr(decoding, "find_spec", lambda name: name != "mwpf" and find_spec(name))
    (record,) = swept(code(COLOUR, 3), trap(10))
    assert (
        'needs mwpf. Install the decoders with pip install "qiskit-shuttle[decode]"'
        in record["error"]
    )
    assert record["duration"] > 0
    assert "logical_error_rate" not in record


def test_only_a_code_adds_columns_and_the_file_has_their_names_at_once(tmp_path):
    circuits = [QuantumCircuit(2), stim.Circuit(MAJORITY), stim.Circuit("M 0")]
    records, file = swept(circuits, trap(3), shots=10), GrowingCsv(tmp_path / "rows.csv")
    assert [tuple(record) == COLUMNS for record in records] == [True, False, True]
    assert tuple(swept(circuits[1], trap(3), shots=0)[0]) == COLUMNS
    for record in records:
        file.add(record)
    rows = csv.DictReader((tmp_path / "rows.csv").read_text().splitlines())
    assert [row["shots"] for row in rows] == ["", "10", ""]


def test_the_plot_has_a_line_for_each_machine_and_code_and_names_stay_text():
    def record(circuit, machine, routing, distance, rate):
        rates = {"rate": rate, "low": rate / 2, "high": rate * 2 + 1e-6}
        names = {"circuit": circuit, "machine": machine, "layout": "", "routing": routing}
        return names | {"distance": distance} | {f"logical_error_{k}": v for k, v in rates.items()}

    figure = Records(
        [
            record("d5", "_$a^$", "shuttle", 5, 1e-4),
            record("d3", "_$a^$", "shuttle", 3, 1e-3),
            record("d3", "_$a^$", "sabre", 3, 0.1),
            record("d7", "_$a^$", "shuttle", 7, 0),
            record("d3", "b", "sabre", 3, 1e-2),
        ]
    ).draw()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_$a^$", "b"]
    drawn = [bars[0].get_xydata().tolist() for bars in figure.axes[0].containers]
    assert drawn == [[[3, 1e-3], [5, 1e-4]], [[7, 1e-6]], [[3, 1e-2]]]
    with pytest.raises(ShuttleError, match="No record has a logical error rate"):
        swept(QuantumCircuit(1), trap(2)).draw()


def test_compare_takes_a_stim_circuit():
    found = compare(code("repetition_code:memory", 3), SegmentedTrapBackend(effort=0))
    assert 0 < found[0].cost <= min(row.cost for row in found)


def test_thousands_of_outcomes_are_printed_as_a_few_are(tmp_path):
    (path := tmp_path / "coins.stim").write_text("MX " + " ".join(map(str, range(14))))
    for shots in (10, 3000):
        lines = CliRunner().invoke(main, ["run", str(path), f"--shots={shots}"]).stdout.splitlines()
        assert lines[1] == "outcome         count  share"
        assert sum(int(line[14:21]) for line in lines[2:]) == shots


def test_every_command_reads_a_stim_file(tmp_path, monkeypatch):
    def shell(line):
        result = CliRunner().invoke(main, [*line.split(), "--effort", "0"])
        assert result.exit_code == 0, result.output
        return result

    monkeypatch.chdir(tmp_path)
    for distance in (3, 5):
        source = stim.Circuit.generated(
            "repetition_code:memory", distance=distance, rounds=4, after_reset_flip_probability=0.1
        )
        source.to_file(f"d{distance}.stim")
    assert "noise is dropped" in shell("compile d3.stim -o noisy.stim").stderr
    assert stim.Circuit.from_file("noisy.stim").num_detectors == 10
    (tmp_path / "noisy.stim").unlink()
    assert "durandau" in shell("compare d3.stim").stdout
    assert "Wrote page.html" in shell("view d3.stim -o page.html").stderr
    assert shell("run d3.stim").stdout.split()[-3:] == ["0000000", "1024", "100.0%"]

    found = json.loads(shell("run d3.stim --noise --shots 500 --seed 1 --json").stdout)
    assert (found["rounds"], found["shots"], sum(found["counts"].values())) == (4, 500, 500)
    table = shell("run d3.stim --noise --shots 500 --seed 1").stdout
    assert f"{found['logical_error_low']:.2e} to {found['logical_error_high']:.2e}" in table

    table = shell("sweep . -j 1 --routing shuttle --shots 100 --plot rates.png").stdout
    assert table.count(" to ") == 2
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")
