import numpy as np
import pytest
from qiskit import transpile

from qiskit_shuttle import Link, Schedule, Zone, ZonedTrap, ZonedTrapBackend
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.views.motion import is_one_row
from tests.support import from_pairs


def middles(machine):
    shapes = driver_of(machine).scene().shapes
    return {shape.label: complex(shape.x, shape.y) for shape in shapes if shape.role != "path"}


def test_a_line_is_one_row_with_each_zone_at_its_number():
    assert list(middles(ZonedTrap.line(4)).values()) == pytest.approx([0, 1, 2, 3])
    assert is_one_row(driver_of(ZonedTrap.line(4)).scene())


@pytest.mark.parametrize("zones", [3, 7, 28])
def test_a_ring_is_round(zones):
    points = np.array(list(middles(ZonedTrap.ring(zones)).values()))
    spokes = points - points.mean()
    assert abs(spokes) == pytest.approx(abs(spokes).mean(), rel=0.02)
    assert np.angle(spokes[1:] / spokes[:-1]) == pytest.approx(2 * np.pi / zones, rel=0.05)


@pytest.mark.parametrize(("rows", "columns"), [(3, 3), (2, 5), (7, 4)])
def test_a_grid_has_its_zones_in_their_rows_and_columns(rows, columns):
    for name, point in middles(ZonedTrap.grid(rows, columns)).items():
        row, column = map(int, name[1:].split("_"))
        assert point == pytest.approx(complex(column, row) + (name[0] == "v") * (-0.5 + 0.5j))


def test_the_names_of_zones_stay_text_in_the_diagram(tmp_path):
    names = [r"$\broken{$", "<b>", "c"]
    links = [Link((f"{names[k - 1]}.right", f"{names[k]}.left")) for k in range(3)]
    backend = ZonedTrapBackend(machine=ZonedTrap([Zone(n, 2, load=1) for n in names], links))
    compiled = transpile(from_pairs(3, [(0, 1), (1, 2)]), backend, routing_method="basic")
    figure = Schedule.from_circuit(compiled).draw()
    figure.savefig(tmp_path / "diagram.png")
    assert set(names) <= {text.get_text() for text in figure.axes[0].texts}
