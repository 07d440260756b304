"""The records that both kinds of schedule file share, to and from plain JSON.

Stored files depend on these, so nothing here may change its meaning within a format version.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import isfinite
from typing import Any, NamedTuple

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import BORDERS, END_LOOP, FENCES, IF, LOOP, WHILE, Op
from qiskit_shuttle.gates.spelling import ENTANGLER_ANGLES, GateSet, is_native
from qiskit_shuttle.limits import MAX_IONS, MAX_TURNS, check_operations
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import (
    driver_of,
    machine_from_dict,
    machine_to_dict,
    oldest_format,
)
from qiskit_shuttle.result.numbering import Numbering
from qiskit_shuttle.stabilizer.annotations import ANNOTATIONS_KEY, Annotations
from qiskit_shuttle.stream.commands import check_format

# The numbers of ions, angles and bits of each operation on one ion.
_SHAPES = {
    "r": (1, 2, 0),
    "rz": (1, 1, 0),
    "measure": (1, 0, 1),
    "reset": (1, 0, 0),
    "delay": (1, 1, 0),
}
# The keys of the one parameter that is no angle.
_KEYS = {"delay": "duration", LOOP: "turns"}
_MOST_BITS = 2**32


class Stored(NamedTuple):
    """All that a schedule knows, and that a file holds.

    Attributes:
        lower_bound: A cost that no stream can beat. The machine's driver may find a higher one.
        annotations: The detectors, observables and coordinates of a circuit that came from Stim.
        program: What a .json file states about times, pulses and conditions.
    """

    machine: Machine
    commands: str
    ops: Sequence[Op]
    name: str = ""
    lower_bound: float = 0
    numbering: Numbering = Numbering()
    annotations: Annotations | None = None
    program: Mapping[str, list[Any]] | None = None


def format_of(stored: Stored) -> int:
    """Return the oldest format version that can hold a schedule, which the most releases read."""
    is_new = "COOL" in stored.commands or any(
        op.name in BORDERS or (op.name == "delay" and op.params) for op in stored.ops
    )
    return max(oldest_format(stored.machine), 1 + (is_new or stored.annotations is not None))


def write_head(stored: Stored) -> dict[str, Any]:
    """Return the values that stand at the top of a file."""
    numbering = stored.numbering._asdict()
    del numbering["tests"]
    return {
        "format": (version := format_of(stored)),
        "machine": machine_to_dict(stored.machine, version),
        "name": stored.name,
        "lower_bound": stored.lower_bound,
        **numbering,
        **({ANNOTATIONS_KEY: stored.annotations._asdict()} if stored.annotations else {}),
    }


def read_head(head: Mapping[str, Any]) -> Stored:
    """Return what `write_head` has written, as a file without commands and operations."""
    check_format(head.get("format"))
    if not isinstance(head.get("machine"), dict):
        raise damaged("it names no machine")
    checks = {
        "name": lambda name: isinstance(name, str),
        "lower_bound": _is_number,
        "bits": lambda bits: _are_indices([bits], _MOST_BITS),
        "registers": lambda registers: (
            isinstance(registers, dict)
            and all(_are_indices(bits, _MOST_BITS) for bits in registers.values())
        ),
        "initial_layout": lambda ions: ions is None or _are_indices(ions, MAX_IONS),
        "final_layout": lambda ions: ions is None or _are_indices(ions, MAX_IONS),
    }
    for key, is_valid in checks.items():
        if key in head and not is_valid(head[key]):
            raise damaged(f"{key!r} cannot be {head[key]!r:.60}")
    numbering = Numbering(
        **{key: head[key] for key in Numbering._fields if key in checks and key in head}
    )
    machine = machine_from_dict(head["machine"])
    name, bound = head.get("name", ""), head.get("lower_bound", 0)
    return Stored(machine, "", [], name, bound, numbering, Annotations.within(head))


def write_operations(stored: Stored) -> Iterator[dict[str, Any]]:
    """Yield a record for each operation of the circuit."""
    for index, op in enumerate(stored.ops):
        record: dict[str, Any] = {"name": op.name, "ions": op.qubits}
        if op.params and op.name in _KEYS:
            record[_KEYS[op.name]] = op.params[0] if op.name == LOOP else _angle(op.params[0])
        elif op.params:
            record["angles"] = [_angle(angle) for angle in op.params]
        if op.clbits:
            record["bits"] = op.clbits
        if op.name in (IF, WHILE):
            record["test"] = stored.numbering.tests.get(index)
        yield record


def with_operations(stored: Stored, records: Iterable[Any]) -> Stored:
    """Add the operations that `write_operations` has written."""
    ops: list[Op] = []
    tests = {}
    gates = driver_of(stored.machine).gate_set
    for index, record in enumerate(records):
        check_operations(index)
        op = _operation(record) if isinstance(record, dict) else None
        if op is None or not fits(op, gates):
            raise damaged(f"the {stored.machine.description} has no operation {record!r:.100}")
        if op.name in (IF, WHILE):
            tests[index] = record.get("test")
        ops.append(op)
    check_loops(ops)
    return stored._replace(ops=ops, numbering=stored.numbering._replace(tests=tests))


def fits(op: Op, gates: GateSet) -> bool:
    """Whether an operation is native. Its angles and its bit may be left unsaid."""
    if op.name == LOOP:
        return bool(op.qubits) and _are_indices([*op.params], MAX_TURNS + 1) and any(op.params)
    if op.name in FENCES:
        return bool(op.qubits) and not op.params
    shapes = _SHAPES | {name: (2, len(ENTANGLER_ANGLES[name]), 0) for name in gates.entanglers}
    ions, angles, bits = shapes.get(op.name, (-1, 0, 0))
    if len(op.qubits) != ions or len(op.params) not in (0, angles) or len(op.clbits) > bits:
        return False
    if op.entangles and any(isinstance(angle, str) for angle in op.params):
        return gates.any_angle
    return is_native(op, gates)


def check_loops(ops: Iterable[Op]) -> None:
    """Refuse operations whose loops do not each begin and end."""
    depth = 0
    for op in ops:
        if op.name in BORDERS and (depth := depth + (-1 if op.name == END_LOOP else 1)) < 0:
            break
    if depth:
        raise damaged("a loop has no end" if depth > 0 else "a loop ends that has not begun")


def damaged(cause: str) -> ShuttleError:
    """Return the error for a file that is not as it was written."""
    return ShuttleError(f"The schedule is damaged: {cause}. Mend it, or compile the circuit again.")


def _operation(record: Mapping[str, Any]) -> Op | None:
    name, ions = record.get("name"), record.get("ions", [])
    angles, bits = record.get("angles", []), record.get("bits", [])
    if isinstance(name, str) and name in _KEYS:
        angles = [record[_KEYS[name]]] if _KEYS[name] in record else []
        if any(_is_number(value) and value < 0 for value in angles):
            return None
    valid = (
        isinstance(name, str)
        and _are_indices(ions, MAX_IONS)
        and _are_indices(bits, _MOST_BITS)
        and len({*ions}) + len({*bits}) == len(ions) + len(bits)
        and isinstance(angles, list)
        and all(isinstance(angle, str) or _is_number(angle) for angle in angles)
    )
    return Op(str(name), tuple(ions), angles, tuple(bits)) if valid else None


def _angle(angle: Any) -> float | str:
    """Return a number, or the text of an expression whose parameters are not bound."""
    try:
        return float(angle) if isfinite(angle) else str(angle)
    except TypeError:
        return str(angle)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def _are_indices(values: object, end: int) -> bool:
    return isinstance(values, list) and all(type(k) is int and 0 <= k < end for k in values)
