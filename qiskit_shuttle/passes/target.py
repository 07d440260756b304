"""The `Target` that carries a machine through Qiskit's transpiler."""

import sys
from collections.abc import ItemsView, Iterable, Mapping, ValuesView
from typing import Any

from qiskit.circuit import (
    BoxOp,
    BreakLoopOp,
    ContinueLoopOp,
    Delay,
    ForLoopOp,
    Gate,
    IfElseOp,
    Measure,
    Parameter,
    Reset,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.library import CCXGate, CCZGate, CSwapGate, RGate, RZGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import CouplingMap, InstructionDurations, InstructionProperties, Target
from qiskit.transpiler.preset_passmanagers import common

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.gates.reading import DT
from qiskit_shuttle.gates.spelling import ENTANGLER_ANGLES
from qiskit_shuttle.gates.writing import GATE_CLASSES
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.machines.machine import Machine
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.passes.benchmarking import introduce_r_gate
from qiskit_shuttle.passes.entries import Entries
from qiskit_shuttle.passes.preferences import Preferences
from qiskit_shuttle.physics.times import one_ion_time

# A backend cannot choose its init stage, and the stock one spends eight gates on a Toffoli. It
# leaves alone what the target's compiled core has a name for. So these are named there, and there
# only, with no qubits to run on. The translation stage then writes them out.
_PASSED_THROUGH = {gate.name: gate for gate in (CCXGate(), CCZGate(), CSwapGate())}
# Likewise, so that it is the translation which refuses them, and names the way out.
_REFUSED = {"while_loop": WhileLoopOp, "break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}
_NAMES: dict[type | None, str] = {kind: name for name, kind in GATE_CLASSES.items()}


class ShuttleTarget(Target):
    """A machine's native gates, on wires that are all connected to each other.

    Attributes:
        machine: The machine.
        preferences: What the backend asks of the compiler.
        options: The backend's settings for its published methods.
    """

    machine: Machine
    preferences: Preferences
    options: Mapping[str, Any]

    @property
    def driver(self) -> Driver:
        """The machine's driver."""
        return driver_of(self.machine)

    def check_room(self, ions: int) -> None:
        """Refuse a circuit that has more qubits than the backend."""
        self.driver.check_room(ions, self.num_qubits)

    def check_delays(self, ops: Iterable[Op]) -> None:
        """Refuse a delay in a `dt` that the user has redefined, as no circuit keeps its length."""
        if self.dt != DT and any(op.name == "delay" and op.source.unit == "dt" for op in ops):
            raise ShuttleError(
                f"The circuit has a delay in the unit dt, which is {DT} s on every machine and "
                f"cannot become {self.dt} s. Leave dt= out, or give the delay in a unit of time."
            )

    @classmethod
    def build(
        cls, machine: Machine, num_qubits: int, preferences: Preferences, options: Mapping[str, Any]
    ) -> "ShuttleTarget":
        """Return the target for the first `num_qubits` wires of a machine."""
        ion = QubitProperties(t2=1 / machine.dephasing_rate if machine.dephasing_rate else None)
        target = cls(machine.description, num_qubits, dt=DT, qubit_properties=[ion] * num_qubits)
        target.machine, target.preferences, target.options = machine, preferences, options
        driver, theta, phi = target.driver, Parameter("θ"), Parameter("φ")
        # In the compiled core each gate is global. One entry for each pair would send Qiskit into
        # a search for the best of all layouts, which are all alike.
        gates = [
            (RGate(theta, phi), (machine.one_qubit_time, machine.one_qubit_error)),
            (RZGate(theta), (0.0, 0.0)),
            *((target._entangler(name), driver.best_entangler()) for name in driver.entanglers),
            (Measure(), (machine.measure_time, machine.readout_error)),
            (Reset(), (one_ion_time(machine, "reset"), machine.readout_error)),
        ]
        for gate, (duration, error) in gates:
            listed = gate.base_class if gate.name in target._not_for_synthesis else gate
            target.add_instruction(listed, name=gate.name)
            target.update_instruction_properties(
                gate.name, None, InstructionProperties(duration, error)
            )
        target.add_instruction(Delay(Parameter("t")))
        flow = {"if_else": IfElseOp, "switch_case": SwitchCaseOp, "for_loop": ForLoopOp}
        flow |= {"box": BoxOp} | ({"while_loop": WhileLoopOp} if driver.closes else {})
        for name, kind in flow.items():
            target.add_instruction(kind, name=name)
        for name in _REFUSED.keys() - flow.keys():
            super(Target, target).add_instruction(_REFUSED[name], name, {None: None})
        for name, gate in _PASSED_THROUGH.items():
            super(Target, target).add_instruction(gate, name, {})
        return target

    def build_coupling_map(
        self, two_q_gate: str | None = None, filter_idle_qubits: bool = False
    ) -> CouplingMap:
        """Return the complete graph. Without a coupling map Qiskit would skip the layout stage."""
        coupling = CouplingMap.from_full(self.num_qubits)
        if self.num_qubits == 1 and not coupling.size():
            coupling.add_physical_qubit(0)
        return coupling

    def durations(self) -> InstructionDurations:
        """Return the length of each operation, without the travel that leads up to it."""
        known = ((name, self[name][None]) for name in self.operation_names)
        lengths = [(name, None, found.duration, "s") for name, found in known if found]
        return InstructionDurations(lengths, dt=self.dt)

    def instruction_supported(
        self,
        operation_name: str | None = None,
        qargs: tuple[int, ...] | None = None,
        operation_class: type | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> bool:
        """Return whether the machine can run an instruction."""
        name = operation_name or _NAMES.get(operation_class)
        if name in self._hidden or not self._fits(name, qargs):
            return False
        return super().instruction_supported(
            operation_name, qargs, operation_class, *args, **kwargs
        )

    def operation_from_name(self, instruction: str) -> Any:
        """Return the operation that has this name."""
        if instruction in self._hidden:
            raise KeyError(instruction)
        if instruction in self._not_for_synthesis:
            return self._entangler(instruction)
        return super().operation_from_name(instruction)

    @property
    def operations(self) -> list[Any]:
        """The operations that the machine can run."""
        introduce_r_gate()  # randomized benchmarking takes its gates from here
        return [self.operation_from_name(name) for name in self.operation_names]

    def operation_names_for_qargs(self, qargs: tuple[int, ...] | None) -> set[str]:
        """Return the names of the operations that the machine can run on these qubits."""
        names = set(super().operation_names_for_qargs(qargs)) - self._hidden
        return {name for name in names if self._fits(name, qargs)}

    def operations_for_qargs(self, qargs: tuple[int, ...] | None) -> list[Any]:
        """Return the operations that the machine can run on these qubits."""
        return [self.operation_from_name(name) for name in self.operation_names_for_qargs(qargs)]

    def items(self) -> ItemsView[str, Mapping]:
        """Return each operation's name with its entries."""
        return ItemsView(self)

    def values(self) -> ValuesView[Mapping]:
        """Return each operation's entries."""
        return ValuesView(self)

    @property
    def _hidden(self) -> set[str]:
        """The names that only the compiled core has."""
        return {*_PASSED_THROUGH, *_REFUSED} - ({"while_loop"} if self.driver.closes else set())

    @property
    def _not_for_synthesis(self) -> tuple[str, ...]:
        """The two-qubit gates that the compiled core knows by their class alone.

        Qiskit synthesizes blocks with each one that it knows in full, and breaks a tie by the order
        of a hash set. With more than one, a seed would no longer fix the result.
        """
        return self.driver.entanglers[1:]

    def _entangler(self, name: str) -> Gate:
        """Return a native two-qubit gate, with its only angle or with a free one."""
        angles = (Parameter("θ"),) if self.machine.arbitrary_angle else ENTANGLER_ANGLES[name]
        return GATE_CLASSES[name](*angles)

    def _fits(self, name: str | None, qargs: tuple[int, ...] | None) -> bool:
        """The compiled core takes a gate that it knows by its class to fit any number of qubits."""
        return qargs is None or len(qargs) == 2 or name not in self._not_for_synthesis

    def __getitem__(self, name: str) -> Mapping:
        entries = super().__getitem__(name)
        if (everywhere := entries.get(None)) is None:
            return entries
        operation = self.operation_from_name(name)
        is_gate = isinstance(operation, Gate)
        return Entries(everywhere, operation.num_qubits, self.num_qubits, is_gate=is_gate)

    def __contains__(self, name: object) -> bool:
        # The first pass of Qiskit's presets refuses those loops by this test, without a word on the
        # way out. It alone is told to let one by, which leaves the refusal to the translation.
        if name in _REFUSED and sys._getframe(1).f_globals is vars(common):  # noqa: SLF001
            return True
        return super().__contains__(name)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "shuttle": (self.machine, self.preferences, self.options)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.machine, self.preferences, self.options = state["shuttle"]


def shuttle_target(target: object, user: str) -> ShuttleTarget:
    """Return `target` if it is one of ours. `user` names what needs it, for the error."""
    if isinstance(target, ShuttleTarget):
        return target
    raise ShuttleError(
        f"{user} needs the target of a qiskit-shuttle backend, such as "
        "SegmentedTrapBackend().target. Pass that backend without coupling_map= or basis_gates=, "
        "which replace its target. For any other backend, use Qiskit's own methods."
    )
