"""Finding a machine's driver, and a machine by its stored description.

Each kind of machine is an entry point of its own, which names its driver.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from qiskit_shuttle.checks import suggest
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.machine import Machine, build_machine
from qiskit_shuttle.stream.commands import FORMAT


@cache
def machine_kinds() -> dict[str, EntryPoint]:
    """Return the installed kinds of machine."""
    return {point.name: point for point in entry_points(group="qiskit_shuttle.machines")}


def machine_class(kind: object) -> type[Machine]:
    """Return the class of the machines of this kind."""
    return _driver_class(kind).machine_class


@lru_cache(maxsize=4)  # each stage of a transpile asks, and a driver may hold large tables
def driver_of(machine: Machine) -> Driver:
    """Return the driver for a machine."""
    return _driver_class(machine.kind)(machine)


def machine_to_dict(machine: Machine, version: int = FORMAT) -> dict[str, Any]:
    """Return a machine's kind, and its fields of this format version, as plain JSON."""
    own_first = sorted(fields(machine), key=lambda spec: bool(spec.kw_only))
    known = (spec for spec in own_first if spec.metadata.get("format", 1) <= version)
    return {"kind": machine.kind, **{s.name: _plain(getattr(machine, s.name)) for s in known}}


def oldest_format(machine: Machine) -> int:
    """Return the oldest format version that can store a machine."""
    changed = (spec for spec in fields(machine) if getattr(machine, spec.name) != spec.default)
    return max(driver_of(machine).first_format, *(s.metadata.get("format", 1) for s in changed), 1)


def machine_from_dict(description: Mapping[str, Any]) -> Machine:
    """Rebuild a machine from its kind and its fields."""
    values = dict(description)
    return build_machine(machine_class(values.pop("kind", None)), values)


def _driver_class(kind: object) -> type[Driver]:
    kinds = machine_kinds()
    if not isinstance(kind, str) or kind not in kinds:
        raise ShuttleError(f"There is no machine of the kind {kind!r}. {suggest(kind, kinds)}")
    return kinds[kind].load()


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {spec.name: _plain(getattr(value, spec.name)) for spec in fields(value)}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
