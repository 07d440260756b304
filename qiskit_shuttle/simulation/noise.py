"""The channel that stands for each error of a pulse.

An error is the chance that anything at all goes wrong, as in `Metrics.success_probability`. So
each channel does nothing with exactly the remaining chance. That differs from the parameter of
Aer's `depolarizing_error`, whose random Pauli may be the identity.
"""

from collections.abc import Iterator, Sequence
from functools import cache

from qiskit.circuit import Instruction
from qiskit.quantum_info import PauliList, pauli_basis
from qiskit_aer.noise import NoiseModel, PauliError, ReadoutError

from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.physics.errors import dephasing_error
from qiskit_shuttle.stream.trace import Pulse

CHANNEL = "quantum_channel"

# What a failure does: one of these, each as likely as the others. The identity comes first.
_FAULTS = {
    "phase flip": PauliList(["I", "Z"]),
    "bit flip": PauliList(["I", "X"]),
    "one qubit": pauli_basis(1),
    "two qubits": pauli_basis(2),
}


class Noise:
    """The noise of one job.

    Attributes:
        model: What Aer takes beside the circuits: the error of the bit that a measurement writes.
    """

    def __init__(self, machine: Constants) -> None:
        self.model = NoiseModel()
        self._machine = machine
        self._reads_out = False
        self._channel = cache(_channel)

    def before(self, pulse: Pulse) -> Iterator[Op]:
        """Yield the dephasing of the ions while they waited for a pulse."""
        for ion, seconds in zip(pulse.ions, pulse.waits, strict=True):
            chance = dephasing_error(self._machine.dephasing_rate, seconds)
            yield from self._fault("phase flip", chance, (ion,))

    def after(self, pulse: Pulse, op: Op | None) -> Iterator[Op]:
        """Yield the failure of a pulse that runs `op`, or None if it is part of a `SWAP`."""
        survival = (1 - pulse.error) * (1 - pulse.heating)
        if op is None or op.entangles:
            yield from self._fault("two qubits", 1 - survival, op.qubits if op else pulse.ions)
        elif op.name == "measure":
            self._misread(1 - survival)
        else:
            share = 1 - survival ** (1 / len(pulse.ions))
            for ion in pulse.ions:
                yield from self._fault(
                    "bit flip" if op.name == "reset" else "one qubit", share, (ion,)
                )
        for ion in pulse.bystanders:
            yield from self._fault("one qubit", self._machine.readout_crosstalk, (ion,))

    def without_overwritten(self, ops: Sequence[Op]) -> list[Op]:
        """Replace each measurement whose bit is overwritten unread by its effect on the ion.

        When Aer samples a circuit's last measurements, it reads them all, and then misreads a bit
        once for each that wrote it. It does not sample across an `if`.
        """
        if not self._reads_out:
            return list(ops)
        kept: list[Op] = []
        overwritten: set[int] = set()
        for op in reversed(ops):
            if op.name != "measure":
                kept.append(op)
                overwritten.difference_update(op.clbits)
            elif op.clbits[0] in overwritten:
                kept += self._fault("phase flip", 0.5, op.qubits)
            else:
                kept.append(op)
                overwritten.add(op.clbits[0])
        return kept[::-1]

    def _fault(self, kind: str, chance: float, ions: tuple[int, ...]) -> Iterator[Op]:
        if chance > 0:
            yield Op(CHANNEL, ions, source=self._channel(kind, chance))

    def _misread(self, chance: float) -> None:
        """Set the readout error, which is one number for all measurements of a machine."""
        if chance > 0 and not self._reads_out:
            self._reads_out = True
            matrix = [[1 - chance, chance], [chance, 1 - chance]]
            self.model.add_all_qubit_readout_error(ReadoutError(matrix))


def _channel(kind: str, chance: float) -> Instruction:
    paulis = _FAULTS[kind]
    faults = len(paulis) - 1
    return PauliError(paulis, [1 - chance, *[chance / faults] * faults]).to_instruction()
