"""`load_backend`, and the machine files that come with the package."""

import json
import re
import shutil
from importlib.resources import files

import pytest
from click.testing import CliRunner

from qiskit_shuttle import (
    SegmentedTrapBackend,
    ShuttleError,
    Tape,
    TapeBackend,
    load_backend,
)
from qiskit_shuttle.tools.cli import main
from tests.support import ROOT

PRESETS = {path.name: path for path in (files("qiskit_shuttle") / "presets").iterdir()}


@pytest.mark.parametrize("name", sorted(PRESETS))
def test_every_figure_of_a_preset_has_its_source_or_is_marked_as_assumed(name):
    text = PRESETS[name].read_text(encoding="utf-8")
    sources = re.findall(r"^# (\[\w+\])", text, re.MULTILINE)
    for above, line in re.findall(r"^((?:#.*\n)*)(\w+ = [\d\[tf].*)", text, re.MULTILINE):
        remark = line.partition("#")[2] or above
        assert any(word in remark for word in ("assumed", *sources)), line


def test_h1_has_the_published_size_and_infidelities():
    backend = load_backend("h1")
    assert type(backend) is SegmentedTrapBackend
    assert (backend.num_qubits, len(backend.machine.liz)) == (20, 5)
    assert backend.target["r"][0,].error == pytest.approx(2.4e-5)
    assert backend.target["rzz"][0, 1].error == pytest.approx(9.3e-4)
    assert backend.target["measure"][0,].error == 2.5e-3


def test_a_copy_of_a_preset_is_a_machine_file_even_under_the_presets_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(PRESETS["h1.toml"], "h1")
    assert load_backend("./h1").machine == load_backend("h1").machine
    (tmp_path / "h1").write_text('kind = "tape"')
    assert load_backend("./h1").machine == load_backend(tmp_path / "h1").machine == Tape()
    assert load_backend("h1").machine.kind == "segmented"


def test_a_kind_takes_a_size_and_its_backends_own_keywords():
    expected = TapeBackend(70, effort=1, alpha=0.5)
    assert repr(load_backend("tape", 70, effort=1, alpha=0.5)) == repr(expected)
    few = load_backend("h1", 4, objective="duration")
    assert (few.num_qubits, few.machine.max_ions, few.objective) == (4, 20, "duration")


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (["H1"], {}, "Did you mean 'h1'"),
        (["lab.toml"], {}, "Cannot read lab.toml"),
        ([None], {}, "a name or a path"),
        (["h1", 21], {}, "room for 20"),
        (["tape", 0], {}, "num_qubits is 0"),
        (["h1"], {"efort": 1}, "Did you mean 'effort'"),
        (["h1"], {"alpha": 0.5}, "no keyword 'alpha'"),
    ],
)
def test_a_wrong_argument_gets_the_way_out(arguments, keywords, message):
    with pytest.raises(ShuttleError, match=message):
        load_backend(*arguments, **keywords)


def test_the_command_takes_a_preset():
    arguments = ["compile", str(ROOT / "docs/examples/adder.qasm"), "-m", "h1", "-O", "0", "--json"]
    document = json.loads(CliRunner().invoke(main, arguments, catch_exceptions=False).stdout)
    assert document["machine"]["two_qubit_error"] == load_backend("h1").machine.two_qubit_error
    assert document["metrics"]["time_breakdown"]["cooling"] > 0
