"""The segmented trap's search against its baselines, on any set of circuits."""

from collections.abc import Mapping
from statistics import geometric_mean
from typing import NamedTuple

from qiskit import QuantumCircuit, transpile

from benchmarks.harness import Report, measure
from qiskit_shuttle import SegmentedTrapBackend
from qiskit_shuttle.stream.metrics import Metrics

PAGE = "results/segmented.md"
OAI = {"layout_method": "oai", "routing_method": "durandau"}
IPO = {"layout_method": "ipo", "routing_method": "durandau"}
SABRE = {"layout_method": "sabre", "routing_method": "sabre"}


class Standing(NamedTuple):
    """What each method makes of one circuit at level 2.

    Attributes:
        same_gates: The search, on the circuit with its Toffolis written out as the baselines have
            them.
    """

    oai: Metrics
    ipo: Metrics
    sabre: Metrics
    same_gates: Metrics
    search: Metrics


def standing(circuit: QuantumCircuit) -> Standing:
    """Measure all methods on a trap with ample room."""
    backend = SegmentedTrapBackend(circuit.num_qubits)
    baselines = [measure(circuit, backend, **method).metrics for method in (OAI, IPO, SABRE)]
    textbook = transpile(circuit, basis_gates=["u", "cx", "swap"], optimization_level=0)
    return Standing(*baselines, *(measure(c, backend).metrics for c in (textbook, circuit)))


def report_standings(report: Report, name: str, found: Mapping[str, Standing]) -> None:
    """Write a table of costs, and one of the geometric means."""
    head = ["Circuit", "Blocks", "OAI", "IPO", "SABRE", "Search, same gates", "Search", "Its bound"]
    rows = [
        [circuit, s.sabre.blocks, *(metrics.cost for metrics in s), s.search.lower_bound]
        for circuit, s in found.items()
    ]
    report.table(PAGE, name, head, rows)
    moving = [s for s in found.values() if min(s.search.cost, s.same_gates.cost, s.sabre.cost)]
    if not moving:
        return
    ratios = {
        "Splits + merges, the better of OAI and IPO": lambda s, m: (
            min(s.oai.cost, s.ipo.cost) / m.cost
        ),
        "Splits + merges, SABRE": lambda s, m: s.sabre.cost / m.cost,
        "Time spent moving ions, IPO": lambda s, m: s.ipo.transport_time / m.transport_time,
        "Time spent moving ions, SABRE": lambda s, m: s.sabre.transport_time / m.transport_time,
    }
    means = [
        [
            title,
            geometric_mean(ratio(s, s.search) or 1 for s in moving),
            min(ratio(s, s.search) for s in moving),
            geometric_mean(ratio(s, s.same_gates) or 1 for s in moving),
        ]
        for title, ratio in ratios.items()
    ]
    head = ["Baseline ÷ search", "Geometric mean", "Least", "Geometric mean, same gates"]
    report.table(PAGE, f"{name} means", head, means)
