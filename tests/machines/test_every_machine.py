"""What must hold on every machine, with every method."""

import json
import pickle
from io import BytesIO

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import ParameterVector
from qiskit.transpiler import generate_preset_pass_manager

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import Schedule, ShuttleError, compare
from qiskit_shuttle.gates.op import SILENT
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.schedule import contents_of
from tests.support import (
    assert_same_unitary,
    dynamic_circuit,
    example_backends,
    first_of_each_kind,
    mixed_circuit,
    with_commands,
)

EXAMPLES = example_backends()
KINDS = first_of_each_kind()
every_backend = pytest.mark.parametrize("backend", EXAMPLES.values(), ids=EXAMPLES)
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)


def all_methods(backend):
    methods = driver_of(backend.machine).methods()
    layouts = [None, "shuttle", "trivial", *methods.layouts]
    return [(layout, router) for layout in layouts for router in methods.routers]


@every_backend
@pytest.mark.parametrize("level", range(4))
def test_random_circuits_equal_their_input_and_verify(backend, level):
    # Each method meets one of the levels that keep the gates' order, and one of the others.
    for seed, (layout, router) in list(enumerate(all_methods(backend)))[level % 2 :: 2]:
        size = backend.num_qubits - seed % 3
        circuit = mixed_circuit(size, 6 if router == "lookahead" else 14, 100 * level + seed)
        compiled = transpile(
            circuit, backend, layout_method=layout, routing_method=router, optimization_level=level
        )
        # From level 2, Qiskit's own synthesis may round a gate by up to 1e-9 in fidelity.
        assert_same_unitary(compiled, circuit, 1e-7 if level < 2 else 1e-4)
        metrics = Schedule.from_circuit(compiled).metrics
        assert metrics.cost >= metrics.lower_bound


@every_backend
@pytest.mark.parametrize("level", range(4))
def test_circuits_with_feedback_give_their_one_outcome(backend, level):
    routers = [
        name
        for name in driver_of(backend.machine).methods().routers
        if name not in ("basic", "lookahead")
    ]
    for seed in range(6):
        circuit, outcome = dynamic_circuit(backend.num_qubits - seed % 2, 30, 10 * level + seed)
        router = routers[seed % len(routers)]
        compiled = transpile(circuit, backend, routing_method=router, optimization_level=level)
        Schedule.from_circuit(compiled).verify()
        assert backend.run(compiled, shots=4).result().get_counts() == {outcome: 4}


@every_backend
def test_circuits_with_little_or_nothing_to_do(backend):
    empty, local, cancelling, idle = (QuantumCircuit(3) for _ in range(4))
    local.h([0, 2])
    local.rz(0.3, 1)
    cancelling.cx([0, 0], [1, 1])
    idle.barrier()
    idle.delay(10, 0, unit="us")
    for router in driver_of(backend.machine).methods().routers:
        for circuit, ions in ((empty, 0), (local, 2), (cancelling, 0), (idle, 0)):
            compiled = transpile(circuit, backend, routing_method=router)
            assert Schedule.from_circuit(compiled).metrics.counts.get("AIC", 0) == ions
            assert_same_unitary(compiled, circuit)


@every_kind
@pytest.mark.parametrize("level", [0, 1])
def test_low_levels_keep_the_order_on_every_wire(backend, level):
    circuit = QuantumCircuit(5)
    for pair in ((0, 4), (0, 1), (0, 3), (2, 4), (0, 2), (1, 3), (1, 4)):
        circuit.cz(*pair)
    compiled = transpile(circuit, backend, optimization_level=level)
    qubit_on = {wire: qubit for qubit, wire in enumerate(compiled.layout.initial_index_layout())}
    gates = [{qubit_on[compiled.find_bit(q).index] for q in gate.qubits} for gate in compiled.data]
    partners = [[min(g - {q}) for g in gates if q in g and len(g) == 2] for q in range(5)]
    assert partners == [[4, 1, 3, 2], [0, 3, 4], [4, 0], [0, 1], [0, 2, 1]]


@every_kind
def test_each_operation_has_one_command_in_the_order_of_its_wire(backend):
    circuit = mixed_circuit(5, 30, seed=1)
    circuit.measure_all()
    compiled = transpile(circuit, backend)
    lines = [line.split() for line in Schedule.from_circuit(compiled).to_text().splitlines()]
    played = [(line[3], *map(int, line[4:])) for line in lines if line[1] == "DG"]
    written = [
        (item.name, *(compiled.find_bit(qubit).index for qubit in item.qubits))
        for item in compiled.data
        if item.name not in SILENT
    ]
    assert len(played) == len(written)
    for wire in range(compiled.num_qubits):
        assert [op for op in played if wire in op[1:]] == [op for op in written if wire in op[1:]]


@every_kind
def test_a_named_layout_is_kept(backend):
    for router in driver_of(backend.machine).methods().routers:
        compiled = transpile(qft(4), backend, initial_layout=[2, 0, 5, 1], routing_method=router)
        assert compiled.layout.initial_index_layout(filter_ancillas=True) == [2, 0, 5, 1]
        assert_same_unitary(compiled, qft(4), 1e-4)


@every_kind
@pytest.mark.parametrize("level", range(4))
def test_unbound_circuits_are_scheduled_once_and_bound_later(backend, level):
    angles = ParameterVector("a", 5)
    circuit = QuantumCircuit(4)
    circuit.h(range(4))
    for a, b in ((0, 2), (1, 3), (0, 3), (2, 0), (1, 2)):
        circuit.rzz(angles[0] * (a + 1), a, b)
    circuit.rx(angles[1], range(4))
    circuit.u(angles[2], angles[3], 0.3, 1)
    circuit.cp(angles[4], 1, 0)
    circuit.x(0)
    circuit.cry(angles[2] - angles[3], 0, 3)
    compiled = transpile(circuit, backend, optimization_level=level)
    stream = Schedule.from_circuit(compiled).to_text()
    for values in np.random.default_rng(level).uniform(-4, 4, (2, 5)):
        bound = compiled.assign_parameters(values)
        assert Schedule.from_circuit(bound).to_text() == stream
        assert_same_unitary(bound, circuit.assign_parameters(values))


@every_kind
def test_the_stream_is_plain_json_and_survives_qpy_and_a_pickled_backend(backend):
    circuit, _ = dynamic_circuit(5, 30, seed=3)
    compiled = transpile(circuit, backend)
    stored = compiled.metadata["shuttle"]
    assert json.loads(json.dumps(stored)) == stored
    qpy.dump(compiled, file := BytesIO())
    loaded = Schedule.from_circuit(qpy.load(BytesIO(file.getvalue()))[0])
    assert loaded.machine == backend.machine
    assert loaded.metrics == Schedule.from_circuit(compiled).metrics
    assert transpile(circuit, pickle.loads(pickle.dumps(backend))).metadata["shuttle"] == stored


@every_kind
def test_the_stream_does_not_depend_on_the_number_of_threads(backend, monkeypatch):
    streams = set()
    for threads in ("1", "3"):
        monkeypatch.setenv("QISKIT_SHUTTLE_THREADS", threads)
        compiled = transpile(random_pairs(6, 40), backend, seed_transpiler=5)
        streams.add(compiled.metadata["shuttle"]["commands"])
    assert len(streams) == 1


@every_backend
def test_a_stream_with_a_gate_dropped_or_sent_to_another_ion_is_illegal(backend):
    compiled = transpile(qft(5), backend)
    lines = [line.split()[1:] for line in compiled.metadata["shuttle"]["commands"].splitlines()]
    for place in [k for k, line in enumerate(lines) if line[0] == "DG"][::5]:
        altered = [*lines[place][:-1], str((int(lines[place][-1]) + 1) % backend.num_qubits)]
        for replacement in ([], [altered]):
            changed = lines[:place] + replacement + lines[place + 1 :]
            text = "".join(f"{k} {' '.join(line)}\n" for k, line in enumerate(changed))
            with pytest.raises(ShuttleError, match=r"Command \d+"):
                Schedule.from_circuit(with_commands(compiled, text)).verify()


@every_kind
def test_the_search_heads_the_comparison_and_is_the_bare_call(backend):
    circuit = random_pairs(backend.num_qubits, 40, seed=2)
    first, *others = compare(circuit, backend)
    assert first.cost == Schedule.from_circuit(transpile(circuit, backend)).metrics.cost
    assert [(row.layout, row.routing) for row in (first, *others)] == list(
        driver_of(backend.machine).methods().compared
    )
    # The tape's search aims at success, for which it may spend a late move to save swaps.
    baselines = [row for row in others if row.routing != "shuttle"]
    likeliest = max(row.success_probability for row in baselines)
    assert first.cost <= min(row.cost for row in baselines) or first.success_probability > likeliest


@every_kind
def test_the_track_places_every_ion_within_the_scene(backend):
    schedule = Schedule.from_circuit(transpile(qft(5), backend))
    trace = contents_of(schedule).tracked()
    shapes = driver_of(backend.machine).scene().shapes
    assert len({position.ion for position in trace.track}) == 5
    for _, _, x, y in trace.track:
        assert any(abs(x - s.x) <= s.width / 2 and abs(y - s.y) <= s.height / 2 for s in shapes)


@every_kind
@pytest.mark.parametrize("level", [2, 3])
def test_qiskits_resynthesis_of_blocks_gives_the_same_gates_every_time(backend, level):
    stages = generate_preset_pass_manager(level, backend)
    stages.scheduling = None
    circuit = mixed_circuit(4, 150, seed=level)
    first = stages.run(circuit)
    assert all(stages.run(circuit).data == first.data for _ in range(4))


@every_kind
def test_the_target_has_each_two_qubit_gate_for_pairs_only(backend):
    target = pickle.loads(pickle.dumps(backend.target))
    for name in target.driver.entanglers:
        gate = target.operation_from_name(name)
        assert (gate.name, gate.num_qubits) == (name, 2)
        assert (target[name][None].duration, target[name][None].error) == (
            target.driver.best_entangler()
        )
        for qargs in [(0,), (1, 0), (0, 1, 2)]:
            answers = {
                name in target.operation_names_for_qargs(qargs),
                target.instruction_supported(name, qargs),
                target.instruction_supported(operation_class=gate.base_class, qargs=qargs),
            }
            assert answers == {len(qargs) == 2}


@every_kind
def test_a_machine_can_be_made_with_room_for_any_number_of_ions(backend):
    for ions in (1, 2, 17, 1024):
        assert backend.machine.with_room_for(ions).max_ions >= ions
    for ions in (0, 1025, 2.5, "3"):
        with pytest.raises(ShuttleError, match="whole number from 1 to 1024"):
            backend.machine.with_room_for(ions)
