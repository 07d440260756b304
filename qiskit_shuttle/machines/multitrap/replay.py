"""The multi-trap machine's rules."""

from collections.abc import Sequence
from typing import ClassVar

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.multitrap.geometry import links_of
from qiskit_shuttle.machines.multitrap.machine import MultiTrap
from qiskit_shuttle.machines.multitrap.scene import ion_x
from qiskit_shuttle.machines.replay import (
    INSTANT_START,
    ONE_OR_MORE,
    ParameterCounts,
    SwappingReplay,
    Timing,
    Violation,
)
from qiskit_shuttle.physics.times import GATES_PER_SWAP, gate_time, one_ion_time
from qiskit_shuttle.stream.commands import Command
from qiskit_shuttle.stream.trace import Detail


class MultiTrapReplay(SwappingReplay[MultiTrap]):
    """Follows the chains. Each trap does one thing at a time, and a hop takes both of its traps."""

    parameter_counts: ClassVar[ParameterCounts] = {
        "AIC": (2,),
        "SWAP": (2,),
        "HOP": (3,),
        "COOL": ONE_OR_MORE,
    }

    def __init__(self, machine: MultiTrap, ops: Sequence[Op], detail: Detail) -> None:
        super().__init__(machine, ops, detail)
        self.links = set(links_of(machine.topology, machine.traps))
        self.chains: list[list[int]] = [[] for _ in range(machine.traps)]
        self.trap_of: dict[int, int] = {}
        self.quanta = [0.0] * machine.traps
        self.busy_until = [0.0] * machine.traps

    def on_aic(self, ion: int, trap: int) -> Timing:
        """Load an ion at the right end of a chain."""
        self.load(ion)
        if trap >= self.machine.traps:
            raise Violation(f"the traps count from 0 to {self.machine.traps - 1}")
        if len(self.chains[trap]) == self.machine.load:
            raise Violation(f"a trap is loaded with at most {self.machine.load} ions")
        self.chains[trap].append(ion)
        self.trap_of[ion] = trap
        self._show_chain(trap)
        return INSTANT_START

    def on_swap(self, a: int, b: int) -> Timing:
        """Let two ions of a chain trade places."""
        self.require_loaded(a, b)
        if a == b:
            raise Violation("a SWAP takes two different ions")
        trap, seconds = self._two_qubit_gate(a, b)
        start, chain = self.busy_until[trap], self.chains[trap]
        for _ in range(GATES_PER_SWAP):
            self.fire(-1, (a, b), self._occupy([trap], seconds), chain, self.quanta[trap])
        i, j = chain.index(a), chain.index(b)
        chain[i], chain[j] = b, a
        self._show_chain(trap, (i, j))
        return start, GATES_PER_SWAP * seconds

    def on_hop(self, ion: int, source: int, goal: int) -> Timing:
        """Split an ion off its chain, move it to the next trap, and merge it there."""
        self.require_loaded(ion)
        machine = self.machine
        if self.trap_of[ion] != source:
            raise Violation(f"ion {ion} is in trap {self.trap_of[ion]}, not in trap {source}")
        rightwards = (source, goal) in self.links
        if not rightwards and (goal, source) not in self.links:
            raise Violation(f"traps {source} and {goal} are not neighbours")
        old, new = self.chains[source], self.chains[goal]
        if (outermost := old[-1 if rightwards else 0]) != ion:
            raise Violation(f"the end of the chain that faces trap {goal} has ion {outermost}")
        if len(new) == machine.capacity:
            raise Violation(f"trap {goal} is at its capacity of {machine.capacity} ions")
        self._heat(source, goal)
        old.remove(ion)
        new.insert(0 if rightwards else len(new), ion)
        self.trap_of[ion] = goal
        self._show_chain(source)
        self._show_chain(goal)
        self.charge(self.totals.cost + 1)
        seconds = machine.split_time + machine.move_time + machine.merge_time
        return self._occupy([source, goal], seconds)

    def on_dg(self, name: str, *ions: int) -> Timing:
        """Run an operation of the circuit."""
        op, earliest = self.next_op(name, ions)
        if len(ions) == 1:
            trap, seconds = self.trap_of[ions[0]], one_ion_time(self.machine, name)
        else:
            trap, seconds = self._two_qubit_gate(*ions)
        timing = self._occupy([trap], seconds, earliest)
        self.fire(op, ions, timing, self.chains[trap], self.quanta[trap])
        return timing

    def crystal_of(self, ion: int) -> tuple[Sequence[int], float]:
        """Return an ion's chain, and its quanta."""
        return self.chains[self.trap_of[ion]], self.quanta[self.trap_of[ion]]

    def in_reach(self, ion: int) -> Sequence[int]:
        """Return an ion's chain."""
        return self.chains[self.trap_of[ion]]

    def carried_by(self, travel: Command) -> Sequence[int]:
        """Return the ion that is loaded, or that hops."""
        return travel[1][:1]

    def cool(self, ion: int) -> Timing:
        """Cool an ion's chain."""
        self.quanta[self.trap_of[ion]] = self.machine.cooled_quanta
        return self._occupy([self.trap_of[ion]], self.machine.cooling_time)

    def _two_qubit_gate(self, a: int, b: int) -> tuple[int, float]:
        """Return the trap and the seconds of a gate on two ions."""
        machine, trap = self.machine, self.trap_of[a]
        if self.trap_of[b] != trap:
            raise Violation(f"ion {a} is in trap {trap}, but ion {b} in trap {self.trap_of[b]}")
        chain = self.chains[trap]
        return trap, gate_time(machine, abs(chain.index(a) - chain.index(b)))

    def _heat(self, source: int, goal: int) -> None:
        """An ion that is about to hop takes its share of the chain's quanta along."""
        machine, length = self.machine, len(self.chains[source])
        share = self.quanta[source] / length
        split = machine.split_heating if length > 1 else 0.0
        merge = machine.split_heating if self.chains[goal] else 0.0
        self.quanta[source] += split - share
        self.quanta[goal] += share + split + machine.move_heating + merge

    def _occupy(self, traps: list[int], seconds: float, earliest: float = 0.0) -> Timing:
        start = max(earliest, *[self.busy_until[trap] for trap in traps])
        for trap in traps:
            self.busy_until[trap] = start + seconds
        return start, seconds

    def _show_chain(self, trap: int, places: Sequence[int] | None = None) -> None:
        if self.tracking:
            chain = self.chains[trap]
            for place in places or range(len(chain)):
                self.show(chain[place], ion_x(trap, place, len(chain), self.machine.capacity))
