"""Telling the randomized benchmarking of qiskit-experiments about the `r` gate.

Its analysis shares a Clifford's error among the gates by a fixed table, which lacks `r`, and ends
in a `TypeError` without it. The library gives a backend no way to add an entry.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

_ANALYSIS = "qiskit_experiments.library.randomized_benchmarking.rb_analysis"
_TABLE = "_lookup_epg_ratio"


@dataclass(frozen=True)
class _WithPulse:
    """The library's table, in which an `r` that it does not know counts as one pulse."""

    lookup: Callable[..., float | None]

    def __call__(self, gate: str, *args: object, **kwargs: object) -> float | None:
        ratio = self.lookup(gate, *args, **kwargs)
        return 1.0 if ratio is None and gate == "r" else ratio


def introduce_r_gate() -> None:
    """Add `r` to the table, if the user has imported the library."""
    analysis = sys.modules.get(_ANALYSIS)
    lookup = getattr(analysis, _TABLE, None)
    if lookup is not None and not isinstance(lookup, _WithPulse):
        setattr(analysis, _TABLE, _WithPulse(lookup))
