import itertools
from math import pi

import pytest
from qiskit import QuantumCircuit

from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import GateSet, spell
from qiskit_shuttle.program import CommutingProgram, Cursor, Frontier, Program
from qiskit_shuttle.program.precedence import WINDOW
from qiskit_shuttle.search import rows as orders


def circuit_of(size, *gates):
    circuit = QuantumCircuit(size, 1)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return circuit


def native(circuit):
    return Program(spell(read_circuit(circuit), GateSet(("cz",))), circuit.num_qubits)


def ready_at_first(circuit):
    program = CommutingProgram(read_circuit(circuit), circuit.num_qubits, GateSet(("rzz",)))
    return sorted(sorted(program.pairs[block]) for block in Frontier(program.precedence).ready)


def test_a_run_of_gates_on_one_pair_is_one_block():
    gates = [("cx", 0, 1), ("h", 0), ("cx", 2, 3), ("cx", 1, 0), ("cx", 1, 2), ("cx", 0, 1)]
    program = native(circuit_of(5, *gates, ("rz", 0.2, 4)))
    assert program.pairs == [(0, 1), (2, 3), (1, 2), (0, 1)]
    assert list(map(len, program.blocks)) == [2, 1, 1, 1]
    assert program.precedence.layers.tolist() == [0, 0, 1, 2]
    assert program.ions == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("between", "commutes"),
    [
        ([("cp", 0.3, 0, 1), ("t", 0), ("rzz", 0.5, 0, 2)], True),
        ([("cx", 0, 1), ("cx", 0, 2)], True),
        ([("cx", 1, 0), ("rx", 0.4, 0), ("cx", 2, 0)], True),
        ([("cx", 1, 0), ("p", 0.4, 0), ("cx", 1, 0), ("x", 0), ("cz", 0, 2)], True),
        ([("cry", 0.3, 1, 0), ("ryy", 0.2, 0, 2)], True),
        ([("cx", 0, 1), ("cx", 2, 0)], False),
        ([("cz", 0, 1), ("rx", pi / 2, 0), ("cz", 0, 2)], False),
        ([("cz", 0, 1), ("barrier", 0), ("cz", 0, 2)], False),
        ([("cz", 0, 1), ("measure", 0, 0), ("cz", 0, 2)], False),
    ],
)
def test_blocks_are_free_exactly_where_they_commute(between, commutes):
    assert ready_at_first(circuit_of(3, *between)) == [[0, 1], [0, 2]][: 1 + commutes]


def test_a_long_stretch_of_commuting_blocks_is_cut_to_fit_one_word():
    gates = [("cz", 0, other) for other in range(1, 100)]
    assert len(ready_at_first(circuit_of(100, *gates))) == WINDOW


def test_a_circuit_taken_backwards_has_its_stretches_cut_at_the_same_places():
    circuit = circuit_of(100, *[("cz", 0, other) for other in range(1, 100)])
    program = CommutingProgram(read_circuit(circuit), 100, GateSet(("rzz",)))
    assert len(Frontier(program.reversed_precedence).ready) == 99 - WINDOW


def test_barriers_and_classical_bits_make_blocks_wait_for_other_ions():
    chained = circuit_of(5, ("cz", 0, 1), ("barrier", 1, 4), ("barrier", 4, 2), ("cz", 2, 3))
    classical = circuit_of(4, ("cz", 0, 1), ("measure", 1, 0))
    with classical.if_test((0, 1)):
        classical.cz(2, 3)
    for circuit in (chained, classical):
        frontier = Frontier(native(circuit).precedence)
        assert frontier.ready == {0}
        assert frontier.run(0) == [1]


def test_the_cursor_names_the_ions_that_hold_a_block_up():
    program = native(circuit_of(4, ("h", 0), ("h", 2), ("h", 3), ("barrier", 0, 2), ("cz", 0, 1)))
    cursor = Cursor(program)
    assert cursor.holdups(0) == {0, 2}
    assert [program.ops[index][:2] for index in cursor.take([0, 1])] == [("r", (0,))]
    cursor.take([2])
    assert cursor.holdups(0) == set()
    assert [program.ops[index][:2] for index in cursor.take([0, 1])] == [("cz", (0, 1))]
    assert cursor.has_run(0)


def test_the_spectral_order_straightens_each_shuffled_path():
    path, short = [7, 2, 9, 0, 5, 3, 8, 11, 1], [4, 10, 6]
    pairs = sorted([*itertools.pairwise(path), *itertools.pairwise(short)])
    order = orders.spectral(range(12), pairs)
    assert order[:9] in (path, path[::-1])
    assert order[9:] in (short, short[::-1])
