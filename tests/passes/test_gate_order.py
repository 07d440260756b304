"""Fault-tolerant circuits keep the order of their two-qubit gates."""

from collections import defaultdict

import pytest
import stim
from click.testing import CliRunner
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.transpiler import PassManager

from benchmarks.circuits import random_pairs
from qiskit_shuttle import (
    FabricBackend,
    MultiTrapBackend,
    Schedule,
    SegmentedTrapBackend,
    ShuttleError,
    ShuttleScheduling,
    TapeBackend,
    keep_order,
)
from qiskit_shuttle.tools.cli import main
from tests.support import assert_same_unitary, first_of_each_kind, mixed_circuit

KINDS = (SegmentedTrapBackend, MultiTrapBackend, TapeBackend, FabricBackend)
every_kind = pytest.mark.parametrize("kind", KINDS)


def partners(circuit):
    """For each of the user's qubits, the other end of each of its two-qubit gates in turn."""
    ions = circuit.layout.initial_index_layout() if circuit.layout else range(circuit.num_qubits)
    number = {circuit.qubits[ion]: qubit for qubit, ion in enumerate(ions)}
    found = defaultdict(list)
    for item in circuit.data:
        if len(item.qubits) == 2 and item.name != "barrier":
            a, b = (number[qubit] for qubit in item.qubits)
            found[a].append(b)
            found[b].append(a)
    return found


def surface_code(distance):
    """Two rounds of Stim's memory experiment, and its detectors and observable by their bits."""
    code = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=2)
    number = {qubit: k for k, qubit in enumerate(code.get_final_qubit_coordinates())}
    circuit, checks, bit = QuantumCircuit(len(number), code.num_measurements), [], 0
    for step in code.flattened():
        targets = [target.value for target in step.targets_copy()]
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            checks.append((step.name, [bit + back for back in targets]))
            continue
        qubits = [number[target] for target in targets]
        if step.name == "H":
            circuit.h(qubits)
        if step.name == "CX":
            circuit.cx(qubits[::2], qubits[1::2])
        if step.name in ("M", "MR"):
            circuit.measure(qubits, range(bit, bit := bit + len(qubits)))
        if step.name in ("R", "MR"):
            circuit.reset(qubits)
    return circuit, checks


def circuit_distance(compiled, checks):
    """The fewest faults of native gates that flip the observable unseen, as Stim finds them."""
    noisy, turn_of = stim.Circuit(), {}
    for item in compiled.data:
        ions = [compiled.find_bit(qubit).index for qubit in item.qubits]
        if item.name == "measure":
            turn_of[compiled.find_bit(item.clbits[0]).index] = len(turn_of)
            noisy.append("M", ions, 0.001)
        elif item.name == "reset":
            noisy.append("R", ions)
        else:
            gate = stim.Tableau.from_unitary_matrix(item.operation.to_matrix(), endian="little")
            for part in gate.to_circuit():
                noisy.append(part.name, [ions[target.value] for target in part.targets_copy()])
            noisy.append(f"DEPOLARIZE{len(ions)}", ions, 0.001)
    for name, bits in checks:
        records = [stim.target_rec(turn_of[bit] - len(turn_of)) for bit in bits]
        noisy.append(name, records, [0] if name == "OBSERVABLE_INCLUDE" else [])
    return len(noisy.shortest_graphlike_error())


def flagged_stabilizer():
    """Measures XXXX with a flag, whose two gates cancel where there is no error (Chao, 2018)."""
    circuit = QuantumCircuit(6, 2)
    circuit.h(4)
    circuit.cx(4, [0, 5, 1, 2, 5, 3])
    circuit.h(4)
    circuit.measure([4, 5], [0, 1])
    return circuit


def star():
    """Gates that all commute, in an order that a router would like to change."""
    circuit = QuantumCircuit(6, 1)
    for pair in [(0, 1), (2, 3), (4, 5), (0, 5), (1, 2), (3, 4), (0, 3), (1, 4), (2, 5), (0, 2)]:
        circuit.cz(*pair)
    return circuit


@every_kind
def test_a_bare_call_keeps_the_distance_of_a_surface_code(kind):
    circuit, checks = surface_code(5)
    compiled = transpile(circuit, kind(circuit.num_qubits, effort=0))
    assert partners(compiled) == partners(circuit)
    assert circuit_distance(compiled, checks) == 5


def test_reordering_a_surface_code_costs_it_distance():
    circuit, checks = surface_code(5)
    backend = FabricBackend(circuit.num_qubits, effort=0, reorder=True)
    assert circuit_distance(transpile(circuit, backend), checks) < 5


@pytest.mark.parametrize(
    ("afterwards", "level", "reorder", "kept"),
    [
        (None, 2, None, False),
        ("barrier", 2, None, False),
        ("reset", 2, None, True),
        ("x", 3, None, True),
        (None, 1, None, True),
        (None, 2, False, True),
        (None, 0, True, False),
        ("reset", 2, True, False),
    ],
)
def test_gates_change_places_from_level_two_unless_a_measured_ion_is_used(
    afterwards, level, reorder, kept
):
    circuit = star()
    circuit.h(range(6))
    circuit.measure(0, 0)
    if afterwards:
        getattr(circuit, afterwards)(0)
    backend = SegmentedTrapBackend(6, effort=1, reorder=reorder)
    compiled = transpile(circuit, backend, optimization_level=level)
    assert (partners(compiled) == partners(circuit)) == kept


@pytest.mark.parametrize("reorder", [False, True])
def test_the_pass_overrides_the_backend(reorder):
    target = SegmentedTrapBackend(6, reorder=not reorder).target
    compiled = PassManager([ShuttleScheduling(target, reorder=reorder)]).run(star())
    assert (partners(compiled) != partners(star())) == reorder


@every_kind
@pytest.mark.parametrize("level", range(4))
def test_flag_gates_survive_every_level(kind, level):
    circuit, backend = flagged_stabilizer(), kind(6, effort=0, reorder=True)
    compiled = transpile(keep_order(circuit), backend, optimization_level=level)
    assert partners(compiled)[4] == [0, 5, 1, 2, 5, 3]
    assert "barrier" not in compiled.count_ops()
    assert circuit == flagged_stabilizer()


@pytest.mark.parametrize("backend", first_of_each_kind().values(), ids=first_of_each_kind())
def test_a_protected_circuit_runs_just_as_it_does_when_nothing_is_reordered(backend):
    circuit = random_pairs(6, 30, seed=3)
    circuit.data = [item for k, item in enumerate(circuit.data) if item not in circuit.data[:k]]
    plain, protected = (
        Schedule.from_circuit(transpile(each, backend, optimization_level=1)).metrics
        for each in (circuit, keep_order(circuit))
    )
    assert protected.cost == plain.cost
    assert protected.duration <= plain.duration * 1.05


def test_gates_are_protected_wherever_they_are_nested():
    twice = QuantumCircuit(2)
    twice.cx(0, [1, 1])
    circuit = QuantumCircuit(2, 1)
    circuit.append(twice.to_gate(), [1, 0])
    circuit.swap(0, 1)
    with circuit.for_loop(range(2)):
        circuit.cz(0, 1)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.append(twice.to_instruction(), [0, 1])
    compiled = transpile(keep_order(circuit), SegmentedTrapBackend(2), optimization_level=3)
    assert Schedule.from_circuit(compiled).to_text().count("rzz") == 2 + 3 + 2 + 2


def test_a_protected_part_does_not_cancel_with_what_comes_before_it():
    part = QuantumCircuit(2)
    part.cx(0, 1)
    compiled = transpile(part.compose(keep_order(part)), SegmentedTrapBackend(2))
    assert compiled.count_ops()["rzz"] == 2


@pytest.mark.parametrize("seed", range(4))
def test_a_protected_circuit_has_the_same_unitary(seed):
    circuit = mixed_circuit(4, 20, seed)
    inner = QuantumCircuit(2, global_phase=0.3)
    inner.rzz(angle := Parameter("a"), 0, 1)
    circuit.append(inner.to_gate(), [3, 1])
    compiled = transpile(keep_order(circuit), SegmentedTrapBackend(4), optimization_level=seed)
    assert_same_unitary(*(each.assign_parameters({angle: 0.7}) for each in (compiled, circuit)))


@pytest.mark.parametrize(("options", "gates"), [([], 4), (["--keep-order"], 6)])
def test_the_command_can_protect_a_file(tmp_path, options, gates):
    qasm2.dump(flagged_stabilizer(), path := tmp_path / "flag.qasm")
    printed = CliRunner().invoke(main, ["compile", str(path), "--no-reorder", *options]).output
    assert printed.count("DG 3 rzz") == gates


def test_wrong_arguments_are_named():
    with pytest.raises(ShuttleError, match=r"reorder is 'no'\. It must be True or False"):
        TapeBackend(reorder="no")
    with pytest.raises(ShuttleError, match="keep_order takes one circuit, not a list"):
        keep_order([star()])
