"""Quantum volume circuits with a given number of gates, and their heavy outputs under noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import SwapGate
from qiskit.synthesis import TwoQubitWeylDecomposition
from qiskit.transpiler.passes import ConsolidateBlocks
from qiskit_aer import AerSimulator

from qiskit_shuttle import Schedule
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.writing import write_ops
from qiskit_shuttle.result.schedule import contents_of
from qiskit_shuttle.stream.playback import FAULTS, PHASE_FLIP, playback, written_out

_SIMULATOR = AerSimulator(method="statevector", precision="single")


class _Form(NamedTuple):
    """A block as three rotations, and whether a swap must follow them."""

    weyl: TwoQubitWeylDecomposition
    mirrored: bool


def shortened(circuit: QuantumCircuit, gates: int) -> QuantumCircuit:
    """Approximate a circuit of two-qubit unitaries by so many rotations.

    Unitaries in a row on one pair are one block. A swap costs nothing, so a block may be replaced
    by its mirror image, which has one. The blocks that lose least by it go without their smallest
    rotation, and the others take the form with the smaller angles.
    """
    blocks = ConsolidateBlocks(force_consolidate=True)(circuit).data
    forms = [_both_forms(block.operation.to_matrix()) for block in blocks]
    smallest = [min(abs(form.weyl.c) for form in both) for both in forms]
    cut = set(np.argsort(smallest)[: max(0, 3 * len(blocks) - gates)].tolist())
    result = circuit.copy_empty_like()
    for number, (block, both) in enumerate(zip(blocks, forms, strict=True)):
        if number in cut:
            weyl, mirrored = min(both, key=lambda form: abs(form.weyl.c))
        else:
            weyl, mirrored = min(both, key=lambda f: f.weyl.a + f.weyl.b + abs(f.weyl.c))
        low, high = block.qubits
        result.unitary(weyl.K2r, low)
        result.unitary(weyl.K2l, high)
        result.rxx(-2 * weyl.a, low, high)
        result.ryy(-2 * weyl.b, low, high)
        if number not in cut:
            result.rzz(-2 * weyl.c, low, high)
        result.unitary(weyl.K1r, low)
        result.unitary(weyl.K1l, high)
        if mirrored:
            result.swap(low, high)
    return result


def heavy_outputs(circuit: QuantumCircuit) -> np.ndarray:
    """Return for each outcome of a circuit without noise whether its chance is above the median."""
    chances = _chances(circuit, range(circuit.num_qubits))
    return chances > np.median(chances)


def heavy_share(
    schedule: Schedule, heavy: np.ndarray, runs: int, rng: np.random.Generator
) -> float:
    """Estimate the share of heavy outputs that `run` gives with noise, without bias.

    The schedule measures each ion last and alone. The chance of no fault is known, and so is the
    state then. Only the rest is sampled, by so many runs with at least one fault. Each run gives
    the chances of all outcomes, to which the errors of readout are applied exactly.
    """
    contents = contents_of(schedule)
    played = written_out(playback(contents.ops, contents.trace, schedule.machine))
    ions = [op.qubits[0] for op in sorted(played, key=lambda op: op.clbits) if op.clbits]
    faults = [index for index, op in enumerate(played) if op.name in FAULTS]
    risks = np.array([played[index].params[0] for index in faults])
    read_as_heavy = _misread(heavy.astype(float), schedule.machine.readout_error)

    def share(struck: Sequence[int]) -> float:
        circuit = QuantumCircuit(max(ions) + 1)
        for index, op in enumerate(played):
            if index in struck:
                write_ops(circuit, _pauli(op, rng))
            elif op.name not in FAULTS and not op.clbits:
                write_ops(circuit, [op])
        return float(_chances(circuit, ions) @ read_as_heavy)

    faulty: list[float] = []
    while len(faulty) < runs:
        if struck := np.compress(rng.random(len(risks)) < risks, faults).tolist():
            faulty.append(share(struck))
    spared = np.prod(1 - risks)
    return float(spared * share([]) + (1 - spared) * np.mean(faulty))


def _both_forms(matrix: np.ndarray) -> list[_Form]:
    mirror = SwapGate().to_matrix() @ matrix
    return [
        _Form(TwoQubitWeylDecomposition(matrix, fidelity=None), False),
        _Form(TwoQubitWeylDecomposition(mirror, fidelity=None), True),
    ]


def _chances(circuit: QuantumCircuit, qubits: Sequence[int]) -> np.ndarray:
    circuit = circuit.copy()
    circuit.save_probabilities(list(qubits))
    return _SIMULATOR.run(circuit, shots=1).result().data()["probabilities"]


def _misread(values: np.ndarray, error: float) -> np.ndarray:
    """Return for each outcome the mean value of what it is read as."""
    values = values.reshape((2,) * (len(values).bit_length() - 1))
    for bit in range(values.ndim):
        values = (1 - error) * values + error * np.flip(values, bit)
    return values.ravel()


def _pauli(fault: Op, rng: np.random.Generator) -> list[Op]:
    """Draw what a phase flip or a depolarising fault does."""
    number = 3 if fault.name == PHASE_FLIP else rng.integers(1, 4 ** len(fault.qubits))
    names = ("id", "x", "y", "z")
    return [Op(names[number >> 2 * k & 3], (ion,)) for k, ion in enumerate(fault.qubits)]
