"""What compiled searches are built from. Importing this imports numba."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qiskit_shuttle.search.interpreted import interpreted, wrapped
from qiskit_shuttle.search.warmup import waits

with waits.during():
    from numba import config, njit
    from numba.core import event

    from qiskit_shuttle.search.kernel_cache import cache_for

# Without reference counts, passing tuples of arrays costs little, but nothing can be allocated.
# With NumPy's error model, a division needs no check.
_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def entry(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It is kept on disk, with all that it calls."""
    if config.DISABLE_JIT:
        return interpreted(function)
    dispatcher = njit(**_OPTIONS)(function)
    dispatcher._cache = cache_for(function)  # noqa: SLF001 - numba has no public way in
    return dispatcher


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls. Inlined, it need not copy its arguments."""
    return njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function)


def part(function: Callable[..., Any]) -> Any:
    """Paste a function into the one place of a kernel that calls it.

    An `inner` one would be compiled by itself first, with all that it calls, which takes longer.
    But pasted into a hot loop it runs slowly, so this is for what runs once in a step.
    """
    return njit(**_OPTIONS, inline="always")(function)


def record(wide: str, narrow: str = "") -> np.dtype:
    """Return the type of a record with these integers of 64 bits, and these of 32."""
    fields = [(name, np.int64) for name in wide.split()]
    return np.dtype([*fields, *((name, np.int32) for name in narrow.split())], align=True)


class _CompilerWatch(event.Listener):
    """Numba holds one lock both while it compiles and while it loads."""

    def on_start(self, _: Any) -> None:
        waits.begin()

    def on_end(self, _: Any) -> None:
        waits.end()


event.register("numba:compiler_lock", _CompilerWatch())

# Compiled code wraps around at 64 bits by itself.
_unsigned: Any = (lambda number: int(number) % 2**64) if config.DISABLE_JIT else np.uint64
_signed: Any = wrapped if config.DISABLE_JIT else np.int64


@entry
def mix(a: int, b: int) -> int:
    """Hash two numbers. A state's key is made of such hashes, so that a step can update it."""
    x = _unsigned(a) * _unsigned(0x9E3779B97F4A7C15) + _unsigned(b) * _unsigned(0xD1B54A32D192ED03)
    x = _unsigned((_unsigned(x) ^ (_unsigned(x) >> _unsigned(31))) * _unsigned(0xBF58476D1CE4E5B9))
    return _signed(x ^ (x >> _unsigned(29)))


if not config.DISABLE_JIT:  # one version serves all callers, whatever the width of their numbers
    mix.compile("int64(int64, int64)")
    mix.disable_compile()
