"""The plain router finishes wherever that is possible, as an exhaustive search tells."""

from itertools import combinations, permutations
from random import Random

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import Schedule, ShuttleError, Zone, ZonedTrap, ZonedTrapBackend
from qiskit_shuttle.machines.registry import driver_of
from tests.machines.zoned.random_traps import random_trap
from tests.support import from_pairs


def plainly(circuit, machine, **keywords):
    backend = ZonedTrapBackend(machine=machine, **keywords)
    options = {"layout_method": "trivial", "routing_method": "basic", "optimization_level": 0}
    return Schedule.from_circuit(transpile(circuit, backend, **options))


def legal_moves(arcs):
    """Each arc by itself, and each set of arcs that is a cycle with no port or junction twice."""
    yield from ([arc] for arc in arcs)
    between = {(arc.source, arc.goal): arc for arc in arcs}
    zones = {arc.source for arc in arcs}
    for cycle in (c for n in range(3, len(zones) + 1) for c in permutations(zones, n)):
        move = [between.get(pair) for pair in zip(cycle, cycle[1:] + cycle[:1], strict=True)]
        if cycle[0] == min(cycle) and all(move):
            used = [x for a in move for x in ((a.source, a.exit), (a.goal, a.entry), *a.junctions)]
            if len(set(used)) == len(used):
                yield move


def can_meet(machine, a, b):
    """Whether any moves bring the ions of two wires to a gate, with all wires loaded."""
    network, names = driver_of(machine)._network, {a: "a", b: "b"}
    wires = list(enumerate(network.wire_zones))
    start = tuple(
        "".join(sorted(names.get(wire, "x") for wire, own in wires if own == zone))
        for zone in range(len(machine.zones))
    )
    moves, states, seen = list(legal_moves(network.arcs)), [start], {start}
    for state in states:
        if any(
            "ab" in c and len(c) <= z.gate_capacity
            for c, z in zip(state, machine.zones, strict=True)
        ):
            return True
        for move in moves:
            afters = [list(state)]
            for arc in move:
                afters = [hop(after, arc, ion) for after in afters for ion in {*state[arc.source]}]
            for after in map(tuple, afters):
                if after not in seen and all(map(int.__le__, map(len, after), network.capacity)):
                    seen.add(after)
                    states.append(after)
    return False


def hop(chains, arc, ion):
    chains = list(chains)
    chains[arc.source] = chains[arc.source].replace(ion, "", 1)
    chains[arc.goal] = "".join(sorted(chains[arc.goal] + ion))
    return chains


def test_a_gate_is_refused_only_if_no_moves_can_bring_its_ions_together():
    verdicts = []
    for seed in range(60):
        machine = random_trap(Random(seed), most_zones=5, free_places=seed % 3)
        a, b = Random(seed).choice(list(combinations(range(machine.max_ions), 2)))
        circuit = QuantumCircuit(machine.max_ions)
        circuit.cz(a, b)
        try:
            plainly(loaded(circuit), machine, closed=True).verify()
        except ShuttleError as error:
            if "into a gate zone" in str(error):  # another ion cannot get to its pulse
                continue
            verdicts.append(False)
        else:
            verdicts.append(True)
        assert verdicts[-1] == can_meet(machine, a, b), seed
    assert min(verdicts.count(True), verdicts.count(False)) >= 5


def loaded(circuit):
    """The circuit with a last pulse on each wire, so that each has an ion."""
    circuit.barrier()
    circuit.x(range(circuit.num_qubits))
    return circuit


def test_a_full_ring_turns_to_bring_ions_together():
    schedule = plainly(loaded(from_pairs(8, [(0, 5)])), ZonedTrap.ring(4, capacity=2))
    moves = [line.split() for line in schedule.to_text().splitlines() if "MOVE" in line]
    assert {int(move[2]) for move in moves} == {3 * 4}


def test_on_a_full_line_the_error_names_the_ions_and_the_way_out():
    with pytest.raises(ShuttleError, match=r"qubit 0, loaded into 'z0', and qubit 3.*Raise a zone"):
        plainly(loaded(from_pairs(4, [(0, 3)])), ZonedTrap.line(2, capacity=2))


@pytest.mark.parametrize("router", ["basic", "shuttle"])
def test_a_machine_without_room_for_two_ions_in_a_gate_says_so(router):
    backend = ZonedTrapBackend(machine=ZonedTrap([Zone("a", 2, gate_capacity=1)]))
    with pytest.raises(ShuttleError, match="no zone has a gate_capacity of 2"):
        transpile(from_pairs(2, [(0, 1)]), backend, routing_method=router)
