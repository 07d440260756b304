"""The memory that is left to the process, under limits that the tests set up."""

import subprocess
import sys

import pytest

from qiskit_shuttle import memory

MIB = 2**20


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Writes files into a folder that stands for /proc/self and for the mounted groups."""
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n".replace("HERE", str(tmp_path)))

    return write


@pytest.mark.parametrize(("job", "step", "left"), [(100, 50, 40), (100, "max", 70), (20, 50, 0)])
def test_the_tightest_group_above_the_process_counts(system, job, step, left):
    system(
        {
            "cgroup": "0::/job/step",
            "mountinfo": "30 23 0:26 / HERE/v2 rw shared:4 - cgroup2 cgroup2 rw",
            "v2/job/memory.max": job * MIB,
            "v2/job/memory.current": 90 * MIB,
            "v2/job/memory.stat": f"anon 7\nactive_file {20 * MIB}\ninactive_file {40 * MIB}",
            "v2/job/step/memory.max": step if step == "max" else step * MIB,
            "v2/job/step/memory.current": 10 * MIB,
            "v2/other/memory.max": 1,
        }
    )
    assert memory.available_memory() == left * MIB


@pytest.mark.parametrize(("top", "folder"), [("/", "v1/box/job"), ("/box", "v1/job")])
def test_a_group_of_version_1_is_found_from_outside_and_inside_a_container(system, top, folder):
    system(
        {
            "cgroup": "5:cpu,cpuacct:/\n4:memory:/box/job/task\n0::/",
            "mountinfo": f"36 32 0:33 {top} HERE/v1 rw - cgroup cgroup rw,memory",
            f"{folder}/memory.limit_in_bytes": 64 * MIB,
            f"{folder}/memory.usage_in_bytes": 30 * MIB,
            f"{folder}/memory.stat": f"inactive_file 1\ntotal_inactive_file {6 * MIB}",
            f"{folder}/task/memory.limit_in_bytes": 2**63 - 4096,
        }
    )
    assert memory.available_memory() == 40 * MIB


@pytest.mark.usefixtures("system")
def test_a_system_without_groups_has_its_free_memory():
    assert memory.available_memory() > MIB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_ulimit_counts_with_what_the_process_holds_already(limit, used):
    script = f"""
import psutil, resource
from qiskit_shuttle.memory import available_memory
most = psutil.Process().memory_info().{used} + {100 * MIB}
resource.setrlimit(resource.{limit}, (most, most))
print(available_memory())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert 90 * MIB < int(done.stdout) <= 100 * MIB
