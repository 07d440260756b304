"""Reading a machine from a TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from qiskit_shuttle.checks import suggest
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.machine import Machine, build_machine
from qiskit_shuttle.machines.registry import machine_class, machine_kinds
from qiskit_shuttle.textfile import StrPath, as_typed, naming, read_text

_MAX_MACHINE_BYTES = 16_000_000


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
