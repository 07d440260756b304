"""How much memory this process may still use."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil  # type: ignore[import-untyped]

_PROCESS = Path("/proc/self")


class _Hierarchy(NamedTuple):
    """The names that one version of Linux's control groups gives to things.

    Attributes:
        controller: The name of the hierarchy that limits memory, in /proc/self/cgroup.
        limit: A group's file with its limit.
        usage: Its file with what all of its processes use.
        cache: The lines of memory.stat for the part of that which the kernel can take back.
    """

    controller: str
    limit: str
    usage: str
    cache: tuple[str, str]


# By the type of their file system: version 1, and version 2.
_HIERARCHIES = {
    "cgroup": _Hierarchy(
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
    "cgroup2": _Hierarchy("", "memory.max", "memory.current", ("active_file", "inactive_file")),
}


def available_memory() -> int:
    """Return the bytes that are left in the computer, under `ulimit`, and in a job or container."""
    return max(0, min([psutil.virtual_memory().available, *_under_ulimits(), *_in_groups()]))


def _under_ulimits() -> Iterator[int]:
    """Yield the room under `ulimit -v` and `ulimit -d`, where the system enforces them."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return
    process = psutil.Process()
    held = process.memory_info()
    for resource, used in ((psutil.RLIMIT_AS, held.vms), (psutil.RLIMIT_DATA, held.data)):
        limit, _ = process.rlimit(resource)
        if limit != psutil.RLIM_INFINITY:
            yield limit - used


def _in_groups() -> Iterator[int]:
    """Yield the room in each control group that has this process in it, and a limit."""
    for hierarchy, folder in _groups():
        with suppress(OSError, ValueError):  # there is no such file, or it says "max"
            limit = int((folder / hierarchy.limit).read_bytes())
            yield limit - _used_by(hierarchy, folder)


def _used_by(hierarchy: _Hierarchy, folder: Path) -> int:
    """Return what a group cannot give back. If it does not tell, that is this process's memory."""
    try:
        usage = int((folder / hierarchy.usage).read_bytes())
    except (OSError, ValueError):
        return psutil.Process().memory_info().rss
    stated = (line.partition(" ") for line in _lines(folder / "memory.stat"))
    return usage - sum(int(size) for name, _, size in stated if name in hierarchy.cache)


def _groups() -> Iterator[tuple[_Hierarchy, Path]]:
    """Yield the folder of the process's own group, and of each visible one above it."""
    own: dict[str, PurePosixPath] = {}
    for line in _lines(_PROCESS / "cgroup"):
        _, controllers, path = line.split(":", 2)
        own |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for line in _lines(_PROCESS / "mountinfo"):
        mount, _, system = line.partition(" - ")
        hierarchy = _HIERARCHIES.get(system.partition(" ")[0])
        if hierarchy and hierarchy.controller in own:
            # A container sees only its own branch, which begins at `top`.
            group, (top, folder) = own[hierarchy.controller], mount.split()[3:5]
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            yield from ((hierarchy, Path(folder, step)) for step in (below, *below.parents))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    except OSError:
        return []
