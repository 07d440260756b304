"""The segmented trap on circuits of MQT Bench that played no part in tuning the search."""

import sys
from importlib.util import find_spec

from benchmarks.baselines import report_standings, standing
from benchmarks.harness import Report

CIRCUITS = (
    *(("ae", 24), ("bmw_quark_cardinality", 20), ("cdkm_ripple_carry_adder", 40), ("dj", 30)),
    *(("draper_qft_adder", 24), ("full_adder", 22), ("grover", 6)),
    *(("hrs_cumulative_multiplier", 13), ("modular_adder", 20), ("multiplier", 16), ("qaoa", 22)),
    *(("qftentangled", 24), ("qnn", 16), ("qpeinexact", 30), ("qwalk", 6), ("randomcircuit", 18)),
    ("vqe_su2", 24),
)


def run(report: Report) -> None:
    """Rewrite the tables of other families."""
    if not (find_spec("mqt") and find_spec("mqt.bench")):
        print('No mqt.bench: its tables stay as they are. Install ".[bench]".', file=sys.stderr)
        return
    from mqt.bench import BenchmarkLevel, get_benchmark

    found = {
        f"{name}, {qubits}": standing(get_benchmark(name, BenchmarkLevel.ALG, qubits))
        for name, qubits in report.progress(CIRCUITS, "MQT Bench")
    }
    report_standings(report, "families", found)
