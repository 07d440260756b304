"""The segmented trap's objectives, closed shots and loops."""

from collections.abc import Iterator
from itertools import combinations
from math import log
from random import Random
from statistics import geometric_mean

from qiskit import QuantumCircuit

from benchmarks.circuits import on_pairs, pairings, qft, random_pairs
from benchmarks.harness import Measured, Report, measure
from benchmarks.suites.qasmbench import NAMES
from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend, load_backend, load_circuit

PAGE = "results/objectives.md"
FIVE_ZONES = SegmentedTrap(segments=160, liz=(52, 66, 80, 94, 108))
LAYERS = 10


def run(report: Report) -> None:
    """Rewrite the tables of objectives, of closed shots and of loops."""
    _on_five_zones(next(_circuits()), "duration")  # which compiles the kernels
    _objectives(report)
    _layers(report)
    _closed(report)
    _loops(report)


def _circuits() -> Iterator[QuantumCircuit]:
    for size in (16, 20, 28):
        rng = Random(size)
        yield on_pairs("qv", size, pairings(size, size, size))
        yield on_pairs("qft", size, combinations(range(size), 2))
        yield on_pairs("random", size, [rng.sample(range(size), 2) for _ in range(8 * size)])
        yield on_pairs("qaoa", size, 2 * pairings(size, 3, size + 1))


def _on_five_zones(circuit: QuantumCircuit, objective: str, **options: object) -> Measured:
    backend = SegmentedTrapBackend(
        circuit.num_qubits, machine=FIVE_ZONES, effort=2, objective=objective
    )
    return measure(circuit, backend, optimization_level=1, **options)


def _objectives(report: Report) -> None:
    times, errors = [], []
    for circuit in report.progress(_circuits(), "Objectives"):
        cheap, fast, safe = (_on_five_zones(circuit, o) for o in ("cost", "duration", "success"))
        stock = {"layout_method": "sabre", "routing_method": "sabre"}
        seeds = (_on_five_zones(circuit, "duration", **stock, seed_transpiler=k) for k in range(4))
        sabre = min(found.metrics.duration for found in seeds)
        before, after, bound = (
            cheap.metrics.duration,
            fast.metrics.duration,
            fast.metrics.duration_bound,
        )
        figures = [1e3 * seconds for seconds in (before, sabre, after, bound)]
        times.append(
            [circuit.name, *figures, before / after, sabre / after, fast.seconds / cheap.seconds]
        )
        chances = [found.metrics.success_probability for found in (cheap, safe)]
        ratios = [log(chances[0]) / log(chances[1]), safe.seconds / cheap.seconds]
        errors.append([circuit.name, *(f"{chance:.3f}" for chance in chances), *ratios])
    head = ["Cost, ms", "SABRE, ms", "Duration, ms", "Bound, ms", "Cost ÷", "SABRE ÷"]
    report.table(PAGE, "duration", ["Circuit", *head, "Compile time"], _with_means(times, 3))
    head = ["Circuit", "Cost", "Success", "Times fewer errors", "Compile time"]
    report.table(PAGE, "success", head, _with_means(errors, 2))


def _layers(report: Report) -> None:
    circuit, rows = on_pairs("layers", 20, pairings(20, LAYERS)), []
    for objective in ("cost", "duration"):
        backend = load_backend("h1", effort=2, objective=objective)
        metrics = measure(circuit, backend, optimization_level=1).metrics
        spent = [metrics.time_breakdown[part] for part in ("cooling", "transport", "gates")]
        rows.append(
            [objective, *(1e3 * seconds / LAYERS for seconds in (metrics.duration, *spent))]
        )
    head = ["Objective", "A layer, ms", "Cooling, ms", "Transport, ms", "Gates, ms"]
    report.table(PAGE, "layers", head, rows)


def _closed(report: Report) -> None:
    if not (folder := report.folder("qasmbench")):
        return
    circuits = [load_circuit(folder / f"{name}.qasm") for name in NAMES]
    circuits += [qft(16), *(random_pairs(*shape) for shape in ((12, 100), (20, 100), (30, 600)))]
    rows = []
    for circuit in report.progress(circuits, "Closed shots"):
        backends = (SegmentedTrapBackend(circuit.num_qubits, closed=way) for way in (False, True))
        opened, closed = (measure(circuit, backend).metrics.cost for backend in backends)
        rows.append([circuit.name, opened, closed, closed / opened])
    report.table(PAGE, "closed", ["Circuit", "Open", "Closed", "Ratio"], _with_means(rows, 1))


def _loops(report: Report) -> None:
    body, backend, rows = random_pairs(12, 100), SegmentedTrapBackend(12, closed=True), []
    once = min(measure(body, backend).seconds for _ in range(3))
    for turns in (10, 10_000):
        circuit = QuantumCircuit(12)
        circuit.for_loop(range(turns), None, body, circuit.qubits, [])
        metrics, seconds = min((measure(circuit, backend) for _ in range(3)), key=lambda m: m[1])
        rows.append([turns, metrics.cost, seconds, seconds / once])
    report.table(PAGE, "loops", ["Turns", "Cost", "Seconds", "÷ the body alone"], rows)


def _with_means(rows: list[list], columns: int) -> list[list]:
    """Add a row with the geometric means of the last columns."""
    means = [geometric_mean(row[k] for row in rows) for k in range(-columns, 0)]
    return [*rows, ["Geometric mean", *[""] * (len(rows[0]) - 1 - columns), *means]]
