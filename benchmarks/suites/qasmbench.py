"""The segmented trap on circuits of QASMBench, github.com/pnnl/QASMBench at 357b9423."""

from benchmarks.baselines import report_standings, standing
from benchmarks.harness import Report
from qiskit_shuttle import load_circuit

NAMES = (
    *("adder_n10", "adder_n28", "bv_n19", "cat_state_n22", "dnn_n16", "dnn_n33", "hhl_n7"),
    *("ising_n10", "knn_n25", "multiplier_n15", "qaoa_n6", "qft_n18", "qft_n29", "qpe_n9"),
    *("qram_n20", "QV_n32", "sat_n11", "square_root_n18", "wstate_n27"),
)


def run(report: Report) -> None:
    """Rewrite the QASMBench tables."""
    if folder := report.folder("qasmbench"):
        found = {
            name: standing(load_circuit(folder / f"{name}.qasm"))
            for name in report.progress(NAMES, "QASMBench")
        }
        report_standings(report, "qasmbench", found)
