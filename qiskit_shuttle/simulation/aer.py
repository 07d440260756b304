"""Simulating any circuit's state on Aer."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from qiskit.circuit import Instruction, QuantumCircuit, Qubit
from qiskit.quantum_info import PauliList, pauli_basis
from qiskit.result.models import ExperimentResult
from qiskit_aer import AerError, AerSimulator
from qiskit_aer.noise import NoiseModel, PauliError, ReadoutError

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.conditions import as_plain_logic
from qiskit_shuttle.gates.op import IF, WHILE, Op
from qiskit_shuttle.gates.writing import write_ops
from qiskit_shuttle.simulation.memory import choose_method
from qiskit_shuttle.simulation.performance import Performance
from qiskit_shuttle.simulation.turn_limit import endless_loop, with_turn_limit
from qiskit_shuttle.stream.playback import BIT_FLIP, ONE_ION, PHASE_FLIP, TWO_IONS, written_out

# What each fault does. The identity comes first, and keeps the whole remaining chance. In Aer's own
# `depolarizing_error` it is one of the random Paulis as well.
_PAULIS = {
    PHASE_FLIP: PauliList(["I", "Z"]),
    BIT_FLIP: PauliList(["I", "X"]),
    ONE_ION: pauli_basis(1),
    TWO_IONS: pauli_basis(2),
}


class AerBatch:
    """The circuits of one job that are no Clifford circuits.

    Args:
        performances: The circuits.
        misreading: The chance that a measurement writes the wrong bit, which is the same for all.
        max_turns: The most turns of a `while`.
    """

    def __init__(
        self, performances: Sequence[Performance], misreading: float, max_turns: int
    ) -> None:
        self._performances, self._max_turns = performances, max_turns
        self._circuits = [with_turn_limit(_circuit(each), max_turns) for each in performances]
        self._headers = [performance.header() for performance in performances]
        self._model = NoiseModel()
        if misreading:
            matrix = [[1 - misreading, misreading], [misreading, 1 - misreading]]
            self._model.add_all_qubit_readout_error(ReadoutError(matrix))

    def run(
        self, shots: int, seed: int | None, memory: bool, budget: int
    ) -> list[ExperimentResult]:
        """Simulate the circuits within so many bytes, and return the result of each."""
        # With the limit, Aer runs no more shots side by side than there is memory for.
        simulator = AerSimulator(
            method=choose_method(self._performances, budget),
            max_memory_mb=-(-budget // 2**20),
            enable_truncation=False,  # it drops unmeasured qubits, and with them an `if`'s jumps
        )
        try:
            result = simulator.run(
                self._circuits,
                shots=shots,
                seed_simulator=seed,
                memory=memory,
                noise_model=self._model,
            ).result()
        except AerError as error:
            raise ShuttleError(
                f"Aer cannot simulate the circuit ({error.message}). Write each condition with "
                "comparisons and logic on bits and registers."
            ) from error
        if not result.success:
            raise ShuttleError(f"Aer's simulation has failed: {result.status}")
        for experiment, header in zip(result.results, self._headers, strict=True):
            experiment.header = header
            outcomes = experiment.data.to_dict().get("counts", ())
            if any(int(outcome, 16) >> header["memory_slots"] for outcome in outcomes):
                raise endless_loop(header["name"], self._max_turns)
        return result.results


def _circuit(performance: Performance) -> QuantumCircuit:
    original, passages, width = performance
    circuit = QuantumCircuit(
        [Qubit() for _ in range(width)], original.clbits, *original.cregs, name=original.name
    )

    def in_aers_terms(op: Op) -> Op:
        if op.name in (IF, WHILE):
            return op._replace(source=as_plain_logic(op.source, original))
        return op._replace(source=_channel(op.name, *op.params)) if op.name in _PAULIS else op

    write_ops(circuit, map(in_aers_terms, _without_overwritten(written_out(passages))))
    return circuit


def _without_overwritten(ops: Sequence[Op]) -> Iterable[Op]:
    """Replace each noisy measurement whose bit is overwritten unread by its effect on the ion.

    When Aer samples a circuit's last measurements, it reads them all, and then misreads a bit
    once for each that wrote it. It does not sample across an `if`.
    """
    kept: list[Op] = []
    overwritten: set[int] = set()
    for op in reversed(ops):
        if op.name != "measure" or not op.params:
            kept.append(op)
            overwritten.difference_update(op.clbits)
        elif op.clbits[0] in overwritten:
            kept.append(Op(PHASE_FLIP, op.qubits, (0.5,)))
        else:
            kept.append(op)
            overwritten.add(op.clbits[0])
    return reversed(kept)


@lru_cache(maxsize=1 << 12)
def _channel(kind: str, chance: float) -> Instruction:
    paulis = _PAULIS[kind]
    faults = len(paulis) - 1
    return PauliError(paulis, [1 - chance, *[chance / faults] * faults]).to_instruction()
