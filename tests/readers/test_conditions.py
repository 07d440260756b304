"""`run` and the saved JSON agree on every condition, however the circuit was made."""

import json
import random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit.classical import expr, types

from qiskit_shuttle import Schedule, SegmentedTrapBackend
from tests.result.controller import outcome

A, B = ClassicalRegister(3, "a"), ClassicalRegister(2, "b")
COMPARISONS = "equal not_equal less less_equal greater greater_equal"
ARITHMETIC = "bit_and bit_or bit_xor add sub mul div"


def played_and_saved(ones, conditions, tmp_path, registers=(A, B)):
    """Set these bits, and return whether each condition fires in `run` and by the JSON."""
    fired = ClassicalRegister(len(conditions), "fired")
    circuit = QuantumCircuit(QuantumRegister(1), *registers, fired)
    circuit.x(0)
    circuit.measure([0] * len(ones), ones)
    for condition, bit in zip(conditions, fired, strict=True):
        circuit.reset(0)
        with circuit.if_test(condition):
            circuit.x(0)
        circuit.measure(0, bit)
    backend = SegmentedTrapBackend()
    compiled = transpile(circuit, backend, routing_method="durandau")
    Schedule.from_circuit(compiled).save(tmp_path / "saved.json")
    document = json.loads((tmp_path / "saved.json").read_text())
    (played,) = backend.run(compiled, shots=1).result().get_counts()
    saved = outcome(document, backend.num_qubits if document["initial_layout"][0] else 1)
    return played.split()[0][::-1], saved[: len(conditions)][::-1]


def number(pick, depth):
    """A random expression of three bits."""
    if not depth:
        return pick(
            [expr.lift(A), expr.cast(B, types.Uint(3)), expr.lift(pick(range(8)), types.Uint(3))]
        )
    left, right = number(pick, depth - 1), number(pick, depth - 1)
    shift = pick([expr.shift_left, expr.shift_right])
    return pick(
        [
            *(getattr(expr, name)(left, right) for name in ARITHMETIC.split()),
            shift(left, pick([B, 1, 4])),
            expr.bit_not(left),
            expr.cast(expr.cast(left, types.Uint(pick([1, 2, 70]))), types.Uint(3)),
            expr.cast(expr.mul(expr.cast(left, types.Float()), 0.75), types.Uint(3)),
        ]
    )


def truth(pick, depth):
    left, right = number(pick, pick([0, 1, 2])), number(pick, pick([0, 1]))
    compare = getattr(expr, pick(COMPARISONS.split()))
    if not depth:
        real = expr.negate(expr.div(expr.cast(left, types.Float()), 2.0))
        tests = [
            expr.index(left, pick([B, 0, 2])),
            expr.cast(left, types.Bool()),
            compare(real, -1.5),
        ]
        return pick([compare(left, right), pick(tests)])
    join = pick([expr.logic_and, expr.logic_or, expr.bit_xor, expr.equal])
    negate = pick([expr.logic_not, expr.bit_not])
    return join(truth(pick, depth - 1), negate(truth(pick, depth - 1)))


@pytest.mark.parametrize("seed", range(6))
def test_run_and_the_json_agree_on_random_expressions(seed, tmp_path):
    rng = random.Random(seed)
    conditions = [truth(rng.choice, k % 2) for k in range(30)]
    played, saved = played_and_saved(rng.sample(range(5), seed % 4 + 1), conditions, tmp_path)
    assert played == saved
    assert set(played) == {"0", "1"}


def test_a_value_that_does_not_fit_its_register_is_never_met(tmp_path):
    conditions = [(B, 1), (B, 5), (A, 8), expr.less(expr.cast(B, types.Uint(3)), 5)]
    assert played_and_saved([3], conditions, tmp_path) == ("1001", "1001")


def test_every_bit_of_a_wide_register_counts(tmp_path):
    wide = ClassicalRegister(70, "wide")
    conditions = [expr.equal(wide, 1), expr.greater(wide, 5), (wide, 2**69 + 1), (wide, 1)]
    assert played_and_saved([0, 69], conditions, tmp_path, [wide]) == ("0110", "0110")
