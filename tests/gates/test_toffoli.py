import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator

from benchmarks.circuits import toffoli_ladder
from qiskit_shuttle import Schedule, SegmentedTrapBackend
from qiskit_shuttle.gates.op import Flat, pair_runs
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import GateSet, spell
from qiskit_shuttle.gates.toffoli import synthesize_toffolis
from tests.gates.test_spelling import matrix


def circuit_of(size, *gates):
    circuit = QuantumCircuit(size)
    for name, *qubits in gates:
        getattr(circuit, name)(*qubits)
    return circuit


def checked_blocks(circuit):
    native = spell(Flat(synthesize_toffolis(read_circuit(circuit).ops), 0.0), GateSet(("rzz",)))
    assert np.allclose(matrix(*native, circuit.num_qubits), Operator(circuit))
    return len(pair_runs(native.ops))


@pytest.mark.parametrize(
    ("gates", "blocks"),
    [
        ([("ccx", 0, 1, 2)], 5),
        ([("ccz", 0, 1, 2)], 5),
        ([("cswap", 0, 1, 2)], 5),
        # The neighbours join the first and the last block.
        ([("cx", 0, 1), ("ccx", 0, 1, 2), ("cx", 2, 0)], 5),
        # Computed, used as a control, and undone: 3 + 1 + 3.
        ([("ccx", 0, 1, 2), ("cx", 2, 3), ("ccx", 1, 0, 2)], 7),
        ([("ccx", 0, 1, 2), ("x", 0), ("cz", 0, 3), ("cz", 2, 3), ("x", 0), ("ccx", 0, 1, 2)], 8),
        # The same controls, and two targets: 4 + 4.
        ([("ccx", 0, 1, 2), ("ccx", 0, 1, 3)], 8),
        # A control has changed, or a barrier forbids it: 5 + 1 + 5.
        ([("ccx", 0, 1, 2), ("cx", 3, 0), ("cx", 2, 3), ("barrier",), ("ccx", 0, 1, 2)], 12),
    ],
)
def test_toffolis_take_the_fewest_known_blocks(gates, blocks):
    assert checked_blocks(circuit_of(4, *gates)) == blocks


def test_circuits_that_partly_undo_themselves_keep_their_matrix():
    widths = {"ccx": 3, "cx": 2, "x": 1, "h": 1, "t": 1, "y": 1, "cz": 2, "cswap": 3, "swap": 2}
    names = ["ccx"] * 6 + list(widths)
    saved = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        gates = [
            (n, *rng.choice(5, widths[n], replace=False).tolist()) for n in rng.choice(names, 7)
        ]
        circuit = circuit_of(5, *gates, *[gate for gate in gates[-2::-1] if rng.random() < 0.9])
        saved += len(
            pair_runs(spell(read_circuit(circuit), GateSet(("rzz",))).ops)
        ) - checked_blocks(circuit)
    assert saved > 80


def test_only_the_search_gets_the_shorter_toffolis():
    # The ladder on 12 qubits has 10 Toffolis around one cx.
    backend = SegmentedTrapBackend(12)
    blocks = {
        router: Schedule.from_circuit(
            transpile(toffoli_ladder(12), backend, routing_method=router)
        ).metrics.blocks
        for router in ("shuttle", "sabre")
    }
    assert blocks["shuttle"] <= 10 * 3 + 1
    assert blocks["sabre"] > 10 * 4
