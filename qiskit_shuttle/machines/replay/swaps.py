"""What the replay of a machine that swaps its ions by gates can tell of those swaps."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from qiskit_shuttle.machines.machine import MachineT
from qiskit_shuttle.machines.replay.base import Replay
from qiskit_shuttle.stream.commands import Command


class SwappingReplay(Replay[MachineT], ABC):
    """The replay of a machine with the command `SWAP a b`, which takes two-qubit gates."""

    @abstractmethod
    def in_reach(self, ion: int) -> Collection[int]:
        """Return the ions that could now trade places with one that is at the lasers."""

    @abstractmethod
    def carried_by(self, travel: Command) -> Collection[int]:
        """Return the ions that a command may take into another's reach, or out of it."""
