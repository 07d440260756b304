"""Each constraint of the trap, from a circuit to a verified stream."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RGate
from qiskit.quantum_info import Operator

from benchmarks.circuits import qft, random_pairs, toffoli_ladder
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend, ShuttleError, compare
from qiskit_shuttle.gates.op import pair_runs
from qiskit_shuttle.machines.registry import driver_of, machine_to_dict
from qiskit_shuttle.result.schedule import contents_of
from tests.support import assert_same_unitary, dynamic_circuit, from_pairs, mixed_circuit

PUBLISHED = {"layout_method": "oai", "routing_method": "durandau"}
ANYWHERE = {"split_outside_liz": True, "rotate_outside_liz": True}


def compiled(circuit, trap, level=0, **options):
    backend = SegmentedTrapBackend(circuit.num_qubits, machine=trap)
    return transpile(circuit, backend, optimization_level=level, **options)


def metrics(circuit, trap, level=0, **options):
    return Schedule.from_circuit(compiled(circuit, trap, level, **options)).metrics


def with_crystals(size, rotated=None, ions=24):
    roomy = SegmentedTrap.with_room_for(ions)
    return replace(roomy, max_crystal_size=size, max_rotation_size=rotated or size)


def commands(circuit):
    return [line.split()[1:] for line in Schedule.from_circuit(circuit).to_text().splitlines()]


@pytest.mark.parametrize("size", [2, 3, 4, 6])
def test_the_published_router_pays_six_a_crystal_for_a_common_ion(size):
    """Equation 8, where the common ion meets m − 1 others in m / K crystals."""
    star = from_pairs(12, [(0, other) for other in range(1, 12)])
    assert metrics(star, with_crystals(size), **PUBLISHED).cost == 6 * (12 // size - 1)


@pytest.mark.parametrize("size", [3, 4, 6])
def test_the_published_fit_of_the_qft_approaches_six_over_the_crystal_size(size):
    """Equation 9. The cost is a · n² + b · n + c, and so its second difference tells the limit."""
    trap, step = with_crystals(size, ions=36), 12
    costs = [metrics(qft(step * k), trap, **PUBLISHED).cost for k in (1, 2, 3)]
    assert (costs[0] - 2 * costs[1] + costs[2]) / step**2 == pytest.approx(6 / size)


@pytest.mark.parametrize(("size", "rotated"), [(3, 3), (4, 4), (6, 6), (4, 2), (6, 3)])
@pytest.mark.parametrize("circuit", [qft(14), random_pairs(14, 40), toffoli_ladder(14)])
def test_the_search_costs_less_than_the_published_router(circuit, size, rotated):
    trap = with_crystals(size, rotated)
    published = [metrics(circuit, trap, **PUBLISHED | {"layout_method": m}) for m in ("oai", "ipo")]
    assert metrics(circuit, trap).cost < min(found.cost for found in published)


def test_each_larger_crystal_lowers_the_cost_until_one_holds_all_ions():
    costs = [metrics(qft(12), with_crystals(size)).cost for size in (2, 3, 4, 6, 12)]
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == 0


def test_larger_crystals_let_the_paper_s_trap_run_26_ions():
    trap = SegmentedTrap(max_crystal_size=4, max_rotation_size=4)
    circuit = random_pairs(26, 40)
    circuit.h(range(26))
    found = [metrics(circuit, trap, routing_method=router) for router in ("shuttle", "durandau")]
    assert [each.counts["AIC"] for each in found] == [26, 26]
    assert found[0].cost < found[1].cost


@pytest.mark.parametrize(
    ("segments", "zones", "most"),
    [
        (60, (15, 30, 45), 0.7),
        (60, (5, 30, 56), 1),
        (60, (29, 30, 31), 1),
        (100, (44, 50, 56), 0.8),
        (150, (20, 75, 130), 0.8),
    ],
)
def test_three_zones_take_less_time_than_one(segments, zones, most):
    circuit = random_pairs(16, 50, seed=segments)
    one, three = (metrics(circuit, SegmentedTrap(segments, liz)) for liz in (zones[1], zones))
    assert three.duration < most * one.duration
    assert three.cost <= one.cost


@pytest.mark.parametrize(
    ("ability", "others"),
    [
        ("split_outside_liz", {}),
        ("rotate_outside_liz", {}),
        ("rotate_outside_liz", {"split_outside_liz": True}),
        ("parallel_rotations", ANYWHERE),
        ("parallel_rotations", {"liz": (25, 40, 55)}),
    ],
)
def test_each_further_ability_cuts_the_duration(ability, others):
    circuit, trap = random_pairs(16, 60), SegmentedTrap(**{"segments": 80, "liz": 40} | others)
    before, after = metrics(circuit, trap), metrics(circuit, replace(trap, **{ability: True}))
    assert after.duration < before.duration
    assert after.cost == before.cost


def test_only_traps_that_need_them_get_the_long_forms():
    def counts(**fields):
        lines = commands(compiled(random_pairs(16, 80), SegmentedTrap(80, 40, **fields)))
        return {(name, int(count)) for name, count, *_ in lines if name in ("S", "M", "RC")}

    short = {("S", 0), ("M", 0), ("RC", 1)}
    assert counts() == counts(min_spacing=3, individual_addressing=False) == short
    assert counts(max_crystal_size=3) == counts(**ANYWHERE) == {("S", 2), ("M", 1), ("RC", 1)}
    assert ("RC", 2) in counts(**ANYWHERE, parallel_rotations=True)


def test_without_empty_wells_none_is_added():
    trap = SegmentedTrap(empty_wells=False)
    assert not {"AEC", "REC"} & metrics(qft(6), trap).counts.keys()


def played_with_wide_beams(circuit, zones):
    """The circuit that results if each pulse of the stream reaches every ion in its zone."""
    queues = [[] for _ in circuit.qubits]
    for item in reversed(circuit.data):
        wires = [circuit.find_bit(qubit).index for qubit in item.qubits]
        for wire in wires if item.name != "barrier" else ():
            queues[wire].append(item.operation)
    played, wells = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase), {}

    def catch_up(ion):
        while queues[ion] and queues[ion][-1].name == "rz":
            played.append(queues[ion].pop(), [ion])

    for name, _, *words in commands(circuit):
        args = [int(word) for word in words if word.isdigit()]
        if name == "AIC":
            wells.setdefault(args[1], []).append(args[0])
        elif name in ("SMU", "SMD"):
            wells = {s + (s in args) * (1 if name == "SMD" else -1): c for s, c in wells.items()}
        elif name == "RC":
            wells |= {segment: wells[segment][::-1] for segment in args}
        elif name == "S":
            site, up = args or (zones[0], 1)
            crystal = wells.pop(site)
            wells |= {site - 1: crystal[:up], site + 1: crystal[up:]}
        elif name == "M":
            (site,) = args or zones
            wells[site] = wells.pop(site - 1) + wells.pop(site + 1)
        elif name == "DG":
            for ion in args:
                catch_up(ion)
                gate = queues[ion].pop()
            (lit,) = [wells[zone] for zone in zones if args[0] in wells.get(zone, ())]
            for ions in combinations(lit, 1 if isinstance(gate, RGate) else 2):
                played.append(gate, ions)
    for ion in range(circuit.num_qubits):
        catch_up(ion)
    return played


@pytest.mark.parametrize("router", ["shuttle", "durandau", "sabre"])
@pytest.mark.parametrize(
    "fields",
    [{}, {"segments": 11, "liz": 6}, {"segments": 20, "liz": (6, 14), "max_crystal_size": 3}],
)
def test_without_addressing_no_pulse_reaches_a_bystander(fields, router):
    circuit = mixed_circuit(5, 25, seed=4)
    for addressing in (False, True):  # with addressing, the same simulation must find bystanders
        trap = SegmentedTrap(**fields, individual_addressing=addressing)
        result = compiled(circuit, trap, routing_method=router)
        same = Operator(played_with_wide_beams(result, trap.liz)) == Operator(result)
        assert same != addressing


def fits_in_some_row(size, pairs, reach):
    rows = permutations(range(size))
    return any(all(abs(row[a] - row[b]) <= reach for a, b in pairs) for row in rows)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_without_rotations_exactly_the_circuits_that_fit_in_a_row_compile(size):
    trap, rng = with_crystals(size, rotated=1), np.random.default_rng(size)
    outcomes = set()
    for _ in range(25):
        pairs = [rng.choice(6, 2, replace=False).tolist() for _ in range(size**2)]
        outcomes.add(fits := fits_in_some_row(6, pairs, size - 1))
        if fits:
            assert "RC" not in metrics(from_pairs(6, pairs), trap).counts
        else:
            with pytest.raises(ShuttleError, match=r"cannot pass each other, and in no order"):
                compiled(from_pairs(6, pairs), trap)
    assert outcomes == {True, False}


def test_without_rotations_a_long_shuffled_band_is_lined_up():
    names = np.random.default_rng(0).permutation(60).tolist()
    band = from_pairs(60, [(names[k], names[k + d]) for d in (1, 3) for k in range(60 - d)])
    assert "RC" not in metrics(band, with_crystals(4, rotated=1, ions=60)).counts


@pytest.mark.parametrize("router", ["shuttle", "durandau", "sabre"])
def test_without_rotations_every_router_takes_a_layout_that_works_and_no_other(router):
    line, trap = from_pairs(4, [(0, 2), (2, 1), (1, 3), (0, 2)]), SegmentedTrap(max_rotation_size=0)
    assert metrics(line, trap, initial_layout=[0, 2, 1, 3], routing_method=router).cost == 5
    with pytest.raises(ShuttleError, match="this layout puts qubits 0 and 2 too far apart"):
        compiled(line, trap, initial_layout=[0, 1, 2, 3], routing_method=router)
    assert [row.cost for row in compare(line, SegmentedTrapBackend(machine=trap))] == [5]


@st.composite
def trap_fields(draw):
    segments = draw(st.integers(5, 45))
    zones = st.lists(st.integers(2, segments - 1), min_size=1, max_size=3, unique=True)
    flags = [
        field
        for field, value in machine_to_dict(SegmentedTrap()).items()
        if isinstance(value, bool)
    ]
    return {
        "segments": segments,
        "liz": draw(zones),
        "max_crystal_size": draw(st.integers(2, 5)),
        "min_spacing": draw(st.sampled_from([2, 1, 3, 4])),
        "max_rotation_size": draw(st.sampled_from([2, 3, 5, 1, 4])),
    } | {flag: draw(st.booleans()) for flag in flags}


def could_split_an_end_pair(trap, ions):
    """Whether all other ions fit on one side, as some circuit needs, by counting the segments."""
    alone, spacing = 2 if trap.individual_addressing else 1, trap.min_spacing
    wells = -(-(ions - alone) // trap.max_crystal_size)
    return any(
        min(zone - 2, trap.segments - zone - 1) >= max(wells, 2) * spacing for zone in trap.liz
    )


@settings(max_examples=250, derandomize=True, deadline=None, suppress_health_check=HealthCheck)
@given(
    trap_fields(),
    st.integers(2, 7),
    st.sampled_from(["shuttle", "durandau", "sabre"]),
    st.integers(0, 3),
    st.integers(0, 10**6),
)
def test_any_trap_runs_any_circuit_or_refuses_it_for_a_true_reason(
    fields, ions, router, level, seed
):
    margin = max(fields["min_spacing"], 2) + 1 if fields["empty_wells"] else 1
    if not all(margin < zone <= fields["segments"] - margin for zone in fields["liz"]):
        with pytest.raises(ShuttleError, match="must lie inside"):
            SegmentedTrap(**fields)
        fields = fields | {"segments": fields["segments"] + 2 * margin}
        fields["liz"] = [zone + margin for zone in fields["liz"]]
    trap = SegmentedTrap(**fields)
    if ions > trap.max_ions:
        assert not could_split_an_end_pair(trap, ions)
        with pytest.raises(ShuttleError, match=f"has room for {trap.max_ions}"):
            compiled(QuantumCircuit(ions), trap)
        ions = trap.max_ions
    dynamic = ions > 1 and seed % 4 == 0
    circuit, outcome = (
        dynamic_circuit(ions, 12, seed) if dynamic else (mixed_circuit(ions, 9, seed), "")
    )
    if trap.max_rotation_size < 2:
        router, level = "shuttle", 0
        pairs = pair_runs(
            contents_of(Schedule.from_circuit(compiled(circuit, SegmentedTrap()))).ops
        )
        reach = trap.max_crystal_size - 1 if trap.individual_addressing else 1
        if not fits_in_some_row(ions, pairs, reach):
            with pytest.raises(ShuttleError, match="cannot pass each other"):
                compiled(circuit, trap)
            return
    result = compiled(circuit, trap, level, routing_method=router)
    found = Schedule.from_circuit(result).metrics
    assert found.cost >= found.lower_bound
    if dynamic:
        counts = SegmentedTrapBackend(ions, machine=trap).run(result, shots=2).result().get_counts()
        assert counts == {outcome: 2}
    else:
        assert_same_unitary(result, circuit, 1e-4)


@pytest.mark.parametrize(
    "fields",
    [
        {"liz": (20, 26, 40)},
        {"liz": 30, "parallel_rotations": True, **ANYWHERE},
        {"liz": (20, 30), "min_spacing": 3, "max_crystal_size": 3, "split_outside_liz": True},
        {"liz": (28, 32), "min_spacing": 1, "empty_wells": False, "rotate_outside_liz": True},
    ],
)
def test_overlapping_commands_are_legal_in_the_order_of_their_starts_and_of_their_ends(fields):
    circuit, _ = dynamic_circuit(10, 60, seed=1)
    schedule = Schedule.from_circuit(compiled(circuit, SegmentedTrap(60, **fields)))
    bodies = [line.split(maxsplit=1)[1] for line in schedule.to_text().splitlines()]
    for moments in (
        [start for start, _ in contents_of(schedule).trace.times],
        [*map(sum, contents_of(schedule).trace.times)],
    ):
        order = sorted(range(len(bodies)), key=moments.__getitem__)
        assert order != sorted(order)
        text = "".join(f"{k} {bodies[number]}\n" for k, number in enumerate(order))
        assert (
            driver_of(schedule.machine).replay(text, contents_of(schedule).ops).totals.cost
            == schedule.metrics.cost
        )
