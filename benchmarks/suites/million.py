"""A million operations on each machine, against stock Qiskit in the same run."""

import os
import sys

from benchmarks.harness import Report, fresh_process

OPERATIONS = 1_000_000
BACKENDS = ("SegmentedTrapBackend", "MultiTrapBackend", "TapeBackend", "FabricBackend")

_COMPILE = """
import sys
import qiskit_shuttle
from qiskit import transpile
from benchmarks.circuits import STOCK_GATES, line, nearby_gates
circuit = nearby_gates(50, int(sys.argv[2]))
if sys.argv[1] == "stock":
    transpile(circuit, basis_gates=STOCK_GATES, coupling_map=line(50), seed_transpiler=0)
else:
    transpile(circuit, getattr(qiskit_shuttle, sys.argv[1])(50))
"""


def measured(name: str) -> tuple[float, float]:
    """Return the CPU seconds, which depend little on other work, and the peak gigabytes."""
    fresh_process(_COMPILE, name, 2000)  # which compiles the kernels
    before = os.times()
    _, peak = fresh_process(_COMPILE, name, OPERATIONS)
    after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system, peak / 1e3


def run(report: Report) -> None:
    """Rewrite the table of long circuits."""
    if sys.platform != "linux":
        return
    rows, stock = [], measured("stock")
    for name in report.progress(BACKENDS, "A million operations"):
        seconds, peak = measured(name)
        rows.append([name, round(seconds), seconds / stock[0], peak, peak / stock[1]])
    head = ["Backend", "CPU seconds", "÷ stock", "Peak GB", "÷ stock"]
    report.table("results/speed.md", "million", head, rows)
