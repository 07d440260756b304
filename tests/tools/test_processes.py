import os
import subprocess
import sys
import time

import pytest

from qiskit_shuttle import ShuttleError
from qiskit_shuttle.search.workers import thread_count
from qiskit_shuttle.tools.processes import LocalProcesses


@pytest.fixture(scope="module")
def pool():
    with LocalProcesses(1) as processes:
        yield processes


def test_a_call_runs_in_another_process_and_may_print_or_raise(pool):
    assert pool.submit(print, "not an answer", flush=True).result() is None
    assert pool.submit(os.getpid).result() != os.getpid()
    with pytest.raises(ValueError, match="invalid literal"):
        pool.submit(int, "x").result()


def test_a_call_that_no_worker_can_know_runs_in_this_process(pool, monkeypatch):
    def from_a_notebook():
        return os.getpid()

    assert pool.submit(from_a_notebook).result() == os.getpid()
    from_a_notebook.__module__, from_a_notebook.__qualname__ = "__main__", "cell"
    monkeypatch.setattr(sys.modules["__main__"], "cell", from_a_notebook, raising=False)
    assert pool.submit(from_a_notebook).result() == os.getpid()


def test_a_search_takes_one_thread_in_a_worker(monkeypatch):
    monkeypatch.delenv("QISKIT_SHUTTLE_THREADS", raising=False)
    with LocalProcesses(1) as pool:
        assert pool.submit(thread_count).result() == 1


def test_a_worker_ends_when_its_parent_dies():
    script = (
        "import os\n"
        "from qiskit_shuttle.tools.processes import LocalProcesses\n"
        "pool = LocalProcesses(1)\n"
        "os._exit(pool.submit(abs, -3).result())"
    )
    # The worker shares its parent's standard error, so this waits for both.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (3, b"")


def test_a_worker_that_dies_fails_only_its_own_call(pool):
    dying, next_one = pool.submit(os._exit, 3), pool.submit(abs, -2)
    with pytest.raises(ShuttleError, match="ended with the status 3"):
        dying.result()
    assert next_one.result() == 2


def test_shutting_down_ends_a_call_that_is_under_way():
    with LocalProcesses(1) as pool:
        sleeping, waiting = pool.submit(time.sleep, 3600), pool.submit(abs, 1)
        while not sleeping.running():
            time.sleep(0.01)
    assert isinstance(sleeping.exception(timeout=60), ShuttleError)
    assert waiting.cancelled()
