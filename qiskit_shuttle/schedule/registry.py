"""Finding a kind of machine by its name. Each kind is an entry point of its own."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

from qiskit_shuttle.checks import suggest
from qiskit_shuttle.errors import ShuttleError

if TYPE_CHECKING:
    from qiskit_shuttle.machines.base import Machine


@cache
def machine_kinds() -> dict[str, EntryPoint]:
    """Return the installed kinds of machine."""
    return {point.name: point for point in entry_points(group="qiskit_shuttle.machines")}


def machine_class(kind: object) -> "type[Machine]":
    """Return the class of the machines of this kind."""
    kinds = machine_kinds()
    if not isinstance(kind, str) or kind not in kinds:
        raise ShuttleError(f"There is no machine of the kind {kind!r}. {suggest(kind, kinds)}")
    return kinds[kind].load()


def machine_from_dict(description: Mapping[str, Any]) -> "Machine":
    """Rebuild a machine from its kind and its fields."""
    fields = dict(description)
    return machine_class(fields.pop("kind", None)).from_fields(fields)
