"""The circuit as the search sees it: all that needs the head, and in what order."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from qiskit_shuttle.gates.op import NOT_GATES, SILENT, Op
from qiskit_shuttle.program import Frontier, Precedence, Program
from qiskit_shuttle.program.precedence import Event, build_precedence
from qiskit_shuttle.search.rows import places

NO_BLOCK = -1


class Tasks:
    """A program's blocks and visits, on ions that are numbered by their place in `program.ions`.

    One-ion operations ride along with a block on their ion. Where fences leave them without one,
    the head must come for their sake: that is a visit. In `precedence` a visit to ion i is a block
    with a stand-in for a partner, i + `size`.

    Attributes:
        size: The number of ions.
        precedence: What each task waits for.
        pairs: Each task's two ions, which for a visit are the same.
        blocks: Each task's block in the program, or `NO_BLOCK`.
        gates: Each task's number of two-qubit gates.
    """

    def __init__(self, program: Program, *, backwards: bool = False) -> None:
        self.size = len(program.ions)
        self.blocks: list[int] = []

        def noting_blocks(found: Iterable[tuple[Event, int]]) -> Iterator[Event]:
            for event, block in found:
                if event.stretches:
                    self.blocks.append(block)
                yield event

        found = reversed(list(_events(program))) if backwards else _events(program)
        self.precedence = build_precedence(noting_blocks(found), 2 * self.size)
        self.pairs = self.precedence.pairs % self.size
        gates = [0 if block == NO_BLOCK else program.native_gates(block) for block in self.blocks]
        self.gates = np.array(gates, dtype=np.int32)

    def without_stand_ins(self) -> Precedence:
        """Return the precedence on the real ions, in which both sides of a visit are its first."""
        order = self.precedence
        sides = np.where(order.pairs < self.size, [0, 1], 0)
        by_side = {
            name: np.take_along_axis(getattr(order, name), sides, axis=1)
            for name in ("pairs", "slots", "after", "fences")
        }
        return order._replace(**by_side, queue_starts=order.queue_starts[: self.size + 1])

    def timetable(self, heads: np.ndarray, positions: np.ndarray, head: int) -> list[list[int]]:
        """Return the tasks that run at each stop, given each ion's position there."""
        frontier, pairs = Frontier(self.precedence), self.pairs.tolist()
        stops = []
        for first, position in zip(heads.tolist(), positions, strict=True):
            under = set(np.flatnonzero((position >= first) & (position < first + head)).tolist())
            running = sorted(task for task in frontier.ready if under.issuperset(pairs[task]))
            for task in running:
                running += [freed for freed in frontier.run(task) if under.issuperset(pairs[freed])]
            stops.append(running)
        return stops


def _events(program: Program) -> Iterator[tuple[Event, int]]:
    """Yield the blocks, visits and fences in the program's order, each with its block."""
    size, stretches = len(program.ions), program.precedence.after.data
    number = places(program.ions)
    starts = enumerate(gates[0] for gates in program.blocks)
    block, start = next(starts, (NO_BLOCK, -1))
    shared_bits = _shared_bits(program.ops)
    # Since each ion's last fence: whether it has had a block, and whether it has needed a laser.
    served: set[int] = set()
    needy: set[int] = set()

    def visits(ions: Sequence[int]) -> list[tuple[Event, int]]:
        due = [ion for ion in ions if ion in needy and ion not in served]
        served.difference_update(ions)
        needy.difference_update(ions)
        return [(Event((ion, ion + size), (-1, -1)), NO_BLOCK) for ion in due]

    for index, op in enumerate(program.ops):
        # A wire without an ion passes an order on as a classical one does: both become negative.
        wires = tuple(
            [number.get(wire, 2 * wire if wire < 0 else ~(2 * wire)) for wire in op.wires]
        )
        has_pulse = op.name not in SILENT and wires[0] >= 0
        if index == start:
            served.update(wires)
            yield Event(wires, (stretches[block, 0], stretches[block, 1])), block
            block, start = next(starts, (NO_BLOCK, -1))
        elif _is_fence(op, shared_bits):
            fence = (Event(wires, None), NO_BLOCK)
            yield from [*visits(wires), fence]
            if has_pulse:  # a measurement, which must wait for its bit and be waited for
                needy.add(wires[0])
                yield from [*visits(wires), fence]
                served.add(wires[0])
        elif has_pulse:
            needy.add(wires[0])
    yield from visits(range(size))


def _shared_bits(ops: Sequence[Op]) -> set[int]:
    """Return the classical bits that more than one operation uses."""
    bits, uses = np.unique([bit for op in ops for bit in op.clbits], return_counts=True)
    return set(bits[uses > 1].tolist())


def _is_fence(op: Op, shared_bits: set[int]) -> bool:
    return op.name in NOT_GATES and (len(op.qubits) > 1 or not shared_bits.isdisjoint(op.clbits))
