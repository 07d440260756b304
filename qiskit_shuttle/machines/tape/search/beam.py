"""Running the compiled beam search, step by step."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.machines.tape.search import kernel
from qiskit_shuttle.machines.tape.search.rates import Rates
from qiskit_shuttle.machines.tape.search.route import Route
from qiskit_shuttle.machines.tape.search.scoring import Scoring
from qiskit_shuttle.machines.tape.search.state import CELL, PRICES, SLOT, STATE, Problem
from qiskit_shuttle.machines.tape.search.tasks import Tasks
from qiskit_shuttle.physics.times import GATES_PER_SWAP
from qiskit_shuttle.search.queues import Queues
from qiskit_shuttle.search.workers import checkpoint

# The weights of coming tasks. They end near 0.04: a longer tail is slower, and hardly better.
_WEIGHTS = np.cumprod(np.full(204, 63 / 64))
# The choice of ions to carry looks at no more than so many tasks.
_MOST_CONES = 4096
# What a step costs outside the kernel, in the kernel's units of work.
_STEP_WORK = 15_000
# Each move is also charged the heating of this share of all gates. Without that, the last moves
# would be all but free, and many would be made for a gain too small to see.
_TOLL = 0.02
# A run is given up when it is behind its rival by this factor: in loss, or in stops beyond a grace.
_HOPELESS, _GRACE = 1.2, 8


class Outcome(NamedTuple):
    """What a run of the beam has found.

    Attributes:
        cost: The sum of its best route's errors and tolls, or infinity if it has found none.
        route: That route.
        states: The kernel's `STATE` at each stop.
        scoring: The run's scoring.
        work: The work that the run took.
    """

    cost: float
    route: Route
    states: np.ndarray
    scoring: Scoring
    work: int


# A row of ions, or else an earlier outcome and the number of its stops after which to go on.
Start = list[int] | tuple[Outcome, int]
# For each step, the beam's states and their ions' positions.
_History = list[tuple[np.ndarray, np.ndarray]]


class Instance:
    """Tasks in the kernel's arrays, for one head and its error rates."""

    def __init__(self, tasks: Tasks, head: int, rates: Rates) -> None:
        self.size, self.head, self.rates = tasks.size, head, rates
        worth = np.maximum(tasks.gates, 1)
        self.worth, self.gates = int(worth.sum()), int(tasks.gates.sum())
        self.toll = rates.heating * (1 + _TOLL * self.gates)
        queues = Queues.of(tasks.without_stand_ins(), SLOT)
        figures = {"layer": tasks.precedence.layers, "gates": tasks.gates, "worth": worth}
        for name, values in figures.items():
            queues.slots[name] = values[queues.slots["block"]]
        self.starts = queues.starts
        self.problem = Problem._make((*queues, _WEIGHTS, head))

    def least_loss(self, states: np.ndarray, stops: int) -> np.ndarray:
        """Return each state's final loss, were all its other gates to run at the next stop."""
        gate = self.rates.gate + self.rates.spacing + self.rates.heating * stops
        return states["loss"] + states["spread"] + self.toll * stops + states["gates"] * gate


def run_beam(
    instance: Instance, start: Start, scoring: Scoring, width: int, rival: Outcome | None
) -> Outcome:
    """Search for the route with the least loss, and give up on falling far behind a `rival`."""
    beam, history = (
        _resume(instance, *start) if isinstance(start, tuple) else _begin(instance, start)
    )
    scratch, prices, first = _scratch(instance), np.zeros(1, dtype=PRICES), len(history)
    best, ending = _HOPELESS * rival.cost if rival else inf, (0, 0)
    fewest, stalled = instance.worth, 0
    while True:
        checkpoint()
        states, stops = beam.states, len(history)
        least = instance.least_loss(states, stops)
        for state in np.flatnonzero(states["left"] == 0).tolist():
            if least[state] < best:
                best, ending = least[state], (stops, state)
        living = np.flatnonzero((least < best) & (states["left"] > 0))
        if not len(living) or (rival and _is_outrun(states[living[0]], first, stops, rival)):
            break
        left = states["left"][living[0]]
        stalled, fewest = (0, left) if left < fewest else (stalled + 1, fewest)
        # By now any two ions could have been brought together, and back.
        hurried = stalled > 2 + 2 * instance.size // instance.head
        living = living[:1] if hurried else living
        parents = kernel.Beam(states[living], beam.cells[living])
        _set_prices(prices[0], instance, scoring, parents, stops, stalled)
        beam = _empty_beam(width, instance.size)
        kernel.advance(instance.problem, prices, parents, beam, scratch, hurried)
        beam = _best_first(beam)
        beam.states["parent"] = living[beam.states["parent"]]
        history.append((beam.states, beam.cells["position"].astype(np.int16)))
    work = int(prices["work"][0]) + _STEP_WORK * (len(history) - first + 2)
    states, route = _trace_back(history[: ending[0]], ending[1])
    return Outcome(float(best) if len(states) else inf, route, states, scoring, work)


def _is_outrun(state: np.void, first: int, stops: int, rival: Outcome) -> bool:
    """Whether the rival had come as far in clearly fewer stops since `first`, with fewer swaps."""
    earlier = first + int((stops - first) / _HOPELESS) - _GRACE
    if earlier < first:
        return False
    then = rival.states[min(earlier, len(rival.states) - 1)]
    return then["left"] <= state["left"] and then["swaps"] <= state["swaps"]


def _begin(instance: Instance, row: Sequence[int]) -> tuple[kernel.Beam, _History]:
    """Return the state in which nothing has run, with the head off the tape."""
    states, cells = beam = _empty_beam(1, instance.size)
    states["head"], states["left"], states["gates"] = -instance.head, instance.worth, instance.gates
    cells["ion"], cells["position"] = row, np.argsort(row)
    cells["progress"], cells["run"] = instance.starts[:-1], 0
    return beam, []


def _resume(instance: Instance, earlier: Outcome, stops: int) -> tuple[kernel.Beam, _History]:
    heads, positions = earlier.route
    beam, _ = _begin(instance, earlier.route.row(0))
    kernel.follow(instance.problem, np.zeros(1, PRICES), beam, heads[:stops], positions[:stops])
    states = earlier.states[:stops].copy()
    states["parent"] = 0
    beam.states[0] = states[-1]
    return beam, [(states[k : k + 1], positions[k : k + 1]) for k in range(stops)]


def _set_prices(
    prices: np.void,
    instance: Instance,
    scoring: Scoring,
    beam: kernel.Beam,
    stops: int,
    stalled: int,
) -> None:
    """Price the next step, as if the best state went on with as many gates and swaps a stop."""
    rates, head = instance.rates, instance.head
    left, swaps, weight = beam.states[["left", "swaps", "weight"]].item(0)
    done = instance.worth - left + head
    now = rates.gate + rates.heating * stops
    # A gate that is put off delays all others by its share of a move, and needs its share of swaps.
    delay = (rates.heating * left + instance.toll) * (stops + 1) / done + rates.heating
    swapping = GATES_PER_SWAP * (swaps + 1) / done * (now + delay + rates.spacing * head / 2)
    gain = scoring.haste * (1 + stalled) * (delay + swapping)
    move = gain * done / (stops + 1)
    unit = move / (weight or instance.size)
    coming = beam.cells["progress"][0]
    for name, value in {
        "floor": instance.problem.slots["layer"][coming[coming < instance.starts[1:]]].min(),
        "slack": int(scoring.slack * (head - 1)),
        "depth": scoring.depth,
        "lag": scoring.lag,
        "gate": now - rates.heating,
        "spacing": rates.spacing,
        "heating": rates.heating,
        "later": now + gain,
        "gain": gain,
        "constant": scoring.constant * unit,
        "stretch": scoring.stretch * unit / head,
        "mobility": scoring.mobility,
        "carry": scoring.carry,
        "turn": scoring.turn * move,
    }.items():
        prices[name] = value


def _best_first(beam: kernel.Beam) -> kernel.Beam:
    scores = beam.states["score"]
    ranked = scores.argsort(kind="stable")[: np.count_nonzero(scores < inf)]
    return kernel.Beam(beam.states[ranked], beam.cells[ranked])


def _trace_back(history: _History, state: int) -> tuple[np.ndarray, Route]:
    """Return the states that lead to one of the last step, and their route."""
    path, positions = np.empty(len(history), dtype=STATE), []
    for step, (states, places) in reversed(list(enumerate(history))):
        path[step] = states[state]
        positions.append(places[state])
        state = states["parent"][state]
    return path, Route(path["head"].copy(), np.array(positions[::-1]))


def _empty_beam(width: int, size: int) -> kernel.Beam:
    states = np.zeros(width, dtype=STATE)
    states["score"], states["key"] = inf, -1
    return kernel.Beam(states, np.empty((width, size), dtype=CELL))


def _scratch(instance: Instance) -> kernel.Scratch:
    size, head = instance.size, instance.head
    cones = 2 * size + min(instance.starts[-1] + 1, _MOST_CONES)
    return kernel.Scratch(
        _empty_beam(1, size),
        np.zeros(cones, dtype=kernel.CONE),
        np.zeros((cones, head), dtype=np.uint8),
        np.zeros(size),
        np.zeros(size),
        np.zeros(head),
        np.zeros(head, dtype=np.bool_),
        np.zeros(max(0, size - head) + 1),
    )
