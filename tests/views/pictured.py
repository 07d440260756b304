"""Schedules that the tests of the diagram and of the viewer share."""

from math import pi

from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import random_pairs
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.result.schedule import contents_of
from tests.support import numbered, with_commands

# Index, and the microseconds at which each command ends, by the default durations.
BY_HAND = (
    *("AIC 0 19", "AIC 1 19", "AEC 16", "AEC 22"),  # 1 to 4
    "DG r 0",  # 5: 10
    "S",  # 6: 90
    "M",  # 7: 170
    "DG rzz 0 1",  # 8: 270
    "RC 19",  # 9: 312
    "DG measure 1",  # 10: 412
    "SMU 16 19",  # 11: 417
)


def by_hand(*more, name="by hand", **fields):
    """Two ions that do one of everything on the paper's trap, and then further commands."""
    circuit = QuantumCircuit(2, 1, name=name)
    circuit.r(pi / 2, 0, 0)
    circuit.rzz(pi / 2, 0, 1)
    circuit.measure(1, 0)
    backend = SegmentedTrapBackend(machine=SegmentedTrap(**fields))
    compiled = transpile(circuit, backend, optimization_level=0, layout_method="trivial")
    return Schedule.from_circuit(with_commands(compiled, numbered(*BY_HAND, *more)))


def pausing():
    """Ion 0 waits from 10 to 410 µs. It is cooled with ion 1 from 170 to 470 µs."""
    circuit = QuantumCircuit(2)
    circuit.r(pi / 2, 0, 0)
    circuit.delay(400, 0, unit="us")
    circuit.rzz(pi / 2, 0, 1)
    trap = SegmentedTrap(cooling_threshold=0.0, cooling_time=300e-6)
    backend = SegmentedTrapBackend(machine=trap)
    compiled = transpile(circuit, backend, optimization_level=0, layout_method="trivial")
    commands = numbered(*BY_HAND[:5], "WAIT 0", "S", "M", "COOL 0 1", "DG rzz 0 1")
    return Schedule.from_circuit(with_commands(compiled, commands))


def travelling(backend, gates=12):
    """A schedule in which all ions of a small backend meet."""
    circuit = random_pairs(backend.num_qubits, gates, seed=3).measure_all(inplace=False)
    return Schedule.from_circuit(transpile(circuit, backend, optimization_level=0))


def idle(backend):
    """A schedule that loads no ion."""
    return Schedule.from_circuit(transpile(QuantumCircuit(2), backend))


def tracked(schedule):
    return contents_of(schedule).tracked()


def looping():
    """A gate of 100 µs, and then 50 turns of a measurement of 100 µs."""
    circuit = QuantumCircuit(2, 1)
    circuit.rzz(pi / 2, 0, 1)
    with circuit.for_loop(range(50)):
        circuit.measure(0, 0)
    backend = SegmentedTrapBackend(closed=True)
    return Schedule.from_circuit(transpile(circuit, backend, optimization_level=0))
