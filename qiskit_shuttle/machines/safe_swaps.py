"""Keeping a code's distance on the machines that swap their ions by gates.

One fault in such a `SWAP` damages both ions, so a few of them can do what takes twice as many
faults elsewhere. It is harmless if one of the two is *at rest*: if an error on that ion can do no
more than flip one result, as on an ancilla between two rounds. So a `SWAP` is

1. brought forward to a moment at which one of its ions is at rest, or else
2. made of three, each with a third ion that is at rest, and ends where it began.

If all ancillas in reach are busy, one first finishes its round, or begins it only afterwards. No
ion travels any differently, so the cost stays the same.
"""

import warnings
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import chain, groupby, takewhile
from typing import NamedTuple

from qiskit_shuttle.gates.op import FENCES, READOUTS, SILENT, Op
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.machines.replay import SwappingReplay
from qiskit_shuttle.stream.commands import Command, Line, command
from qiskit_shuttle.stream.trace import Detail

# A `SWAP` looks back over so many rests, and moves so many operations. More would seldom help.
_MOST_RESTS, _MOST_MOVED = 200, 200


def with_safe_swaps(machine: Machine, lines: Iterable[Line], ops: Sequence[Op]) -> Iterable[Line]:
    """Return a router's lines without swaps between two busy ions, or warn of those that stay."""
    travel = driver_of(replace(machine, cooling_threshold=None)).rules([], Detail.TOTALS)
    if not isinstance(travel, SwappingReplay):
        return lines
    stream = _Stream(travel, ops)
    for line in lines:
        if isinstance(line, int):
            stream.operate(line)
        elif line[0] == "SWAP":
            stream.swap(*line[1])
        else:
            stream.carry(line)
    if not stream.is_safe:
        warnings.warn(
            f"On the {machine.description}, a SWAP of two busy ions has no idle ancilla in reach, "
            "so one fault can damage both, and the code may lose distance. Check that with "
            "Schedule.to_stim().shortest_graphlike_error(), and try another effort or layout.",
            stacklevel=2,
        )
    return [line for place in stream.places for line in place]


class _Rest(NamedTuple):
    """A place in the stream, an ion that is at rest there, and the ions in its reach."""

    place: int
    ion: int
    reach: frozenset[int]


class _Stream:
    """The lines so far, and the moments at which a `SWAP` could have been safe.

    Attributes:
        places: Each line but the swaps, with the swaps that have been put behind it.
        is_safe: Whether each swap has an ion at rest.
    """

    def __init__(self, travel: SwappingReplay, ops: Sequence[Op]) -> None:
        self.places: list[list[Line]] = [[]]
        self.is_safe = True
        self._travel, self._ops = travel, ops
        travel.is_section = True
        travel.follow([command("START")])
        self._todo: defaultdict[int, deque[int]] = defaultdict(deque)  # by wire
        for index, op in enumerate(ops):
            for wire in () if op.name in SILENT else op.wires:
                self._todo[wire].append(index)
        self._rests = {ion: _rests(own, ops) for ion, own in self._todo.items() if ion >= 0}
        # A fence orders operations in ways that their wires do not show.
        self._may_move = not any(op.name in FENCES for op in ops)
        self._ended: deque[_Rest] = deque(maxlen=_MOST_RESTS)  # each rest's end, the newest first
        # By ion, the place of its last move, of the end of its last rest, and of its last help.
        self._moved: dict[int, int] = {}
        self._woken: dict[int, int] = {}
        self._helped: dict[int, int] = {}

    def operate(self, index: int) -> None:
        """Add an operation, unless it has been brought forward."""
        op = self._ops[index]
        if self._next(op.qubits[0]) != index:
            return
        before = self._rests_now(op.qubits)
        for wire in op.wires:
            self._todo[wire].popleft()
        for rest in before:
            if not self._is_at_rest(rest.ion):
                self._ended.appendleft(rest)
                self._woken[rest.ion] = len(self.places)
        self.places.append([index])

    def carry(self, travel: Command) -> None:
        """Add a command that loads or moves ions."""
        carried = self._travel.carried_by(travel)
        self._ended.extendleft(self._rests_now(self._moved.keys() & carried))
        self.places.append([travel])
        self._follow(travel, carried)

    def swap(self, a: int, b: int) -> None:
        """Let two ions trade places."""
        since, reach = max(self._moved[a], self._moved[b]), self._travel.in_reach(a)
        rests = chain(self._rests_now(reach), self._ended)
        near = [rest for rest in rests if rest.place >= since and {a, b} <= rest.reach]
        put_off: list[int] = []
        if not near and self._may_move:
            near, put_off = self._forced_rest([a, b, *sorted({*reach} - {a, b})])
        plain = command("SWAP", a, b)
        if near:
            place, ion, _ = min(near, key=lambda rest: rest.ion not in (a, b))
            detour = [command("SWAP", other, ion) for other in (a, b, a)]
            self.places[place] += [plain] if ion in (a, b) else detour
            self._helped[ion] = max(place, self._helped.get(ion, 0))
        else:
            self.places[-1].append(plain)
            self.is_safe = False
        self._follow(plain, (a, b))
        self.places += [[index] for index in put_off]

    def _forced_rest(self, ions: Sequence[int]) -> tuple[list[_Rest], list[int]]:
        """Bring an ion to rest if that can be done. Return the operations that are put off too."""
        for ion in ions:
            if early := self._until_rest(ion):
                for index in early:
                    self.operate(index)
                return self._rests_now([ion]), []
        for ion in ions:
            if late := self._since_rest(ion):
                for place in late:
                    del self.places[place][0]
                stirred = {q for index in late.values() for q in self._ops[index].qubits}
                valid = (rest for rest in self._ended if rest.ion not in stirred)
                self._ended = deque(valid, _MOST_RESTS)
                return [self._here(ion)], list(late.values())
        return [], []

    def _until_rest(self, ion: int) -> list[int]:
        """Return all operations that an ion's next rest waits for, if they can run now."""
        busy = takewhile(lambda index: index not in self._rests[ion], self._todo[ion])
        needed, found = set[int](), list(busy)
        while found:
            if (index := found.pop()) not in needed:
                needed.add(index)
                if len(needed) > _MOST_MOVED or not self._can_run(index):
                    return []
                for wire in self._ops[index].wires:
                    found += takewhile(index.__gt__, self._todo[wire])
        return sorted(needed)

    def _since_rest(self, ion: int) -> dict[int, int]:
        """Return by place all operations that follow from an ion's last rest, if they can wait."""
        wires, late = {ion}, dict[int, int]()
        for place in range(self._woken.get(ion, len(self.places)), len(self.places)):
            for index in self.places[place][:1]:
                if isinstance(index, int) and not wires.isdisjoint(own := self._ops[index].wires):
                    is_relied_on = any(self._helped.get(wire, -1) >= place for wire in own)
                    if is_relied_on or len(late) == _MOST_MOVED or not self._can_run(index):
                        return {}
                    wires.update(own)
                    late[place] = index
        return late if next(iter(late.values()), None) in self._rests[ion] else {}

    def _can_run(self, index: int) -> bool:
        qubits = self._ops[index].qubits
        return set(qubits).issubset(self._travel.in_reach(qubits[0]))

    def _follow(self, move: Command, ions: Collection[int]) -> None:
        self._travel.follow([move])
        self._moved |= dict.fromkeys(ions, len(self.places) - 1)

    def _next(self, ion: int) -> int | None:
        return next(iter(self._todo[ion]), None)

    def _is_at_rest(self, ion: int) -> bool:
        return not self._todo[ion] or self._next(ion) in self._rests[ion]

    def _here(self, ion: int) -> _Rest:
        return _Rest(len(self.places) - 1, ion, frozenset(self._travel.in_reach(ion)))

    def _rests_now(self, ions: Iterable[int]) -> list[_Rest]:
        rests = (self._here(ion) for ion in sorted(ions) if self._is_at_rest(ion))
        return [rest for rest in rests if rest.ion in rest.reach]


def _rests(own: Iterable[int], ops: Sequence[Op]) -> set[int]:
    """Return those of an ion's operations before which it is at rest.

    An ancilla, which is used again after a measurement, rests on both sides of a readout. Any ion
    does before a reset, and once it has only pulses left.
    """
    steps: list[tuple[str | None, list[int]]] = []  # a gate or a readout, with the pulses before it
    indices: list[int] = []
    for index in own:
        indices.append(index)
        if (op := ops[index]).entangles or op.name in READOUTS:
            steps.append(("gate" if op.entangles else op.name, indices))
            indices = []
    names = [name for name, _ in steps]
    is_ancilla = "measure" in [name for name, _ in groupby(names)][:-1]
    rests = set(indices)
    for before, (after, step) in zip([None, *names], steps, strict=False):
        if after == "reset" or (is_ancilla and not before == after == "gate"):
            rests.update(step)
    return rests
