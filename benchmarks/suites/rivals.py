"""The zoned trap's search against pytket-aqt and MQT IonShuttler, each on its own machines."""

import os
import sys
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from pathlib import Path
from random import Random
from statistics import geometric_mean
from time import perf_counter
from typing import Any

import rustworkx as rx
from qiskit import transpile

from benchmarks.circuits import on_pairs, pairings
from benchmarks.harness import Report
from benchmarks.rivals import ask
from benchmarks.rivals.steps import steps_of
from qiskit_shuttle import Schedule, ZonedTrap, ZonedTrapBackend

PAGE = "results/zoned.md"
# Each of pytket-aqt's machines, and the qubits of the circuits for it.
AQT_MACHINES = {
    "four_zones_in_a_line": 16,
    "grid12": 32,
    "grid12_mod": 32,
    "racetrack": 40,
    "racetrack_4_gatezones": 24,
}
# IonShuttler's grids, with their gate zones and their qubits.
GRIDS = (([3, 3, 1, 1], 1, 6), ([4, 4, 1, 1], 1, 12), ([3, 3, 2, 2], 2, 12), ([4, 4, 2, 2], 4, 20))
# With these times one of its steps is 100 µs.
STEP_TIMES = {"move_time": 1e-4, "one_qubit_time": 1e-4, "two_qubit_time": 3e-4}
STEP_TIMES |= dict.fromkeys(("split_time", "merge_time", "swap_time"), 0)

Pairs = list[Sequence[int]]


def run(report: Report) -> None:
    """Rewrite the tables of each rival whose Python is named in the environment."""
    warm_up = pairings(12, 12), ZonedTrap.grid(4, 4)  # which loads every compiled loop
    _compiled("warm", 12, *warm_up, objective="duration", effort=2)
    for variable, compare in (("PYTKET_AQT_PYTHON", _aqt), ("IONSHUTTLER_PYTHON", _ionshuttler)):
        if python := os.getenv(variable):
            compare(report, Path(python))
        else:
            print(f"{variable} is not set: its tables stay as they are.", file=sys.stderr)


def _circuits(qubits: int) -> Iterator[tuple[str, Pairs]]:
    random = Random(qubits)
    yield "ghz", list(pairwise(range(qubits)))
    yield "qft", list(combinations(range(qubits), 2))
    yield "qv", pairings(qubits, qubits, qubits)
    yield "random", [random.sample(range(qubits), 2) for _ in range(8 * qubits)]
    graph = rx.undirected_gnm_random_graph(qubits, 3 * qubits // 2, seed=qubits)
    ring = [(k, (k + 1) % qubits) for k in range(qubits) if not graph.degree(k)]
    yield "qaoa", 2 * sorted([*graph.edge_list(), *ring])


def _compiled(
    name: str, qubits: int, pairs: Pairs, machine: ZonedTrap, start: Any = None, **keywords: Any
) -> tuple[Schedule, float]:
    circuit, backend = on_pairs(name, qubits, pairs), ZonedTrapBackend(machine=machine, **keywords)
    began = perf_counter()
    compiled = transpile(circuit, backend, optimization_level=0, initial_layout=start)
    seconds = perf_counter() - began
    (schedule := Schedule.from_circuit(compiled)).verify()
    return schedule, seconds


def _aqt(report: Report, python: Path) -> None:
    rows, ratios = [], []
    for name, qubits in report.progress(AQT_MACHINES.items(), "pytket-aqt"):
        circuits = list(_circuits(qubits))
        jobs = [("described", name), *(("routed", name, qubits, pairs) for _, pairs in circuits)]
        fields, *runs = ask(python, "run_pytket_aqt.py", jobs)
        schedules = []
        for (kind, pairs), found in zip(circuits, runs, strict=True):
            (greedy, seconds), best = found[0], min(run[0] for run in found if run)
            ours = [_compiled(kind, qubits, pairs, ZonedTrap(**fields), effort=e) for e in (0, 2)]
            (quick, quick_seconds), (good, good_seconds) = ((s.metrics.cost, t) for s, t in ours)
            schedules += [schedule for schedule, _ in ours]
            counts, times = [greedy, best, quick, good], [seconds, quick_seconds, good_seconds]
            rows.append([f"{name}, {kind}_{qubits}", *counts, best / good, *times])
            ratios.append([best / good, greedy / quick, seconds / quick_seconds])
        jobs = [("validated", name, schedule.to_text()) for schedule in schedules]
        if ask(python, "run_pytket_aqt.py", jobs) != [each.metrics.cost for each in schedules]:
            raise RuntimeError(f"pytket-aqt counts other shuttles and swaps on {name}.")
    head = ["Machine, circuit", "Greedy", "Its best", "Effort 0", "Effort 2", "Best ÷ effort 2"]
    report.table(PAGE, "pytket-aqt", [*head, "Greedy, s", "Effort 0, s", "Effort 2, s"], rows)
    titles = ("Its best ÷ effort 2", "Greedy ÷ effort 0", "Greedy ÷ effort 0, compile time")
    _summarise(
        report, "pytket-aqt in sum", dict(zip(titles, zip(*ratios, strict=True), strict=True))
    )


def _ionshuttler(report: Report, python: Path) -> None:
    rows = []
    ratios: dict[str, list[float]] = {"Steps, one zone": [], "Steps, 2 and 4 zones": []}
    speedups = []
    for grid, zones, qubits in report.progress(GRIDS, "IonShuttler"):
        circuits = list(_circuits(qubits))
        jobs = [(grid, zones, qubits, pairs) for _, pairs in circuits]
        for (kind, pairs), found in zip(
            circuits, ask(python, "run_ionshuttler.py", jobs), strict=True
        ):
            machine = ZonedTrap(found["zones"], found["links"], **STEP_TIMES)
            schedule, ours = _compiled(
                kind, qubits, pairs, machine, found["start"], objective="duration", effort=2
            )
            steps, (best, seconds) = (
                steps_of(schedule.to_text(), machine),
                min(filter(None, found["runs"])),
            )
            title = f"{''.join(map(str, grid))} with {zones}, {kind}_{qubits}"
            rows.append([title, best, steps, best / steps, seconds, ours])
            list(ratios.values())[zones > 1].append(best / steps)
            speedups.append(seconds / ours)
    head = ["Grid, circuit", "Its steps", "Ours", "Its ÷ ours", "Its time, s", "Ours, s"]
    report.table(PAGE, "ionshuttler", head, rows)
    _summarise(report, "ionshuttler in sum", {**ratios, "Compile time": speedups})


def _summarise(report: Report, name: str, ratios: dict[str, Sequence[float]]) -> None:
    rows = [[title, geometric_mean(own), min(own)] for title, own in ratios.items()]
    report.table(PAGE, name, ["Theirs ÷ ours", "Geometric mean", "Least"], rows)
