"""The .json file alone must be enough to run the circuit."""

import json
from math import pi

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator

from qiskit_shuttle import Schedule, SegmentedTrapBackend, ShuttleError
from tests.result.controller import outcome, unitary
from tests.support import dynamic_circuit, example_backends, first_of_each_kind, mixed_circuit

BACKENDS, KINDS = example_backends(), first_of_each_kind()


@pytest.fixture
def exported(tmp_path):
    def export(circuit, backend=None, level=1, **options):
        backend = backend or SegmentedTrapBackend(6)
        compiled = transpile(circuit, backend, optimization_level=level, **options)
        Schedule.from_circuit(compiled).save(tmp_path / "s.json")
        return json.loads((tmp_path / "s.json").read_text())

    return export


def pulses(document):
    return [command for command in document["commands"] if command["command"] == "DG"]


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("name", BACKENDS)
def test_the_file_alone_gives_the_circuits_unitary(exported, name, level):
    circuit = mixed_circuit(6, 30, seed=level)
    found = unitary(exported(circuit, BACKENDS[name], level))
    assert abs(np.vdot(found, Operator(circuit).data)) == pytest.approx(64)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_file_alone_gives_a_dynamic_circuits_outcome(exported, kind, seed):
    circuit, expected = dynamic_circuit(6, 40, seed)
    assert outcome(exported(circuit, KINDS[kind], seed), 6) == expected


def test_an_rz_turns_the_phase_of_later_pulses_back(exported):
    circuit = QuantumCircuit(1)
    circuit.r(1.0, 0.25, 0)
    circuit.rz(0.75, 0)
    circuit.r(2.0, 0.25, 0)
    document = exported(circuit, level=0)
    assert [(p["theta"], p["phases"]) for p in pulses(document)] == [(1.0, [0.25]), (2.0, [-0.5])]
    assert document["frames"] == [{"ion": 0, "phase": -0.75, "shifts": []}]


def test_each_command_starts_when_the_one_before_has_ended(exported):
    circuit = QuantumCircuit(1, 3)
    circuit.x(0)
    circuit.measure(0, 2)
    circuit.x(0)
    played = pulses(exported(circuit))
    assert [(p["start"], p["duration"]) for p in played] == [(0, 1e-5), (1e-5, 1e-4), (11e-5, 1e-5)]
    assert played[1]["bit"] == 2


@pytest.mark.parametrize("kind", KINDS)
def test_no_ion_is_in_two_pulses_at_once(exported, kind):
    document, free = exported(mixed_circuit(6, 30, seed=5), KINDS[kind]), {}
    for pulse in pulses(document):
        for ion in pulse["parameters"][1:]:
            assert pulse["start"] >= free.get(ion, 0) - 1e-12
            free[ion] = pulse["start"] + pulse["duration"]
    assert max(free.values()) == pytest.approx(document["metrics"]["duration"])


@pytest.mark.parametrize("flag", [0, 1])
@pytest.mark.parametrize("kind", KINDS)
def test_an_rz_in_an_if_shifts_later_pulses_even_after_its_bit_has_changed(exported, kind, flag):
    circuit = QuantumCircuit(3, 3)
    circuit.rx(flag * pi, 0)
    circuit.measure(0, 0)
    circuit.h(1)
    circuit.cx(1, 2)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.rz(pi, 1)
    circuit.x(0)
    circuit.measure(0, 0)
    circuit.barrier()
    circuit.cx(1, 2)
    circuit.h(1)
    circuit.measure([1, 2], [1, 2])
    document = exported(circuit, KINDS[kind])
    assert {outcome(document, 6, seed) for seed in range(4)} == {f"0{flag}{1 - flag}"}


@pytest.mark.parametrize("kind", KINDS)
def test_a_condition_is_evaluated_when_its_if_begins(exported, kind):
    circuit = QuantumCircuit(3, 3)
    with circuit.if_test((circuit.clbits[0], 0)) as otherwise:
        circuit.x(0)
        circuit.measure(0, 0)
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.x(1)
    with otherwise:
        circuit.x(2)
    circuit.measure([1, 2], [1, 2])
    assert outcome(exported(circuit, KINDS[kind]), 6) == "011"


def test_registers_expressions_and_switches_become_conditions(exported):
    five, answers = ClassicalRegister(3, "five"), ClassicalRegister(9, "answers")
    circuit = QuantumCircuit(QuantumRegister(2), answers, five)
    circuit.x(0)
    circuit.measure([0, 0], five[::2])
    tests = [
        (five, 5),
        (five, 4),
        expr.equal(expr.bit_not(five), 2),
        expr.logic_and(five[0], expr.logic_not(five[1])),
        expr.greater(expr.shift_left(five, 1), 2),  # 10 in three bits is 2
        expr.index(five, 2),
        expr.cast(expr.bit_and(five, 4), types.Bool()),
        expr.less(expr.bit_xor(five, 1), 4),
    ]
    for test, answer in zip(tests, answers, strict=False):
        with circuit.if_test(test):
            circuit.measure(0, answer)
    with circuit.switch(five) as case:
        with case(0, 5):
            circuit.x(1)
        with case(case.DEFAULT):
            circuit.h(1)
    circuit.measure(1, answers[8])
    document = exported(circuit)
    assert document["registers"] == {"answers": list(range(9)), "five": [9, 10, 11]}
    assert outcome(document, 6) == "101" + "101101101"


def test_unbound_angles_are_refused_with_the_way_out(exported):
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("tilt"), 0)
    with pytest.raises(ShuttleError, match=r"tilt.*assign_parameters"):
        exported(circuit)
