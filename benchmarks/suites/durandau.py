"""The experiments of Durandau et al., with stock SABRE, the search and the lower bound added."""

from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from qiskit import QuantumCircuit

from benchmarks.baselines import IPO, OAI, PAGE, SABRE
from benchmarks.circuits import qft, random_pairs, toffoli_ladder
from benchmarks.harness import Report, measure
from qiskit_shuttle import SegmentedTrapBackend

FAMILIES: dict[str, tuple[Callable[[int], QuantumCircuit], Sequence[int]]] = {
    "1000 random gates": (partial(random_pairs, gates=1000), (4, 6, 12, 16, 20)),
    "QFT": (qft, (4, 8, 12, 20, 30, 40)),
    "Toffoli": (toffoli_ladder, (4, 8, 12, 20, 30, 40)),
}
# The paper draws 1000 orders for each circuit. Here each is compiled and verified in full.
RANDOM_ORDERS = 8
COLOURS = {"OAI": "#E69F00", "IPO": "#D55E00", "SABRE": "#009E73", "Search": "#0072B2"}

Costs = dict[str, float]


def run(report: Report) -> None:
    """Rewrite the paper's tables and plots."""
    cases = [(family, size) for family, (_, sizes) in FAMILIES.items() for size in sizes]
    found = {
        (family, size): _costs(FAMILIES[family][0](size))
        for family, size in report.progress(cases, "Durandau et al.")
    }
    columns = list(found[cases[0]])
    rows = [[f"{family}, {size}", *map(round, c.values())] for (family, size), c in found.items()]
    report.table(PAGE, "durandau", ["Circuit, qubits", *columns], rows)
    for name, per_block in (("cost", False), ("fit", True)):
        figure = Figure(figsize=(11, 3.9), layout="constrained")
        for axes, (family, (_, sizes)) in zip(figure.subplots(1, 3), FAMILIES.items(), strict=True):
            _plot(axes, sizes, [found[family, size] for size in sizes], per_block)
            axes.set_title(family)
        figure.axes[0].set_ylabel("splits + merges per block" if per_block else "splits + merges")
        handles, names = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
        report.plot(f"durandau-{name}", figure)
    _efforts(report)
    _tight(report)


def _costs(circuit: QuantumCircuit) -> Costs:
    backend = SegmentedTrapBackend(circuit.num_qubits, effort=2)
    run = partial(measure, circuit, backend, optimization_level=0)
    oir = {"layout_method": "oir", "routing_method": "durandau"}
    drawn = [run(**oir, seed_transpiler=seed).metrics.cost for seed in range(RANDOM_ORDERS)]
    search = run().metrics
    return {
        "Blocks": search.blocks,
        "OAI": run(**OAI).metrics.cost,
        "IPO": run(**IPO).metrics.cost,
        "OIR least": min(drawn),
        "OIR mean": fmean(drawn),
        "OIR most": max(drawn),
        "SABRE": run(**SABRE).metrics.cost,
        "Search": search.cost,
        "Lower bound": search.lower_bound,
    }


def _plot(axes: Axes, sizes: Sequence[int], found: list[Costs], per_block: bool) -> None:
    def series(name: str) -> list[float]:
        return [costs[name] / (costs["Blocks"] if per_block else 1) for costs in found]

    axes.fill_between(sizes, series("OIR least"), series("OIR most"), color="0.88")
    axes.plot(sizes, series("OIR mean"), color="0.55", label="OIR: mean and range")
    for name, colour in COLOURS.items():
        axes.plot(sizes, series(name), "o-", color=colour, markersize=4, label=name)
    axes.plot(sizes, series("Lower bound"), "k:", label="Lower bound")
    axes.set(xlabel="qubits", xticks=sizes, ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)


def _efforts(report: Report) -> None:
    circuit = random_pairs(20, 1000)
    found = [
        measure(circuit, SegmentedTrapBackend(20, effort=effort), optimization_level=0)
        for effort in report.progress(range(4), "Efforts")
    ]
    rows = [[k, run.metrics.cost, run.seconds / found[0].seconds] for k, run in enumerate(found)]
    report.table(PAGE, "efforts", ["Effort", "Splits + merges", "Compile time ÷ effort 0"], rows)


def _tight(report: Report) -> None:
    circuits = [qft(10), qft(14), toffoli_ladder(14), random_pairs(11, 200), random_pairs(14, 200)]
    rows = []
    for circuit in report.progress(circuits, "The 32-segment trap"):
        run = partial(measure, circuit, SegmentedTrapBackend(effort=2), optimization_level=0)
        costs = [run(**method).metrics.cost for method in (OAI, IPO, SABRE, {})]
        ample = measure(circuit, SegmentedTrapBackend(14, effort=2), optimization_level=0)
        rows.append([circuit.name, *costs, ample.metrics.cost])
    report.table(
        PAGE, "tight", ["Circuit", "OAI", "IPO", "SABRE", "Search", "Search, ample room"], rows
    )
