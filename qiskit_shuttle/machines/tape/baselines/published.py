"""LinQ, the compiler of Wu et al.: first the swaps, and then the tape's moves."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from qiskit_shuttle.machines.tape.emit import best_plan
from qiskit_shuttle.machines.tape.machine import Tape
from qiskit_shuttle.machines.tape.plan import SWAP, Action, Plan, Stop, actions_of, swap
from qiskit_shuttle.program import Precedence, Program
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.search.rows import places
from qiskit_shuttle.search.stock import Step

# The paper gives no α. A larger one looks further ahead, and cares less for the next gates.
DEFAULT_ALPHA = 0.7
# The search over MaxSwapLen tries at most so many lengths, from head − 1 down to half the head.
_MOST_LENGTHS = 16
# The score's weights are whole numbers up to this one, so that every computer breaks ties alike.
_TOP_WEIGHT = 1 << 24


def linq_plan(tape: Tape, request: Request, kept: Placement | None) -> Plan:
    """Run LinQ with the backend's MaxSwapLen, or else with each, and return the best plan.

    Unless a layout is kept, each run starts from its own.
    """
    program, alpha = request.program, request.options.get("alpha", DEFAULT_ALPHA)
    fixed = request.options.get("max_swap_len")
    stride = -(-tape.head // (2 * _MOST_LENGTHS))

    def plans() -> Iterator[Plan]:
        for longest in [fixed] if fixed else range(tape.head - 1, tape.head // 2 - 1, -stride):
            settings = tape.head, longest, alpha
            row = kept.row(program.ions) if kept else reverse_traversal(program, *settings)
            steps = insert_swaps(program.precedence, row, *settings)
            yield plan_of_steps(program, row, steps, tape.head)
            if len(steps) == len(program.pairs):  # with no swap, their length plays no part
                return

    return best_plan(tape, plans())


def reverse_traversal(program: Program, head: int, max_swap_len: int, alpha: float) -> list[int]:
    """Return the start row by the method of Li et al., which the paper adopts.

    The ions stand in the circuit's order, and Algorithm 1 routes the circuit forwards and then
    backwards (assumed).
    """
    row = list(program.ions)
    for gates in (program.precedence, program.reversed_precedence):
        for a, b, block in insert_swaps(gates, row, head, max_swap_len, alpha):
            if block == SWAP:
                row[a], row[b] = row[b], row[a]
    return row


def insert_swaps(
    gates: Precedence, start: Sequence[int], head: int, max_swap_len: int, alpha: float
) -> list[Step]:
    """Wu et al., Algorithm 1, with the score of equation 1, for each block in order of depth.

    A swap may span `max_swap_len` spacings, as in the paper's text; its pseudocode stops one short.
    An opposing swap needs no rule of its own: it lowers two terms of the score.
    """
    order = np.argsort(gates.layers, kind="stable")
    pairs, layers = gates.pairs[order], gates.layers[order]
    weights = _powers(alpha, len(order))
    row = np.array(start, dtype=np.intp)
    position = np.zeros(len(gates.queue_starts), dtype=np.intp)
    position[row] = range(len(row))
    steps = []
    for first, (block, pair) in enumerate(zip(order.tolist(), pairs, strict=True)):
        low, high = sorted(position[pair].tolist())
        while high - low >= head:
            coming = slice(first, np.searchsorted(layers, layers[first] + len(weights)))
            spans = range(1, max_swap_len + 1)
            swaps = [(low, low + span) for span in spans] + [(high - span, high) for span in spans]
            scores = _scores(
                swaps, position[pairs[coming]], weights[layers[coming] - layers[first]]
            )
            a, b = min(zip(scores, swaps, strict=True), key=_lowest_then_longest)[1]
            steps.append(Step(a, b, SWAP))
            row[[a, b]] = row[[b, a]]
            position[row[[a, b]]] = a, b
            low, high = sorted(position[pair].tolist())
        steps.append(Step(low, high, block))
    return steps


def _powers(alpha: float, most: int) -> np.ndarray:
    powers = [float(_TOP_WEIGHT)]
    while len(powers) < most and powers[-1] * alpha >= 1:
        powers.append(powers[-1] * alpha)
    return np.array(powers).astype(np.int64)


def _scores(swaps: list[tuple[int, int]], ends: np.ndarray, weights: np.ndarray) -> list[int]:
    """Return what each swap adds to equation 1, given the positions of the gates' ions."""
    a, b = np.array(swaps).T[:, :, None]
    near = ((ends >= a.min()) & (ends <= b.max())).any(axis=1)
    u, v = ends[near].T
    sign_u, sign_v = (u == a) * 1 - (u == b), (v == a) * 1 - (v == b)
    return ((abs(u - v + (sign_u - sign_v) * (b - a)) - abs(u - v)) @ weights[near]).tolist()


def _lowest_then_longest(scored: tuple[int, tuple[int, int]]) -> tuple[int, int]:
    score, (a, b) = scored
    return score, a - b


def plan_of_steps(program: Program, row: Sequence[int], steps: Sequence[Step], head: int) -> Plan:
    """Put the swaps among the program's operations, and schedule the tape for them all."""
    program = program.in_order([step.block for step in steps if step.block != SWAP])
    ion_at, coming = list(row), iter(steps)
    firsts = {gates[0] for gates in program.blocks}
    actions = []
    for action in actions_of(program):
        while action.op in firsts and (step := next(coming)).block == SWAP:
            actions.append(swap(ion_at[step.a], ion_at[step.b]))
            ion_at[step.a], ion_at[step.b] = ion_at[step.b], ion_at[step.a]
        actions.append(action)
    return Plan(program, row, schedule_tape(actions, row, head))


def schedule_tape(actions: Sequence[Action], row: Sequence[int], head: int) -> list[Stop]:
    """Wu et al., Algorithm 2: always go where the most gates can run.

    Equation 2 counts two-qubit gates and swaps. One-ion operations break a tie, and then the
    shorter move wins (assumed).
    """
    pending = _Pending(actions, row, head)
    stops: list[Stop] = []
    while reach := pending.executable():
        changes = [0] * (pending.last_head + 2)
        for index, (low, high) in reach.items():
            worth = (0, 1, len(actions))[len(actions[index].ions)]
            changes[low] += worth
            changes[high + 1] -= worth
        scores = list(accumulate(changes[:-1]))
        here = stops[-1].head if stops else 0
        best = max(range(len(scores)), key=lambda p: (scores[p], -abs(p - here)))
        done = sorted(index for index, (low, high) in reach.items() if low <= best <= high)
        pending.remove(done)
        stops.append(Stop(best, [actions[index] for index in done]))
    return stops


class _Pending:
    """The actions that have not run, and the head positions that suit each."""

    def __init__(self, actions: Sequence[Action], row: Sequence[int], head: int) -> None:
        self.last_head = max(0, len(row) - head)
        self._suits: list[tuple[int, int]] = []
        self._followers: list[tuple[int, ...]] = [()] * len(actions)
        self._waits = [0] * len(actions)
        position, latest = places(row), dict[int, int]()
        shared = dict[tuple[int, int], tuple[int, int]]().setdefault
        for index, (op, ions, wires) in enumerate(actions):
            at = [position[ion] for ion in ions]
            suits = max([head - 1, *at]) - head + 1, min([self.last_head, *at])
            self._suits.append(shared(suits, suits))
            if op == SWAP:
                position[ions[1]], position[ions[0]] = at
            for wire in wires:
                if wire in latest:
                    self._followers[latest[wire]] += (index,)
                    self._waits[index] += 1
                latest[wire] = index
        self._front = {index for index, waits in enumerate(self._waits) if not waits}

    def executable(self) -> dict[int, tuple[int, int]]:
        """Return the first and last head position at which each action could run without a move."""
        reach = {index: self._suits[index] for index in self._front}
        partly: dict[int, tuple[int, int, int]] = {}
        queue = list(reach)
        for index in queue:
            first, last = reach[index]
            for later in self._followers[index]:
                waits, low, high = partly.get(later) or (self._waits[later], *self._suits[later])
                waits, low, high = partly[later] = waits - 1, max(low, first), min(high, last)
                if not waits and low <= high:
                    reach[later] = low, high
                    queue.append(later)
        return reach

    def remove(self, done: Sequence[int]) -> None:
        """Mark actions as run, in an order in which they can."""
        for index in done:
            self._front.remove(index)
            for later in self._followers[index]:
                self._waits[later] -= 1
                if not self._waits[later]:
                    self._front.add(later)
