"""An executor on the local cores, for work that may crash or be interrupted.

`ProcessPoolExecutor` will not do. Forking can hang in the thread pools of Qiskit and rustworkx,
spawning runs the user's script again, one dead worker fails all calls, and a call that has begun
cannot be stopped. Here each thread hands its calls to a fresh interpreter of its own, over pipes.

loky's executor neither forks nor runs the script again, and can kill its workers. But:

- One dead worker fails all calls of its pool, so each thread would still need a pool of its own.
- Its workers wait for ever once their parent is killed, and keep their memory. These end when
  their pipe closes.
- Its workers are in the terminal's process group, so Ctrl-C reaches them as well as the parent.

The threads, a watch on the parent and a signal handler would replace little but the pipes.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from qiskit_shuttle.errors import ShuttleError

# The worker must find the modules that its parent has found, and print nothing into its answers.
_WORKER = f"""
import os, pickle, sys
answers = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import serve
serve(answers)
"""


class LocalProcesses(ThreadPoolExecutor):
    """Runs each call in one of `count` worker processes. Shutting it down ends calls under way.

    A call that cannot reach a worker, such as one on a class from a notebook, runs in this process.
    """

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Schedule a call."""
        return super().submit(self._call, function, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Drop the calls that are left, and end the workers."""
        super().shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
            while self._workers:
                _end(self._workers.popitem()[1])

    def _call(self, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        try:
            call = pickle.dumps((function, args, kwargs))
        except Exception:  # each class has its own way of refusing
            return function(*args, **kwargs)
        worker = self._worker()
        try:
            _send(worker.stdin, call)
            outcome, value = pickle.load(worker.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            _end(worker)
            raise ShuttleError(
                f"The worker process ended with the status {worker.returncode}. It may have run "
                "out of memory, which fewer processes side by side would mend."
            ) from None
        if outcome == "raised":
            raise value
        return value if outcome == "returned" else function(*args, **kwargs)

    def _worker(self) -> Any:
        """Return the calling thread's worker, and start one if it has none that is alive."""
        with self._lock:
            if self._closed:
                raise ShuttleError("The workers have been shut down.")
            worker = self._workers.get(threading.get_ident())
            if worker is None or worker.poll() is not None:
                worker = self._workers[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _WORKER],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, "QISKIT_IN_PARALLEL": "TRUE"},  # one thread each
                    start_new_session=True,  # Ctrl-C is for the parent to handle
                )
                _send(worker.stdin, sys.path)
            return worker


def serve(answers: Any) -> None:
    """Answer the calls on standard input, until the parent is gone."""
    with suppress(EOFError, BrokenPipeError):
        while True:
            _send(answers, _answer(pickle.load(sys.stdin.buffer)))


def _answer(call: bytes) -> tuple[str, Any]:
    try:
        function, args, kwargs = pickle.loads(call)
    except Exception:
        return "unknown here", None
    try:
        return "returned", function(*args, **kwargs)
    except Exception as error:
        return "raised", error


def _send(pipe: Any, message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _end(worker: Any) -> None:
    worker.kill()
    worker.wait()
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            pipe.close()
