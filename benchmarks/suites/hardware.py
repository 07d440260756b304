"""What the presets predict, against what the machines have measured. Nothing here is fitted."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from statistics import mean, stdev
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from qiskit import transpile
from qiskit.circuit.library import quantum_volume

from benchmarks.circuits import mirror
from benchmarks.harness import Report
from benchmarks.quantum_volume import heavy_outputs, heavy_share, shortened
from qiskit_shuttle import Schedule, SegmentedTrapBackend, load_backend

PAGE = "results/hardware.md"
# The circuits for each figure, and the runs with a fault for each circuit.
CIRCUITS, FAULTY_RUNS = 20, 2


class Sheet(NamedTuple):
    """A row of github.com/CQCL/quantinuum-hardware-specifications: average infidelities."""

    date: str
    one_qubit: float
    two_qubit: float
    memory: float
    readout: float


class Volume(NamedTuple):
    """A test of github.com/CQCL/quantinuum-hardware-quantum-volume, and the nearest sheet."""

    qubits: int
    date: str
    gates: int
    heavy: float
    sheet: Sheet


class Estimate(NamedTuple):
    """A mean over circuits, and its standard error."""

    value: float
    error: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        """Return that of some circuits' figures."""
        return cls(mean(values), stdev(values) / sqrt(len(values)))

    def __str__(self) -> str:
        return f"{self.value:.3f} ± {self.error:.3f}"


H1_SHEET = Sheet("2024-04", 2.4e-5, 9.3e-4, 2.1e-4, 2.5e-3)  # that of the preset
VOLUMES = [
    Volume(13, "2022-09", 175, 0.693, Sheet("2022-06", 3.8e-5, 2.40e-3, 3.4e-4, 2.8e-3)),
    Volume(15, "2023-01", 244, 0.691, Sheet("2023-01", 4.5e-5, 2.15e-3, 1.4e-4, 3.1e-3)),
    Volume(19, "2023-06", 434, 0.679, Sheet("2023-07", 3.2e-5, 1.47e-3, 1.8e-4, 2.7e-3)),
]
# The share of right outcomes on H2-1 in 2023, by qubits and layers, each to ± 0.02, from the
# shots of github.com/CQCL/quantinuum-hardware-h2-benchmark.
MIRRORS = {
    20: {2: 0.876, 4: 0.769, 6: 0.662, 10: 0.509},
    32: {2: 0.823, 4: 0.641, 7: 0.506, 10: 0.350},
}
MIRROR_CIRCUITS, SHOTS = 5, 20_000


def run(report: Report) -> None:
    """Write the tables and the plot of the check against hardware."""
    figure = Figure(figsize=(9.5, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    _mirrors(report, right)
    _volumes(report, left)
    report.plot("hardware", figure)


def _volumes(report: Report, axes: Axes) -> None:
    head = ["Qubits", "Date", "Errors of", "Gates", "Measured", "Predicted", "Miss"]
    for name, as_run in (("as run", True), ("exact", False)):
        found = [_heavy(test, as_run) for test in report.progress(VOLUMES, f"H1-1, {name}")]
        rows = [
            [test.qubits, test.date, test.sheet.date, f"{gates:.0f}", *_compared(test.heavy, heavy)]
            for test, (gates, heavy) in zip(VOLUMES, found, strict=True)
        ]
        report.table(PAGE, f"quantum volume, {name}", head, rows)
        measured, predicted = [test.heavy for test in VOLUMES], [heavy for _, heavy in found]
        style = {} if as_run else {"color": "grey", "markerfacecolor": "none"}
        axes.errorbar(
            measured, *zip(*predicted, strict=True), fmt="o", label=f"circuits {name}", **style
        )
        for test, heavy in zip(VOLUMES, predicted, strict=True) if as_run else ():
            place = (test.heavy, heavy.value)
            axes.annotate(f"{test.qubits} qubits", place, (7, -3), textcoords="offset points")
    _frame(axes, "H1-1: heavy outputs in quantum volume", (0.63, 0.75), 0.03)


def _heavy(test: Volume, as_run: bool) -> tuple[float, Estimate]:
    """Return the mean number of two-qubit gates, and the share of heavy outputs."""
    backend, rng = _h1_of(test.sheet, test.qubits), np.random.default_rng(test.qubits)
    gates, shares = [], []
    for seed in range(CIRCUITS):
        ideal = quantum_volume(test.qubits, seed=seed)
        circuit = shortened(ideal, test.gates) if as_run else ideal
        compiled = transpile(circuit.measure_all(inplace=False), backend, optimization_level=2)
        gates.append(compiled.count_ops()["rzz"])
        schedule = Schedule.from_circuit(compiled)
        shares.append(heavy_share(schedule, heavy_outputs(ideal), FAULTY_RUNS, rng))
    return mean(gates), Estimate.of(shares)


def _h1_of(sheet: Sheet, qubits: int) -> SegmentedTrapBackend:
    """Return the preset with the errors of another date, converted as its file converts them."""
    h1 = load_backend("h1").machine
    machine = replace(
        h1,
        one_qubit_error=3 / 2 * sheet.one_qubit,
        two_qubit_error=5 / 4 * sheet.two_qubit,
        dephasing_rate=h1.dephasing_rate * sheet.memory / H1_SHEET.memory,
        readout_error=sheet.readout,
    )
    return SegmentedTrapBackend(qubits, machine=machine)


def _mirrors(report: Report, axes: Axes) -> None:
    rows, misses = [], []
    for qubits, measured in report.progress(MIRRORS.items(), "H2-1"):
        predicted = [_survival(qubits, layers) for layers in measured]
        shares = list(measured.values())
        values, errors = zip(*predicted, strict=True)
        axes.errorbar(shares, values, errors, xerr=0.02, fmt="o", label=f"{qubits} qubits")
        for layers, share, estimate in zip(measured, shares, predicted, strict=True):
            rows.append([qubits, layers, *_compared(share, estimate)])
            misses.append(abs(estimate.value - share))
    rows.append(["Mean size", "", "", "", f"{mean(misses):.3f}"])
    report.table(PAGE, "mirrors", ["Qubits", "Layers", "Measured", "Predicted", "Miss"], rows)
    _frame(axes, "H2-1: right outcomes of mirror circuits", (0.25, 0.95), 0.05)


def _survival(qubits: int, layers: int) -> Estimate:
    backend, shares = load_backend("h2"), []
    for seed in range(MIRROR_CIRCUITS):
        compiled = transpile(mirror(qubits, layers, seed), backend, optimization_level=1)
        result = backend.run(compiled, shots=SHOTS, noise=True, seed_simulator=seed).result()
        shares.append(result.get_counts().get("0" * qubits, 0) / SHOTS)
    return Estimate.of(shares)


def _compared(measured: float, predicted: Estimate) -> list[str]:
    return [f"{measured:.3f}", str(predicted), f"{predicted.value - measured:+.3f}"]


def _frame(axes: Axes, title: str, span: tuple[float, float], aim: float) -> None:
    """Draw the diagonal on which a prediction is right, and the band that it aims for."""
    ends = np.array(span)
    axes.fill_between(ends, ends - aim, ends + aim, color="#e6eaf0", label=f"within {aim}")
    axes.plot(ends, ends, color="#52606d", linewidth=0.8)
    axes.set(xlim=span, ylim=span, xlabel="measured", ylabel="predicted", aspect="equal")
    axes.set_title(title, fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
