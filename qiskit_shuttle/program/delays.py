"""Giving each delay its place among a router's lines, which leave the delays out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from qiskit_shuttle.gates.op import BORDERS, SILENT, Op, ions_of

Other = TypeVar("Other", bound=tuple)


def with_delays(lines: Iterable[Other | int], ops: Sequence[Op]) -> Iterable[Other | int]:
    """Add the index of each delay of an ion, as soon as all that it waits for has run."""
    if not any(op.name == "delay" and op.params for op in ops):
        return lines
    return _interleaved(lines, ops)


def _interleaved(lines: Iterable[Other | int], ops: Sequence[Op]) -> Iterator[Other | int]:
    ions, latest = ions_of(ops), dict[int, int]()
    missing, followers = [0] * len(ops), defaultdict(list)
    for index, op in enumerate(ops):
        for earlier in {latest[wire] for wire in op.wires if wire in latest}:
            missing[index] += 1
            followers[earlier].append(index)
        latest.update(dict.fromkeys(op.wires, index))

    def pass_on(ready: list[int]) -> Iterator[int]:
        """Go past each of these that has no line, and past all such that this frees."""
        for index in ready:
            name, qubits, params, _, _ = ops[index]
            if name in SILENT and name not in BORDERS:
                if name == "delay" and params and qubits[0] in ions:
                    yield index
                ready += freed_by(index)

    def freed_by(index: int) -> Iterator[int]:
        for follower in followers.pop(index, ()):
            missing[follower] -= 1
            if not missing[follower]:
                yield follower

    first = [index for index, count in enumerate(missing) if not count]
    for line in lines:
        if first and (isinstance(line, int) or line[0] != "AIC"):
            yield from pass_on(first)
            first = []
        yield line
        if isinstance(line, int):
            yield from pass_on(list(freed_by(line)))
