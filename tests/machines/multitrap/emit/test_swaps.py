from qiskit_shuttle.gates.op import Flat, Op
from qiskit_shuttle.machines.multitrap.emit.swaps import count_swaps, with_fewest_swaps
from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Hop, Plan
from qiskit_shuttle.program import Program


def before_and_after(pairs, chains, steps, *, capacity=5, keep_order=True):
    network = Network(3, 3, capacity, [(0, 1), (1, 2)])
    plan = Plan(Program(Flat([Op("rxx", pair) for pair in pairs], 0), 9), chains, steps)
    better = with_fewest_swaps(network, [plan], keep_order=keep_order)
    assert better.hops == plan.hops
    return count_swaps(network, plan), count_swaps(network, better), better


def test_ions_are_loaded_at_the_ends_by_which_they_leave():
    steps = [Hop(3, 1, 0), 0, Hop(1, 1, 2), 1]
    *swaps, plan = before_and_after(
        [(0, 3), (1, 4)], [[0], [1, 2, 3], [4]], steps, keep_order=False
    )
    assert (swaps, plan.chains) == ([1, 0], [[0], [3, 2, 1], [4]])


def test_an_ion_that_is_in_the_way_and_goes_the_same_way_leaves_first():
    steps = [Hop(1, 0, 1), 0, Hop(2, 0, 1), 1]
    *swaps, plan = before_and_after([(1, 3), (2, 3)], [[0, 1, 2], [3], []], steps)
    assert (swaps, plan.steps) == ([1, 0], [Hop(2, 0, 1), Hop(1, 0, 1), 0, 1])


def test_no_ion_leaves_early_for_a_place_that_another_needs():
    steps = [Hop(1, 0, 1), 0, Hop(4, 1, 2), Hop(2, 0, 1), 1]
    *_, plan = before_and_after([(1, 4), (2, 3)], [[0, 1, 2], [3, 4], []], steps, capacity=3)
    assert plan.steps == steps


def test_of_two_finished_ions_the_one_at_the_end_makes_room():
    *swaps, plan = before_and_after([(0, 2)], [[0, 1, 2], [], []], [0, Hop(0, 0, 1), Hop(0, 1, 2)])
    assert (swaps, plan.steps) == ([1, 0], [0, Hop(2, 0, 1), Hop(2, 1, 2)])
