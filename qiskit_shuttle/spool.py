"""Holding millions of small tuples in a fraction of the memory that they take as objects."""

import marshal
from collections.abc import Iterator
from itertools import chain
from typing import Generic, TypeVar

Row = TypeVar("Row", bound=tuple)

_PAGE = 256


class Spool(Generic[Row]):
    """Plain tuples of numbers, which are appended, and read in order as often as needed.

    Each full page of them is kept as bytes. Every number comes back with its type and its bits.
    """

    def __init__(self) -> None:
        self._pages: list[bytes] = []
        self._latest: list[Row] = []

    def __iter__(self) -> Iterator[Row]:
        return chain(chain.from_iterable(map(marshal.loads, self._pages)), self._latest)

    def append(self, row: Row) -> None:
        """Add a tuple at the end."""
        self._latest.append(row)
        if len(self._latest) == _PAGE:
            self._pages.append(marshal.dumps(self._latest))
            self._latest = []
