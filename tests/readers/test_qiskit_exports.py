"""What Qiskit writes reads back with the same meaning."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Clbit, ParameterVector, Qubit
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Statevector

from tests.readers.programs import read, results


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps], ids=["2", "3"])
@pytest.mark.parametrize("seed", range(4))
def test_standard_gates_read_back(dumps, seed):
    circuit = random_circuit(4, 15, max_operands=4, seed=seed)
    assert Operator(read(dumps(circuit))).equiv(Operator(circuit))


def test_a_gate_with_twelve_parameters_reads_back():
    inner, values = QuantumCircuit(1), np.arange(1, 13) / 5
    for k, angle in enumerate(ParameterVector("t", 12)):
        (inner.rx if k % 2 else inner.rz)(angle, 0)
    circuit = QuantumCircuit(1)
    circuit.append(inner.to_gate(), [0])
    found = read(qasm3.dumps(circuit)).assign_parameters({f"_t_{k}_": values[k] for k in range(12)})
    assert Operator(found).equiv(Operator(circuit.assign_parameters(values)))


def test_a_transpiled_circuit_reads_back_on_its_physical_qubits():
    basis = ["r", "rz", "rzz"]
    circuit = transpile(random_circuit(3, 4, seed=0), basis_gates=basis, initial_layout=[2, 0, 1])
    assert Operator(read(qasm3.dumps(circuit, basis_gates=["r", "rzz"]))).equiv(Operator(circuit))


def test_an_initialization_reads_back():
    circuit = QuantumCircuit(1)
    circuit.x(0)
    circuit.initialize([0.6, 0.8], 0)
    assert Statevector(read(qasm2.dumps(circuit))).equiv([0.6, 0.8])


def test_a_loops_index_divides_as_it_does_in_qiskit():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(5, 0, -2)) as index:
        circuit.rx(index / 4, 0)
    assert [item.params[0] for item in read(qasm3.dumps(circuit)).data] == [1.25, 0.75, 0.25]


def test_registers_that_overlap_read_back():
    qubits = [Qubit() for _ in range(3)]
    registers = (
        QuantumRegister(name="a", bits=qubits[:2]),
        QuantumRegister(name="b", bits=qubits[1:]),
    )
    circuit = QuantumCircuit(*registers)
    circuit.h(0)
    circuit.cx(0, 2)
    assert Operator(read(qasm3.dumps(circuit, allow_aliasing=True))) == Operator(circuit)


@pytest.mark.parametrize("value", range(4))
def test_switches_conditions_and_variables_read_back(value):
    c, out = ClassicalRegister(2, "c"), ClassicalRegister(5, "out")
    circuit = QuantumCircuit(QuantumRegister(7), c, out, [Clbit()])
    for place in range(2):
        if value >> place & 1:
            circuit.x(5 + place)
    circuit.measure([5, 6], c)
    with circuit.switch(c) as case:
        with case(0, 2):
            circuit.x(0)
        with case(case.DEFAULT):
            circuit.barrier(0)
    kept = circuit.add_var("kept", expr.cast(c, types.Uint(8)))
    conditions = [
        expr.logic_and(c[0], expr.bit_not(expr.bit_and(c[1], expr.equal(c, 3)))),
        expr.equal(expr.add(c, 1), 0),
        expr.less(expr.bit_not(c), 2),
        expr.greater(expr.shift_left(kept, 2), 4),
    ]
    for qubit, condition in enumerate(conditions, start=1):
        with circuit.if_test(condition):
            circuit.x(qubit)
    circuit.measure(range(5), out)
    fired = [value % 2 == 0, value == 1, value == 3, value > 1, value > 1]
    assert results(qasm3.dumps(circuit))["out"] == sum(bit << k for k, bit in enumerate(fired))
