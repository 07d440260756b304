"""Keeping compiled kernels on disk, for as long as none of their sources changes.

Numba looks only at the file of the function itself. But it compiles the functions and constants of
other modules in, so after an upgrade it would go on running their old versions.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache

from qiskit_shuttle.search.warmup import announce

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from qiskit_shuttle([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cache_for(function: Callable[..., Any]) -> Any:
    """Return the cache of a kernel's function, which keeps nothing if no folder can be written."""
    try:
        return _DiskCache(function)
    except (RuntimeError, OSError):  # numba has found no such folder, or there are no sources
        return _NoCache()


class _DiskCache(FunctionCache):
    """A cache that is tied to all sources, and whose failures only cost time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _digest(Path(function.__code__.co_filename))
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if (found := super().load_overload(signature, context)) is not None:
                return found
        except Exception:  # a file is damaged, or names a class of another release
            with suppress(OSError):
                self.flush()
        announce(kept=True)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        announce(kept=False)


@cache
def _digest(source: Path) -> str:
    """Digest a file, and all files of this package that it imports, directly or not."""
    files = [source]
    for file in files:
        files += [other for other in dict.fromkeys(_imported(_text(file))) if other not in files]
    return hashlib.sha256(b"".join(map(_text, files))).hexdigest()


def _imported(text: bytes) -> Iterator[Path]:
    for module, names in _IMPORT.findall(text):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        if path.is_dir():  # each name may be a module of this folder
            inside = (path / f"{name.decode()}.py" for name in re.findall(rb"\w+", names))
            yield from filter(Path.is_file, (path / "__init__.py", *inside))
        else:
            yield path.with_suffix(".py")


_text = cache(Path.read_bytes)
