import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import MultiTrap, MultiTrapBackend
from qiskit_shuttle.machines.multitrap.baselines.layouts import (
    SETTINGS,
    edge_weights,
    symmetry_factor,
)

# The paper's sample programs, rebuilt from its text. That of Figure 1 has (0, 1) and (2, 3) as its
# first and third gates, their successors as the fifth and sixth in layer 1, and a depth of 6. That
# of Figure 3 has the same gates, with all that recur in its second half.
FIGURE_1 = [(0, 1), (4, 5), (2, 3), (4, 2), (0, 1), (3, 5), (1, 2), (0, 1), (1, 2), (0, 1)]
FIGURE_3 = [(0, 1), (4, 5), (2, 3), (4, 2), (1, 2), (3, 5), (0, 1), (1, 2), (0, 1), (0, 1)]
ONCE = [(4, 5), (2, 3), (3, 5), (2, 4)]


def weights(policy, gates, **settings):
    return dict(edge_weights(policy, gates, **{**SETTINGS, **settings}))


def wires(gates, method, qubits=6, traps=2, load=3, **settings):
    circuit = QuantumCircuit(qubits)
    for pair in gates:
        circuit.cx(*pair)
    backend = MultiTrapBackend(machine=MultiTrap(traps, load, load + 1), **settings)
    compiled = transpile(
        circuit, backend, layout_method=method, routing_method="qccd", optimization_level=0
    )
    return compiled.layout.initial_index_layout(filter_ancillas=True)


def test_greedy_weights_are_those_of_section_ii_f():
    assert weights("greedy", FIGURE_1) == {(0, 1): 4, (1, 2): 2, **dict.fromkeys(ONCE, 1)}


def test_greedy_placement_is_that_of_section_ii_f():
    assert wires(FIGURE_1, "trap_greedy") == [0, 1, 2, 3, 4, 5]
    names = [4, 2, 5, 0, 3, 1]
    renamed = wires([(names[a], names[b]) for a, b in FIGURE_1], "trap_greedy")
    assert [renamed[name] // 3 for name in names] == [0, 0, 0, 1, 1, 1]


def test_step_weights_are_those_of_example_3_1():
    expected = {(0, 1): 13, (1, 2): 11, **dict.fromkeys(ONCE, 10)}
    assert weights("step", FIGURE_3, step_blocks=2) == expected


@pytest.mark.parametrize(
    ("policy", "first", "second"),
    [
        # (0, 1) recurs at the counts 4, 7 and 9, and (1, 2) at 8.
        ("linear", 10 + 9.6 + 9.3 + 9.1, 10 + 9.2),
        ("exponential", 10 + 7.5786 + 6.1557 + 5.3589, 10 + 5.7435),
        # S · Q · D / G is 1 · 6 · 6 / 10, so the late gates are penalized.
        ("penalized", 10 - 4.4 - 15.2 - 22.4, 10 - 18.8),
    ],
)
def test_decaying_weights_follow_their_formulas(policy, first, second):
    expected = {(0, 1): first, (1, 2): second, **dict.fromkeys(ONCE, 10)}
    assert weights(policy, FIGURE_1) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("edges", "factor"),
    [
        ([(a, b) for b in range(5) for a in range(b) for _ in range(2)], 0),  # QFT
        ([(0, 1), (2, 3), (1, 2), (0, 3)] * 3, 0),  # QAOA
        ([(0, 1), (2, 3), (2, 3), (0, 1)], 1),
        (FIGURE_1, 1),
    ],
)
def test_a_circuit_is_symmetric_if_all_gates_recur_alike(edges, factor):
    assert symmetry_factor(edges) == factor


def test_a_symmetric_circuit_is_not_penalized():
    assert weights("penalized", [(0, 1), (1, 2)] * 3) == {(0, 1): 18, (1, 2): 18}


def test_late_gates_decide_the_greedy_placement_but_not_the_penalized_one():
    gates = [(0, 1), (2, 3), (1, 2), (1, 2), (1, 2)]
    greedy, penalized = (wires(gates, name, 4, 2, 2) for name in ("trap_greedy", "trap_penalized"))
    assert [wire // 2 for wire in greedy] == [1, 0, 0, 1]
    assert [wire // 2 for wire in penalized] == [0, 0, 1, 1]


def test_the_settings_of_the_backend_reach_the_mapper():
    # (0, 1) recurs at count 1, and (1, 2) at 3 and 4: one early gate outweighs two only if G · a^x
    # falls steeply.
    gates = [(0, 1), (0, 1), (1, 2), (1, 2), (1, 2)]
    assert wires(gates, "trap_exponential", 3, 2, 2) == [2, 0, 1]
    assert wires(gates, "trap_exponential", 3, 2, 2, exponential_base=100) == [0, 1, 2]
