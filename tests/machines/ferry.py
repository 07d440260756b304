"""A whole machine in one file, made as docs/architecture.md describes.

Ions wait in a store, and are ferried one at a time into a zone that holds two. `AIC ion` loads an
ion into the store, `IN ion` fetches it, and `OUT ion` takes it back. The cost is the fetches.
"""

from dataclasses import dataclass, field
from typing import ClassVar

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.gates.op import SILENT
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.replay import Replay, Violation
from qiskit_shuttle.machines.routing import SEARCH, Methods, Router, Routing
from qiskit_shuttle.physics.times import one_ion_time
from qiskit_shuttle.stream.commands import command
from qiskit_shuttle.stream.scene import Scene, Shape


@dataclass(frozen=True)
class Ferry(Machine):
    kind: ClassVar[str] = "ferry"

    places: int = 6
    trip_time: float = field(default=50e-6, kw_only=True)

    @classmethod
    def _ample(cls, ions):
        return cls(ions)

    @property
    def max_ions(self):
        return self.places

    @property
    def description(self):
        return f"ferry with {self.places} places"


class FerryDriver(Driver):
    machine_class = Ferry
    backend_name = "FerryBackend"
    cost_name = "fetches"
    entanglers = ("rxx",)

    def methods(self):
        return Methods({}, {SEARCH: Router(route, "trivial")}, [("trivial", SEARCH)])

    def rules(self, ops, detail):
        return FerryReplay(self.machine, ops, detail)

    def lower_bound(self, ops):
        return len({ion for op in ops if op.name not in SILENT for ion in op.qubits})

    def scene(self):
        return Scene(
            [*(Shape("site", k, 0) for k in range(self.machine.places)), Shape("zone", -1, 0)],
            "place",
            0.4,
        )


class FerryBackend(ShuttleBackend):
    _machine_class = Ferry


class FerryReplay(Replay):
    parameter_counts: ClassVar = {"AIC": (1,), "IN": (1,), "OUT": (1,)}

    def __init__(self, machine, ops, detail):
        super().__init__(machine, ops, detail)
        self.zone, self.clock = set(), 0.0

    def on_aic(self, ion):
        self.load(ion)
        return self.move(ion, ion, 0.0)

    def on_in(self, ion):
        self.require_loaded(ion)
        if ion in self.zone or len(self.zone) == 2:
            raise Violation("the zone holds two different ions at most")
        self.zone.add(ion)
        self.charge(self.totals.cost + 1)
        return self.move(ion, -1, self.machine.trip_time)

    def on_out(self, ion):
        if ion not in self.zone:
            raise Violation(f"ion {ion} is not in the zone")
        self.zone.remove(ion)
        return self.move(ion, ion, self.machine.trip_time)

    def on_dg(self, name, *ions):
        op, _ = self.next_op(name, ions)
        if not self.zone.issuperset(ions):
            raise Violation("its ions must be in the zone")
        seconds = self.machine.two_qubit_time
        timing = self.spend(seconds if len(ions) == 2 else one_ion_time(self.machine, name))
        self.fire(op, ions, timing, self.zone)
        return timing

    def move(self, ion, place, seconds):
        if self.tracking:
            self.show(ion, place)
        return self.spend(seconds)

    def spend(self, seconds):
        start, self.clock = self.clock, self.clock + seconds
        return start, seconds


def route(request):
    """Take the operations in order, and make room by sending back the ion that came first."""
    program = request.program
    wires = request.placement.wires if request.placement else range(program.num_qubits)
    lines, zone = [command("AIC", wires[ion]) for ion in program.ions], []
    for index, op in enumerate(program.ops):
        if op.name in SILENT:
            continue
        for ion in (ion for ion in op.qubits if ion not in zone):
            if len(zone) == 2:
                leaving = next(other for other in zone if other not in op.qubits)
                zone.remove(leaving)
                lines.append(command("OUT", wires[leaving]))
            zone.append(ion)
            lines.append(command("IN", wires[ion]))
        lines.append(index)
    return Routing(program, wires, lines)
