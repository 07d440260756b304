import os

import pytest
from qiskit import transpile

from qiskit_shuttle.backends.base import ShuttleBackend
from tests.support import example_backends, mixed_circuit


@pytest.fixture(scope="session", autouse=True)
def _share_the_compiling_of_kernels():
    """Each of several workers compiles those of some machines, and finds the others on disk."""
    workers = int(os.getenv("PYTEST_XDIST_WORKER_COUNT", "1"))
    if workers == 1:
        return
    kinds = ["segmented", "zoned", "multitrap", "fabric", "tape"]
    mine = kinds[int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw")) :: workers]
    for example in example_backends().values():
        if example.machine.kind in mine:
            size = example.num_qubits
            backend = ShuttleBackend(size, machine=example.machine, objective="duration", effort=1)
            transpile(mixed_circuit(size, 20, 0), backend)


@pytest.fixture(scope="session", autouse=True)
def _let_child_processes_keep_bytecode(tmp_path_factory):
    """Where Python may write none, each of them would compile all of Qiskit again."""
    with pytest.MonkeyPatch.context() as patch:
        if os.getenv("PYTHONDONTWRITEBYTECODE"):
            patch.delenv("PYTHONDONTWRITEBYTECODE")
            patch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.mktemp("bytecode")))
        yield
