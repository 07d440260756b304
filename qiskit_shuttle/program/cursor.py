"""An emitter's place in a program: which operations have run, and which can run now."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial

from qiskit_shuttle.gates.op import FENCES, VIRTUAL
from qiskit_shuttle.program.blocks import Program


class Cursor:
    """Hands out a native program's operations, as indices into `program.ops`, in a valid order.

    Operations that have no `DG` are never handed out.
    """

    def __init__(self, program: Program) -> None:
        self._ops, self._blocks = program.ops, program.blocks
        self._wires = [op.wires for op in self._ops]
        # Each wire's operations, with the next one last.
        self._stacks: defaultdict[int, array[int]] = defaultdict(partial(array, "i"))
        for index in reversed(range(len(self._ops))):
            if self._ops[index].name not in VIRTUAL:
                for wire in self._wires[index]:
                    self._stacks[wire].append(index)
        # On how many wires each operation still has another one ahead of it; −1 once it has run.
        self._behind = [len(wires) for wires in self._wires]
        self._arrive(list(self._stacks))

    def ready(self, ion: int) -> int | None:
        """Return the ion's next operation, if that waits for no other."""
        stack = self._stacks[ion]
        return stack[-1] if stack and not self._behind[stack[-1]] else None

    def run(self, index: int) -> None:
        """Mark an operation that is ready as run."""
        self._arrive(self._leave(index))

    def take(self, ions: Collection[int], barred: Callable[[int], bool] | None = None) -> list[int]:
        """Run and return all that can run while exactly these ions are within reach together.

        An operation for whose index `barred` holds must wait.
        """
        taken: list[int] = []
        before = -1
        while len(taken) > before:
            before = len(taken)
            for ion in ions:
                while (index := self.ready(ion)) is not None:
                    qubits = self._ops[index].qubits
                    if (
                        qubits[0] not in ions
                        or qubits[-1] not in ions
                        or (barred and barred(index))
                    ):
                        break
                    self.run(index)
                    taken.append(index)
        return taken

    def has_run(self, block: int) -> bool:
        """Whether all of a block's two-qubit gates have run."""
        return self._behind[self._blocks[block][-1]] < 0

    def holdups(self, block: int) -> set[int]:
        """Return the ions to attend to before a block, whose earlier blocks have all run.

        The set is empty once the block waits for nothing but operations on its own two ions.
        Otherwise it has the ions with an operation that is ready, and that the block waits for.
        """
        ready: set[int] = set()
        waited_for: set[int] = set()
        reached: dict[int, int] = {}  # how far down each wire's stack this search has come
        gate = self._blocks[block][0]
        needed = [gate]
        while needed:
            index = needed.pop()
            for wire in self._wires[index]:
                stack = self._stacks[wire]
                place = reached.get(wire, len(stack))
                while place and (earlier := stack[place - 1]) < index:
                    place -= 1
                    needed.append(earlier)
                    if self._ops[earlier].name not in FENCES:
                        ion = self._ops[earlier].qubits[0]
                        waited_for.add(ion)
                        if not self._behind[earlier]:
                            ready.add(ion)
                reached[wire] = place
        return ready if waited_for.difference(self._ops[gate].qubits) else set()

    def _leave(self, index: int) -> list[int]:
        self._behind[index] = -1
        for wire in self._wires[index]:
            self._stacks[wire].pop()
        return list(self._wires[index])

    def _arrive(self, wires: list[int]) -> None:
        """Note that these wires have come to their next operation, and pass the fences."""
        while wires:
            if stack := self._stacks[wires.pop()]:
                index = stack[-1]
                self._behind[index] -= 1
                if not self._behind[index] and self._ops[index].name in FENCES:
                    wires += self._leave(index)
