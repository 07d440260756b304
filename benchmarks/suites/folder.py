"""The segmented trap on a folder of the user's own circuits. It prints, and writes no page."""

import sys
from dataclasses import replace

from benchmarks.baselines import report_standings, standing
from benchmarks.harness import Report
from qiskit_shuttle import ShuttleError, load_circuit


def run(report: Report) -> None:
    """Print the tables for the files under --circuits."""
    if report.circuits is None:
        return
    found = {}
    for path in report.progress(sorted(report.circuits.glob("*.qasm")), report.circuits.name):
        try:
            found[path.stem] = standing(load_circuit(path))
        except ShuttleError as error:
            print(f"Left out {path.name}: {error}", file=sys.stderr)
    report_standings(replace(report, writes=False), "your circuits", found)
