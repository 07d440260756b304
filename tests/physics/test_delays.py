"""A delay takes its time, and its ion dephases."""

from math import exp, log

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Duration, Parameter
from qiskit.circuit.classical import expr

from qiskit_shuttle import Schedule, ShuttleError
from tests.support import (
    dynamic_circuit,
    example_backends,
    first_of_each_kind,
    flawless,
    numbered,
    with_commands,
    with_fields,
)

BACKENDS, KINDS = example_backends(), first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)
TRAP = flawless("segmented", 2, one_qubit_time=0, measure_time=0)


def ramsey(length, unit=None, size=1):
    circuit = QuantumCircuit(size)
    circuit.h(range(size))
    circuit.delay(length, unit=unit)
    circuit.h(range(size))
    return circuit.measure_all(inplace=False)


def metrics_of(circuit, backend, **options):
    return Schedule.from_circuit(transpile(circuit, backend, **options)).metrics


@pytest.mark.parametrize(
    ("length", "unit"),
    [
        *((0.002, "s"), (2, "ms"), (2000, "us"), (2e6, "ns"), (2e9, "ps"), (2_000_000, "dt")),
        *((expr.lift(Duration.ms(2)), None), (expr.lift(Duration.dt(2_000_000)), None)),
    ],
    ids=str,
)
def test_a_delay_takes_its_time_in_every_unit(length, unit):
    for level in (0, 3):
        metrics = metrics_of(ramsey(length, unit), TRAP, optimization_level=level)
        assert metrics.duration == metrics.time_breakdown["waiting"] == pytest.approx(2e-3)


@every_kind
def test_a_ramsey_experiment_returns_the_machines_t2(backend):
    backend = with_fields(backend, dephasing_rate=4, readout_error=0, one_qubit_error=0)
    compiled = transpile(ramsey(0.25, "s"), backend)
    result = backend.run(compiled, shots=100_000, noise=True, seed_simulator=1).result()
    contrast = 2 * result.get_counts()["0"] / 100_000 - 1
    assert -0.25 / log(contrast) == pytest.approx(backend.qubit_properties(0).t2, rel=0.03)
    assert backend.qubit_properties(0).t2 == 0.25


@pytest.mark.parametrize("name", BACKENDS)
def test_delays_on_entangled_ions_pass_at_the_same_time(name):
    backend = with_fields(BACKENDS[name], dephasing_rate=0.1)
    size = backend.num_qubits
    circuit = QuantumCircuit(size)
    circuit.cx(range(size - 1), range(1, size))
    circuit.compose(ramsey(1, "s", size).remove_final_measurements(inplace=False), inplace=True)
    for router in backend.target.driver.methods().routers.keys() - {"lookahead"}:
        compiled = transpile(circuit, backend, optimization_level=0, routing_method=router)
        metrics = Schedule.from_circuit(compiled).metrics
        assert 1 < metrics.duration < 1.02
        each = (1 + exp(-0.1)) / 2
        assert metrics.success_breakdown["waiting"] == pytest.approx(each**size, rel=0.005)
        assert "barrier" not in compiled.count_ops()


@pytest.mark.parametrize("name", BACKENDS)
def test_delays_anywhere_leave_the_outcome_and_are_all_waited_out(name):
    backend = with_fields(BACKENDS[name], reset_time=3e-5)
    rng = np.random.default_rng(0)
    for level in range(3):
        plain, expected = dynamic_circuit(backend.num_qubits, 20, level)
        circuit, waited = plain.copy_empty_like(), np.zeros(plain.num_qubits)
        for item in plain.data:
            ion, seconds = int(rng.integers(plain.num_qubits)), float(rng.choice([0, 3e-5, 4e-3]))
            circuit.delay(seconds, ion, unit="s")
            circuit.append(item)
            waited[ion] += seconds
        compiled = transpile(circuit, backend, optimization_level=level)
        metrics = Schedule.from_circuit(compiled).metrics
        assert metrics.time_breakdown["waiting"] == pytest.approx(waited.sum())
        assert metrics.duration > waited.max()
        assert metrics.lower_bound <= metrics.cost
        assert backend.run(compiled, shots=1).result().get_counts() == {expected: 1}


@every_kind
def test_a_delay_on_a_wire_without_an_ion_holds_up_a_barrier(backend):
    circuit = QuantumCircuit(2)
    circuit.delay(5, 1, unit="ms")
    circuit.barrier()
    circuit.x(0)
    schedule = Schedule.from_circuit(transpile(circuit, backend))
    assert schedule.metrics.counts["AIC"] == 1
    assert schedule.pulses[0].start == pytest.approx(5e-3)


def test_a_length_can_be_bound_after_compiling_and_must_be_for_a_json_file(tmp_path):
    compiled = transpile(ramsey(Parameter("t"), "ms"), TRAP)
    assert Schedule.from_circuit(compiled.assign_parameters([7])).metrics.duration == 0.007
    with pytest.raises(ShuttleError, match=r"delay\(.*t\).*assign_parameters"):
        Schedule.from_circuit(compiled).save(tmp_path / "s.json")


@pytest.mark.parametrize(
    ("circuit", "backend", "options", "message"),
    [
        (ramsey(float("inf"), "s"), TRAP, {}, "Give a finite one"),
        (ramsey(100, "dt"), TRAP, {"dt": 1e-6}, "Leave dt= out"),
        (ramsey(Parameter("t"), "s"), KINDS["fabric"], {}, "Bind the length"),
    ],
)
def test_a_delay_that_cannot_be_timed_is_refused(circuit, backend, options, message):
    with pytest.raises(ShuttleError, match=message):
        transpile(circuit, backend, **options)


@pytest.mark.parametrize(
    ("ending", "rule"),
    [
        (["DG r 0", "DG r 0"], "next operation on ion 0 is 'delay 0'"),
        (["DG r 0", "DG delay 0"], "the command of a delay is WAIT"),
        (["WAIT 0"], "next operation on ion 0 is 'r 0'"),
        (["DG r 0", "WAIT 0 0"], "listed twice"),
    ],
)
def test_a_stream_must_wait_where_the_circuit_does(ending, rule):
    compiled = transpile(ramsey(1, "ms"), TRAP, layout_method="trivial")
    changed = with_commands(compiled, numbered("AIC 0 6", "AEC 4", "AEC 8", *ending))
    with pytest.raises(ShuttleError, match=rule):
        Schedule.from_circuit(changed).verify()
