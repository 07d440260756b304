"""A schedule in the metadata of its transpiled circuit."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.collector import collector_paused
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.gates.spelling import is_native
from qiskit_shuttle.machines.registry import driver_of, machine_from_dict, machine_to_dict
from qiskit_shuttle.result.contents import Contents
from qiskit_shuttle.result.numbering import Numbering
from qiskit_shuttle.result.records import Stored, format_of
from qiskit_shuttle.stabilizer.annotations import Annotations
from qiskit_shuttle.stream.commands import METADATA_KEY, check_format, fingerprint


def to_metadata(contents: Contents) -> dict[str, Any]:
    """Return the plain JSON that a circuit keeps under `METADATA_KEY`."""
    return {
        "format": (version := format_of(Stored(contents.machine, contents.commands, contents.ops))),
        "machine": machine_to_dict(contents.machine, version),
        "commands": contents.commands,
        "metrics": asdict(contents.metrics),
        "fingerprint": fingerprint(contents.ops),
    }


@collector_paused()
def from_circuit(circuit: QuantumCircuit) -> Stored:
    """Return what a transpiled circuit holds, or refuse one whose stream is missing or stale."""
    if not isinstance(circuit, QuantumCircuit):
        raise ShuttleError(f"Expected one transpiled circuit, not a {type(circuit).__name__}.")
    stored = circuit.metadata.get(METADATA_KEY)
    if stored is None:
        raise ShuttleError(
            f"The circuit {circuit.name!r} has no stream of commands. Compile it with "
            "transpile(circuit, backend=backend). Passing only target=, or another "
            "scheduling_method, leaves the stream out."
        )
    _check_stored(stored)
    machine = machine_from_dict(stored["machine"])
    ops = in_format(stored["format"], read_circuit(circuit, keep_loops=True).ops)
    gates = driver_of(machine).gate_set
    if fingerprint(ops) != stored["fingerprint"] or not all(is_native(op, gates) for op in ops):
        raise ShuttleError(
            f"The stream is stale: the circuit {circuit.name!r} has changed since it was "
            "compiled. Transpile it again, after the last change."
        )
    bound = stored["metrics"]["lower_bound"]
    numbering, annotations = Numbering.of(circuit, ops), Annotations.within(circuit.metadata)
    return Stored(machine, stored["commands"], ops, circuit.name, bound, numbering, annotations)


def in_format(version: int, ops: list[Op]) -> list[Op]:
    """Return a circuit's operations as a stream means them. In format 1, delays take no time."""
    if version > 1:
        return ops
    return [op._replace(params=()) if op.name == "delay" else op for op in ops]


def _check_stored(stored: object) -> None:
    damaged = f"The circuit's metadata[{METADATA_KEY!r}] is damaged: {{}}. Transpile it again."
    if not isinstance(stored, Mapping):
        raise ShuttleError(damaged.format("it is not a table of keys and values"))
    check_format(stored.get("format"))
    kinds = {"machine": Mapping, "commands": str, "metrics": Mapping, "fingerprint": str}
    for key, kind in kinds.items():
        if not isinstance(stored.get(key), kind):
            raise ShuttleError(damaged.format(f"{key!r} is missing or of the wrong type"))
    if not isinstance(stored["metrics"].get("lower_bound"), int | float):
        raise ShuttleError(damaged.format("the metrics have no 'lower_bound'"))
