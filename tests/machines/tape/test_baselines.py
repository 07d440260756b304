import numpy as np
import pytest

from benchmarks.circuits import random_pairs
from qiskit_shuttle.machines.tape.baselines.published import insert_swaps, schedule_tape
from qiskit_shuttle.machines.tape.plan import SWAP, actions_of
from tests.machines.tape.circuits import bernstein_vazirani, ladders, program_of, scheduled
from tests.support import from_pairs


def swaps_for(size, pairs, head, alpha=0.5):
    steps = insert_swaps(program_of(size, pairs).precedence, range(size), head, head - 1, alpha)
    return [(a, b) for a, b, block in steps if block == SWAP]


@pytest.mark.parametrize(
    ("circuit", "head", "moves"),
    [
        (bernstein_vazirani(65), 16, 4),
        (bernstein_vazirani(65), 32, 2),
        (ladders(64, 20), 16, 18),
        (ladders(64, 20), 32, 4),
    ],
)
def test_the_moves_are_those_of_table_3(circuit, head, moves):
    assert scheduled(circuit, head, "linq").metrics.cost == moves


def test_one_opposing_swap_serves_two_gates_as_in_figure_2():
    assert swaps_for(8, [(2, 7), (0, 5)], head=4) == [(2, 5)]


def test_alpha_weighs_later_gates_against_the_next():
    # The swap (2, 5) adds −3 + 3α² + 3α⁴ to the score, (3, 5) adds −2, and (0, 1) −1 − α² − α⁴.
    pairs = [(0, 5), (0, 1), (0, 2), (0, 1), (0, 2), (0, 1)]
    assert swaps_for(6, pairs, head=4, alpha=0.01)[0] == (2, 5)
    assert swaps_for(6, pairs, head=4, alpha=0.9)[0] == (0, 1)


@pytest.mark.parametrize("seed", range(5))
def test_each_swap_has_the_least_score_of_equation_1(seed):
    rng = np.random.default_rng(seed)
    program = program_of(12, [rng.choice(12, 2, replace=False).tolist() for _ in range(25)])
    layers, row, left = program.precedence.layers, list(range(12)), set(range(len(program.pairs)))
    steps = insert_swaps(program.precedence, row, 5, 3, 0.5)

    def score(a, b, current):
        at = {ion: {a: b, b: a}.get(position, position) for position, ion in enumerate(row)}
        spans = {g: abs(at[program.pairs[g][0]] - at[program.pairs[g][1]]) for g in left}
        return sum(span * 0.5 ** (layers[g] - layers[current]) for g, span in spans.items())

    for index, (a, b, block) in enumerate(steps):
        if block != SWAP:
            left.remove(block)
            continue
        current = next(step.block for step in steps[index:] if step.block != SWAP)
        low, high = sorted(map(row.index, program.pairs[current]))
        between = range(low + 1, high)
        options = [(end, q) for q in between for end in (low, high) if abs(q - end) <= 3]
        assert high - low >= 5
        assert score(a, b, current) == min(score(*option, current) for option in options)
        row[a], row[b] = row[b], row[a]
    assert not left


def test_the_head_goes_where_the_most_gates_can_run():
    pairs = [(0, 1), (5, 6), (6, 7), (5, 7), (2, 3), (3, 4), (1, 2)]
    stops = schedule_tape(actions_of(program_of(8, pairs)), range(8), head=3)
    found = [(head, [action.op for action in actions]) for head, actions in stops]
    assert found == [(5, [1, 2, 3]), (2, [4, 5]), (0, [0, 6])]


@pytest.mark.parametrize(("longest", "swaps"), [(1, 8), (2, 4), (3, 3)])
def test_max_swap_len_bounds_each_swap(longest, swaps):
    # The ends of 12 ions must come 8 positions nearer to fit under a head of 4.
    circuit = from_pairs(12, [(0, 11)])
    circuit.x(range(12))
    metrics = scheduled(circuit, 4, "linq", "trivial", max_swap_len=longest).metrics
    assert metrics.tallies["swaps"] == swaps


def test_the_search_over_max_swap_len_keeps_the_likeliest():
    def success(**settings):
        found = scheduled(random_pairs(16, 60), 6, "linq", **settings)
        return found.metrics.success_probability

    fixed = [success(max_swap_len=longest) for longest in (3, 4, 5)]
    assert success() == max(fixed) > min(fixed)


def test_the_backends_alpha_reaches_the_router():
    circuit = random_pairs(16, 60)
    near, far = (scheduled(circuit, 6, "linq", "trivial", alpha=a).to_text() for a in (0.1, 0.9))
    assert near != far
