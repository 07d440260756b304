"""The zoned trap by itself: the surface code, a layer on a racetrack, and growth."""

from dataclasses import replace
from random import Random

import stim
from qiskit import QuantumCircuit

from benchmarks.circuits import on_pairs, pairings
from benchmarks.harness import Report, measure
from qiskit_shuttle import ZonedTrap, ZonedTrapBackend, load_backend, load_circuit

PAGE = "results/zoned.md"
LAYERS = 6


def run(report: Report) -> None:
    """Rewrite the tables of the zoned trap that need no other compiler."""
    warm_up = ZonedTrapBackend(machine=jones_murali_grid(3), objective="duration")
    measure(surface_code(3, 1), warm_up)  # which loads every compiled loop
    _surface_code(report)
    _racetrack(report)
    _growth(report)


def jones_murali_grid(distance: int) -> ZonedTrap:
    """Return the nearest trap to that of Jones and Murali, for a rotated surface code."""
    moves = {"move_time": 210e-6, "split_time": 80e-6, "merge_time": 80e-6, "swap_time": 42e-6}
    gates = {"one_qubit_time": 5e-6, "two_qubit_time": 40e-6}
    readout = {"measure_time": 400e-6, "reset_time": 50e-6}
    return ZonedTrap.grid(distance + 2, distance + 2, capacity=2, **moves, **gates, **readout)


def surface_code(distance: int, rounds: int) -> QuantumCircuit:
    """Return Stim's memory experiment. All rounds but the first are a loop."""
    name = "surface_code:rotated_memory_z"
    return load_circuit(stim.Circuit.generated(name, distance=distance, rounds=rounds))


def _surface_code(report: Report) -> None:
    rows, turns = [], 1000
    for distance in report.progress((3, 5, 7), "Surface code"):
        row = [distance]
        for closed, rounds in ((False, distance), (True, turns)):
            machine = jones_murali_grid(distance)
            backend = ZonedTrapBackend(machine=machine, objective="duration", closed=closed)
            metrics, seconds = measure(surface_code(distance, rounds), backend)
            row += [1e3 * metrics.duration / rounds, f"{seconds:.0f}"]
        rows.append(row)
    head = ["Distance", "Unrolled, ms", "Compile, s", "Closed loop, ms", "Compile, s"]
    report.table(PAGE, "surface code", head, rows)


def _racetrack(report: Report) -> None:
    h2, rows = load_backend("h2").machine, []
    full_bends = [replace(zone, load=20) if zone.capacity == 20 else zone for zone in h2.zones]
    for machine in report.progress((h2, replace(h2, zones=full_bends)), "Racetrack"):
        ions = machine.max_ions
        backend = ZonedTrapBackend(machine=machine, objective="duration", effort=2)
        circuit = on_pairs("layers", ions, pairings(ions, LAYERS))
        metrics = measure(circuit, backend, optimization_level=1).metrics
        spent = [metrics.time_breakdown[part] for part in ("cooling", "transport")]
        times = (f"{1e3 * seconds / LAYERS:.0f}" for seconds in (metrics.duration, *spent))
        rows.append([ions, *times, "70 to 80" if ions == 56 else ""])
    head = ["Ions", "A layer, ms", "Cooling, ms", "Transport, ms", "Published layer, ms"]
    report.table(PAGE, "racetrack", head, rows)


def _growth(report: Report) -> None:
    random, rows = Random(0), []
    circuit = on_pairs("random", 200, [random.sample(range(200), 2) for _ in range(10_000)])
    for objective in report.progress(("cost", "duration"), "Growth"):
        backend = ZonedTrapBackend(machine=ZonedTrap.grid(12, 12), objective=objective, effort=2)
        metrics, seconds = measure(circuit, backend, optimization_level=0)
        rows.append([objective, f"{metrics.cost:,}", metrics.duration, f"{seconds:.0f}"])
    report.table(PAGE, "growth", ["Objective", "Shuttles + swaps", "Shot, s", "Compile, s"], rows)
