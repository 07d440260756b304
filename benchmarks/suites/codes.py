"""Stim's codes on each machine: their distance, their logical error rate, and the time it takes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import process_time

import stim
from qiskit import transpile
from qiskit.providers import BackendV2

from benchmarks.harness import Report
from qiskit_shuttle import (
    Schedule,
    SegmentedTrap,
    SegmentedTrapBackend,
    ZonedTrap,
    ZonedTrapBackend,
    load_backend,
    load_circuit,
    sweep,
)
from qiskit_shuttle.tools.sweeping import Records

PAGE = "results/codes.md"
KINDS = ("segmented", "zoned", "multitrap", "tape", "fabric")
DISTANCES = (3, 5, 7)
SURFACE = "surface_code:rotated_memory_x"
# Each code's name in Stim, the error of a two-qubit gate, and the most shots at each distance.
CODES = {
    "Repetition": ("repetition_code:memory", 1e-3, (2_000_000, 2_000_000, 1)),
    "Surface": (SURFACE, 1e-3, (400_000, 400_000, 400_000)),
    "Colour": ("color_code:memory_xyz", 2e-4, (100_000, 30_000, 1)),
}
search_only = partial(sweep, methods=[("shuttle", "shuttle")], seed_transpiler=1)


def run(report: Report) -> None:
    """Write the tables and the plot of the results, and those of the architect's guide."""
    five_machines(report)
    three_traps(report)
    speed(report)


def five_machines(report: Report) -> None:
    """Compile each code for each machine, and decode it."""
    distances, rates = [], []
    for title, (name, error, shots) in report.progress(CODES.items(), "Codes"):
        records, own = Records(), []
        for distance, most in zip(DISTANCES, shots, strict=True):
            noise = {"after_clifford_depolarization": 0.01, "before_measure_flip_probability": 0.01}
            own.append(len(_code(name, distance, **noise).shortest_graphlike_error()))
            circuit = load_circuit(_code(name, distance))
            backends = {kind: _good(kind, circuit.num_qubits, error) for kind in KINDS}
            records += search_only(circuit, backends, shots=most)
        by_kind = [[record for record in records if record["kind"] == kind] for kind in KINDS]
        found = [[record["distance"] for record in each] for each in by_kind]
        distances.append([title, *(", ".join(map(str, each)) for each in (own, *found))])
        rates += [[f"{title}, {each[0]['kind']}", *map(_rate, each[:2])] for each in by_kind]
        if name == SURFACE:
            report.plot("logical-errors", records.draw())
    better = [
        search_only(_code(SURFACE, d), _good("multitrap", 2 * d**2 - 1, 2e-4), shots=400_000)[0]
        for d in DISTANCES[:2]
    ]
    rates.append(["Surface, multitrap, with gates of 2e-4", *map(_rate, better)])
    report.table(PAGE, "distances", ["Code", "In Stim", *KINDS], distances)
    report.table(PAGE, "rates", ["Code and machine", "d = 3", "d = 5"], rates)


def three_traps(report: Report) -> None:
    """Make the plot of the architect's guide."""
    physics = {"two_qubit_error": 1e-3, "dephasing_rate": 0.1, "cooling_threshold": 1}
    wish = {"objective": "duration", "effort": 0}
    line = replace(SegmentedTrap.with_room_for(97), **physics)
    ring = ZonedTrap.ring(28, gate_zones=[0, 7, 14, 21], capacity=8, load=4, **physics)
    grid = ZonedTrap.grid(9, 9, capacity=2, **physics)
    traps = {
        "line, 1 gate zone": SegmentedTrapBackend(machine=line, **wish),
        "ring, 4 gate zones": ZonedTrapBackend(machine=ring, **wish),
        "grid, 144 gate zones": ZonedTrapBackend(machine=grid, **wish),
    }
    records = search_only([_code(SURFACE, d) for d in DISTANCES], traps, shots=300_000)
    report.plot("architect", records.draw())
    rows = [
        [
            name,
            *(f"{1e3 * r['duration'] / r['rounds']:.0f}" for r in records if r["machine"] == name),
        ]
        for name in traps
    ]
    head = ["A round in ms", *(f"d = {distance}" for distance in DISTANCES)]
    report.table("architect.md", "rounds", head, rows)


def speed(report: Report) -> None:
    """Time a large run against Stim alone, and a long loop against a short one."""
    backend, shots = _good("segmented", 97, 1e-3, effort=0), 100_000
    compiled = transpile(load_circuit(_code(SURFACE, 7)), backend)
    export = Schedule.from_circuit(compiled).to_stim()
    ours = _seconds(lambda: backend.run(compiled, shots=shots, noise=True).result())
    stims = _seconds(lambda: export.compile_sampler().sample(shots))
    rows = [["100,000 noisy shots at d = 7", ours, "Stim's sampler alone", stims, ours / stims]]

    closed = _good("segmented", 17, 1e-3, closed=True)
    short, long = (load_circuit(_code(SURFACE, 3, rounds=rounds)) for rounds in (3, 10_000))
    compiling = [partial(transpile, circuit, closed) for circuit in (short, long)]
    exporting = [Schedule.from_circuit(compile_it()).to_stim for compile_it in compiling]
    for title, works in (("Compiling", compiling), ("Exporting", exporting)):
        few, many = map(_seconds, works)
        rows.append([f"{title} 10,000 closed rounds at d = 3", many, "3 rounds", few, many / few])
    report.table(PAGE, "speed", ["Work", "CPU s", "Against", "CPU s", "Ratio"], rows)


def _code(name: str, distance: int, **options: float) -> stim.Circuit:
    return stim.Circuit.generated(name, distance=distance, **{"rounds": distance, **options})


def _good(kind: str, ions: int, error: float, **keywords: object) -> BackendV2:
    """Return a machine with room for the ions, that cools them if it can, and has T₂ = 100 s."""
    ample = load_backend(kind, ions)
    cooling = {} if kind == "fabric" else {"cooling_threshold": 1}
    machine = replace(ample.machine, two_qubit_error=error, dephasing_rate=0.01, **cooling)
    return type(ample)(ions, machine=machine, **keywords)


def _rate(record: dict) -> str:
    rate, low, high = (record[f"logical_error_{key}"] for key in ("rate", "low", "high"))
    return f"{rate:.1e} ({low:.1e} to {high:.1e})" if rate else f"below {high:.1e}"


def _seconds(work: Callable[[], object]) -> float:
    began = process_time()
    work()
    return process_time() - began
