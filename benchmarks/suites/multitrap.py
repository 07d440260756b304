"""The multi-trap machine: the search against its peers, and the experiments of Upadhyay et al."""

from collections.abc import Sequence
from math import log10
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np
from qiskit import QuantumCircuit

from benchmarks.circuits import qft, random_pairs
from benchmarks.harness import Measured, Report, measure
from qiskit_shuttle import MultiTrap, MultiTrapBackend, load_circuit

PAGE = "results/multitrap.md"
MAPPERS = [f"trap_{name}" for name in ("greedy", "step", "linear", "exponential", "penalized")]

# Hops by QCCDSim and by Muzzle the Shuttle, both run from github.com/ashsaki/MTS-QCCD-Compiler at
# 489a0975, and by the greedy and the penalized mapper as the paper's Table I reports them.
PEERS = {
    "supremacy": (365, 261, 233, 217),
    "qaoa_maxcut": (1552, 1021, 975, 975),
    "square_root": (727, 339, 355, 348),
    "qft": (241, 196, 196, 196),
    "quadratic_form": (228, 164, None, None),
    "adder": (24, 10, None, None),
    "bv": (7, 4, None, None),
}
# The paper's Table II, of 120 circuits: how many got fewer hops than with the greedy mapper, and
# the net reduction.
REPORTED = {
    "trap_linear": (77, "2%"),
    "trap_exponential": (73, "1.8%"),
    "trap_penalized": (100, "9%"),
}
# The random circuits for the mappers, and how many of them the search compiles too.
RANDOM_CIRCUITS, SEARCHED = 12, 3


def run(report: Report) -> None:
    """Rewrite the tables of the machine's results."""
    backend = MultiTrapBackend(effort=2)
    _search(random_pairs(20, 60, seed=0), backend)  # loads the compiled kernel
    if folder := report.folder("multitrap"):
        _named_circuits(report, backend, folder)
    _random_circuits(report, backend)
    _other_cases(report)
    _scaling(report, backend)


def _named_circuits(report: Report, backend: MultiTrapBackend, folder: Path) -> None:
    hops, costs, paper, gains = [], [], [], []
    for name, (qccdsim, muzzle, greedy, penalized) in report.progress(PEERS.items(), "Named"):
        circuit = load_circuit(folder / f"{name}.qasm")
        ours, mapped = _search(circuit, backend), _mapped(circuit, backend)
        base = _best(mapped)
        gains.append(min(qccdsim, muzzle, penalized or qccdsim) / ours.metrics.cost)
        peers = qccdsim, muzzle, penalized or ""
        hops.append([name, *peers, base.metrics.cost, ours.metrics.cost, gains[-1]])
        swaps = [found.metrics.counts.get("SWAP", 0) for found in (base, ours)]
        success = [f"{found.metrics.success_probability:.3g}" for found in (base, ours)]
        costs.append([name, *swaps, *success, base.seconds, ours.seconds])
        paper.append([name, *(m.metrics.cost for m in mapped), greedy or "", penalized or ""])
    hops.append(["Geometric mean", *[""] * 5, geometric_mean(gains)])
    head = ["QCCDSim", "Muzzle the Shuttle", "Paper", "qccd", "Search", "Best peer / search"]
    report.table(PAGE, "multitrap-hops", ["Circuit", *head], hops)
    head = [
        f"{what}, {who}" for what in ("SWAPs", "Success", "Seconds") for who in ("qccd", "search")
    ]
    report.table(PAGE, "multitrap-costs", ["Circuit", *head], costs)
    head = [*(name.removeprefix("trap_") for name in MAPPERS), "Paper, greedy", "Paper, penalized"]
    report.table(PAGE, "multitrap-mappers", ["Circuit", *head], paper)


def _random_circuits(report: Report, backend: MultiTrapBackend) -> None:
    rng = np.random.default_rng(0)
    rows, results = [], []
    for seed in report.progress(range(RANDOM_CIRCUITS), "Random"):
        qubits, gates = int(rng.integers(60, 76)), int(rng.integers(900, 2001))
        circuit = random_pairs(qubits, gates, seed)
        results.append(_mapped(circuit, backend))
        if seed < SEARCHED:
            ours, base = _search(circuit, backend), _best(results[-1]).metrics.cost
            row = [base, ours.metrics.cost, base / ours.metrics.cost, ours.seconds]
            rows.append([f"{qubits} qubits, {gates} gates", *row])
    head = ["Circuit", "qccd", "Search", "qccd / search", "Seconds, search"]
    report.table(PAGE, "multitrap-random", head, rows)
    head = ["Mapper", "Mean hops", "Fewer than greedy", "Net reduction", "Success / greedy's"]
    head += ["Paper, fewer", "Paper, reduction"]
    greedy, *_ = by_mapper = list(zip(*results, strict=True))
    rows = [_against(name, own, greedy) for name, own in zip(MAPPERS, by_mapper, strict=True)]
    report.table(PAGE, "multitrap-random-mappers", head, rows)


def _against(name: str, own: Sequence[Measured], greedy: Sequence[Measured]) -> list[object]:
    pairs = [(a.metrics, b.metrics) for a, b in zip(own, greedy, strict=True)]
    mean, greedy_mean = fmean(a.cost for a, _ in pairs), fmean(b.cost for _, b in pairs)
    success = fmean(log10(a.success_probability / b.success_probability) for a, b in pairs)
    fewer, reduction = REPORTED.get(name, (0, ""))
    return [
        name.removeprefix("trap_"),
        round(mean),
        f"{sum(a.cost < b.cost for a, b in pairs)} of {len(pairs)}",
        f"{1 - mean / greedy_mean:.1%}",
        10**success,
        f"{fewer} of 120" if fewer else "",
        reduction,
    ]


def _other_cases(report: Report) -> None:
    """Other machines, other sizes and commutation, against stock routing too."""
    scattered = random_pairs(64, 500, seed=1)
    cases = [
        ("Random, line", scattered, MultiTrap(), 0),
        ("Random, ring", scattered, MultiTrap(topology="ring"), 0),
        ("Random, grid", scattered, MultiTrap(topology="grid"), 0),
        ("Random, one free place", scattered, MultiTrap(traps=5, load=13, capacity=13), 0),
        ("QFT of 40", qft(40), MultiTrap(), 0),
        ("QFT of 64, level 2", qft(64), MultiTrap(), 2),
    ]
    rows = []
    for name, circuit, machine, level in report.progress(cases, "Other cases"):
        backend = MultiTrapBackend(circuit.num_qubits, machine=machine, effort=2)
        sabre = measure(circuit, backend, optimization_level=level, routing_method="sabre")
        found = _best(_mapped(circuit, backend, level)), sabre, _search(circuit, backend, level)
        rows.append([name, *(each.metrics.cost for each in found), found[-1].metrics.lower_bound])
    report.table(PAGE, "multitrap-other", ["Case", "qccd", "SABRE", "Search", "Lower bound"], rows)


def _scaling(report: Report, backend: MultiTrapBackend) -> None:
    rows = []
    for gates in report.progress((100, 1000, 10_000), "Scaling"):
        ours = _search(random_pairs(64, gates, seed=2), backend)
        growth = ours.seconds / rows[-1][2] if rows else ""
        rows.append([gates, ours.metrics.cost, ours.seconds, growth])
    report.table(PAGE, "multitrap-scaling", ["Gates", "Hops", "Seconds", "Times as long"], rows)


def _search(circuit: QuantumCircuit, backend: MultiTrapBackend, level: int = 0) -> Measured:
    return measure(circuit, backend, optimization_level=level)


def _mapped(circuit: QuantumCircuit, backend: MultiTrapBackend, level: int = 0) -> list[Measured]:
    options = {"optimization_level": level, "routing_method": "qccd"}
    return [measure(circuit, backend, layout_method=name, **options) for name in MAPPERS]


def _best(found: Sequence[Measured]) -> Measured:
    return min(found, key=lambda each: (each.metrics.cost, -each.metrics.success_probability))
