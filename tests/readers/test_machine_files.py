import json

import pytest

from qiskit_shuttle import Fabric, SegmentedTrap, ShuttleError
from qiskit_shuttle.machines.registry import machine_to_dict
from qiskit_shuttle.readers.machine_files import load_machine
from tests.spellings import SPELLINGS
from tests.support import example_backends

BACKENDS = example_backends()
TEXT = 'kind = "segmented"\nsegments = 40\nliz = [21]\nsplit_time = 60e-6\n'


def toml_entries(fields):
    return [f"{key} = {toml_value(value)}" for key, value in fields.items() if value is not None]


def toml_value(value):
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_entries(value))} }}"
    return (
        f"[{', '.join(map(toml_value, value))}]" if isinstance(value, list) else json.dumps(value)
    )


@pytest.fixture
def load(tmp_path):
    def from_contents(contents):
        path = tmp_path / "lab.toml"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return load_machine(path)

    return from_contents


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_machine_reads_the_same_however_it_was_saved(load, spelling):
    assert load(SPELLINGS[spelling](TEXT, "#")) == SegmentedTrap(40, (21,), split_time=60e-6)


def test_a_machine_pasted_from_a_document_reads_the_same(load):
    assert load(TEXT.replace('"segmented"', "“segmented”").replace(" ", "\u00a0")) == load(TEXT)


def test_a_fabric_can_start_from_its_own_file_beside_the_machine_file(load, tmp_path):
    grid = ["JCCCJ", "CT.TC", "JCCCJ"]
    (tmp_path / "ring.txt").write_text("\n".join(grid))
    assert load('kind = "fabric"\nfile = "ring.txt"\nions = 1') == Fabric(grid=grid, ions=1)


def test_the_fields_may_stand_in_a_table_named_machine(load):
    assert load("[machine]\n" + TEXT) == load(TEXT)


@pytest.mark.parametrize("name", BACKENDS)
def test_a_file_can_give_every_field_of_every_machine(load, name):
    lines = toml_entries(machine_to_dict(BACKENDS[name].machine))
    assert load("\n".join(lines)) == BACKENDS[name].machine


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("segments", "segmnets", "no field 'segmnets'. Did you mean 'segments'"),
        ("split_time", "split-time", "Did you mean 'split_time'"),
        ("kind", "Knd", "no key 'Knd'. Did you mean 'kind'"),
        ('"segmented"', '"segmeted"', "Did you mean 'segmented'"),
        ('kind = "segmented"', "", "needs a line such as kind ="),
        ("40", '"40"', "segments is '40'. It must be a whole number"),
        ("40", "1_000_000_000", "to 20,000"),
        ("60e-6", "60 µs", "not valid TOML.*line 4"),
    ],
)
def test_a_mistake_gets_the_file_and_the_way_out(load, right, wrong, complaint):
    with pytest.raises(ShuttleError, match=rf"lab\.toml: .*{complaint}"):
        load(TEXT.replace(right, wrong))
