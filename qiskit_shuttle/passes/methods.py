"""Checking the names of layout and routing methods against a machine."""

from collections.abc import Collection

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.base import Machine
from qiskit_shuttle.machines.routing import SEARCH
from qiskit_shuttle.schedule.registry import driver_of

TRIVIAL = "trivial"


def named(method: str | None) -> str | None:
    """Return the method that the user has named, if any."""
    return None if method == "default" else method


def check_methods(machine: Machine, layout: str | None, routing: str | None) -> None:
    """Refuse a method that cannot serve the machine, and list those that can."""
    methods = driver_of(machine).methods()
    offered: dict[str, tuple[str | None, Collection[str]]] = {
        "layout_method": (layout, [SEARCH, *methods.layouts, TRIVIAL]),
        "routing_method": (routing, methods.routers),
    }
    for argument, (name, names) in offered.items():
        if name is not None and name not in names:
            reason = f": {methods.refusals[name]}" if name in methods.refusals else ""
            raise ShuttleError(
                f"{argument}={name!r} cannot serve the {machine.description}{reason}. "
                f"Choose from {', '.join(map(repr, names))}."
            )
