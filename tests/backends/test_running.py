"""`backend.run`, its job and its result, and Qiskit's primitives on top of them."""

import copy
import pickle
from dataclasses import replace
from math import pi

import numpy as np
import pytest
import qiskit
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.primitives import BackendEstimatorV2, BackendSamplerV2, StatevectorEstimator
from qiskit.providers import JobError, JobStatus, JobV1
from qiskit.quantum_info import SparsePauliOp
from qiskit.result import Result
from qiskit_aer import AerSimulator

from benchmarks.circuits import random_pairs
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.backends import base
from tests.support import dynamic_circuit, first_of_each_kind, with_commands

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)


@pytest.fixture
def trap():
    return SegmentedTrapBackend()


@pytest.fixture
def forbid_scheduling(monkeypatch):
    monkeypatch.setattr(base, "ShuttleScheduling", lambda *_, **__: pytest.fail("scheduled again"))


def counts(backend, circuits, **options):
    return backend.run(circuits, **{"shots": 8, **options}).result().get_counts()


def bell():
    circuit = QuantumCircuit(2, name="bell")
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


def ones_on_0_and_2(*registers):
    """Four qubits, all of which take part in a gate."""
    circuit = QuantumCircuit(QuantumRegister(4), *registers)
    circuit.x(0)
    circuit.cx([0, 1], [2, 3])
    return circuit


def measured(circuit):
    return circuit.measure_all(inplace=False)


@every_kind
@pytest.mark.parametrize("layout", [None, [2, 0, 3, 1]])
def test_counts_have_the_bit_order_of_the_input(backend, layout):
    straight = measured(ones_on_0_and_2())
    registers = ones_on_0_and_2(ClassicalRegister(1, "a"), ClassicalRegister(3, "b"))
    registers.measure([0, 1, 3, 2], [0, 1, 2, 3])
    crossed = ones_on_0_and_2(ClassicalRegister(4))
    crossed.measure([0, 1, 2, 3], [3, 0, 2, 1])
    partial = ones_on_0_and_2(ClassicalRegister(3))
    partial.measure([2, 1], [2, 0])
    batch = [straight, registers, crossed, partial]
    compiled = [transpile(circuit, backend, initial_layout=layout) for circuit in batch]
    assert counts(backend, compiled) == [{"0101": 8}, {"100 1": 8}, {"1100": 8}, {"100": 8}]


@pytest.mark.parametrize("layout", [None, "sabre", "shuttle"])
@pytest.mark.parametrize("level", range(4))
def test_the_last_measurement_into_a_bit_wins_or_an_old_qiskit_is_refused(trap, layout, level):
    circuit = ones_on_0_and_2(ClassicalRegister(2))
    circuit.measure([0, 1, 3, 2], [0, 0, 1, 1])
    try:
        compiled = transpile(circuit, trap, layout_method=layout, optimization_level=level)
    except ShuttleError as error:
        is_old = qiskit.__version__.startswith(("2.3.", "2.4.", "2.5."))
        if not (is_old and layout != "shuttle" and "layout_method='shuttle'" in str(error)):
            raise
    else:
        assert counts(trap, compiled) == {"10": 8}


@every_kind
@pytest.mark.parametrize("noise", [False, True])
def test_two_qubits_on_64_ions_load_two_and_simulate_two(backend, noise):
    large = type(backend)(64)
    compiled = transpile(measured(bell()), large)
    assert Schedule.from_circuit(compiled).metrics.counts["AIC"] == 2
    result = large.run(compiled, noise=noise, seed_simulator=1).result()
    assert result.results[0].metadata["num_qubits"] == 2
    assert min(result.get_counts()["00"], result.get_counts()["11"]) > 430


@every_kind
@pytest.mark.parametrize("noise", [False, True])
def test_measuring_all_64_wires_after_the_transpile_stays_cheap(backend, noise):
    large = type(backend)(64)
    compiled = transpile(bell(), large, initial_layout=[5, 4])
    result = large.run(measured(compiled), noise=noise, shots=200, seed_simulator=1).result()
    assert result.results[0].metadata["num_qubits"] <= (8 if noise else 3)
    found = result.get_counts()
    assert set(sorted(found, key=found.get)[-2:]) == {"0" * 64, f"{0b110000:064b}"}


def test_the_result_looks_as_aers_does(trap):
    circuit = ones_on_0_and_2(ClassicalRegister(1, "a"), ClassicalRegister(3, "b"))
    circuit.measure(range(4), range(4))
    circuit.name, circuit.metadata = "mine", {"run": 7, "tags": {"not", "json"}}
    compiled = transpile(circuit, trap)
    job = trap.run(compiled, shots=3, memory=True)
    ours, aers = job.result(), AerSimulator().run(compiled, shots=3, memory=True).result()
    assert ours.results[0].header == {**aers.results[0].header, "metadata": circuit.metadata}
    assert ours.get_memory("mine") == aers.get_memory(compiled) == ["010 1"] * 3
    assert (ours.backend_name, ours.backend_version) == (trap.name, trap.backend_version)
    assert ours.job_id == job.job_id()
    assert Result.from_dict(ours.to_dict()).get_counts(circuit) == {"010 1": 3}


def test_the_job_behaves_as_qiskit_documents(trap):
    job = trap.run(measured(bell()))
    job.wait_for_final_state(timeout=60, wait=0.01)
    assert isinstance(job, JobV1)
    assert job.backend() is trap
    assert job.status() is JobStatus.DONE
    assert not job.cancel()
    assert sum(job.result().get_counts().values()) == 1024
    with pytest.raises(JobError, match="already"):
        job.submit()


def test_running_changes_neither_the_circuit_nor_the_backends_options(trap):
    for circuit in (measured(bell()), transpile(measured(bell()), trap)):
        before, options = copy.deepcopy(circuit), dict(trap.options)
        trap.run(circuit, shots=3, noise=True).result()
        assert (circuit, circuit.metadata, dict(trap.options)) == (before, before.metadata, options)


def test_circuits_without_measurements_or_qubits_run(trap):
    result = trap.run(iter([bell(), QuantumCircuit(3, 1), QuantumCircuit()]), noise=True).result()
    assert result.success
    assert len(result.results) == 3


def test_options_that_were_set_count_unless_the_call_overrides_them():
    backend = SegmentedTrapBackend(machine=SegmentedTrap(readout_error=1))
    backend.set_options(shots=5, noise=True, memory=True)
    circuit = measured(QuantumCircuit(1))
    for each in (backend, pickle.loads(pickle.dumps(backend))):
        assert each.run(circuit).result().get_memory() == ["1"] * 5
    assert counts(backend, circuit, shots=np.int64(2), noise=False) == {"0": 2}


def test_a_seed_repeats_the_shots_also_under_the_sampler(trap):
    def shots(**options):
        return trap.run(measured(bell()), memory=True, noise=True, **options).result().get_memory()

    assert shots(seed_simulator=3) == shots(seed_simulator=3) != shots(seed_simulator=4)
    assert shots() != shots()
    trap.set_options(seed_simulator=3, noise=True)
    sampled = BackendSamplerV2(backend=trap).run([measured(bell())]).result()
    assert sampled[0].data.meas.get_bitstrings() == shots(seed_simulator=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noize": True}, "no option 'noize'. Did you mean 'noise'"),
        ({"noise": "no"}, "noise is 'no'. It must be True or False"),
        ({"memory": 2}, "memory is 2"),
        ({"shots": 0}, "shots is 0"),
        ({"shots": 10.5}, "shots is 10.5"),
        ({"seed_simulator": -1}, "seed_simulator is -1"),
    ],
)
def test_bad_options_are_refused_wherever_they_were_set(trap, options, message):
    with pytest.raises(ShuttleError, match=message):
        trap.run(bell(), **options)
    trap.options.update_options(**options)
    with pytest.raises(ShuttleError, match=message):
        trap.run(bell())


def test_a_program_may_ask_for_bits_but_not_for_signals(trap):
    assert counts(trap, measured(QuantumCircuit(1)), meas_level=2, meas_return="avg") == {"0": 8}
    with pytest.raises(ShuttleError, match=r"meas_level is 1.*Use meas_level=2"):
        trap.run(bell(), meas_level=1)


def test_what_cannot_run_is_refused_with_the_cause(trap):
    unbound = QuantumCircuit(1)
    unbound.rx(Parameter("angle"), 0)
    for run_input, message in [
        ([], "empty list"),
        (None, "not a NoneType"),
        ("bell.qasm", "not a str"),
        ([bell(), 3], "not a int"),
        (unbound, "unbound parameters, such as angle"),
        (QuantumCircuit(15), "needs 15 ions"),
    ]:
        with pytest.raises(ShuttleError, match=message):
            trap.run(run_input)


def test_a_condition_that_is_too_long_for_aer_is_named(trap):
    circuit = QuantumCircuit(1, 20)
    with circuit.if_test(expr.equal(expr.mul(circuit.cregs[0], 3), 6)):
        circuit.x(0)
    with pytest.raises(ShuttleError, match="too much arithmetic"):
        trap.run(circuit)


@every_kind
def test_a_stale_stream_is_not_run(backend):
    compiled = transpile(measured(ones_on_0_and_2()), backend)
    wire = compiled.layout.final_index_layout()[1]
    compiled.r(pi, 0, wire)
    compiled.measure(wire, 1)
    with pytest.raises(ShuttleError, match="stale"):
        Schedule.from_circuit(compiled)
    assert counts(backend, compiled) == {"0111": 8}


@every_kind
@pytest.mark.parametrize("noise", [False, True])
def test_an_illegal_stream_gives_no_result(backend, noise):
    compiled = transpile(measured(bell()), backend)
    lines = compiled.metadata["shuttle"]["commands"].splitlines(keepends=True)
    cut = with_commands(
        compiled, "".join(lines[: max(k for k, x in enumerate(lines) if "DG" in x)])
    )
    other = type(backend)(6, machine=replace(backend.machine, readout_error=0.5))
    for runner in (backend, other):
        with pytest.raises(ShuttleError, match=r"Command \d+ is missing"):
            runner.run([compiled, cut], noise=noise)
    with pytest.raises(ShuttleError, match="is missing"):
        BackendSamplerV2(backend=backend).run([cut]).result()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"format": 3}, r"newer.*Upgrade"),
        ({"format": 3, "machine": {"kind": "ring"}, "fingerprint": "0"}, r"newer.*Upgrade"),
        ({"format": "one"}, "damaged"),
    ],
)
def test_a_stream_of_another_format_is_not_replaced(trap, damage, message):
    compiled = transpile(measured(bell()), trap)
    compiled.metadata = {"shuttle": compiled.metadata["shuttle"] | damage}
    with pytest.raises(ShuttleError, match=message):
        trap.run(compiled)


@every_kind
@pytest.mark.usefixtures("forbid_scheduling")
def test_a_stream_is_kept_on_a_machine_with_other_error_rates(backend):
    compiled = transpile(measured(random_pairs(4, 6)), backend)
    errors = {"readout_error": 1, "one_qubit_error": 0, "heating_rate": 0}
    other = type(backend)(6, machine=replace(backend.machine, **errors))
    assert counts(other, compiled, noise=True, seed_simulator=1) == {"1111": 8}


@every_kind
def test_a_circuit_compiled_for_another_machine_is_scheduled_anew(backend):
    elsewhere = SegmentedTrapBackend(4, machine=SegmentedTrap(segments=90, liz=(70,)))
    assert counts(backend, transpile(measured(ones_on_0_and_2()), elsewhere)) == {"0101": 8}


@every_kind
@pytest.mark.usefixtures("forbid_scheduling")
def test_the_sampler_binds_many_values_to_one_stream(backend):
    circuit = QuantumCircuit(
        QuantumRegister(3), ClassicalRegister(1, "a"), ClassicalRegister(2, "b")
    )
    circuit.rx(Parameter("angle"), 0)
    circuit.cx(0, 2)
    circuit.measure([2, 1, 0], [0, 1, 2])
    compiled = transpile(circuit, backend, initial_layout=[2, 0, 3])
    (result,) = BackendSamplerV2(backend=backend).run([(compiled, [[0], [pi]], 6)]).result()
    assert [result.data.a.get_counts(k) for k in (0, 1)] == [{"0": 6}, {"1": 6}]
    assert [result.data.b.get_counts(k) for k in (0, 1)] == [{"00": 6}, {"10": 6}]


@every_kind
def test_the_estimator_agrees_with_the_state_vector(backend):
    circuit = QuantumCircuit(3)
    circuit.ry(Parameter("angle"), 0)
    circuit.cx(0, 2)
    circuit.sx(1)
    observable = SparsePauliOp(["XIX", "IIZ", "IYI", "YIY", "III"], [1, 0.5, 0.25, -0.3, 2])
    values = [[0.4], [2.0]]
    (exact,) = StatevectorEstimator().run([(circuit, observable, values)]).result()
    compiled = transpile(circuit, backend, initial_layout=[2, 0, 3])
    estimator = BackendEstimatorV2(backend=backend, options={"seed_simulator": 1})
    pub = (compiled, observable.apply_layout(compiled.layout), values)
    (found,) = estimator.run([pub], precision=0.01).result()
    assert found.data.evs == pytest.approx(exact.data.evs, abs=0.05)
    Schedule.from_circuit(compiled).verify()


def test_the_estimator_sees_the_noise_that_was_set_on_64_ions():
    backend = SegmentedTrapBackend(
        machine=replace(SegmentedTrap.with_room_for(64), readout_error=0.1)
    )
    backend.set_options(noise=True, seed_simulator=1)
    compiled = transpile(bell(), backend)
    pub = (compiled, SparsePauliOp("XX").apply_layout(compiled.layout))
    (found,) = BackendEstimatorV2(backend=backend).run([pub], precision=0.01).result()
    assert found.data.evs == pytest.approx((1 - 2 * 0.1) ** 2, abs=0.04)


@every_kind
def test_the_target_reports_the_users_durations_and_errors(backend):
    own = {"one_qubit_time": 7e-6, "one_qubit_error": 0.01, "measure_time": 3e-4}
    target = type(backend)(6, machine=replace(backend.machine, readout_error=0.02, **own)).target
    assert (target["r"][None].duration, target["r"][None].error) == (7e-6, 0.01)
    assert (target["measure"][None].duration, target["measure"][None].error) == (3e-4, 0.02)
    assert target.durations().get("r", 3, "s") == 7e-6


def test_the_targets_two_qubit_error_is_that_of_a_crystal_at_rest():
    machine = SegmentedTrap(two_qubit_time=2e-4, heating_rate=10, motion_error=1e-3)
    gate = SegmentedTrapBackend(machine=machine).target["rzz"][None]
    assert (gate.duration, gate.error) == pytest.approx((2e-4, 10 * 2e-4 + 1e-3))


def test_an_if_may_act_on_an_ion_that_is_never_measured_again(trap):
    for seed in range(20):
        circuit, _ = dynamic_circuit(4, 8, seed)
        del circuit.data[-3:]  # only the first qubit keeps its last measurement
        expected = AerSimulator(enable_truncation=False).run(circuit, shots=8).result().get_counts()
        assert counts(trap, transpile(circuit, trap, routing_method="durandau")) == expected
