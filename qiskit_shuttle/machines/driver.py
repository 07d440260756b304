"""What the package must be able to do with a machine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from math import inf
from typing import ClassVar, Generic

from qiskit_shuttle.collector import collector_paused
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.spelling import GateSet
from qiskit_shuttle.machines.completion import best_routing
from qiskit_shuttle.machines.machine import Machine, MachineT, beyond_the_paper
from qiskit_shuttle.machines.replay import Replay
from qiskit_shuttle.machines.routing import SEARCH, Methods, Router, Routing
from qiskit_shuttle.physics.errors import chain_errors
from qiskit_shuttle.program.critical_path import path_and_work
from qiskit_shuttle.search.request import Request
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Detail, Trace


class Driver(ABC, Generic[MachineT]):
    """Compiles for one machine, and replays and draws its streams.

    A `Machine` is public, and holds only constants. All that is done with it is private, and here.

    Attributes:
        machine_class: The kind of machine that it drives.
        backend_name: The class of that machine's backend, for messages.
        cost_name: What the cost of a stream counts.
        entanglers: The native two-qubit gates.
        closes: Whether its routers can bring the ions back, for closed shots and for loops.
        plans_delays: Whether its routers take the length of a delay into account themselves.
        first_format: The oldest format that can store its schedules.
    """

    machine_class: ClassVar[type[Machine]]
    backend_name: ClassVar[str]
    cost_name: ClassVar[str]
    entanglers: ClassVar[tuple[str, ...]]
    closes: ClassVar[bool] = False
    plans_delays: ClassVar[bool] = False
    first_format: ClassVar[int] = 1

    def __init__(self, machine: MachineT) -> None:
        self.machine = machine

    @property
    def gate_set(self) -> GateSet:
        """The native gates."""
        return GateSet(self.entanglers, self.machine.arbitrary_angle)

    @abstractmethod
    def methods(self) -> Methods:
        """Return the ways to compile for this machine."""

    @abstractmethod
    def rules(self, ops: Sequence[Op], detail: Detail) -> Replay:
        """Return a replay that is to follow a stream for these operations."""

    @abstractmethod
    def lower_bound(self, ops: Sequence[Op]) -> float:
        """Return a cost that no layout and no stream can beat for these native operations."""

    @abstractmethod
    def scene(self) -> Scene:
        """Return what a drawing shows of the machine itself."""

    @collector_paused()
    def replay(self, text: str, ops: Sequence[Op], detail: Detail = Detail.COMMANDS) -> Trace:
        """Follow a stream by the machine's rules, and raise `ShuttleError` where it breaks one."""
        return self.rules(ops, detail).read(text)

    def duration_bound(self, ops: Sequence[Op], least_cost: float) -> float:
        """Return seconds that no stream can beat for these native operations and their bound."""
        path, work = path_and_work(self.machine, ops, self.best_entangler()[0])
        return max(path, (work + least_cost * self.zone_time_per_cost) / self.gate_zones)

    @property
    def gate_zones(self) -> float:
        """The most operations that can run at once."""
        return inf

    @property
    def zone_time_per_cost(self) -> float:
        """The seconds for which each unit of the cost must keep a gate zone busy."""
        return 0.0

    def searching(self, search: Callable[[Request], Iterator[Routing]]) -> Router:
        """Return the router for a search that yields its cheapest routing, and then its others."""

        def route(request: Request) -> Routing:
            routings = islice(search(request), 1 if request.objective == "cost" else None)
            return best_routing(self.rules, request.objective, routings)

        return Router(route, SEARCH)

    def best_entangler(self) -> tuple[float, float]:
        """Return the seconds and the error of a full gate on two neighbours at rest."""
        seconds = self.machine.two_qubit_time + getattr(self.machine, "spacing_time", 0.0)
        return seconds, chain_errors(self.machine, seconds)[0]

    def check_closes(self, wish: str) -> None:
        """Refuse something that needs the ions back in their places, unless it `closes`."""
        if not self.closes:
            raise beyond_the_paper(f"The {self.machine.description}", wish)

    def check_room(self, ions: int, offered: int | None = None) -> None:
        """Refuse so many ions, if the machine or the part that a backend offers has no room."""
        machine = self.machine
        room = machine.max_ions if offered is None else offered
        if ions > room:
            holder = machine.description if room == machine.max_ions else "backend"
            raise ShuttleError(
                f"The circuit needs {ions} ions, but this {holder} has room for {room}. "
                f"Use {self.backend_name}(num_qubits={ions})."
            )
