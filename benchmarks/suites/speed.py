"""The segmented trap's compile time and memory, against stock Qiskit in the same run."""

import sys
import tracemalloc
from functools import partial
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from benchmarks.circuits import STOCK_GATES, qft, random_pairs, toffoli_ladder
from benchmarks.harness import Report, fresh_process, measure, median_seconds
from qiskit_shuttle import SegmentedTrapBackend, load_circuit

LARGE_FILES = ("qft_n29", "QV_n32", "square_root_n18")
PAGE = "results/speed.md"

# Run in a new process, with a circuit and either "ours" or "stock".
_FRESH = """
import sys
from qiskit import QuantumCircuit, transpile
from benchmarks.circuits import STOCK_GATES, line, qft
bell = QuantumCircuit(2)
bell.h(0)
bell.cx(0, 1)
circuit = bell if sys.argv[1] == "2" else qft(int(sys.argv[1]))
if sys.argv[2] == "ours":
    from qiskit_shuttle import Schedule, SegmentedTrapBackend
    Schedule.from_circuit(transpile(circuit, SegmentedTrapBackend(circuit.num_qubits))).verify()
else:
    coupling = line(circuit.num_qubits)
    transpile(circuit, basis_gates=STOCK_GATES, coupling_map=coupling, seed_transpiler=0)
"""


def run(report: Report) -> None:
    """Rewrite the tables of speed."""
    if folder := report.folder("qasmbench"):
        files = [load_circuit(folder / f"{name}.qasm") for name in LARGE_FILES]
        _against_stock(
            report, "speed", [*files, qft(40), random_pairs(20, 1000), toffoli_ladder(120)]
        )
    tight = [qft(14), random_pairs(14, 200), random_pairs(14, 2000)]
    _against_stock(report, "tight-speed", tight, SegmentedTrapBackend())
    _scaling(report)
    if sys.platform == "linux":
        _fresh_processes(report)


def _against_stock(
    report: Report,
    table: str,
    circuits: list[QuantumCircuit],
    trap: SegmentedTrapBackend | None = None,
) -> None:
    rows, ratios = [], []
    for circuit in report.progress(circuits, "Compile time"):
        backend = trap or SegmentedTrapBackend(circuit.num_qubits)
        line = {
            "basis_gates": STOCK_GATES,
            "coupling_map": CouplingMap.from_line(circuit.num_qubits),
        }
        blocks = measure(circuit, backend).metrics.blocks
        ours = median_seconds(partial(transpile, circuit, backend))
        stock = median_seconds(partial(transpile, circuit, **line, seed_transpiler=0))
        ratios.append(ours / stock)
        rows.append([circuit.name, blocks, ours, stock, ratios[-1]])
    rows.append(["Geometric mean", "", "", "", geometric_mean(ratios)])
    report.table(PAGE, table, ["Circuit", "Blocks", "Ours, s", "Stock, s", "Ratio"], rows)


def _scaling(report: Report) -> None:
    backend, rows, first = SegmentedTrapBackend(20), [], None
    for gates in report.progress((500, 5000), "Ten times the gates"):
        circuit = random_pairs(20, gates)
        tracemalloc.start()
        compiled = transpile(circuit, backend)
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        del compiled
        seconds = median(measure(circuit, backend).seconds for _ in range(3))
        first = first or (seconds, memory)
        rows.append([gates, seconds, seconds / first[0], memory, memory / first[1]])
    report.table(PAGE, "scaling", ["Gates", "Seconds", "Ratio", "Peak MB", "Ratio"], rows)


def _fresh_processes(report: Report) -> None:
    cases = [("First call ever: QFT, 12", 12), ("Later: QFT, 12", 12), ("Later: Bell pair", 2)]
    rows = []
    with TemporaryDirectory() as cache:
        for title, qubits in report.progress([*cases, ("Later: QFT, 100", 100)], "New processes"):
            (seconds, peak), stock = (
                fresh_process(_FRESH, qubits, who, NUMBA_CACHE_DIR=cache)
                for who in ("ours", "stock")
            )
            rows.append([title, seconds, seconds / stock[0], round(peak), peak / stock[1]])
    head = ["Process", "Seconds", "÷ stock", "Peak MB", "÷ stock"]
    report.table(PAGE, "processes", head, rows)
