"""The method of Durandau et al., against the paper's counts and a simulation of its pseudocode."""

from collections import Counter

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.converters import circuit_to_dag, dag_to_circuit

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend, compare
from qiskit_shuttle.machines.segmented.baselines.layouts import increase_pairwise_order
from tests.support import cost


def published(circuit, backend, layout, level=0, **options):
    methods = {"layout_method": layout, "routing_method": "durandau"}
    return transpile(circuit, backend, **methods, optimization_level=level, **options)


def simulated_cost(crystals, gates):
    """Algorithms 2 and 4 on plain lists: an exchange is a merge and a split for each crystal of
    two, and for the temporary one."""
    crystals, total = [list(crystal) for crystal in crystals], 0
    for gate in gates:
        (here, ion), (there, partner) = sorted(
            (k, ion) for k, crystal in enumerate(crystals) for ion in crystal if ion in gate
        )
        for k in range(here, there):
            upper, lower = crystals[k : k + 2]
            other = partner if k + 1 == there else lower[0]
            total += 2 * (len(upper) + len(lower) - 1)
            crystals[k] = [*(i for i in upper if i != ion), other]
            crystals[k + 1] = [ion, *(i for i in lower if i != other)]
    return total


def blocks_of(circuit):
    partner, blocks = {}, []
    for item in (item for item in circuit.data if len(item.qubits) == 2):
        a, b = (circuit.find_bit(qubit).index for qubit in item.qubits)
        if (partner.get(a), partner.get(b)) != (b, a):
            blocks.append((a, b))
        partner[a], partner[b] = b, a
    return blocks


@pytest.mark.parametrize(("size", "expected"), [(12, 180), (40, 2280)])
def test_the_qft_as_is_takes_six_for_each_crystal_that_an_ion_passes(size, expected):
    # Section 8: ion i passes (size − i) // 2 − 1 crystals, rounded so that the total is this.
    assert expected == 6 * (size // 2) * (size // 2 - 1)
    assert cost(published(qft(size), SegmentedTrapBackend(size), "oai")) == expected


def test_ipo_pairs_ions_by_their_first_gates_and_grows_the_row_at_the_nearer_end():
    gates = [(4, 1), (1, 2), (0, 5), (2, 6), (0, 4), (3, 6)]
    # Pass 1: (4, 1), (0, 5), (2, 6), and the rest, (3,). Pass 2: gate (1, 2) sets the first two
    # crystals down, (0, 4) adds one above, and (3, 6) one below.
    assert increase_pairwise_order(range(7), gates) == [(0, 5), (4, 1), (2, 6), (3,)]


@pytest.mark.parametrize("size", [5, 6, 9, 13, 14])
@pytest.mark.parametrize("layout", ["oai", "ipo"])
def test_the_papers_trap_costs_what_the_pseudocode_does(size, layout):
    circuit = random_pairs(size, 60, seed=size)
    gates = blocks_of(circuit)
    as_is = [range(k, min(k + 2, size)) for k in range(0, size, 2)]
    crystals = as_is if layout == "oai" else increase_pairwise_order(range(size), gates)
    compiled = published(circuit, SegmentedTrapBackend(), layout)
    assert cost(compiled) == simulated_cost(crystals, gates)


@pytest.mark.parametrize("level", range(4))
def test_gates_are_taken_as_written_and_not_by_wire_number(level):
    circuit, backend = QuantumCircuit(10), SegmentedTrapBackend(10)
    for item in random_pairs(10, 30, seed=1).data:  # with turns between, none cancel or commute
        circuit.append(item)
        circuit.ry(0.5, item.qubits)
    gates = blocks_of(circuit)
    crystals = increase_pairwise_order(range(10), gates)
    expected = simulated_cost(crystals, gates)
    assert expected != simulated_cost(crystals, blocks_of(dag_to_circuit(circuit_to_dag(circuit))))
    for layout in ("ipo", None):
        assert cost(published(circuit, backend, layout, level)) == expected
    rows = compare(circuit, backend, optimization_level=level)
    assert [row.cost for row in rows if (row.layout, row.routing) == ("ipo", "durandau")] == [
        expected
    ]


def test_without_a_layout_the_router_starts_from_ipo():
    backend = SegmentedTrapBackend()
    assert published(qft(7), backend, None).metadata == published(qft(7), backend, "ipo").metadata


def test_oir_draws_every_order_and_repeats_with_its_seed():
    backend = SegmentedTrapBackend(3)

    def order(seed):
        return tuple(
            published(qft(3), backend, "oir", seed_transpiler=seed).layout.final_index_layout()
        )

    assert len(Counter(map(order, range(30)))) == 6
    assert order(4) == order(4)
    assert order(None) == order(None)


def test_lookahead_finishes_a_circuit_on_which_the_stock_pass_circles():
    compiled = transpile(qft(14), SegmentedTrapBackend(), routing_method="lookahead")
    assert Schedule.from_circuit(compiled).metrics.blocks == 14 * 13 // 2


@pytest.mark.parametrize("zone", [19, 14])
@pytest.mark.parametrize("router", ["shuttle", "durandau", "sabre", "basic"])
def test_every_router_fills_the_papers_trap_and_its_mirror_image(router, zone):
    backend = SegmentedTrapBackend(machine=SegmentedTrap(liz=(zone,)))
    assert backend.num_qubits == 14
    for size in (9, 13, 14):
        circuit = random_pairs(size, 25, seed=zone)
        circuit.measure_all()
        compiled = transpile(circuit, backend, routing_method=router, optimization_level=1)
        assert Schedule.from_circuit(compiled).metrics.counts["AIC"] == size
