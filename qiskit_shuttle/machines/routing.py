"""What a router answers, and how a machine names its methods."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Placement, Request
from qiskit_shuttle.search.stock import STOCK_ROUTERS
from qiskit_shuttle.stream.commands import Line

# The name of this package's own search, as a layout method and as a routing method.
SEARCH = "shuttle"


class Routing(NamedTuple):
    """A router's plan, written out as commands.

    Attributes:
        program: The native program that the commands carry out.
        wires: As in `Placement`. The commands name each ion by its wire.
        lines: The commands after `START`. An integer is the `DG` of that entry of `program.ops`.
            They are read once, so a long stream can be made as it is needed.
        proven_bound: A cost that the router has proven no layout and no stream to beat.
    """

    program: Program
    wires: Sequence[int]
    lines: Iterable[Line]
    proven_bound: float = 0


class Router(NamedTuple):
    """A routing method.

    Attributes:
        route: Does the work.
        layout: The layout method that it starts from when the user names none. With `SEARCH` it
            gets no placement, and chooses its own.
    """

    route: Callable[[Request], Routing]
    layout: str


class Methods(NamedTuple):
    """A machine's layout and routing methods, by the names that `transpile` takes.

    Attributes:
        layouts: All layout methods but `SEARCH` and "trivial", which every machine has.
        routers: All routing methods.
        compared: The layout and the router of each row of a comparison.
        refusals: For a method that users may expect, the reason why the machine lacks it.
    """

    layouts: Mapping[str, Callable[[Request], Placement]]
    routers: Mapping[str, Router]
    compared: Sequence[tuple[str, str]]
    refusals: Mapping[str, str] = {}


def stock_routers(route: Callable[[str, Request], Routing]) -> dict[str, Router]:
    """Return Qiskit's routers by name. `route` takes that name, and emits its `stock_routing`."""
    return {name: Router(partial(route, name), "sabre") for name in STOCK_ROUTERS}
