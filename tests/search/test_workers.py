"""Searches that run side by side."""

import io
import os
import signal
import threading
from concurrent.futures import CancelledError

import pytest
from qiskit import transpile

from benchmarks.circuits import random_pairs
from qiskit_shuttle import ShuttleError
from qiskit_shuttle.search.workers import checkpoint, core_count, run_all, thread_count
from tests.support import first_of_each_kind


def test_ctrl_c_tells_running_searches_to_stop():
    stopped = threading.Event()

    def search(_):
        os.kill(os.getpid(), signal.SIGINT)
        try:
            for _ in range(500):
                checkpoint()
                stopped.wait(0.01)
        except CancelledError:
            stopped.set()

    with pytest.raises(KeyboardInterrupt):
        run_all(search, [None])
    assert stopped.wait(5)
    assert run_all(lambda job: checkpoint() or job, [1, 2]) == [1, 2]


@pytest.mark.parametrize("backend", first_of_each_kind().values(), ids=first_of_each_kind())
def test_every_machines_search_ends_once_it_is_abandoned(backend, monkeypatch):
    (abandoned := threading.Event()).set()
    monkeypatch.setattr("qiskit_shuttle.search.workers.Event", lambda: abandoned)
    with pytest.raises(CancelledError):
        transpile(random_pairs(backend.num_qubits, 60), backend)


def test_searches_take_one_thread_while_qiskit_runs_processes(monkeypatch):
    monkeypatch.delenv("QISKIT_SHUTTLE_THREADS", raising=False)
    monkeypatch.setenv("QISKIT_IN_PARALLEL", "TRUE")
    assert thread_count() == 1


@pytest.mark.parametrize(
    ("quota", "cores"), [("300000 100000", 3), ("50000 100000", 1), ("max 100000", 16), ("", 16)]
)
def test_only_the_cores_within_a_containers_quota_count(quota, cores, monkeypatch):
    core_count()  # imports what it needs while files are still real
    with monkeypatch.context() as container:
        container.delenv("LOKY_MAX_CPU_COUNT", raising=False)
        container.setattr(os, "cpu_count", lambda: 64)
        container.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
        container.setattr(os.path, "exists", lambda path: path == "/sys/fs/cgroup/cpu.max")
        container.setattr("builtins.open", lambda _: io.StringIO(quota))
        counted = core_count()
    assert counted == cores


@pytest.mark.parametrize("asked", ["0", "-1", "two", "1.5"])
def test_a_number_of_threads_that_is_none_is_refused(asked, monkeypatch):
    monkeypatch.setenv("QISKIT_SHUTTLE_THREADS", " 3 ")
    assert thread_count() == 3
    monkeypatch.setenv("QISKIT_SHUTTLE_THREADS", asked)
    with pytest.raises(ShuttleError, match=r"QISKIT_SHUTTLE_THREADS is .* 1 or more"):
        thread_count()
