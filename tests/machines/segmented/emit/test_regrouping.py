"""Room can always be made, on every small trap and from every grouping that can come about."""

from itertools import combinations, pairwise, product
from random import Random

import pytest
from qiskit import transpile

from benchmarks.circuits import random_pairs
from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.gates.op import Flat, Op
from qiskit_shuttle.machines.segmented.emit.chain import Pricer
from qiskit_shuttle.machines.segmented.emit.regrouping import Regrouping
from qiskit_shuttle.machines.segmented.plan import Meeting, Plan, count_cost
from qiskit_shuttle.program import Program
from tests.support import cost


class Underway(Regrouping):
    """A regrouping that goes on from a grouping, and so cannot choose how to load it."""

    def _load(self, plan):
        self._bond_array[list(plan.crystals)] = 1
        self.crystals, self._untouched = list(plan.crystals), set()


def trap_with_room(above, below):
    return SegmentedTrap(segments=2 * (above + below) + 3, liz=(2 * above + 2,))


def checked_end(trap, ions, regrouping):
    """Check each stop by laying the wells out on the segments, and return the last bonds."""
    bonds = set(regrouping.crystals)
    for stop in regrouping.stops:
        above = sum(gap not in bonds for gap in range(stop.first))
        below = sum(gap not in bonds for gap in range(stop.last, ions - 1))
        assert any(z - 1 - 2 * above >= 1 and z + 1 + 2 * below <= trap.segments for z in trap.liz)
        assert stop.last - stop.first < trap.max_crystal_size
        bonds ^= {stop.gap} - {-1}
    return frozenset(bonds)


def explore(trap, ions, starts):
    """Try each meeting and each lone pulse from each grouping that they lead to."""
    row = range(ions)
    nothing = Program(Flat([], 0.0), ions)
    pulses = [Program(Flat([Op("r", (ion,), (1.0, 0.0))], 0.0), ions) for ion in row]
    sizes = range(2, trap.max_crystal_size + 1 if trap.individual_addressing else 3)
    meetings = [Meeting(gap, True, -1, size) for size in sizes for gap in range(ions + 1 - size)]
    steps = [*((nothing, [meeting]) for meeting in meetings), *((pulse, []) for pulse in pulses)]
    groupings = list(starts)
    for bonds, (program, plan) in ((g, step) for g in groupings for step in steps):
        regrouping = Underway(trap, Plan(program, row, plan, sorted(bonds)))
        assert any(stop.rotates or stop.gates for stop in regrouping.stops)
        if (end := checked_end(trap, ions, regrouping)) not in groupings:
            groupings.append(end)


def pairings(ions):
    sets = (gaps for n in range(ions // 2 + 1) for gaps in combinations(range(ions - 1), n))
    return [frozenset(gaps) for gaps in sets if all(b - a > 1 for a, b in pairwise(gaps))]


@pytest.mark.parametrize(("above", "below"), list(product(range(1, 5), repeat=2)))
def test_pairing_ions_up_always_makes_room(above, below):
    trap = trap_with_room(above, below)
    for ions in range(2, trap.max_ions + 1):
        full = ions == above + below + 2  # then the emitter loads pairs
        explore(trap, ions, [frozenset(range(0, ions - 1, 2))] if full else pairings(ions))


@pytest.mark.parametrize("addressing", [True, False])
@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize(
    ("segments", "zones"),
    [(7, (4,)), (9, (4,)), (9, (6,)), (11, (6,)), (9, (4, 6)), (11, (4, 8)), (13, (4, 10))],
)
def test_repacking_always_makes_room_in_a_full_trap(segments, zones, size, addressing):
    trap = SegmentedTrap(segments, zones, size, individual_addressing=addressing)
    for ions in {min(trap.max_ions, 9), min(trap.max_ions, 9) - 1} - set(range(size + 1)):
        explore(trap, ions, [frozenset(gap for gap in range(ions - 1) if (gap + 1) % size)])


@pytest.mark.parametrize("router", ["shuttle", "durandau", "sabre", "basic", "lookahead"])
def test_every_router_fills_every_small_trap(router):
    for above, below in product(range(1, 4), repeat=2):
        backend = SegmentedTrapBackend(machine=trap_with_room(above, below))
        for ions in range(3, backend.num_qubits + 1):
            circuit = random_pairs(ions, 3 if router == "lookahead" else 10, seed=above)
            circuit.h(range(ions))
            compiled = transpile(circuit, backend, routing_method=router, optimization_level=0)
            assert cost(compiled) >= compiled.metadata["shuttle"]["metrics"]["lower_bound"]


@pytest.mark.parametrize("ions", [6, 9, 13, 14])
def test_a_rehearsal_costs_what_the_meetings_do(ions):
    trap, random = SegmentedTrap(), Random(ions)
    pricer, idle = Pricer(trap), Program(Flat([], 0), ions)
    for _ in range(5):
        meetings = [Meeting(random.randrange(ions - 1), True) for _ in range(200)]
        plan = Plan(idle, range(ions), meetings)
        assert pricer.cost(plan) == Regrouping(trap, plan).cost >= count_cost(plan)
