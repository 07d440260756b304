"""Running a kernel as plain Python, for `NUMBA_DISABLE_JIT=1`, with the results of compiled code.

Compiled code reads a record's fields as attributes, and computes in 64 bits whatever an array's
type. NumPy's own scalars do neither, so here the arrays are seen through views that do.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np


def interpreted(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function that takes the same arguments as the compiled kernel would."""

    @wraps(kernel)
    def run(*arguments: Any) -> Any:
        return kernel(*map(_seen, arguments))

    return run


def wrapped(number: int) -> int:
    """Return what is left of a number in a signed word of 64 bits."""
    return (int(number) + 2**63) % 2**64 - 2**63


class _Array:
    __slots__ = ("data", "shape")

    def __init__(self, data: np.ndarray) -> None:
        self.data, self.shape = data, data.shape

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return map(_seen, self.data)

    def __getitem__(self, index: Any) -> Any:
        return _seen(self.data[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.data[index] = _stored(value)


class _Record:
    __slots__ = ("_data",)

    def __init__(self, data: np.void) -> None:
        object.__setattr__(self, "_data", data)

    def __getattr__(self, name: str) -> Any:
        return self._data[name].item()

    def __setattr__(self, name: str, value: Any) -> None:
        self._data[name] = _stored(value)


def _seen(value: Any) -> Any:
    if isinstance(value, np.generic):
        return _Record(value) if isinstance(value, np.void) else value.item()
    if isinstance(value, np.ndarray):
        return _Array(value)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_seen, value))
    return value


def _stored(value: Any) -> Any:
    if isinstance(value, _Record):
        return value._data  # noqa: SLF001
    return wrapped(value) if type(value) is int else value
