"""The dialect of QASM in Figure 3 of Dousti and Pedram, which their tool QSPR reads.

A line declares a qubit, as `QUBIT q0,0` does, or applies a gate, as `C-X q3,q2` does. Keywords may
be in either case, and `#` starts a comment.
"""

import re
from collections.abc import Iterator

from qiskit.circuit import ClassicalRegister, QuantumCircuit

from qiskit_shuttle.checks import suggest
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.limits import MAX_IONS, check_operations
from qiskit_shuttle.textfile import as_typed

# Qiskit's name for each operation, and its number of qubits. Controls come first.
_OPERATIONS = {
    **{name: (name, 1) for name in ("h", "x", "y", "z", "s", "t", "measure")},
    "nop": ("id", 1),
    "cnot": ("cx", 2),
    "c-x": ("cx", 2),
    "c-y": ("cy", 2),
    "c-z": ("cz", 2),
    "swap": ("swap", 2),
    "toffoli": ("ccx", 3),
}
_KEYWORDS = ("qubit", *_OPERATIONS)
_NAME = re.compile(r"[^\W\d]\w*")
_LONGEST_LINE = 1000
_LINE = re.compile(r"^([^#\n]*).*$", re.MULTILINE)


def is_dialect(text: str) -> bool:
    """Whether the first statement is one of this dialect. Those of OpenQASM end in a semicolon."""
    _, first = next(_statements(text), (0, ";"))
    return ";" not in first and first.split(maxsplit=1)[0].lower() in _KEYWORDS


def parse(text: str, name: str) -> QuantumCircuit:
    """Return the circuit, with its qubits in the order of their declarations.

    A qubit that is declared with the value 1 gets an `x`. Each measurement gets a bit of its own.

    Raises:
        ShuttleError: Naming the first line that cannot be read.
    """
    qubits: dict[str, int] = {}
    ops: list[Op] = []
    for number, statement in _statements(text):
        try:
            ops += _read(statement, qubits)
        except ShuttleError as error:
            shown = statement if len(statement) <= 60 else statement[:57] + "..."
            raise ShuttleError(f"{name}, line {number} ({shown!r}): {error}") from None
        check_operations(len(ops))
    if not qubits:
        raise ShuttleError(f"{name} declares no qubit. Begin it with a line such as 'QUBIT q0,0'.")
    return _build(ops, len(qubits), name)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield the number and the text of each line that is more than a comment."""
    for number, line in enumerate(_LINE.finditer(text), start=1):
        if statement := as_typed(line[1]).strip():
            yield number, statement


def _read(statement: str, qubits: dict[str, int]) -> list[Op]:
    """Return a statement's operations. A declaration adds to `qubits`."""
    if len(statement) > _LONGEST_LINE:
        raise ShuttleError(f"a statement can have at most {_LONGEST_LINE} characters.")
    word, *rest = statement.split(maxsplit=1)
    keyword = word.lower()
    operands = [operand.strip() for part in rest for operand in part.split(",")]
    if keyword == "qubit":
        return _declare(operands, qubits)
    if keyword not in _OPERATIONS:
        raise ShuttleError(f"there is no operation {word[:20]!r}. {suggest(keyword, _KEYWORDS)}")
    gate, width = _OPERATIONS[keyword]
    if len(operands) != width:
        wanted = "one qubit" if width == 1 else f"{width} qubits, with commas between them"
        raise ShuttleError(f"{word} takes {wanted}.")
    for operand in operands:
        if operand not in qubits:
            raise ShuttleError(f"the qubit {operand[:20]!r} needs a QUBIT line before its use.")
    if len(set(operands)) < width:
        raise ShuttleError(f"{word} needs {width} different qubits.")
    return [Op(gate, tuple(qubits[operand] for operand in operands))]


def _declare(operands: list[str], qubits: dict[str, int]) -> list[Op]:
    label, *value = operands or [""]
    if not _NAME.fullmatch(label) or value not in ([], ["0"], ["1"]):
        raise ShuttleError("a declaration is a name, and perhaps the value 0 or 1: 'QUBIT q0,0'.")
    if label in qubits:
        raise ShuttleError(f"the qubit {label[:20]!r} is declared already. Give it another name.")
    if len(qubits) == MAX_IONS:
        raise ShuttleError(f"a circuit can have at most {MAX_IONS} qubits.")
    qubits[label] = len(qubits)
    return [Op("x", (qubits[label],))] if value == ["1"] else []


def _build(ops: list[Op], num_qubits: int, name: str) -> QuantumCircuit:
    circuit = QuantumCircuit(num_qubits, name=name)
    if measurements := sum(op.name == "measure" for op in ops):
        circuit.add_register(ClassicalRegister(measurements, "c"))
    bits = iter(circuit.clbits)
    for op in ops:
        if op.name == "measure":
            circuit.measure(op.qubits[0], next(bits))
        else:
            getattr(circuit, op.name)(*op.qubits)
    return circuit
