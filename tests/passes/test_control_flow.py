from inspect import signature
from io import BytesIO
from math import pi

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy, transpile
from qiskit.circuit import ForLoopOp
from qiskit.circuit.classical import expr, types

from qiskit_shuttle import Schedule, SegmentedTrapBackend, ShuttleError

BACKEND = SegmentedTrapBackend()
every_level = pytest.mark.parametrize("level", range(4))


def outcomes(circuit, level):
    compiled = transpile(circuit, BACKEND, optimization_level=level)
    Schedule.from_circuit(compiled).verify()
    return set(BACKEND.run(compiled, shots=32, seed_simulator=1).result().get_counts())


def gates_of(compiled):
    lines = Schedule.from_circuit(compiled).to_text().splitlines()
    return [line.split()[3] for line in lines if " DG " in line]


@every_level
def test_teleportation_corrects_every_outcome(level):
    bits, result = ClassicalRegister(2, "bits"), ClassicalRegister(1, "result")
    circuit = QuantumCircuit(QuantumRegister(3), bits, result)
    circuit.ry(1.1, 0)
    circuit.h(1)
    circuit.cx([1, 0], [2, 1])
    circuit.h(0)
    circuit.measure([0, 1], bits)
    with circuit.if_test((bits[1], 1)):
        circuit.x(2)
    with circuit.if_test(expr.lift(bits[0])):
        circuit.z(2)
    circuit.ry(-1.1, 2)
    circuit.measure(2, result)
    assert outcomes(circuit, level) == {"0 00", "0 01", "0 10", "0 11"}


@every_level
def test_a_branch_built_by_hand_waits_for_its_condition(level):
    inner, outer = QuantumCircuit(1), QuantumCircuit(1, 1)
    inner.x(0)
    outer.if_test((outer.clbits[0], 1), inner, [0], [])
    circuit = QuantumCircuit(4, 3)
    circuit.x(3)
    circuit.cx(3, 2)
    circuit.measure(2, 2)
    circuit.if_test((circuit.clbits[2], 1), inner, [0], [])
    circuit.if_test((circuit.clbits[2], 1), outer, [1], [2])
    circuit.measure([0, 1], [0, 1])
    assert outcomes(circuit, level) == {"111"}


@every_level
def test_a_condition_is_read_once_and_may_be_nested(level):
    circuit = QuantumCircuit(3, 2)
    circuit.x(0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.measure(1, 0)
        with circuit.if_test((circuit.cregs[0], 0)):
            circuit.swap(0, 2)
    circuit.measure([0, 2], [0, 1])
    assert outcomes(circuit, level) == {"10"}


@every_level
@pytest.mark.parametrize(("value", "expected"), [(0, "01"), (1, "10"), (2, "10"), (3, "11")])
def test_a_switch_takes_the_matching_case(level, value, expected):
    circuit = QuantumCircuit(2, 2)
    circuit.initialize(value)
    circuit.measure([0, 1], [0, 1])
    circuit.reset([0, 1])
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0):
            circuit.x(0)
        with case(1, 2):
            circuit.x(1)
        with case(case.DEFAULT):
            circuit.x([0, 1])
    circuit.measure([0, 1], [0, 1])
    assert outcomes(circuit, level) == {expected}


@every_level
def test_for_loops_are_unrolled_and_boxes_opened(level):
    circuit = QuantumCircuit(3, 3)
    with circuit.for_loop(range(1, 4)) as turn:
        circuit.rx(turn * pi / 6, 0)
    with circuit.box():
        circuit.cx(0, 1)
        circuit.delay(5, 1, unit="us")
        circuit.ccx(0, 1, 2)
    circuit.measure(range(3), range(3))
    assert outcomes(circuit, level) == {"111"}


def test_both_branches_are_listed_in_place():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)) as otherwise:
        circuit.reset(1)
    with otherwise:
        circuit.x(1)
    assert gates_of(transpile(circuit, BACKEND)) == ["measure", "reset", "r"]


def test_classical_variables_are_refused():
    circuit = QuantumCircuit(1)
    circuit.add_var("flag", True)
    with pytest.raises(ShuttleError, match="classical variables"):
        transpile(circuit, BACKEND)


def test_a_variable_of_a_body_is_refused():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(2)), circuit.if_test(circuit.add_var("flag", True)):
        circuit.x(0)
    with pytest.raises(ShuttleError, match="classical variables"):
        transpile(circuit, BACKEND)


@pytest.mark.skipif("Var" not in str(signature(ForLoopOp)), reason="this Qiskit has no such loop")
def test_a_condition_on_a_loops_index_is_refused():
    circuit, index = QuantumCircuit(1), expr.Var.new("index", types.Uint(8))
    with circuit.for_loop(range(3), index), circuit.if_test(expr.equal(index, 1)):
        circuit.x(0)
    with pytest.raises(ShuttleError, match="read its index"):
        transpile(circuit, BACKEND)


def test_a_store_is_refused_even_in_a_branch_without_qubits():
    circuit = QuantumCircuit(1, 2)
    circuit.measure(0, 0)
    with circuit.if_test((0, 0)):
        circuit.store(circuit.clbits[1], True)
    with pytest.raises(ShuttleError, match="'store'"):
        transpile(circuit, BACKEND)


def test_a_condition_on_a_bodys_own_register_survives_qpy():
    body = QuantumCircuit(QuantumRegister(1), ClassicalRegister(2, "own"))
    with body.if_test((body.cregs[0], 1)):
        body.x(0)
    circuit, file = QuantumCircuit(2, 3), BytesIO()
    circuit.x(1)
    circuit.measure(1, 2)
    circuit.for_loop(range(1), None, body, [0], [2, 1])
    circuit.measure(0, 0)
    qpy.dump(transpile(circuit, BACKEND), file)
    (loaded,) = qpy.load(BytesIO(file.getvalue()))
    Schedule.from_circuit(loaded).verify()
    assert BACKEND.run(loaded, shots=4).result().get_counts() == {"101": 4}


def test_a_loop_past_the_limit_is_refused_before_it_is_unrolled():
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(10**5)), circuit.for_loop(range(10**5)):
        circuit.cx(0, 1)
    with pytest.raises(ShuttleError, match="5,000,000 operations"):
        transpile(circuit, BACKEND, optimization_level=0)
