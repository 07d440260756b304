"""The diagram shows what the replay found."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from qiskit import transpile

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.stream.scene import Scene, Shape
from qiskit_shuttle.stream.trace import Position, Pulse, Trace
from qiskit_shuttle.views.diagram.figure import draw_paths
from qiskit_shuttle.views.diagram.window import Path
from tests.support import first_of_each_kind
from tests.views.pictured import by_hand, idle, looping, pausing, tracked, travelling

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

PNG = b"\x89PNG"
TOP, BOTTOM = 18.775, 19.225  # the two ions of a crystal at segment 19


def plots(figure):
    return {axes.get_label(): axes for axes in figure.axes}


def path_of(axes, ion):
    (line,) = (line for line in axes.lines if line.get_gid() == f"ion {ion}")
    return line.get_xydata()


def marks_of(axes):
    points = {line.get_label(): line.get_xydata() for line in axes.lines if not line.get_gid()}
    return {word: xy[~np.isnan(xy[:, 1])].round(3).tolist() for word, xy in points.items()}


def legend_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def test_paths_pass_through_the_places_and_times_worked_out_by_hand():
    axes = plots(by_hand().draw())["x"]
    times = [0, 10, 50, 90, 170, 270, 312, 412, 417]
    first = [TOP, TOP, (TOP + 18) / 2, 18, TOP, TOP, BOTTOM, BOTTOM, BOTTOM - 1]
    second = [BOTTOM, BOTTOM, (BOTTOM + 20) / 2, 20, BOTTOM, BOTTOM, TOP, TOP, TOP - 1]
    assert np.interp(times, *path_of(axes, 0).T) == pytest.approx(first)
    assert np.interp(times, *path_of(axes, 1).T) == pytest.approx(second)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time (µs)", "segment")
    assert axes.yaxis_inverted()  # segment 1 is the top


def test_the_zone_and_each_split_merge_rotation_and_gate_are_marked():
    figure = by_hand().draw()
    axes = plots(figure)["x"]
    assert marks_of(axes) == {
        "one-qubit gate": [[5, TOP]],
        "split": [[50, 19]],
        "merge": [[130, 19]],
        "two-qubit gate": [[220, TOP], [220, BOTTOM]],
        "rotation": [[291, 19]],
        "measurement": [[362, TOP]],
    }
    (zone,) = axes.patches
    assert (zone.get_y(), zone.get_height()) == (18.5, 1)
    assert set(legend_of(figure)) == {*marks_of(axes), "laser zone"}


def test_cooling_and_a_delay_are_bands_along_their_ions_paths():
    figure = pausing().draw()
    marks = marks_of(plots(figure)["x"])
    assert marks["cooling"] == [[170, TOP], [470, TOP], [170, BOTTOM], [470, BOTTOM]]
    delay = np.array(marks["delay"])
    assert (delay[0, 0], delay[-1, 0]) == (10, 410)
    assert np.interp([10, 90, 170], *delay.T) == pytest.approx([TOP, 18, TOP])  # it travels
    assert {"cooling", "delay"} <= set(legend_of(figure))


def test_a_long_stream_shows_in_its_strip_how_long_each_cooling_takes():
    backend = SegmentedTrapBackend(machine=SegmentedTrap(cooling_threshold=0, cooling_time=2e-3))
    compiled = transpile(qft(10), backend, optimization_level=0, routing_method="durandau")
    schedule = Schedule.from_circuit(compiled)
    strip = plots(schedule.draw())["strip"]
    (bars,) = (bars for bars in strip.collections if bars.get_label() == "cooling")
    lengths = [end[0] - start[0] for start, end in bars.get_segments()]
    assert lengths == pytest.approx([2] * schedule.metrics.counts["COOL"])


def test_a_range_starts_where_the_earlier_commands_left_the_ions():
    axes = plots(by_hand().draw(7, 9))["x"]
    assert axes.get_xlim() == pytest.approx((90, 270))
    assert path_of(axes, 0)[[0, -1], 1] == pytest.approx([18, TOP])
    assert set(marks_of(axes)) == {"merge", "two-qubit gate"}
    assert axes.get_title("left") == "Commands 7 to 8 of 12"


def test_commands_that_take_no_time_are_plotted_by_their_index():
    names = ("one_qubit", "two_qubit", "measure", "move", "split", "merge", "rotation")
    axes = plots(by_hand(**{f"{name}_time": 0 for name in names}).draw())["x"]
    assert axes.get_xlabel() == "command"
    assert marks_of(axes)["split"] == [[6.5, 19]]


def test_commands_that_overlap_keep_their_own_times_in_both_coordinates():
    scene = Scene([Shape("zone", 0, 0), Shape("path", 2, 0), Shape("site", 4, 3)], "column", 0.5)
    trace = Trace(
        commands=[("START", ()), ("AIC", (0,)), ("AIC", (1,)), ("GO", (0,)), ("GO", (1,))],
        times=[(0, 0), (0, 0), (0, 0), (4, 4), (0, 6)],
        track=[Position(*p) for p in ((1, 0, 0, 0), (2, 1, 4, 3), (3, 0, 2, 0), (4, 1, 4, 0))],
    )
    found = plots(draw_paths(scene, trace, range(5)))
    assert np.interp([4, 6, 8], *path_of(found["x"], 0).T) == pytest.approx([0, 1, 2])
    assert np.interp([0, 2, 6, 8], *path_of(found["y"], 1).T) == pytest.approx([3, 2, 0, 0])
    assert len(found["map"].lines) == 2


def test_a_swap_is_one_mark_and_a_parallel_rotation_one_for_each_crystal():
    scene = Scene([Shape("zone", 5, 0, 12)], "place", 1, {"RC": "rotation", "SWAP": "swap"})
    places = [(0, 0), (1, 1), (2, 8), (3, 9)]
    trace = Trace(
        commands=[("START", ()), ("RC", ()), ("SWAP", (0, 2))],
        times=[(0, 0), (0, 2), (2, 2)],
        pulses=[Pulse(2, -1, (0, 2), 0, 0, (0, 0))] * 3,
        track=[
            *(Position(0, ion, x, 0) for ion, x in places),
            *(Position(1, ion ^ 1, x, 0) for ion, x in places),
            *(Position(2, 0, 9, 0), Position(2, 2, 1, 0)),
        ],
    )
    marks = marks_of(plots(draw_paths(scene, trace, range(3)))["x"])
    assert marks == {"rotation": [[1, 0.5], [1, 8.5]], "swap": [[3, 5]]}


def test_marks_that_would_hide_each_other_move_into_a_strip():
    schedule = Schedule.from_circuit(transpile(qft(8), SegmentedTrapBackend()))
    found = plots(schedule.draw())
    assert not marks_of(found["x"])
    rows = [label.get_text() for label in found["strip"].get_yticklabels()]
    splits = schedule.metrics.counts["S"]
    assert len(found["strip"].collections[rows.index(f"split × {splits}")].get_segments()) == splits


def test_a_long_stream_shows_its_beginning_as_paths_and_all_of_it_as_lanes():
    circuit, backend = random_pairs(12, 250), SegmentedTrapBackend()
    schedule = Schedule.from_circuit(transpile(circuit, backend, routing_method="durandau"))
    figure = schedule.draw()
    found = plots(figure)
    assert sum(schedule.metrics.counts.values()) > 10_000
    assert sum(len(line.get_xydata()) for line in found["x"].lines) < 5_000
    assert found["x lanes"].images[0].get_array().shape[0] == 12
    assert found["x lanes"].get_xlim() == pytest.approx((0, schedule.metrics.duration * 1e3))
    assert "split" in marks_of(found["x"])
    assert figure._repr_png_().startswith(PNG)


def test_a_lane_is_the_mean_place_over_time():
    path = Path(np.array([0.0, 1, 1, 4]), np.array([[2.0, 0], [2, 0], [6, 0], [6, 0]]))
    assert path.means(0, 2) == pytest.approx([4, 6])


@every_kind
def test_on_every_machine_each_path_ends_where_the_replay_leaves_its_ion(backend):
    schedule = travelling(backend)
    trace = tracked(schedule)
    figure = draw_paths(driver_of(backend.machine).scene(), trace, range(len(trace.commands)))
    for ion, x in {position.ion: position.x for position in trace.track}.items():
        path = path_of(plots(figure)["x"], ion)
        assert path[-1, 1] == pytest.approx(x)
        assert (np.diff(path[:, 0]) >= 0).all()
    assert "two-qubit gate" in legend_of(figure)
    assert figure._repr_png_().startswith(PNG)


@every_kind
def test_ranges_with_nothing_to_show_still_give_a_figure(backend):
    schedule = travelling(backend)
    for figure in (
        idle(backend).draw(),
        schedule.draw(0, 1),
        schedule.draw(1, 3),
        schedule.draw(-1),
    ):
        assert isinstance(figure, Figure)
        figure.draw_without_rendering()


def test_drawing_needs_no_pyplot_and_so_no_display():
    code = "import sys, qiskit_shuttle.views.diagram; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_loop_is_drawn_for_one_turn_and_says_how_many_it_has():
    axes = plots(looping().draw())["x"]
    assert "one of 50 turns" in [text.get_text().strip() for text in axes.texts]
    assert axes.get_xlim()[1] == pytest.approx(200, rel=0.1)
