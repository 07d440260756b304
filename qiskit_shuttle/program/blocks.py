"""A circuit's operations, grouped into blocks."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from qiskit_shuttle.gates.folding import fold
from qiskit_shuttle.gates.lowering import ROTATION, Shelf, quarter_turns
from qiskit_shuttle.gates.op import NOT_GATES, SILENT, Flat, Op, find_runs, ions_of
from qiskit_shuttle.gates.spelling import GateSet, spell
from qiskit_shuttle.program.precedence import WINDOW, Event, Precedence, build_precedence
from qiskit_shuttle.spool import Spool


class Program:
    """Native operations, which keep their order on every wire.

    A block is a run of two-qubit gates on one pair of ions, with nothing but one-qubit gates
    between them. Blocks are numbered in an order in which they can run.

    Attributes:
        ops: The operations, in an order in which they can run.
        phase: The global phase.
        num_qubits: The number of wires, idle ones included.
        blocks: Each block's two-qubit gates, as indices into `ops`.
        pairs: Each block's two ions.
        spare: Wires that need an ion though they may be idle here, as this is a circuit's section.
    """

    def __init__(
        self,
        flat: Flat,
        num_qubits: int,
        sizes: Sequence[int] | None = None,
        spare: Collection[int] = (),
    ) -> None:
        """Find the blocks, or cut the two-qubit gates into blocks of the given `sizes`."""
        self.ops, self.phase = flat
        self.num_qubits = num_qubits
        self.spare = spare
        self.blocks: Sequence[Sequence[int]] = (
            find_runs(self.ops, gates_only=True) if sizes is None else _cut_blocks(self.ops, sizes)
        )
        self.pairs = [self.ops[gates[0]].qubits for gates in self.blocks]

    @cached_property
    def ions(self) -> list[int]:
        """The wires that need an ion, in rising order."""
        return sorted(ions_of(self.ops).union(self.spare))

    @cached_property
    def precedence(self) -> Precedence:
        """What each block waits for."""
        return self.opening(len(self.blocks))

    @cached_property
    def reversed_precedence(self) -> Precedence:
        """That of the circuit taken backwards, in which the last block has the number 0."""
        return self.opening(len(self.blocks), backwards=True)

    def opening(self, blocks: int, *, backwards: bool = False) -> Precedence:
        """Return the precedence of the first so many blocks. Backwards, the last has number 0."""
        end = self.blocks[blocks][0] if blocks < len(self.blocks) else len(self.ops)
        return build_precedence(
            self._events(range(end)[:: -1 if backwards else 1]), self.num_qubits
        )

    def hold(self, ions: Collection[int]) -> None:
        """Give these wires an ion too."""
        self.spare = ions
        vars(self).pop("ions", None)

    def in_order(self, order: Sequence[int]) -> "Program":
        """Return the native program whose block k is block `order[k]` of this one.

        The order must be one that `precedence` allows.
        """
        sizes = [self.native_gates(block) for block in order]
        return Program(self._spelt(self._sorted(order)), self.num_qubits, sizes, self.spare)

    def in_written_order(self) -> "Program":
        """Return the native program with no gate moved past another."""
        return self

    def native_gates(self, block: int) -> int:
        """Return the number of native two-qubit gates that a block takes."""
        return len(self.blocks[block])

    def _spelt(self, flat: Flat) -> Flat:
        return flat

    def _sorted(self, order: Sequence[int]) -> Flat:
        """Sort the blocks, and put every other operation as early as it can go."""
        ranks = [-1] * len(self.ops)
        for rank, block in enumerate(order):
            for index in self.blocks[block]:
                ranks[index] = rank
        return Flat(sort_by_rank(self.ops, ranks, commuting=True), self.phase)

    def _stretches(self) -> np.ndarray:
        """For each block, a label on each ion. Blocks commute on an ion if their labels agree."""
        return np.arange(len(self.blocks)).repeat(2).reshape(-1, 2)

    @cached_property
    def _labels(self) -> np.ndarray:
        """By operation, the `_stretches` of the block that it begins, or else −1."""
        labels = np.full((len(self.ops), 2), -1, dtype=np.int32)
        labels[[gates[0] for gates in self.blocks]] = self._stretches()
        return labels

    def _events(self, indices: range) -> Iterator[Event]:
        """Yield the blocks that some operations begin, and the fences among them."""
        for index, a, b in zip(indices, *self._labels[indices].T.tolist(), strict=True):
            op = self.ops[index]
            if a >= 0:
                yield Event(op.qubits, (a, b))
            elif op.name in NOT_GATES and len(op.wires) > 1:
                yield Event(op.wires, None)


class CommutingProgram(Program):
    """A program whose blocks may run in any order that commutation allows.

    Its operations are those of `fold`, not native ones: the pulses between two blocks depend on
    which blocks end up next to each other. `in_order` gives the native program.
    """

    def __init__(self, flat: Flat, num_qubits: int, gates: GateSet) -> None:
        self._shelf: Shelf = defaultdict(Spool)
        super().__init__(fold(flat, any_angle=gates.any_angle, shelf=self._shelf), num_qubits)
        self._gates = gates

    @cached_property
    def ions(self) -> list[int]:
        """The wires that need an ion, in rising order."""
        return sorted(
            {q for op in self.ops if needs_a_laser(op) for q in op.qubits}.union(self.spare)
        )

    def in_written_order(self) -> Program:
        """Return the native program with no gate moved past another."""
        return Program(self._spelt(Flat(self.ops, self.phase)), self.num_qubits, spare=self.spare)

    def native_gates(self, block: int) -> int:
        """Return the number of native two-qubit gates: two for an `rzz` whose angle is not."""
        if self._gates.any_angle:
            return super().native_gates(block)
        angles = (self.ops[index].params[0] for index in self.blocks[block])
        return sum(2 if quarter_turns(angle) is None else 1 for angle in angles)

    def _spelt(self, flat: Flat) -> Flat:
        return spell(flat, self._gates, shelf=self._shelf)

    def _stretches(self) -> np.ndarray:
        # For each two-qubit gate, the other operations that each of its ions has had before it.
        interruptions, seen = [0] * self.num_qubits, np.zeros((len(self.ops), 2), dtype=np.int32)
        for index, op in enumerate(self.ops):
            if op.entangles:
                seen[index] = interruptions[min(op.qubits)], interruptions[max(op.qubits)]
            else:
                for qubit in op.qubits:
                    interruptions[qubit] += 1
        firsts, lasts = (seen[[gates[k] for gates in self.blocks]] for k in (0, -1))
        has_pulse = (firsts != lasts).ravel().tolist()
        counts = firsts.ravel().tolist()
        # Each ion's stretch: its label, the interruptions before it, and its length so far.
        stretch = [(-1, -1, 0)] * self.num_qubits
        labels: list[int] = []
        for block, (a, b) in enumerate(self.pairs):
            for end, qubit in enumerate(sorted((a, b)), 2 * block):
                label, since, length = stretch[qubit]
                # Long stretches are cut here, so that both directions allow the same orders.
                if has_pulse[end] or counts[end] != since or length == WINDOW:
                    label, length = block, 0
                stretch[qubit] = (label, counts[end], length + 1)
            labels += stretch[a][0], stretch[b][0]
        return np.reshape(labels, (-1, 2))


def sort_by_rank(ops: list[Op], ranks: list[int], *, commuting: bool = False) -> list[Op]:
    """Sort operations by rank, after raising each rank to those of the operations before it.

    With `commuting`, ranks from 0 up are trusted and not raised.
    """
    reached: defaultdict[int, int] = defaultdict(lambda: -1)
    keys = []
    for op, rank in zip(ops, ranks, strict=True):
        wires = op.wires
        if rank < 0 or not commuting:
            for wire in wires:
                if reached[wire] > rank:
                    rank = reached[wire]
        for wire in wires:
            if rank > reached[wire]:
                reached[wire] = rank
        keys.append(rank)
    return [ops[index] for index in np.argsort(keys, kind="stable").data]


def needs_a_laser(op: Op) -> bool:
    """Whether an operation, native or folded, needs its ions where the lasers reach."""
    if op.name == ROTATION and op.params:
        return op.params[0].z_sign() != 1
    return op.name not in SILENT


def _cut_blocks(ops: list[Op], sizes: Sequence[int]) -> list[tuple[int, ...]]:
    gates = tuple([index for index, op in enumerate(ops) if op.entangles])
    return [gates[end - size : end] for size, end in zip(sizes, accumulate(sizes), strict=True)]
