"""The generated circuits that several suites use."""

from collections.abc import Iterable, Sequence
from math import pi
from random import Random

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_clifford

STOCK_GATES = ["cz", "rz", "sx", "x"]


def qft(qubits: int) -> QuantumCircuit:
    """For each qubit in turn, `h` and then a `cp` with every later one. It has no final swaps."""
    circuit = QuantumCircuit(qubits, name=f"qft_{qubits}")
    for i in range(qubits):
        circuit.h(i)
        for j in range(i + 1, qubits):
            circuit.cp(pi / 2 ** (j - i), i, j)
    return circuit


def random_pairs(qubits: int, gates: int, seed: int = 0) -> QuantumCircuit:
    """A `cx` on each of so many uniformly random pairs."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits, name=f"random_{qubits}")
    for _ in range(gates):
        circuit.cx(*rng.choice(qubits, 2, replace=False).tolist())
    return circuit


def on_pairs(name: str, qubits: int, pairs: Iterable[Sequence[int]]) -> QuantumCircuit:
    """An `rzz(π/2)` on each pair, behind an `ry` on both ions, so that no two gates commute."""
    circuit = QuantumCircuit(qubits, name=f"{name}_{qubits}")
    for pair in pairs:
        circuit.ry(0.3, list(pair))
        circuit.rzz(pi / 2, *pair)
    return circuit


def pairings(qubits: int, layers: int, seed: int = 0) -> list[tuple[int, int]]:
    """Return the pairs of so many random pairings of all qubits."""
    rng = Random(seed)
    rows = (rng.sample(range(qubits), qubits) for _ in range(layers))
    return [pair for row in rows for pair in zip(row[::2], row[1::2], strict=False)]


def mirror(qubits: int, layers: int, seed: int = 0) -> QuantumCircuit:
    """Layers of one-qubit Cliffords and `rzz(π/2)` on random pairs, a barrier, and the inverse."""
    rng, half = np.random.default_rng(seed), QuantumCircuit(qubits, name=f"mirror_{qubits}")
    for pair in pairings(qubits, layers, seed):
        for qubit in pair:
            half.compose(random_clifford(1, rng).to_circuit(), [qubit], inplace=True)
        half.rzz(pi / 2, *pair)
    circuit = half.copy()
    circuit.barrier()
    circuit.compose(half.inverse(), inplace=True)
    circuit.measure_all()
    return circuit


def toffoli_ladder(qubits: int) -> QuantumCircuit:
    """A Toffoli with n/2 controls and n/2 − 1 ancillas, as in Figure 8 of Durandau et al."""
    controls = qubits // 2
    steps = [(0, 1, controls)]
    steps += [(i, controls + i - 2, controls + i - 1) for i in range(2, controls)]
    circuit = QuantumCircuit(qubits, name=f"toffoli_{qubits}")
    for step in steps:
        circuit.ccx(*step)
    circuit.cx(qubits - 2, qubits - 1)
    for step in reversed(steps):
        circuit.ccx(*step)
    return circuit


def nearby_gates(qubits: int, operations: int, seed: int = 0) -> QuantumCircuit:
    """Return an `rx` and a `cx` in turn, the `cx` on qubits that are at most four apart."""
    rng, circuit = Random(seed), QuantumCircuit(qubits, name=f"nearby_{qubits}")
    for _ in range(operations // 2):
        distance = rng.randint(1, 4)
        first = rng.randrange(qubits - distance)
        circuit.rx(rng.uniform(0, 3), first)
        circuit.cx(first, first + distance)
    return circuit


def line(qubits: int) -> list[list[int]]:
    """Return the coupling map onto which stock Qiskit compiles, with `STOCK_GATES`."""
    return [[k, k + 1] for k in range(qubits - 1)]
