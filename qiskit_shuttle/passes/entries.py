"""An operation's entries in the target, as programs that go wire by wire read them."""

import warnings
from collections.abc import Iterator, Mapping
from itertools import permutations
from math import perm

from qiskit.transpiler import InstructionProperties

Wires = tuple[int, ...]

# From about so many entries, Aer takes several seconds to start each circuit.
_MANY_ENTRIES = 2000


class Entries(Mapping[Wires | None, InstructionProperties]):
    """An entry for each wire or ordered pair, made on demand from the one for all wires.

    That one is found under the key None, but is not listed, as Aer cannot read it. The listed ones
    have no duration: Qiskit would add those up to a time that leaves out the travel.
    """

    def __init__(
        self, everywhere: InstructionProperties, width: int, num_qubits: int, *, is_gate: bool
    ) -> None:
        self._everywhere, self._width, self._wires = everywhere, width, range(num_qubits)
        # A machine's error is the chance of a random Pauli. To Qiskit, the error of a gate is its
        # average infidelity, which is d / (d + 1) of that in d dimensions.
        self._share = 2**width / (2**width + 1) if is_gate else 1.0

    def __getitem__(self, wires: Wires | None) -> InstructionProperties:
        if wires is None:
            return self._everywhere
        if not self._fits(wires):
            raise KeyError(wires)
        error = self._everywhere.error
        return InstructionProperties(error=error and error * self._share)

    def __iter__(self) -> Iterator[Wires]:
        if len(self) > _MANY_ENTRIES:
            warnings.warn(
                f"A program is reading the target's entries for all {len(self):,} pairs of ions. "
                "An Aer simulator made from them, as the Runtime and qiskit-experiments make one, "
                "takes seconds or more for each circuit. Build the backend with the num_qubits= "
                "that you need, or pass backend_run=True to an experiment.",
                RuntimeWarning,
                stacklevel=1,
            )
        return permutations(self._wires, self._width)

    def __len__(self) -> int:
        return perm(len(self._wires), self._width)

    def __repr__(self) -> str:
        return f"<{len(self):,} entries, and {self._everywhere!r} under None>"

    def _fits(self, wires: object) -> bool:
        return (
            isinstance(wires, tuple)
            and len(wires) == len(set(wires)) == self._width
            and all(wire in self._wires for wire in wires)
        )
