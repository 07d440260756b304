"""A circuit as a simulator gets it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.gates.op import BORDERS, FENCES, Op
from qiskit_shuttle.passes.bookkeeping import without_stream
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.simulation.waits import waiting_on_either_branch
from qiskit_shuttle.stream.playback import Passage, playback
from qiskit_shuttle.stream.trace import Trace

# These leave an ion in the state that it was loaded in.
_KEEP_ZERO = FENCES | {"measure", "reset", "rz"}


class Performance(NamedTuple):
    """A user's circuit, and what the lasers do for it on `width` qubits, with the user's bits."""

    circuit: QuantumCircuit
    passages: list[Passage]
    width: int

    @classmethod
    def of(
        cls, circuit: QuantumCircuit, ops: Sequence[Op], trace: Trace, noise: Constants | None
    ) -> "Performance":
        """Play a legal stream for a circuit's native operations, on as few qubits as can hold it.

        All ions that never leave |0⟩ share one qubit, so measuring a whole machine costs little.
        """
        passages = [
            Passage(waiting_on_either_branch(played), times)
            for played, times in playback(ops, trace, noise)
        ]
        loaded = {ion for pulse in trace.pulses for ion in pulse.ions}
        active = loaded.intersection(
            ion
            for passage in passages
            for op in passage.ops
            if op.name not in _KEEP_ZERO
            for ion in op.qubits
        )
        number = {ion: k for k, ion in enumerate(sorted(active))}
        number |= dict.fromkeys(loaded - active, len(active))
        width = max(number.values(), default=0) + 1

        def packed(op: Op) -> Op:
            qubits = {number[ion]: None for ion in op.qubits if ion in number}
            return Op(op.name, tuple(range(width) if op.name in BORDERS else qubits), *op[2:])

        return cls(
            circuit,
            [Passage([op for op in map(packed, ops) if op.qubits], n) for ops, n in passages],
            width,
        )

    def header(self) -> dict[str, Any]:
        """Return the header of its result, as Aer would write it for the user's circuit."""
        circuit = self.circuit
        return {
            "name": circuit.name,
            "metadata": without_stream(circuit.metadata),
            "memory_slots": circuit.num_clbits,
            "n_qubits": circuit.num_qubits,
            "creg_sizes": [[register.name, register.size] for register in circuit.cregs],
            "qreg_sizes": [[register.name, register.size] for register in circuit.qregs],
            "global_phase": float(circuit.global_phase),
        }
