"""The fabric: the search against QSPR, and the two tables of Dousti and Pedram."""

from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import PassManager, generate_preset_pass_manager

from benchmarks.circuits import random_pairs
from benchmarks.harness import Measured, Report, measure
from qiskit_shuttle import (
    Fabric,
    FabricBackend,
    Schedule,
    ShuttleError,
    ShuttleScheduling,
    load_circuit,
)
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import GateSet
from qiskit_shuttle.machines.fabric.baselines.layouts import mvfb
from qiskit_shuttle.machines.fabric.baselines.published import Mapper
from qiskit_shuttle.machines.fabric.driver import FabricDriver
from qiskit_shuttle.program import CommutingProgram
from qiskit_shuttle.search.request import Request

PAGE = "results/fabric.md"
MOST_QUBITS = 45


class Known(NamedTuple):
    """Latencies in µs, from the paper and from github.com/mjdousti/QSPR at 5b00524d.

    Attributes:
        placers: Table 1. For m = 25 and 100: MVFB, Monte Carlo, and the number of runs.
        ideal: The baseline of Table 2, which has no travel.
        quale: QUALE in Table 2.
        tool: The tool with MVFB and m = 25.
        tool_ideal: The tool with no travel.
    """

    placers: tuple[tuple[int, int, int], tuple[int, int, int]]
    ideal: int
    quale: int
    tool: int
    tool_ideal: int


ENCODERS = {
    "5-1-3": Known(((634, 664, 88), (634, 674, 312)), 510, 832, 650, 510),
    "7-1-3": Known(((610, 618, 78), (603, 622, 312)), 510, 798, 610, 510),
    "9-1-3": Known(((1159, 1212, 86), (1138, 1198, 308)), 910, 2216, 1182, 910),
    "14-8-3": Known(((3390, 3540, 83), (3342, 3429, 316)), 2500, 7511, 3493, 2700),
    "19-1-7": Known(((3393, 3483, 82), (3350, 3403, 311)), 2510, 6838, 3393, 2510),
    "23-1-7": Known(((2066, 2183, 89), (2061, 2085, 315)), 1410, 3738, 2130, 1510),
}


def run(report: Report) -> None:
    """Rewrite the fabric's results, and the picture on its own page."""
    example = transpile(_example(), FabricBackend())  # loads the compiled kernels
    report.plot("diagram-fabric", Schedule.from_circuit(example).draw())
    if folder := report.folder("fabric"):
        circuits = {name: load_circuit(folder / f"{name}.qasm") for name in ENCODERS}
        _encoders(report, circuits)
        _gains(report, circuits)
        _table_1(report, circuits)
        _table_2(report, circuits)
    if folder := report.folder("qasmbench"):
        _qasmbench(report, folder)
    _scaling(report)


def _encoders(report: Report, circuits: dict[str, QuantumCircuit]) -> None:
    rows, gains = [], []
    for name, known in report.progress(ENCODERS.items(), "Encoders"):
        ours, seconds = measure(circuits[name], FabricBackend())
        reported = min(latency for latency, _, _ in known.placers)
        gains.append(min(reported, known.tool) / ours.cost)
        rows.append([name, reported, known.tool, known.tool_ideal, ours.cost, gains[-1], seconds])
    rows.append(["Geometric mean", *[""] * 4, geometric_mean(gains), ""])
    head = ["Encoder", "QSPR, paper", "QSPR, tool", "Tool, no travel", "Search"]
    report.table(PAGE, "fabric-encoders", [*head, "Best QSPR / search", "Seconds"], rows)


def _gains(report: Report, circuits: dict[str, QuantumCircuit]) -> None:
    """Give each router the other's order of the gates, which level 0 keeps."""
    backend, rows = FabricBackend(effort=2), []
    for name, circuit in report.progress(circuits.items(), "Order and routing"):
        row = [name, measure(circuit, backend, optimization_level=1).metrics.cost]
        for orderer in ("qspr", "shuttle"):
            ordered = transpile(circuit, backend, routing_method=orderer)
            for router in ("qspr", "shuttle"):
                again = ordered
                if router != orderer:
                    again = transpile(ordered, backend, routing_method=router, optimization_level=0)
                row.append(Schedule.from_circuit(again).metrics.cost)
        rows.append(row)
    columns = list(zip(*rows, strict=True))[1:]
    gains = [geometric_mean(np.divide(columns[1], column)) for column in columns]
    head = ["Encoder", "Search, as written", "qspr", "Routing alone", "Order alone", "Search"]
    report.table(PAGE, "fabric-gains", head, [*rows, ["Gain over qspr", *gains]])


def _table_1(report: Report, circuits: dict[str, QuantumCircuit]) -> None:
    rows = []
    for name, circuit in report.progress(circuits.items(), "Table 1"):
        program = CommutingProgram(
            read_circuit(circuit), circuit.num_qubits, GateSet(FabricDriver.entanglers)
        )
        for m, paper in zip((25, 100), ENCODERS[name].placers, strict=True):
            runs = mvfb(Mapper(Fabric(), Request(program)), m, seed=0).runs
            both = [
                measure(circuit, FabricBackend(m=count), layout_method=way, routing_method="qspr")
                for way, count in (("mvfb", m), ("fabric_monte_carlo", runs))
            ]
            latencies = [found.metrics.cost for found in both]
            rows.append([name, m, *latencies, runs, *paper, *(found.seconds for found in both)])
    head = ["MVFB", "Monte Carlo", "Runs"]
    head += [*(f"{title}, paper" for title in head), "Seconds, MVFB", "Seconds, Monte Carlo"]
    report.table(PAGE, "fabric-table-1", ["Encoder", "m", *head], rows)


def _table_2(report: Report, circuits: dict[str, QuantumCircuit]) -> None:
    rows = []
    for name, known in report.progress(ENCODERS.items(), "Table 2"):
        ours = measure(circuits[name], FabricBackend(), routing_method="qspr").metrics
        paper = [known.ideal, known.quale, known.placers[0][0]]
        shares = f"{ours.cost / known.tool - 1:+.1%}", f"{1 - ours.cost / known.quale:.0%}"
        rows.append([name, *paper, known.tool, ours.lower_bound, ours.cost, *shares])
    head = ["Encoder", "Baseline, paper", "QUALE, paper", "QSPR, paper", "QSPR, tool"]
    head += ["Lower bound, qspr", "qspr", "Against the tool", "Below QUALE"]
    report.table(PAGE, "fabric-table-2", head, rows)


def _qasmbench(report: Report, folder: Path) -> None:
    rows, gains = [], []
    for path in report.progress(sorted(folder.glob("*.qasm")), "QASMBench"):
        try:
            circuit = load_circuit(path)
        except ShuttleError as error:
            print(f"Left out: {error}")
            continue
        if circuit.num_qubits <= MOST_QUBITS:
            ours, base = measure(circuit, FabricBackend()), _published_on_the_same_gates(circuit)
            gains.append(base.metrics.cost / ours.metrics.cost)
            costs = base.metrics.cost, ours.metrics.cost, ours.metrics.lower_bound
            rows.append([path.stem, *costs, gains[-1], base.seconds, ours.seconds])
    rows.append(["Geometric mean", "", "", "", geometric_mean(gains), "", ""])
    head = ["Circuit", "qspr", "Search", "Lower bound", "qspr / search"]
    report.table(PAGE, "fabric-qasmbench", [*head, "Seconds, qspr", "Seconds, search"], rows)


def _published_on_the_same_gates(circuit: QuantumCircuit) -> Measured:
    """Run MVFB and QSPR on the search's native gates, which have cheaper Toffolis."""
    backend, began = FabricBackend(), perf_counter()
    stages = generate_preset_pass_manager(2, backend)
    methods = {"layout_method": "mvfb", "routing_method": "qspr"}
    scheduling = ShuttleScheduling(backend.target, optimization_level=2, **methods)
    stages.scheduling = PassManager([scheduling])
    compiled = stages.run(circuit)
    seconds = perf_counter() - began
    return Measured(Schedule.from_circuit(compiled).metrics, seconds)


def _scaling(report: Report) -> None:
    rows, before = [], None
    for gates in report.progress((100, 1000, 10000), "Scaling"):
        ours, seconds = measure(random_pairs(30, gates), FabricBackend())
        rows.append(
            [gates, ours.cost, ours.lower_bound, seconds, seconds / before if before else ""]
        )
        before = seconds
    head = ["Gates", "Search", "Lower bound", "Seconds", "Times the row above"]
    report.table(PAGE, "fabric-scaling", head, rows)


def _example() -> QuantumCircuit:
    circuit = QuantumCircuit(10)
    circuit.h(range(0, 10, 2))
    circuit.compose(random_pairs(10, 24), inplace=True)
    circuit.measure_all()
    return circuit
