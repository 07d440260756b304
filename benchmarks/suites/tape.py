"""The linear tape: the search against LinQ and stock SABRE, and the experiments of Wu et al."""

from collections import defaultdict
from collections.abc import Mapping
from math import prod
from time import perf_counter
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2

from benchmarks.circuits import qft, random_pairs, toffoli_ladder
from benchmarks.harness import Report
from qiskit_shuttle import MultiTrapBackend, Schedule, Tape, TapeBackend, load_circuit
from qiskit_shuttle.result.schedule import contents_of
from qiskit_shuttle.stream.metrics import Metrics
from qiskit_shuttle.stream.trace import Trace

PAGE = "results/tape.md"
HEADS = (16, 32)
ROUTERS = {"linq": "linq", "sabre": "SABRE", "shuttle": "search"}
# The paper's Table III: moves, distance and seconds of run time, with each of the heads.
REPORTED = {
    "adder": ((10, 104, 2.967), (5, 68, 3.252)),
    "bv": ((4, 49, 0.856), (2, 33, 0.987)),
    "qaoa": ((18, 232, 1.564), (4, 72, 1.357)),
    "supremacy": ((65, 992, 1.704), (11, 214, 0.856)),
    "qft": ((162, 2002, 24.820), (69, 1276, 33.876)),
    "square_root": ((168, 1816, 46.554), (76, 1068, 40.817)),
}
# The circuits that need swaps, on which the paper studies them.
LONG_RANGE = ("bv", "qft", "square_root")
SWAP_LENGTHS = range(15, 7, -1)


class Run(NamedTuple):
    """A verified stream's metrics and replay, and the seconds that `transpile` took."""

    metrics: Metrics
    trace: Trace
    seconds: float


# By circuit, head and router.
Runs = Mapping[tuple[str, int, str], Run]


def run(report: Report) -> None:
    """Rewrite the tables and the plot of the tape's results."""
    _on_tape(random_pairs(20, 60), 6)  # loads the compiled kernels
    if folder := report.folder("multitrap"):
        circuits = {
            name: _qaoa() if name == "qaoa" else load_circuit(folder / f"{name}.qasm")
            for name in REPORTED
        }
        cases = [(name, head, router) for name in circuits for head in HEADS for router in ROUTERS]
        runs = {
            case: _on_tape(circuits[case[0]], *case[1:]) for case in report.progress(cases, "Paper")
        }
        _search_tables(report, runs)
        _table_3(report, runs)
        _swaps(report, runs)
        _swap_lengths(report, circuits)
        _architectures(report, circuits, runs)
    _other_cases(report)
    _scaling(report)


def _search_tables(report: Report, runs: Runs) -> None:
    moves, success = [], []
    for name, reported in REPORTED.items():
        for head, (paper, _, _) in zip(HEADS, reported, strict=True):
            *_, ours = found = [runs[name, head, router] for router in ROUTERS]
            costs = [each.metrics.cost for each in found]
            moves.append([name, head, paper, *costs, ours.metrics.lower_bound])
            swaps = ours.metrics.tallies["swaps"]
            success.append([name, head, *map(_success, found), swaps, ours.seconds])
    head = ["Circuit", "Head", "Paper", "linq", "SABRE", "Search", "Lower bound"]
    report.table(PAGE, "tape-moves", head, moves)
    head = ["Circuit", "Head", "linq", "SABRE", "Search", "Swaps, search", "Seconds, search"]
    report.table(PAGE, "tape-success", head, success)


def _table_3(report: Report, runs: Runs) -> None:
    rows = []
    for name, reported in REPORTED.items():
        for head, (moves, distance, seconds) in zip(HEADS, reported, strict=True):
            ours = runs[name, head, "linq"].metrics
            travel = [moves, ours.cost, distance, ours.tallies["distance"]]
            rows.append([name, head, *travel, f"{seconds:.3f}", f"{ours.duration:.3f}"])
    columns = ("Moves", "Distance", "Run time in s")
    head = [f"{column}, {who}" for column in columns for who in ("paper", "linq")]
    report.table(PAGE, "tape-table-3", ["Circuit", "Head", *head], rows)


def _swaps(report: Report, runs: Runs) -> None:
    rows = []
    for name in LONG_RANGE:
        for router, title in ROUTERS.items():
            found = runs[name, 16, router]
            swaps = found.metrics.tallies["swaps"]
            share = f"{_opposing_swaps(found.trace) / swaps:.0%}" if swaps else ""
            rows.append([f"{name}, {title}", swaps, share, found.metrics.cost, _success(found)])
    report.table(PAGE, "tape-swaps", ["Circuit", "Swaps", "Opposing", "Moves", "Success"], rows)


def _opposing_swaps(trace: Trace) -> int:
    """Count the swaps that bring both their ions nearer to the partners of their next gates."""
    partners = defaultdict(list)  # each ion's next one last
    for name, params in reversed(trace.commands):
        if name == "DG" and len(params) == 3:
            partners[params[1]].append(params[2])
            partners[params[2]].append(params[1])
    position = dict(params for name, params in trace.commands if name == "AIC")

    def distances(ions: tuple[int, int]) -> list[int]:
        return [abs(position[i] - position[partners[i][-1]]) if partners[i] else 0 for i in ions]

    opposing = 0
    for name, params in trace.commands:
        if name == "SWAP":
            (a, b), before = params, distances(params)
            position[a], position[b] = position[b], position[a]
            opposing += all(new < old for new, old in zip(distances(params), before, strict=True))
        elif name == "DG" and len(params) == 3:
            for ion in params[1:]:
                partners[ion].pop()
    return opposing


def _swap_lengths(report: Report, circuits: Mapping[str, QuantumCircuit]) -> None:
    rows = []
    for length in report.progress(SWAP_LENGTHS, "MaxSwapLen"):
        found = [_on_tape(circuits[name], 16, "linq", max_swap_len=length) for name in LONG_RANGE]
        cells = [(f.metrics.tallies["swaps"], f.metrics.cost, _success(f)) for f in found]
        rows.append([length, *(cell for triple in cells for cell in triple)])
    head = [f"{name}, {column}" for name in LONG_RANGE for column in ("swaps", "moves", "success")]
    report.table(PAGE, "tape-swap-lengths", ["MaxSwapLen", *head], rows)


def _architectures(report: Report, circuits: Mapping[str, QuantumCircuit], runs: Runs) -> None:
    traps = MultiTrapBackend(effort=2)
    found = {
        name: {
            "Tape 16, linq": runs[name, 16, "linq"],
            "Tape 16": runs[name, 16, "shuttle"],
            "Tape 32": runs[name, 32, "shuttle"],
            "Multi-trap, qccd": _compiled(circuit, traps, routing_method="qccd"),
            "Multi-trap": _compiled(circuit, traps),
            "Ideal": _on_tape(circuit, circuit.num_qubits),
        }
        for name, circuit in report.progress(circuits.items(), "Architectures")
    }
    rates = {
        name: {title: _by_equation_4(each, "Multi" in title) for title, each in machines.items()}
        for name, machines in found.items()
    }
    rows = [[name, *(f"{rate:.3g}" for rate in row.values())] for name, row in rates.items()]
    report.table(PAGE, "tape-architectures", ["Circuit", *rates["bv"]], rows)
    report.plot("tape-architectures", _bars(rates))


def _by_equation_4(found: Run, is_multi_trap: bool) -> float:
    """Return the product of the two-qubit gates' fidelities, each at its own chain's quanta."""
    epsilon = Tape().motion_error
    fidelities = []
    for pulse in found.trace.pulses:
        if len(pulse.ions) == 2:
            added = pulse.heating * (1 - pulse.error)
            if is_multi_trap:  # it adds 2An̄, and in its chains of at most 17 ions A is ε
                added = (1 + epsilon) ** (added / epsilon + 1) - (1 + epsilon)
            fidelities.append(max(0.0, 1 - pulse.error - added))
    return prod(fidelities)


def _bars(rates: Mapping[str, Mapping[str, float]]) -> Figure:
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    for axes, (name, row) in zip(
        figure.subplots(2, 3, sharey=True).flat, rates.items(), strict=True
    ):
        colours = ["#9ecae1", "#3182bd", "#08519c", "#fdbe85", "#e6550d", "#636363"]
        bars = axes.barh(list(row), list(row.values()), color=colours)
        axes.bar_label(bars, fmt="%.2g", padding=3)
        axes.set(title=name, xlim=(0, 1.35 * max(row.values())), xticks=[], ylim=(5.6, -0.6))
    figure.suptitle("Success by equation 4, each circuit on its own scale")
    return figure


def _other_cases(report: Report) -> None:
    """Other circuits, sizes and heads, and commutation."""
    cases = [
        ("1000 random gates on 64 ions", random_pairs(64, 1000, seed=11), 16, 0),
        ("1000 random gates on 64 ions", random_pairs(64, 1000, seed=11), 32, 0),
        ("300 random gates on 100 ions", random_pairs(100, 300, seed=12), 16, 0),
        ("200 random gates on 24 ions", random_pairs(24, 200, seed=13), 4, 0),
        ("100 random gates on 16 ions", random_pairs(16, 100, seed=14), 2, 0),
        ("Toffoli ladder on 60 ions", toffoli_ladder(60), 8, 0),
        ("QFT on 44 ions", qft(44), 14, 0),
        ("QFT on 44 ions, level 2", qft(44), 14, 2),
    ]
    rows = []
    for name, circuit, head, level in report.progress(cases, "Other cases"):
        found = [_on_tape(circuit, head, router, level) for router in ROUTERS]
        rows.append([name, head, *(each.metrics.cost for each in found), *map(_success, found)])
    head = [f"{column}, {title}" for column in ("Moves", "Success") for title in ROUTERS.values()]
    report.table(PAGE, "tape-other", ["Circuit", "Head", *head], rows)


def _scaling(report: Report) -> None:
    rows = []
    for gates in report.progress((50, 500, 5000), "Scaling"):
        circuit = random_pairs(64, gates, seed=15)
        ours, sabre = _on_tape(circuit, 16), _on_tape(circuit, 16, "sabre")
        growth = ours.seconds / rows[-1][2] if rows else ""
        rows.append([gates, ours.metrics.cost, ours.seconds, growth, ours.seconds / sabre.seconds])
    head = ["Gates", "Moves", "Seconds", "Times the row above", "Times SABRE's"]
    report.table(PAGE, "tape-scaling", head, rows)


def _on_tape(
    circuit: QuantumCircuit, head: int, router: str = "shuttle", level: int = 0, **settings: Any
) -> Run:
    backend = TapeBackend(machine=Tape(circuit.num_qubits, head), effort=2, **settings)
    return _compiled(circuit, backend, level, routing_method=router)


def _compiled(circuit: QuantumCircuit, backend: BackendV2, level: int = 0, **options: Any) -> Run:
    began = perf_counter()
    compiled = transpile(circuit, backend, optimization_level=level, **options)
    seconds = perf_counter() - began
    schedule = Schedule.from_circuit(compiled)
    schedule.verify()
    return Run(schedule.metrics, contents_of(schedule).trace, seconds)


def _success(found: Run) -> str:
    return f"{found.metrics.success_probability:.3g}"


def _qaoa() -> QuantumCircuit:
    """The paper's 1260 gates between neighbours, as 20 ladders on a line of 64 qubits."""
    circuit = QuantumCircuit(64)
    for qubit in [*range(63)] * 20:
        circuit.cx(qubit, qubit + 1)
    return circuit
