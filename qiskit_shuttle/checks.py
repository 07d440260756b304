"""Checking the values that users give."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import inf
from numbers import Integral, Real
from typing import Any

import numpy as np

from qiskit_shuttle.errors import ShuttleError


def whole_number(name: str, value: Any, least: int, most: float = inf) -> int:
    """Return an argument as an int, or refuse it."""
    _check(name, value, Integral, "a whole number", least, most)
    return int(value)


def real_number(name: str, value: Any, least: float, most: float) -> float:
    """Return an argument as a float, or refuse it."""
    _check(name, value, Real, "a number", least, most)
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Return an argument as a bool, or refuse it."""
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise ShuttleError(f"{name} is {value!r}. It must be True or False.")
    return bool(value)


def suggest(wrong: object, right: Iterable[str]) -> str:
    """Return a sentence that names the nearest of the right names, or else all of them."""
    names = sorted(right)
    if nearest := get_close_matches(str(wrong).lower(), names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from {', '.join(names)}."


def _check(name: str, value: Any, kind: type, words: str, least: float, most: float) -> None:
    is_number = isinstance(value, kind) and not isinstance(value, bool)
    if not (is_number and least <= value <= most):
        limits = f", {least} or more" if most == inf else f" from {least} to {most}"
        raise ShuttleError(f"{name} is {value!r}. It must be {words}{limits}.")
