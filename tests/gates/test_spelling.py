from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import GateSet, is_native, spell
from qiskit_shuttle.gates.writing import write_ops
from qiskit_shuttle.program import CommutingProgram, Frontier
from tests.support import mixed_circuit

CONTROLLED = GateSet(("cx", "cz"))
GATE_SETS = {
    "rzz": GateSet(("rzz",)),
    "rxx": GateSet(("rxx",)),
    "cx+cz": CONTROLLED,
    "any rzz": GateSet(("rzz",), any_angle=True),
    "any rxx": GateSet(("rxx",), any_angle=True),
}
every_gate_set = pytest.mark.parametrize("gates", GATE_SETS.values(), ids=GATE_SETS)


def matrix(ops, phase, size):
    write_ops(circuit := QuantumCircuit(size, global_phase=phase), ops)
    return Operator(circuit).data


def most_pulses_in_a_row(ops):
    run, most = {}, 0
    for op in ops:
        for qubit in op.qubits:
            run[qubit] = 0 if op.name not in ("r", "rz") else run.get(qubit, 0) + (op.name == "r")
            most = max(most, run[qubit])
    return most


@every_gate_set
@pytest.mark.parametrize("fuse", [False, True])
def test_every_standard_gate_keeps_its_matrix(gates, fuse):
    rng = np.random.default_rng(0)
    for name, gate in get_standard_gate_name_mapping().items():
        if name not in ("measure", "reset", "delay"):
            circuit = QuantumCircuit(max(1, gate.num_qubits))
            angles = rng.uniform(-9, 9, len(gate.params))
            circuit.append(gate.base_class(*angles), range(gate.num_qubits))
            ops, phase = spell(read_circuit(circuit), gates, fuse=fuse)
            assert all(is_native(op, gates) for op in ops)
            assert np.allclose(matrix(ops, phase, circuit.num_qubits), Operator(circuit)), name


@every_gate_set
def test_fused_circuits_have_one_pulse_of_at_most_pi_between_entanglers(gates):
    for seed in range(30):
        circuit = mixed_circuit(3, 25, seed)
        ops, phase = spell(read_circuit(circuit), gates)
        assert np.allclose(matrix(ops, phase, 3), Operator(circuit))
        assert most_pulses_in_a_row(ops) == 1
        assert all(0 <= op.params[0] <= pi for op in ops if op.name == "r")


@every_gate_set
def test_any_order_that_commutation_allows_keeps_the_matrix(gates):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        circuit = mixed_circuit(4, 20, seed)
        program = CommutingProgram(read_circuit(circuit), 4, gates)
        frontier, order = Frontier(program.precedence), []
        while frontier.ready:
            order.append(int(rng.choice(sorted(frontier.ready))))
            frontier.run(order[-1])
        native = program.in_order(order)
        assert np.allclose(matrix(native.ops, native.phase, 4), Operator(circuit))
        assert list(map(set, native.pairs)) == [set(program.pairs[block]) for block in order]
        assert native.ions == program.ions
        assert most_pulses_in_a_row(native.ops) == 1


def test_gates_that_share_a_target_need_no_pulse_where_cx_is_native():
    circuit = QuantumCircuit(4)
    circuit.cx([0, 1, 2], [3, 3, 3])
    program = CommutingProgram(read_circuit(circuit), 4, CONTROLLED)
    native = program.in_order([2, 0, 1])
    assert [op[:2] for op in native.ops] == [("cx", (2, 3)), ("cx", (0, 3)), ("cx", (1, 3))]


def pulses(ops):
    return sum(op.name == "r" for op in ops)


def test_a_hadamard_is_not_put_off_at_the_price_of_a_pulse_in_every_controlled_phase():
    circuit = QuantumCircuit(5)
    circuit.h(4)
    circuit.cp(0.3, range(4), 4)
    program = CommutingProgram(read_circuit(circuit), 5, CONTROLLED)
    assert pulses(spell(read_circuit(circuit), CONTROLLED).ops) == 1
    assert pulses(program.in_written_order().ops) <= 2  # folding may leave a flip for the end


def test_a_toffoli_has_only_its_two_hadamards_as_pulses_where_cx_is_native():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    assert pulses(spell(read_circuit(circuit), CONTROLLED).ops) == 2


def test_a_cx_keeps_its_control_first_and_a_cz_takes_the_side_that_needs_no_pulse():
    for gate, expected in (("cx", (0, 1)), ("cz", (1, 0))):
        circuit = QuantumCircuit(2)
        circuit.h(0)
        getattr(circuit, gate)(0, 1)
        circuit.h(0)
        ops = spell(read_circuit(circuit), CONTROLLED).ops
        assert [op[:2] for op in ops if op.entangles] == [("cx", expected)]
