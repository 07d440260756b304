"""The target says one thing, whichever way it is asked, and Aer can read it."""

import copy
import pickle
from dataclasses import replace
from math import pi

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.passes import GatesInBasis
from qiskit_aer import AerSimulator

from benchmarks.circuits import qft
from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.passes.entries import Entries
from tests.support import FLAWLESS, assert_drawn_from, first_of_each_kind

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
GATES = get_standard_gate_name_mapping()


def finds(lookup, name):
    try:
        lookup(name)
    except KeyError:
        return False
    return True


@every_kind
def test_every_question_about_a_name_has_the_same_answer(backend):
    original = backend.target
    offered = {"r", "rz", "measure", "reset", "delay", "if_else", "switch_case", "for_loop", "box"}
    offered.update(original.driver.entanglers, ["while_loop"] * original.driver.closes)
    for target in (original, copy.deepcopy(original), pickle.loads(pickle.dumps(original))):
        assert target.machine == backend.machine
        assert set(target.operation_names) == set(dict(target.items())) == offered
        for name in {*GATES, *offered, "while_loop", "break_loop"}:
            answers = {
                name in target,
                target.instruction_supported(name),
                finds(target.__getitem__, name),
                finds(target.operation_from_name, name),
            }
            assert answers == {name in offered}, name


@every_kind
@pytest.mark.parametrize("name", ["r", "rxx", "rzz", "cx", "cz", "ccx", "ccz", "cswap", "swap"])
def test_qiskits_own_check_knows_which_gates_are_native(backend, name):
    target, wires = backend.target, tuple(range(GATES[name].num_qubits))
    circuit = QuantumCircuit(3)
    circuit.append(GATES[name], wires)
    circuit.assign_parameters([pi / 2] * circuit.num_parameters, inplace=True)
    check = GatesInBasis(target=target)
    check(circuit)
    answers = {
        check.property_set["all_gates_in_basis"],
        target.instruction_supported(name, wires),
        name in target.operation_names_for_qargs(wires),
        wires in target.get(name, {}),
    }
    assert answers == {name in ("r", *target.driver.entanglers)}


def test_the_two_qubit_gate_has_one_angle_and_an_entry_for_each_ordered_pair():
    target = SegmentedTrapBackend(3).target
    assert target.instruction_supported("rzz", (0, 2), parameters=[pi / 2])
    assert not target.instruction_supported("rzz", (0, 2), parameters=[0.3])
    assert target.durations().get("rzz", [0, 2], unit="s") == 100e-6
    assert list(target["rzz"]) == [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)]
    assert not any(wires in target["rzz"] for wires in [(0, 0), (0, 3), (0,), 0])


@every_kind
@pytest.mark.parametrize("level", range(4))
def test_compiling_never_goes_through_the_entries(backend, level, monkeypatch):
    monkeypatch.setattr(Entries, "__iter__", lambda _: pytest.fail("went through all pairs"))
    transpile(qft(3), backend, optimization_level=level)


def test_going_through_thousands_of_pairs_warns_with_the_way_out():
    with pytest.warns(RuntimeWarning, match=r"4,032 pairs.*num_qubits=.*backend_run=True"):
        list(SegmentedTrapBackend(64).target["rzz"].items())


def on_aer(backend, circuit):
    circuit.measure_all()
    simulator = AerSimulator.from_backend(backend)
    return simulator.run(circuit, shots=20_000, seed_simulator=1).result().get_counts()


# Two of the three Paulis flip the bit, and it is then misread one time in ten.
@every_kind
def test_aer_gets_the_machines_errors_of_a_pulse_and_of_readout(backend):
    machine = replace(backend.machine, one_qubit_error=0.3, readout_error=0.1)
    circuit = QuantumCircuit(1)
    circuit.r(pi, 0, 0)
    counts = on_aer(type(backend)(2, machine=machine), circuit)
    assert_drawn_from(counts, {"1": 0.8 * 0.9 + 0.2 * 0.1, "0": 0.2 * 0.9 + 0.8 * 0.1})


# Of the 15 Paulis on two qubits, 3 flip neither bit, and 4 give each other outcome.
@pytest.mark.parametrize("pair", [(0, 1), (1, 0)])
def test_aer_gets_the_machines_two_qubit_error(pair):
    backend = SegmentedTrapBackend(2, machine=SegmentedTrap(**FLAWLESS | {"motion_error": 0.3}))
    circuit = QuantumCircuit(2)
    circuit.rzz(pi / 2, *pair)
    assert_drawn_from(on_aer(backend, circuit), {"00": 0.76, "01": 0.08, "10": 0.08, "11": 0.08})
