"""Splits and merges that no stream can do without.

A stream that runs backwards has splits for merges, so each argument about merges counts twice.
"""

from collections.abc import Iterable, Sequence

from qiskit_shuttle.gates.op import SILENT, Op, pair_runs
from qiskit_shuttle.machines.segmented.machine import SegmentedTrap, isolates, needs_isolation
from qiskit_shuttle.search.graphs import Pairs, distinct_pairs, largest_group, loaded_together

Group = tuple[int, ...]


def lower_bound(trap: SegmentedTrap, ops: Sequence[Op]) -> int:
    """Return a cost that no layout and no stream can beat for these native operations."""
    size = trap.max_crystal_size
    if isolates(trap):
        pulses = (op for op in ops if op.name not in SILENT)
        groups = [op.qubits for op in pulses if op.entangles or needs_isolation(trap, op.name)]
    else:
        groups = pair_runs(ops)
    if size > 2:
        return 2 * _merges_to_meet(distinct_pairs(g for g in groups if len(g) == 2), size)
    return _new_pairs(groups) + _new_pairs(groups[::-1])


def _new_pairs(groups: Iterable[Group]) -> int:
    """Count the merges of two ions: one for each pair of which either was last in other company."""
    company: dict[int, int] = {}
    merges = 0
    for group in groups:
        a, b = group[0], group[-1]
        merges += a != b and (company.get(a, b) != b or company.get(b, a) != a)
        company[a], company[b] = b, a
    return merges


def _merges_to_meet(pairs: Pairs, size: int) -> int:
    """Return the merges that it takes for each of these pairs to share a crystal at some time.

    The loaded crystals of a connected circuit must be linked. And a merge brings at most
    ⌊size² / 4⌋ pairs together that were not loaded so.
    """
    strangers = len(pairs) - loaded_together(len({ion for pair in pairs for ion in pair}), size)
    return max((largest_group(pairs) - 1) // size, -(-strangers // (size * size // 4)))
