"""Keeping two-qubit gates in the order in which they were written.

Gates that commute give the same state in any order, but they spread an error differently. In a
syndrome circuit the wrong order turns one fault into two, which costs the code its distance.
"""

from collections.abc import Iterable, Sequence

from qiskit.circuit import Barrier, CircuitInstruction, QuantumCircuit, Qubit
from qiskit.circuit.library import UnitaryGate

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import END_LOOP, LOOP, SILENT, WHILE, Op

# A pin is a barrier on one wire, with this label. No pass of Qiskit moves a gate across it.
_PIN_LABEL = "keep_order"
_PIN = Barrier(1, label=_PIN_LABEL)

# Qiskit would turn a swap into a relabelling, whatever stands around it.
_SWAP = QuantumCircuit(2)
_SWAP.cx([0, 1, 0], [1, 0, 1])


def keep_order(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a copy whose two-qubit gates no level cancels, merges or reorders on any wire.

    Use it for fault-tolerant circuits, whose flag gates do nothing unless there is an error, and
    for any other circuit that must run gate for gate. The copy has a labelled barrier on each wire
    of each such gate, also inside control flow and composite gates. The barriers hold up no other
    wire, and the compiled circuit no longer has them.

    Raises:
        ShuttleError: If the argument is no circuit.
    """
    if not isinstance(circuit, QuantumCircuit):
        raise ShuttleError(f"keep_order takes one circuit, not a {type(circuit).__name__}.")
    copy = circuit.copy_empty_like()
    _append_pinned(copy, circuit.copy().data, set())
    return copy


def may_reorder(ops: Sequence[Op], level: int, reorder: bool | None) -> bool:
    """Whether gates that commute may change places in this circuit."""
    if any(map(_is_pin, ops)):
        return False
    return level >= 2 and not _reuses_a_measured_ion(ops) if reorder is None else reorder


def without_pins(ops: Iterable[Op]) -> list[Op]:
    """Drop the barriers of `keep_order`, so that the pulses on their two sides can be fused."""
    return [op for op in ops if not _is_pin(op)]


def _is_pin(op: Op) -> bool:
    return op.name == "barrier" and op.source.label == _PIN_LABEL


def _reuses_a_measured_ion(ops: Iterable[Op]) -> bool:
    measured: set[int] = set()
    loops = 0
    for op in ops:
        loops += (op.name in (LOOP, WHILE)) - (op.name == END_LOOP)
        if measured and op.name not in SILENT and not measured.isdisjoint(op.qubits):
            return True
        if op.name == "measure":
            if loops:  # the next turn uses the ion again
                return True
            measured.update(op.qubits)
    return False


def _append_pinned(
    circuit: QuantumCircuit, items: Iterable[CircuitInstruction], pinned: set[Qubit]
) -> None:
    """Append instructions. A wire gets a pin after each gate, and one before its first."""
    for item in items:
        operation, qubits = item.operation, item.qubits
        if item.is_control_flow():
            blocks = [keep_order(block) for block in operation.blocks]
            circuit.append(item.replace(operation=operation.replace_blocks(blocks)), copy=False)
        elif len(qubits) < 2 or item.is_directive():
            circuit.append(item, copy=False)
        elif (parts := _parts(item)) is not None:
            inlined = circuit.copy_empty_like().compose(parts, qubits, item.clbits)
            circuit.global_phase = inlined.global_phase
            _append_pinned(circuit, inlined.data, pinned)
        else:
            _pin(circuit, [qubit for qubit in qubits if qubit not in pinned])
            circuit.append(item, copy=False)
            _pin(circuit, qubits)
            pinned.update(qubits)


def _parts(item: CircuitInstruction) -> QuantumCircuit | None:
    """Return the gates that an instruction is to be written out in, or None if it stays whole."""
    if item.is_standard_gate():
        return _SWAP if item.name == "swap" else None
    if isinstance(item.operation, UnitaryGate):
        return None
    return getattr(item.operation, "definition", None)


def _pin(circuit: QuantumCircuit, qubits: Iterable[Qubit]) -> None:
    for qubit in qubits:
        circuit.append(_PIN, [qubit], copy=False)
