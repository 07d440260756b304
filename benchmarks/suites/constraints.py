"""What larger crystals, more zones and work outside a zone gain on the segmented trap."""

from dataclasses import replace

from matplotlib.figure import Figure
from qiskit import QuantumCircuit

from benchmarks.circuits import qft, random_pairs, toffoli_ladder
from benchmarks.harness import Report, measure
from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.stream.metrics import Metrics

PAGE = "results/constraints.md"
TRAP = SegmentedTrap(segments=120, liz=(60,))
SIZES = (2, 3, 4, 6, 8)
ZONE_COUNTS = (1, 2, 3, 4, 6)
ZONE_PITCH = 14
CIRCUITS = {
    "Random, 16": random_pairs(16, 200),
    "QFT, 24": qft(24),
    "Toffoli ladder, 24": toffoli_ladder(24),
}
ANYWHERE = {"split_outside_liz": True, "rotate_outside_liz": True}
ABILITIES = {
    "As in the paper": {},
    "Splits outside the zone": {"split_outside_liz": True},
    "Rotations outside the zone": {"rotate_outside_liz": True},
    "Both": ANYWHERE,
    "Both, and parallel rotations": ANYWHERE | {"parallel_rotations": True},
    "Three zones, 2 apart": {"liz": (58, 60, 62)},
    "Three zones, 6 apart": {"liz": (54, 60, 66)},
    "Three zones, 50 apart": {"liz": (10, 60, 110)},
    "Three zones, 14 apart": {"liz": (46, 60, 74)},
    "The same, and parallel rotations": {"liz": (46, 60, 74), "parallel_rotations": True},
    "Crystals of 4, rotations of 2": {"max_crystal_size": 4},
    "Crystals of 8, rotations of 2": {"max_crystal_size": 8},
    "Spacing of 1": {"min_spacing": 1},
    "Spacing of 3": {"min_spacing": 3, "segments": 160, "liz": 80},
    "No empty wells": {"empty_wells": False},
    "No individual addressing": {"individual_addressing": False},
}

Curves = dict[str, list[Metrics]]


def run(report: Report) -> None:
    """Write the tables and the plot of the results under constraints."""
    by_size = _crystal_sizes(report)
    _qft_fit(report)
    by_zones = _zones(report)
    _abilities(report)
    report.plot("constraints", _figure(by_size, by_zones))


def _metrics(circuit: QuantumCircuit, trap: SegmentedTrap, layout: str | None = None) -> Metrics:
    """Compile with the search, or from a layout with the published router, on the same gates."""
    backend = SegmentedTrapBackend(circuit.num_qubits, machine=trap, effort=2)
    methods = {"layout_method": layout, "routing_method": "durandau"} if layout else {}
    return measure(circuit, backend, optimization_level=1, **methods).metrics


def _with_crystals(trap: SegmentedTrap, size: int) -> SegmentedTrap:
    return replace(trap, max_crystal_size=size, max_rotation_size=size)


def _with_zones(count: int) -> SegmentedTrap:
    first = TRAP.liz[0] - ZONE_PITCH * ((count - 1) // 2)
    return replace(TRAP, liz=tuple(first + ZONE_PITCH * k for k in range(count)))


def _crystal_sizes(report: Report) -> Curves:
    curves: Curves = {}
    rows = []
    for name, circuit in report.progress(CIRCUITS.items(), "Crystal sizes"):
        for size in SIZES:
            trap = _with_crystals(TRAP, size)
            curves.setdefault(name, []).append(found := _metrics(circuit, trap))
            published = min(
                (_metrics(circuit, trap, layout) for layout in ("oai", "ipo")),
                key=lambda metrics: metrics.cost,
            )
            times = 1e3 * published.duration, 1e3 * found.duration
            rows.append([name, size, published.cost, found.cost, found.lower_bound, *times])
    head = ["Circuit", "K", "Published", "Search", "Lower bound", "Published, ms", "Search, ms"]
    report.table(PAGE, "constraints-crystals", head, rows)
    return curves


def _qft_fit(report: Report) -> None:
    rows, lengths = [], (24, 48, 96)
    for size in report.progress(SIZES, "Fit of the QFT"):
        traps = {n: _with_crystals(SegmentedTrap.with_room_for(n), size) for n in lengths}
        fits = [_metrics(qft(n), trap, "oai").circuit_fit for n, trap in traps.items()]
        rows.append([size, *fits, 6 / size, _metrics(qft(48), traps[48]).circuit_fit])
    head = ["K", *(f"Published, {n} qubits" for n in lengths), "6 / K", "Search, 48 qubits"]
    report.table(PAGE, "constraints-fit", head, rows)


def _zones(report: Report) -> Curves:
    curves = {
        name: [_metrics(circuit, _with_zones(count)) for count in ZONE_COUNTS]
        for name, circuit in report.progress(CIRCUITS.items(), "Zones")
    }
    rows = [
        [count, *(cell for found in column for cell in (found.cost, 1e3 * found.duration))]
        for count, *column in zip(ZONE_COUNTS, *curves.values(), strict=True)
    ]
    head = ["Zones", *(f"{name}: {what}" for name in curves for what in ("cost", "ms"))]
    report.table(PAGE, "constraints-zones", head, rows)
    return curves


def _abilities(report: Report) -> None:
    found = {
        name: _metrics(CIRCUITS["Random, 16"], replace(TRAP, **fields))
        for name, fields in report.progress(ABILITIES.items(), "Abilities")
    }
    plain = found["As in the paper"].duration
    rows = [[name, m.cost, 1e3 * m.duration, m.duration / plain] for name, m in found.items()]
    report.table(PAGE, "constraints-abilities", ["Trap", "Cost", "ms", "Relative time"], rows)


def _figure(by_size: Curves, by_zones: Curves) -> Figure:
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    axes = figure.subplots(2, 2, sharex="col", sharey="row")
    columns = ((SIZES, by_size, "ions in a crystal"), (ZONE_COUNTS, by_zones, "zones"))
    for (top, bottom), (values, curves, label) in zip(axes.T, columns, strict=True):
        for name, found in curves.items():
            top.plot(values, [metrics.cost for metrics in found], "o-", label=name)
            bottom.plot(values, [1e3 * metrics.duration for metrics in found], "o-")
        bottom.set(xlabel=label, xticks=values)
    for panel in axes.flat:
        panel.grid(alpha=0.3)
        panel.spines[["top", "right"]].set_visible(False)
    axes[0, 0].set(ylabel="splits + merges", ylim=(0, None))
    axes[1, 0].set(ylabel="duration (ms)", ylim=(0, None))
    axes[0, 0].legend(frameon=False)
    return figure
