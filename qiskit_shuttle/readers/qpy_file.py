"""Qiskit's own binary format."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from qiskit import qpy
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, ControlledGate, Gate, Instruction, QuantumCircuit
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.writing import GATE_CLASSES
from qiskit_shuttle.limits import check_width
from qiskit_shuttle.textfile import naming

# The classes of the operations that a file defines itself.
_CUSTOM = (Gate, ControlledGate, Instruction)


def is_qpy(data: bytes) -> bool:
    """Whether a file's contents begin as QPY does."""
    return data.startswith(b"QISKIT")


def read_qpy(data: bytes, path: Path) -> QuantumCircuit:
    """Return the one circuit of a file, in which the file's own definitions hold."""
    try:
        with _panics_as_errors():
            count = struct.unpack_from("!Q", data, 10)[0]
            if count != 1:
                raise ShuttleError(f"{path} holds {count} circuits. Give a file with exactly one.")
            if data[6] <= qpy.QPY_VERSION:
                with naming(path):
                    check_width(*_qpy_width(data))
            return _with_safe_names(qpy.load(io.BytesIO(data))[0])
    except ShuttleError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        detail = str(getattr(error, "message", error)).strip().partition("\n")[0][:200]
        raise ShuttleError(
            f"{path} is a QPY file that is damaged, or newer than this Qiskit ({detail}). Write "
            "it again with qpy.dump."
        ) from None


def _with_safe_names(circuit: QuantumCircuit) -> QuantumCircuit:
    """Rename each gate that a file defines under a name that Qiskit's passes go by."""
    for index, item in enumerate(circuit.data):
        if item.is_standard_gate():
            continue
        operation = item.operation
        if item.is_control_flow():
            operation = operation.replace_blocks(map(_with_safe_names, operation.blocks))
        elif type(operation) in _CUSTOM and operation.definition is not None:
            definition = _with_safe_names(operation.definition)
            if operation.name in _names_with_a_meaning():
                operation = _renamed(operation)
                operation.definition = definition
        circuit.data[index] = item.replace(operation=operation)
    return circuit


def _renamed(operation: Instruction) -> Instruction:
    name = f"own_{operation.name}"
    if isinstance(operation, Gate):
        return Gate(name, operation.num_qubits, operation.params)
    return Instruction(name, operation.num_qubits, operation.num_clbits, operation.params)


@cache
def _names_with_a_meaning() -> frozenset[str]:
    synthesized = HighLevelSynthesisPluginManager().plugins_by_op
    others = ("barrier", "store", "unitary", "mcphase", "initialize", "isometry")
    return frozenset({*GATE_CLASSES, *CONTROL_FLOW_OP_NAMES, *synthesized, *others})


def _qpy_width(data: bytes) -> tuple[int, int]:
    """Read the numbers of qubits and of classical bits from the header of the first circuit."""
    version = data[6]
    start = 18 + (version >= 5) + (version >= 10)
    if version >= 16:
        start = struct.unpack_from("!Q", data, start)[0]
    qubits, clbits = struct.unpack_from("!II", data, start + (5 if version >= 2 else 10))
    return qubits, clbits


@contextmanager
def _panics_as_errors() -> Iterator[None]:
    """Turn a panic of Qiskit's Rust code, which is no `Exception` and has no import, into one."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise ValueError(str(error)) from None
        raise
