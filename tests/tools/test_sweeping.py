import csv
import errno
import os
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest
from qiskit import QuantumCircuit, transpile

from benchmarks.circuits import qft
from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend, ShuttleError, sweep
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.tools import sweeping
from tests.support import cost, first_of_each_kind

PUBLISHED = [("oai", "durandau")]
BACKEND = SegmentedTrapBackend(5)


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setattr(sweeping, "core_count", lambda: 1)


class Scripted(Executor):
    """Runs a call at once, unless an error is planned for it."""

    def __init__(self, *errors):
        self.errors = iter(errors)

    def submit(self, function, *args):
        future, error = Future(), next(self.errors, None)
        if isinstance(error, KeyboardInterrupt):
            raise error
        future.set_exception(error) if error else future.set_result(function(*args))
        return future


def untimed(records):
    return [{**record, "compile_time": None} for record in records]


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_each_circuit_machine_and_method_gets_what_transpile_gives():
    circuits, backends = {"small": qft(3), "large": qft(6)}, first_of_each_kind()
    records = sweep(circuits, backends, optimization_level=1, seed_transpiler=3)
    assert [(r["circuit"], r["machine"], r["layout"], r["routing"]) for r in records] == [
        (circuit, kind, *method)
        for circuit in circuits
        for kind, backend in backends.items()
        for method in driver_of(backend.machine).methods().compared
    ]
    for record in records[len(records) // 2 :]:
        options = {"layout_method": record["layout"], "routing_method": record["routing"]}
        backend = backends[record["kind"]]
        compiled = transpile(qft(6), backend, optimization_level=1, seed_transpiler=3, **options)
        assert (record["cost"], record["error"]) == (cost(compiled), None)


def test_the_papers_figure_comes_out_as_a_record():
    [record] = sweep(qft(12), SegmentedTrapBackend(12), methods=PUBLISHED, optimization_level=0)
    assert (record["qubits"], record["blocks"], record["cost"]) == (12, 66, 180)


def test_a_failing_case_becomes_a_row_with_its_error(tmp_path):
    circuits = [qft(6), tmp_path / "gone.qasm", qft(3)]
    records = sweep(circuits, BACKEND, methods=[*PUBLISHED, ("ipo", "linq")])
    assert "needs 6 ions" in records[0]["error"]
    assert "No such file" in records[2]["error"]
    assert "'linq' cannot serve" in records[5]["error"]
    assert [record["cost"] is not None for record in records] == [*[False] * 4, True, False]
    assert all(record.keys() == records[4].keys() for record in records)


def test_a_lost_worker_becomes_a_row_with_its_error():
    records = sweep([qft(3)] * 2, BACKEND, Scripted(OSError("node lost")), methods=PUBLISHED)
    assert [record["error"] for record in records] == ["OSError: node lost", None]


def test_namesakes_are_told_apart():
    backends = [SegmentedTrapBackend(machine=SegmentedTrap(split_time=t)) for t in (0.5, 0.25)]
    records = sweep([qft(2), qft(2)], backends, methods=PUBLISHED)
    assert [(record["circuit"], record["machine"]) for record in records[1:3]] == [
        ("qft_2", "32-segment trap (split_time=0.25)"),
        ("qft_2 #2", "32-segment trap (split_time=0.5)"),
    ]


def test_an_interrupted_sweep_returns_and_writes_its_finished_rows(tmp_path):
    executor, path = Scripted(None, None, KeyboardInterrupt()), tmp_path / "rows.csv"
    with pytest.warns(RuntimeWarning, match="interrupted after 2 of 3"):
        records = sweep(map(qft, (2, 3, 4)), BACKEND, executor, methods=PUBLISHED, csv_path=path)
    assert not records.complete
    assert (
        [r["circuit"] for r in records] == [r["circuit"] for r in rows(path)] == ["qft_2", "qft_3"]
    )


def test_each_row_is_in_the_file_before_the_next_case_begins(tmp_path, monkeypatch):
    path, written, run_case = tmp_path / "rows.csv", [], sweeping.run_case

    def looking(case):
        written.append(len(rows(path)) if path.exists() else 0)
        return run_case(case)

    monkeypatch.setattr(sweeping, "run_case", looking)
    assert sweep(map(qft, (2, 3, 4)), BACKEND, methods=PUBLISHED, csv_path=path).complete
    assert written == [0, 1, 2]


def failing(monkeypatch, function, *, after):
    """Let a function of `os` work so many times, and then find the file locked."""
    real, calls = getattr(os, function), iter(range(after))

    def locked(*arguments):
        if next(calls, None) is None:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(*arguments)

    monkeypatch.setattr(os, function, locked)


@pytest.mark.parametrize(("writes", "kept"), [(0, 0), (1, 3)])
def test_no_record_is_lost_when_the_file_fails(tmp_path, monkeypatch, writes, kept):
    failing(monkeypatch, "replace", after=writes)
    path = tmp_path / "rows.csv"
    with pytest.warns(RuntimeWarning, match=r"Cannot write.*Permission denied.*to_csv"):
        records = sweep(map(qft, (2, 3, 4)), BACKEND, methods=PUBLISHED, csv_path=path)
    assert records.complete
    assert [record["circuit"] for record in records] == ["qft_2", "qft_3", "qft_4"]
    assert (len(rows(path)) if path.exists() else 0) == kept


def test_text_beyond_ascii_is_marked_as_utf8_from_its_first_row(tmp_path, monkeypatch):
    path, backends = tmp_path / "rows.csv", {"plain": BACKEND, "45 × 85": BACKEND, "é": BACKEND}
    records = sweep(qft(2), backends, methods=PUBLISHED, csv_path=path)
    finished = path.read_bytes()
    assert finished.startswith(b"\xef\xbb\xbfcircuit,")
    assert [row["machine"] for row in rows(path)] == list(backends)
    records.to_csv(path)
    assert path.read_bytes() == finished

    failing(monkeypatch, "replace", after=2)  # which leaves the file as a killed sweep would
    with pytest.warns(RuntimeWarning):
        sweep(qft(2), backends, methods=PUBLISHED, csv_path=path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfcircuit,")
    assert [row["machine"] for row in rows(path)] == list(backends)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", '=a,"b"\nc'])
def test_a_name_that_a_spreadsheet_would_run_stays_text(tmp_path, name):
    records = sweep(QuantumCircuit(1, name=name), {name: BACKEND}, methods=PUBLISHED)
    records.to_csv(tmp_path / "rows.csv")
    [row] = rows(tmp_path / "rows.csv")
    assert (row["circuit"], row["machine"], row["cost"]) == (f"'{name}", f"'{name}", "0")
    assert records[0]["circuit"] == name


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"circuits": [3]}, "circuits or paths"),
        ({"backends": SegmentedTrap()}, "backends of qiskit-shuttle"),
        ({"executor": 4}, r"client\.get_executor"),
        ({"methods": ["ipo"]}, "pairs of a layout_method"),
        ({"optimization_level": 4}, "from 0 to 3"),
        ({"csv_path": "no/such/rows.csv"}, "folder does not exist"),
    ],
)
def test_a_bad_argument_is_refused_before_any_work(arguments, complaint):
    with pytest.raises(ShuttleError, match=complaint):
        sweep(**{"circuits": qft(2), "backends": BACKEND, **arguments})


def test_a_script_needs_no_main_guard_to_use_the_local_cores(tmp_path):
    (script := tmp_path / "study.py").write_text(
        "from qiskit.synthesis import synth_qft_full\n"
        "from qiskit_shuttle import SegmentedTrapBackend, sweep\n"
        "print('once')\n"
        "circuits = [synth_qft_full(2), synth_qft_full(3)]\n"
        f"print([r['error'] for r in sweep(circuits, SegmentedTrapBackend(), methods={PUBLISHED})])"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("once\n[None, None]\n", "")


def test_the_users_executor_gives_the_same_records_and_stays_open():
    cases = [qft(3), qft(5), qft(6)], BACKEND
    with ThreadPoolExecutor(2) as pool:
        assert untimed(sweep(*cases, pool)) == untimed(sweep(*cases))
        assert pool.submit(abs, -1).result() == 1


def test_a_dask_cluster_gives_the_same_records(tmp_path):
    distributed = pytest.importorskip("distributed")
    cases = [qft(3), qft(6), tmp_path / "gone.qasm"], first_of_each_kind()
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, distributed.Client(cluster) as client:
        records = sweep(*cases, client.get_executor(), methods=PUBLISHED)
    assert untimed(records) == untimed(sweep(*cases, methods=PUBLISHED))
    assert sum(record["error"] is None for record in records) == 2
