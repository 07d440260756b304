"""Giving a Clifford circuit back its Clifford gates, once Qiskit has synthesised its runs anew.

A run of gates on one pair has many decompositions, and Qiskit takes one with arbitrary angles even
for a Clifford. The errors between such gates are no longer Paulis, so Stim could not run them.

Each run is still a Clifford C and then a rotation on each qubit, which the next run undoes. Traced
back through the run, a qubit's three Paulis become mixtures of just three Paulis. Those tell C.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from qiskit.quantum_info import Clifford, Operator, pauli_basis
from qiskit.synthesis import synth_clifford_bm

from qiskit_shuttle.gates.clifford import clifford_name
from qiskit_shuttle.gates.lowering import ROTATION
from qiskit_shuttle.gates.op import NOT_GATES, Flat, Op, relabel
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.rotation import TOLERANCE, Rotation, unbound
from qiskit_shuttle.gates.spelling import GateSet, is_native, spell
from qiskit_shuttle.gates.writing import GATE_CLASSES

# Among the Paulis on a pair, the indices of X, Y and Z on its first qubit, and on its second.
_LOCAL_PAULIS = ([1, 2, 3], [4, 8, 12])


class _NoClifford(Exception):
    pass


def with_clifford_gates(flat: Flat, gates: GateSet) -> Flat:
    """Return a native circuit in Clifford gates if its runs allow that, or else as it is."""
    if _are_cliffords(flat.ops):
        return flat
    runs = _Runs()
    try:
        for op in flat.ops:
            if not is_native(op, gates) or (op.name != "delay" and any(map(unbound, op.params))):
                return flat
            runs.add(op)
        runs.settle([*runs.open_on, *runs.loose])
    except _NoClifford:
        return flat
    return spell(Flat([op for group in runs.groups for op in group], flat.phase), gates)


class _Runs:
    """Groups operations into runs, and rewrites each run as it ends.

    Attributes:
        groups: The runs and all other operations, in order.
        open_on: The run that each qubit is in. It has the qubit's gates since the run before.
        loose: The gates of each qubit that is in no run.
    """

    def __init__(self) -> None:
        self.groups: list[list[Op]] = []
        self.open_on: dict[int, list[Op]] = {}
        self.loose: defaultdict[int, list[Op]] = defaultdict(list)

    def add(self, op: Op) -> None:
        run = self.open_on.get(op.qubits[0])
        if op.name in NOT_GATES:
            self.settle(op.qubits)
            self.groups.append([op])
        elif run and self.open_on.get(op.qubits[-1]) is run:
            run.append(op)
        elif not op.entangles:
            self.loose[op.qubits[0]].append(op)
        else:
            self._end_runs(op.qubits)
            self.groups.append([*(g for q in op.qubits for g in self.loose.pop(q, ())), op])
            self.open_on |= dict.fromkeys(op.qubits, self.groups[-1])

    def settle(self, qubits: Sequence[int]) -> None:
        """Write out all gates of these qubits, which must leave no rotation for later."""
        self._end_runs(qubits)
        for qubit in qubits:
            if gates := self.loose.pop(qubit, None):
                if not _are_cliffords(gates) and not _is_clifford(_product(gates, [qubit])):
                    raise _NoClifford
                self.groups.append(gates)

    def _end_runs(self, qubits: Iterable[int]) -> None:
        for run in filter(None, map(self.open_on.get, qubits)):
            pair = next(op.qubits for op in run if op.entangles)
            del self.open_on[pair[0]], self.open_on[pair[1]]
            if not _are_cliffords(run):
                gates, rotations = _factors(_product(run, pair))
                run[:] = relabel(gates, pair)
                for qubit, matrix in zip(pair, rotations, strict=True):
                    rotation = Op(ROTATION, (qubit,), (Rotation(tuple(matrix.ravel().tolist())),))
                    (run if _is_clifford(matrix) else self.loose[qubit]).append(rotation)


def _factors(matrix: np.ndarray) -> tuple[list[Op], list[np.ndarray]]:
    """Return the gates of a Clifford, and a rotation of each qubit, that make up a matrix."""
    has_part = np.abs(_transfer(matrix)) > TOLERANCE
    mixed = [np.flatnonzero(has_part[rows].any(axis=0)).tolist() for rows in _LOCAL_PAULIS]
    if any(len(paulis) != 3 for paulis in mixed):
        raise _NoClifford
    gates, clifford = _clifford_that_localises(*map(tuple, mixed))
    # Rearranged so, a tensor product is the outer product of its two factors.
    outer = (matrix @ clifford.conj().T).reshape(2, 2, 2, 2).transpose(1, 3, 0, 2).reshape(4, 4)
    row, column = np.unravel_index(np.abs(outer).argmax(), outer.shape)
    first = outer[:, column] * np.sqrt(2) / np.linalg.norm(outer[:, column])
    return gates, [first.reshape(2, 2), (outer[row] / first[row]).reshape(2, 2)]


@cache
def _clifford_that_localises(*paulis: tuple[int, ...]) -> tuple[list[Op], np.ndarray]:
    """Return the fewest gates that take each three Paulis to one qubit's, and their matrix."""
    labels = pauli_basis(2).to_labels()
    images = {
        name: [f"+{labels[three[k]]}" for three in paulis]
        for k, name in enumerate(("destabilizer", "stabilizer"))
    }
    circuit = synth_clifford_bm(Clifford.from_dict(images)).inverse()
    circuit.global_phase = 0
    return read_circuit(circuit).ops, Operator(circuit).data


def _product(gates: Iterable[Op], qubits: Sequence[int]) -> np.ndarray:
    """Multiply out gates on one qubit or two, of which the first is the less significant."""
    product = np.eye(2 ** len(qubits), dtype=complex)
    for name, own, params, _, _ in gates:
        if name == ROTATION:
            gate = np.reshape(params[0].matrix, (2, 2))
        else:
            gate = GATE_CLASSES[name](*params).to_matrix()
        if len(own) < len(qubits):
            gate = np.kron(np.eye(2), gate)
        if own[0] != qubits[0]:
            gate = gate.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
        product = gate @ product
    return product


def _transfer(matrix: np.ndarray) -> np.ndarray:
    """Return a row for each Pauli after a gate, with its share of each Pauli before it."""
    paulis = _paulis(len(matrix) // 2)
    return np.einsum("iab,jba->ij", paulis, matrix @ paulis @ matrix.conj().T).real / len(matrix)


@cache
def _paulis(qubits: int) -> np.ndarray:
    return pauli_basis(qubits).to_matrix(array=True)


def _is_clifford(matrix: np.ndarray) -> bool:
    shares = _transfer(matrix)
    return bool(np.abs(shares - shares.round()).max() < TOLERANCE)


def _are_cliffords(ops: Iterable[Op]) -> bool:
    return all(op.name in NOT_GATES or (op.name != ROTATION and clifford_name(op)) for op in ops)
