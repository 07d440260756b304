import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_shuttle import Fabric, ShuttleError
from qiskit_shuttle.machines.fabric.geometry.files import read_fabric

CROSS = ["..C..", "T.C.T", "CCJCC", "..CT."]
TEXT = """# Two channels that cross
SIZE 4 x 5
QUBITS 2
OPERATION {
  MOVE, 1.0e-9, 2
  TURN, 1.0e-9, 7.5
  H, 1.0e-6, 4
  CNOT, 1.0e-6, 60
  TOFFOLI, 1.0e-6, 300
}
SQUARE {
  TYPE JUNCTION CROSS
  LOCATION 2, 2
}
SQUARE {
  TYPE CHANNEL
  RANGE [2, 0 : 2, 4 : 1]
  RANGE [0, 2 : 3, 2 : 1]
}
SQUARE {
  TYPE TRAP
  OPERATION H, CNOT
  RANGE [1, 0 : 1, 4 : 4]
  LOCATION 3, 3
}
END
"""
TIMES = {"move_time": 2e-6, "turn_time": 7.5e-6, "one_qubit_time": 4e-6, "two_qubit_time": 60e-6}


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **fields):
        (tmp_path / "mine.ql").write_bytes(text.encode(encoding))
        return Fabric.from_file(tmp_path / "mine.ql", **fields)

    return load


@pytest.mark.parametrize(
    "text", [TEXT, TEXT.lower(), TEXT.replace(" x ", "x").replace("\n", "\r\n")]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_file_gives_cells_ions_and_delays(load, text, encoding):
    assert load(text, encoding) == Fabric(grid=CROSS, ions=2, **TIMES)


def test_arguments_win_over_the_file(load):
    assert load(TEXT, ions=3, channel_capacity=1) == Fabric(grid=CROSS, channel_capacity=1, **TIMES)


def test_a_plain_grid_keeps_its_places(load):
    assert load("# mine\n  C\nT C T  # two traps\nccjcc\n..CT\n\n") == Fabric(grid=CROSS)


def test_gates_with_different_delays_get_the_longest_with_a_warning(load):
    with pytest.warns(UserWarning, match="CNOT, C-Z differ"):
        assert load(TEXT.replace("TOFFOLI", "C-Z")).two_qubit_time == 300e-6


def test_more_qubits_than_traps_leave_one_ion_for_each_trap(load):
    assert load(TEXT.replace("QUBITS 2", "QUBITS 50")).max_ions == 3


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("4 x 5", "4 by 5", "line 2: 'X' must come here, not 'BY'"),
        ("4 x 5", "40000 x 50000", "limit of 100,000 cells"),
        ("TURN", "TRUN", "line 6: .*not 'TRUN'"),
        ("TURN", "MOVE", "line 6: MOVE has a delay already"),
        ("7.5", "-7", "line 6: a number, 0 or more"),
        ("7.5", "7,5", "line 6: .*not ','"),
        ("1.0e-9, 2", "1.0e-9, 0", "move_time is 0"),
        ("2, 4 : 1", "2, 5 : 1", r"line 17: the cell \(2, 5\) is outside"),
        ("2, 4 : 1", "2, 4 : 0", "line 17: a range runs"),
        ("LOCATION 3, 3", "LOCATION 2, 2", r"line 24: the cell \(2, 2\) is both"),
        ("LOCATION 3, 3", "TYPE TRAP OPERATION H LOCATION 3, 3", "line 24: every trap runs"),
        ("LOCATION 3, 3", "LOCATION 0, 0", r"trap at the cell \(0, 0\) is disconnected"),
        ("END", "", "line 25: .*not the end of the file"),
        ("END", "END\nSQUARE", "line 27: 'SQUARE' comes after END"),
        (TEXT, "TCT\nT\tC", r"line 2 has '\\t' in column 2"),
        (TEXT, "# nothing", "no cells"),
    ],
    ids=lambda value: value[:10],
)
def test_a_broken_file_is_refused_with_its_line_or_cell(load, old, new, words):
    with pytest.raises(ShuttleError, match=rf"mine\.ql: .*{words}"):
        load(TEXT.replace(old, new))


def test_ranges_cannot_take_unbounded_time(load):
    ranges = "RANGE [0, 0 : 299, 299 : 1] " * 1000
    with pytest.raises(ShuttleError, match="cover more than"):
        load(f"SIZE 300 x 300 SQUARE {{ TYPE CHANNEL {ranges} }} END")


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.sampled_from([TEXT, "\n".join(CROSS)]),
    st.floats(0, 1),
    st.integers(0, 9),
    st.text(max_size=3) | st.text("JCT.0123456789e{}\n ", max_size=5),
)
def test_a_mangled_file_gives_a_fabric_or_a_clear_error(sample, share, length, insert):
    start = int(share * len(sample))
    try:
        with warnings.catch_warnings(action="ignore"):
            fabric = Fabric(**read_fabric(sample[:start] + insert + sample[start + length :]))
    except ShuttleError:
        return
    assert 1 <= fabric.max_ions <= "".join(fabric.grid).count("T")
