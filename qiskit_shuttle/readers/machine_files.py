"""Reading a machine from a TOML file, and finding one by its name."""

import os
import tomllib
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.checks import suggest, whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import MAX_IONS
from qiskit_shuttle.machines.machine import Machine, build_machine
from qiskit_shuttle.machines.registry import driver_of, machine_class, machine_kinds
from qiskit_shuttle.textfile import StrPath, as_typed, naming, read_text

_MAX_MACHINE_BYTES = 16_000_000
_PRESETS = Path(__file__).parents[1] / "presets"


def load_backend(
    name_or_path: StrPath, num_qubits: int | None = None, **keywords: Any
) -> ShuttleBackend:
    """Return the backend of a kind of machine, of a preset, or of a machine file.

    Args:
        name_or_path: A kind such as "segmented", a preset such as "h1", or a TOML file. A file
            with the name of a kind or a preset needs its folder, as in "./h1".
        num_qubits: The number of wires. For a kind, the machine is made with ample room for them.
        **keywords: Any that the machine's backend takes, such as `effort` or `objective`.

    Raises:
        ShuttleError: If there is no such machine, its file is faulty, or an argument is invalid.
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise ShuttleError(
            f"load_backend takes a name or a path, not a {type(name_or_path).__name__}."
        )
    if name_or_path not in machine_kinds():
        machine = named_machine(name_or_path)
    elif num_qubits is None:
        machine = machine_class(name_or_path)()
    else:
        machine = machine_class(name_or_path).with_room_for(
            whole_number("num_qubits", num_qubits, 1, MAX_IONS)
        )
    # A machine from another package has the shared keywords alone.
    name = driver_of(machine).backend_name
    backend = getattr(import_module("qiskit_shuttle"), name, ShuttleBackend)
    known = signature(backend).parameters.keys() - {"num_qubits", "machine"}
    for key in keywords.keys() - known:
        raise ShuttleError(f"{name} takes no keyword {key!r} here. {suggest(key, known)}")
    return backend(num_qubits, machine=machine, **keywords)


def named_machine(name_or_path: StrPath) -> Machine:
    """Return the machine of a preset, or of a machine file."""
    presets = {path.stem: path for path in _PRESETS.glob("*.toml")}
    if not isinstance(name_or_path, str):
        return load_machine(name_or_path)
    if name_or_path in presets:
        return load_machine(presets[name_or_path])
    if os.path.exists(name_or_path) or "." in name_or_path or os.sep in name_or_path:
        return load_machine(name_or_path)
    raise ShuttleError(
        f"A machine is a kind, a preset or a TOML file, and {name_or_path!r} is none of them. "
        f"{suggest(name_or_path, [*machine_kinds(), *presets])}"
    )


def load_machine(path: StrPath) -> Machine:
    """Read a file that gives a machine's `kind`, and each field that is not to be the default.

    For a kind that has a file format of its own, the key `file` may name such a file to start from.

    Raises:
        ShuttleError: Naming the file and the cause. For a misspelt key it names the nearest one.
    """
    text = read_text(path, _MAX_MACHINE_BYTES)
    with naming(path):
        fields = _fields(as_typed(text))
        kind = machine_class(fields.pop("kind"))
        if "file" in fields and hasattr(kind, "from_file"):
            return kind.from_file(Path(path).parent / str(fields.pop("file")), **fields)
        return build_machine(kind, fields)


def _fields(text: str) -> dict[str, Any]:
    try:
        fields = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ShuttleError(
            f'This is not valid TOML: {error}. A line looks like kind = "segmented", '
            "segments = 40 or empty_wells = false."
        ) from None
    if fields.keys() == {"machine"} and isinstance(fields["machine"], dict):
        fields = fields["machine"]
    if "kind" in fields:
        return fields
    for key in fields:
        if (hint := suggest(key, ["kind"])).endswith("?"):
            raise ShuttleError(f"A machine file has no key {key!r}. {hint}")
    raise ShuttleError(
        'A machine file needs a line such as kind = "segmented" on top. The kinds are '
        f"{', '.join(sorted(machine_kinds()))}."
    )
