import json
import os
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter

from qiskit_shuttle import Schedule, SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.result.files import parse
from tests.spellings import SPELLINGS
from tests.support import dynamic_circuit, example_backends, numbered, with_commands

BACKENDS = example_backends()
ENDINGS = [".txt", ".json"]
HEAD = '# format: 1\n# machine: {"kind": "segmented"}\n'
LOADING = ("AIC 0 19", "AIC 1 19", "AEC 17", "AEC 21")
GATES = ("DG r 0", "DG r 1", "DG rzz 0 1", "DG measure 1")


@pytest.fixture(scope="module")
def compiled():
    """Its stream ends in: r 0, r 1 (after a barrier), rzz 0 1, measure 1."""
    circuit = QuantumCircuit(2, 1, name="café")
    circuit.r(1, 2, 0)
    circuit.barrier()
    circuit.r(1, 2, 1)
    circuit.rzz(1.5707963267948966, 0, 1)
    circuit.measure(1, 0)
    compiled = transpile(
        circuit, SegmentedTrapBackend(), optimization_level=0, initial_layout=[0, 1]
    )
    return with_commands(compiled, numbered(*LOADING, *GATES))


@pytest.fixture(scope="module")
def texts(compiled, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    for ending in ENDINGS:
        Schedule.from_circuit(compiled).save(folder / f"s{ending}")
    return {ending: (folder / f"s{ending}").read_text() for ending in ENDINGS}


@pytest.fixture
def load(tmp_path):
    def from_contents(contents):
        path = tmp_path / "given"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return Schedule.load(path)

    return from_contents


def facts(schedule):
    return schedule.name, schedule.machine, schedule.to_text(), schedule.metrics


def with_gates(text, gates):
    """The file with other DG commands, all numbered anew."""
    stream = numbered(*LOADING, *gates)
    if text.startswith("#"):
        return re.sub(r"(?m)(^\d.*\n)+", stream, text)
    document = json.loads(text)
    document["commands"] = [
        {"index": int(index), "command": name, "parameters": words}
        for index, name, _, *words in map(str.split, stream.splitlines())
    ]
    return json.dumps(document)


@pytest.mark.parametrize("name", BACKENDS)
def test_a_schedule_is_the_same_after_any_chain_of_files(name, tmp_path):
    circuit, _ = dynamic_circuit(6, 30, seed=1)
    circuit.name = 'two\nlines, "quoted" \u2028 ψ\n0 START 0'
    circuit.delay(10, 0, "us")
    schedule = original = Schedule.from_circuit(transpile(circuit, BACKENDS[name]))
    for file in ("a.json", "a.txt", "b.json", "b.txt"):
        schedule.save(tmp_path / file)
        schedule = Schedule.load(str(tmp_path / file))
        assert facts(schedule) == facts(original)
    for ending in ENDINGS:
        assert (tmp_path / f"a{ending}").read_text() == (tmp_path / f"b{ending}").read_text()


def test_a_txt_file_is_the_table_between_comments(compiled, texts):
    lines = texts[".txt"].splitlines(keepends=True)
    table = "".join(line for line in lines if not line.startswith("#"))
    assert table == Schedule.from_circuit(compiled).to_text()
    assert "# format: 1\n" in lines


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    ("gates", "complaint"),
    [
        (GATES[:3], "Command 8 is missing.*measure 1"),
        (GATES[1:], "Command 5 .*barrier"),
        ((GATES[1], GATES[0], *GATES[2:]), "Command 5 .*cannot pass a barrier"),
        ((*GATES[:3], "DG reset 1"), "Command 8 .*next operation on ion 1 is 'measure 1'"),
        ((*GATES, "DG r 0"), "Command 9 .*no further operation"),
    ],
    ids=["last dropped", "first dropped", "across a barrier", "altered", "added"],
)
def test_a_changed_dg_is_caught(load, texts, ending, gates, complaint):
    schedule = load(with_gates(texts[ending], gates))
    with pytest.raises(ShuttleError, match=complaint):
        schedule.verify()


@pytest.mark.parametrize(
    ("index", "key", "value"),
    [(5, "theta", 1.1), (6, "phases", [0.0]), (7, "start", 0), (8, "bit", 1), (5, "when", [1])],
)
def test_a_changed_angle_time_bit_or_condition_is_caught(load, texts, index, key, value):
    document = json.loads(texts[".json"])
    document["commands"][index][key] = value
    schedule = load(json.dumps(document))
    with pytest.raises(ShuttleError, match=f"Command {index} has '{key}'"):
        schedule.verify()


def test_a_hand_written_table_is_held_to_the_machines_rules(load, tmp_path):
    schedule = load(HEAD + numbered(*LOADING, "DG rzz 0 1", "DG measure 0"))
    assert schedule.metrics.duration == pytest.approx(200e-6)
    schedule.save(tmp_path / "again.txt")
    assert facts(Schedule.load(tmp_path / "again.txt")) == facts(schedule)
    with pytest.raises(ShuttleError, match=r"Command 4 .*balanced"):
        load(HEAD + numbered(*LOADING[:3], "DG rzz 0 1")).verify()


@pytest.mark.parametrize("gate", ["h 0", "rz 0", "rxx 0 1", "rzz 0", "rzz 0 0", "r x", "r 99999"])
def test_a_hand_written_table_has_only_the_machines_gates(load, gate):
    with pytest.raises(ShuttleError, match=r"Command 5 .*r, measure or reset on one ion, or rzz"):
        load(HEAD + numbered(*LOADING, f"DG {gate}"))


@pytest.mark.parametrize("gates", [GATES, GATES[2:]])
def test_a_hand_written_table_has_too_little_for_a_json_file(load, tmp_path, gates):
    with pytest.raises(ShuttleError, match=r"read from a table.*Save it as \.txt"):
        load(HEAD + numbered(*LOADING, *gates)).save(tmp_path / "s.json")


def test_a_table_without_its_comment_lines_is_told_which_it_needs(load):
    with pytest.raises(ShuttleError, match=re.escape(HEAD.strip())):
        load(numbered(*LOADING, *GATES))


def test_a_txt_file_keeps_unbound_parameters(tmp_path):
    circuit = QuantumCircuit(2)
    circuit.rzz(Parameter("γ"), 0, 1)
    schedule = Schedule.from_circuit(transpile(circuit, SegmentedTrapBackend()))
    schedule.save(tmp_path / "s.txt")
    assert facts(Schedule.load(tmp_path / "s.txt")) == facts(schedule)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_file_reads_the_same_however_it_was_saved(load, texts, ending, spelling):
    text = texts[ending]
    assert facts(load(SPELLINGS[spelling](text, "#"))) == facts(load(text))


def test_a_json_file_reads_the_same_after_another_program_has_rewritten_it(load, texts):
    document = json.loads(texts[".json"], parse_int=float)
    rewritten = json.dumps(document, indent=1, sort_keys=True, ensure_ascii=False)
    assert facts(load(rewritten)) == facts(load(texts[".json"]))
    with pytest.raises(ShuttleError, match=r"Line \d+ is not in UTF-8"):
        load(rewritten.replace("café", "кафе").encode("cp1251"))


def test_a_users_comment_is_not_taken_for_one_of_ours(load, texts):
    own = "# name: first try\n# machine: the one in lab 3\n# format: 2 columns\n"
    assert facts(load(own + texts[".txt"])) == facts(load(texts[".txt"]))


@pytest.mark.parametrize("text", ["# format: 3\nall new", '{"format": 3, "machine": 7}'])
def test_a_newer_format_is_refused_for_that_reason(load, text):
    with pytest.raises(ShuttleError, match=r"format version 3, which is newer.*Upgrade"):
        load(text)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_that_is_cut_short_never_passes(load, texts, ending):
    text = texts[ending].rstrip()
    for length in range(0, len(text), 7):
        with pytest.raises(ShuttleError):
            load(text[:length]).verify()


_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["r", "if", "\n"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("bits"), inner),
    max_leaves=3,
)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.data(), _JSON)
def test_any_damage_to_a_json_file_is_harmless_or_a_shuttle_error(texts, data, value):
    inner = document = json.loads(texts[".json"])
    while True:
        key = data.draw(
            st.sampled_from(list(inner) if isinstance(inner, dict) else range(len(inner)))
        )
        if not (
            inner[key] and isinstance(inner[key], dict | list) and data.draw(st.integers(0, 4))
        ):
            break
        inner = inner[key]
    inner[key] = value
    try:
        schedule = Schedule(parse(json.dumps(document).encode(), "s.json"))
        schedule.verify()
    except ShuttleError:
        return
    assert schedule.to_text() == numbered(*LOADING, *GATES)
    assert schedule.metrics.cost == 0


def test_a_failed_write_leaves_the_old_file_and_nothing_else(compiled, tmp_path, monkeypatch):
    def no_space(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "s.txt").write_text("yesterday's")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(ShuttleError, match="No space left"):
        Schedule.from_circuit(compiled).save(path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "yesterday's")]


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_illegal_stream_is_not_saved(compiled, tmp_path, ending):
    illegal = Schedule.from_circuit(with_commands(compiled, numbered(*LOADING)))
    with pytest.raises(ShuttleError, match="Command 5 is missing"):
        illegal.save(tmp_path / f"s{ending}")
    assert not list(tmp_path.iterdir())


def test_an_unknown_ending_gets_the_known_ones(compiled):
    with pytest.raises(ShuttleError, match=r"\.txt, \.json, \.html"):
        Schedule.from_circuit(compiled).save(Path("s.csv"))
