import pytest
from qiskit import transpile

from benchmarks.circuits import qft
from qiskit_shuttle import Schedule, SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.views.diagram import figure
from tests.support import numbered, with_commands


@pytest.fixture(scope="module")
def compiled():
    return transpile(qft(3), SegmentedTrapBackend(), routing_method="durandau")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((), slice(None)),
        ((5,), slice(5, None)),
        ((5, 20), slice(5, 20)),
        ((range(5, 20),), slice(5, 20)),
        ((slice(None, 20),), slice(20)),
        (((5, 20),), slice(5, 20)),
        ((-10,), slice(-10, None)),
        ((5, 10**9), slice(5, None)),
    ],
)
def test_draw_takes_a_stretch_as_python_writes_one(compiled, monkeypatch, arguments, expected):
    monkeypatch.setattr(figure, "draw_paths", lambda scene, trace, commands: commands)
    schedule = Schedule.from_circuit(compiled)
    assert schedule.draw(*arguments) == range(schedule.to_text().count("\n"))[expected]


@pytest.mark.parametrize("arguments", [(20, 5), (10**9,), (range(0, 20, 2),), ("mpl",), (1.5,)])
def test_draw_refuses_what_is_no_stretch_of_commands(compiled, arguments):
    with pytest.raises(ShuttleError, match="unbroken stretch of the commands 0 to"):
        Schedule.from_circuit(compiled).draw(*arguments)


def test_a_notebook_shows_the_diagram_of_a_legal_stream_only(compiled):
    assert Schedule.from_circuit(compiled)._repr_png_().startswith(b"\x89PNG")
    assert Schedule.from_circuit(with_commands(compiled, numbered()))._repr_png_() is None
