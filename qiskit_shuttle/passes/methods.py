"""The names of layout and routing methods: checking them, and passing them on."""

from collections.abc import Collection

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.machines.routing import SEARCH
from qiskit_shuttle.passes.bookkeeping import CHOSEN_ROUTER

TRIVIAL = "trivial"


def named(method: str | None) -> str | None:
    """Return the method that the user has named, if any."""
    return None if method == "default" else method


class NoteRouter(AnalysisPass):
    """Tell the scheduling stage which router the routing stage stands for."""

    def __init__(self, method: str) -> None:
        super().__init__()
        self._method = method

    def run(self, dag: DAGCircuit) -> None:
        """Put the router's name into the property set."""
        self.property_set[CHOSEN_ROUTER] = self._method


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
