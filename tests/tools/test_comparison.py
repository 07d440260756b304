"""`compare`, and the table and the bars that show it."""

import re
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2

from benchmarks.circuits import qft
from qiskit_shuttle import Schedule, SegmentedTrapBackend, ShuttleError, compare
from qiskit_shuttle.tools.comparison import Comparison, Row

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = (
    Row("shuttle", "shuttle", 130, 1.97, 0.0295, 0.9, 0.25),
    Row("oai", "durandau", 180, 2.73, 0.034, 0.8, 0.01),
)


def example(name="qft"):
    return Comparison(name, "32-segment trap", "splits + merges", ROWS)


def test_the_rows_are_the_search_the_paper_and_stock_qiskit():
    rows = compare(qft(12), SegmentedTrapBackend(), optimization_level=0)
    costs = {(row.layout, row.routing): row.cost for row in rows}
    assert list(costs) == [
        ("shuttle", "shuttle"),
        ("ipo", "shuttle"),
        *((order, "durandau") for order in ("ipo", "oai", "oir")),
        ("sabre", "sabre"),
    ]
    assert costs["oai", "durandau"] == 180  # Durandau et al.
    assert rows[0].cost < 180
    assert [row.circuit_fit for row in rows] == pytest.approx([row.cost / 66 for row in rows])


def test_a_row_has_the_figures_of_the_same_transpile():
    backend = SegmentedTrapBackend()
    row = compare(qft(6), backend, optimization_level=1)[2]
    methods = {"layout_method": row.layout, "routing_method": row.routing}
    found = Schedule.from_circuit(
        transpile(qft(6), backend, optimization_level=1, **methods)
    ).metrics
    assert (row.cost, row.duration, row.success_probability) == pytest.approx(
        (found.cost, found.duration, found.success_probability)
    )


def test_it_prints_as_a_table():
    assert str(example()).splitlines() == [
        "'qft' on the 32-segment trap",
        "layout   routing   splits + merges  circuit fit  duration  success  compile time",
        "shuttle  shuttle               130         1.97  29.50 ms      0.9        0.25 s",
        "oai      durandau              180         2.73  34.00 ms      0.8        0.01 s",
    ]


def test_it_draws_a_bar_for_each_method_and_figure():
    plots = example().draw().axes
    bars = {axes.get_title("left"): [bar.get_width() for bar in axes.patches] for axes in plots}
    assert bars == {
        "splits + merges": [130, 180],
        "duration": [0.0295, 0.034],
        "success": [0.9, 0.8],
    }
    methods = [label.get_text() for label in plots[0].get_yticklabels()]
    assert methods == ["shuttle + shuttle", "oai + durandau"]
    assert {axes.get_xlim()[0] for axes in plots} == {0}


@pytest.mark.parametrize("name", ["</table><script>", r"$\nonsense{$", "long" * 500])
def test_a_notebook_gets_the_table_and_the_bars_with_the_name_as_text(name):
    shown = ElementTree.fromstring(re.sub("(<img [^>]*)>", r"\1/>", example(name)._repr_html_()))
    assert shown.findtext("table/caption") == f"{name!r} on the 32-segment trap"
    assert [row[2].text for row in shown.iter("tr")] == ["splits + merges", "130", "180"]
    assert b64decode(shown.find("img").get("src").partition(",")[2]).startswith(b"\x89PNG")


def test_a_circuit_that_needs_no_travel_compares_and_draws():
    comparison = compare(QuantumCircuit(2), SegmentedTrapBackend())
    assert {(row.cost, row.duration, row.success_probability) for row in comparison} == {(0, 0, 1)}
    comparison.draw().draw_without_rendering()


def test_what_cannot_be_compared_is_refused_with_the_way_out():
    with pytest.raises(ShuttleError, match="needs a backend of qiskit-shuttle"):
        compare(qft(3), GenericBackendV2(3))
    with pytest.raises(ShuttleError, match="compare takes one circuit, not a list"):
        compare([qft(3)], SegmentedTrapBackend())
    with pytest.raises(ShuttleError, match=r"SegmentedTrapBackend\(num_qubits=20\)"):
        compare(qft(20), SegmentedTrapBackend())
