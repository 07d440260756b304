"""Compiled kernels: their cache, the wait for them, and running without a compiler."""

import os
import pty
import shutil
import subprocess
import sys

import pytest
from qiskit import transpile

from benchmarks.circuits import random_pairs
from qiskit_shuttle import SegmentedTrapBackend, compare
from qiskit_shuttle.machines.segmented import driver
from qiskit_shuttle.search import warmup
from tests.support import ROOT, example_backends

PROBE = """
from qiskit_shuttle.search.compiled import entry
from qiskit_shuttle.middle import scaled

@entry
def probe(number):
    return scaled(number)
"""
MIDDLE = """
from qiskit_shuttle.search.compiled import inner
from qiskit_shuttle.bottom import (
    FACTOR,
)

@inner
def scaled(number):
    return FACTOR * number
"""
CALL = "from qiskit_shuttle.probe import probe; print(probe(7), len(probe.stats.cache_hits))"


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, with a small kernel whose constant lies two imports away."""
    package = tmp_path / "qiskit_shuttle"
    shutil.copytree(ROOT / package.name, package, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in {"probe": PROBE, "middle": MIDDLE, "bottom": "FACTOR = 2"}.items():
        (package / f"{name}.py").write_text(text)
    return package


def python(code, folder, stderr=None, **variables):
    environment = {key: value for key, value in os.environ.items() if "NUMBA" not in key}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(
        command, cwd=folder, env=environment | variables, stderr=stderr, text=True
    ).split()


def test_a_kernel_is_kept_until_anything_that_it_imports_changes(installed):
    assert python(CALL, installed.parent) == ["14", "0"]
    assert python(CALL, installed.parent) == ["14", "1"]
    (installed / "bottom.py").write_text("FACTOR = 3")
    assert python(CALL, installed.parent) == ["21", "0"]
    for file in installed.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert python(CALL, installed.parent) == ["21", "0"]


def test_with_nowhere_to_write_kernels_are_compiled_and_a_terminal_is_told(installed):
    for folder in [installed, *filter(os.path.isdir, installed.rglob("*"))]:
        (folder / "__pycache__").touch()  # a file in the way stops even the superuser
    blocked = str(installed / "__pycache__" / "home")
    ours, theirs = pty.openpty()
    assert python(CALL, installed.parent, theirs, HOME=blocked, XDG_CACHE_HOME=blocked)[0] == "14"
    os.set_blocking(ours, False)
    assert os.read(ours, 1000).decode().count("set NUMBA_CACHE_DIR") == 1
    for end in (ours, theirs):
        os.close(end)


def test_compare_does_not_count_the_wait_for_the_compiler(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(warmup, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(warmup, "waits", warmup._Waits())
    search = driver.search

    def slow_search(*arguments):
        with warmup.waits.during(), warmup.waits.during():
            clock[0] += 13
        clock[0] += 1
        return search(*arguments)

    monkeypatch.setattr(driver, "search", slow_search)
    assert compare(random_pairs(3, 4), SegmentedTrapBackend(3))[0].compile_time == 1


def digests():
    """A digest of each search's stream for a small circuit."""
    names = ["segmented-tight", "segmented-two-zones", "multitrap-line", "tape-half", "fabric-ring"]
    names += ["zoned-full", "zoned-one-way"]
    found = []
    cases = [*((name, "cost", 9) for name in names), ("segmented-two-zones", "duration", 4)]
    for name, objective, gates in cases:
        backend = example_backends()[name]
        quick = type(backend)(
            backend.num_qubits, machine=backend.machine, effort=0, objective=objective
        )
        stream = transpile(random_pairs(6, gates), quick).metadata["shuttle"]["commands"]
        found.append(str(hash(tuple(stream.encode()))))
    return found


def test_without_the_compiler_every_search_gives_the_same_stream():
    code = (
        "import warnings; warnings.simplefilter('error', RuntimeWarning)\n"
        "from tests.search.test_compiled import digests; print(*digests())"
    )
    assert python(code, ROOT, NUMBA_DISABLE_JIT="1") == digests()
