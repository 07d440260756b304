"""Stim's circuits. Stim itself parses each line, and spells the gates that Qiskit lacks."""

import warnings
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from math import pi

import stim
from qiskit.circuit import ClassicalRegister, Measure, QuantumCircuit, Reset

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import ELSE, END_IF, END_LOOP, IF, LOOP, Op
from qiskit_shuttle.gates.writing import write_ops
from qiskit_shuttle.limits import MAX_TURNS, check_operations, check_width
from qiskit_shuttle.passes.gate_order import keep_order
from qiskit_shuttle.stabilizer.annotations import ANNOTATIONS_KEY, Annotations
from qiskit_shuttle.stabilizer.statements import Block, Repeat, Statement, at_line, parse

_GATES: dict[str, tuple[str, tuple[float, ...]]] = {
    **{name: (name.lower(), ()) for name in ("X", "Y", "Z", "H", "S", "CX", "CY", "CZ")},
    "I": ("id", ()),
    "S_DAG": ("sdg", ()),
    "SQRT_X": ("sx", ()),
    "SQRT_X_DAG": ("sxdg", ()),
    "SQRT_Y": ("ry", (pi / 2,)),
    "SQRT_Y_DAG": ("ry", (-pi / 2,)),
}
# The axis along which a gate acts on each of its targets. A bit may stand in for one along Z.
_AXES = {"CX": "ZX", "CY": "ZY", "CZ": "ZZ", "XCZ": "XZ", "YCZ": "YZ"}
_HERALDS = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")
_LINE_LENGTH = 90

_NOISE = "its own noise is dropped, as the machine's takes its place"
_SWEEPS = "its sweep bits are taken as 0, as Stim's samplers take them"
_TAGS = "the tags of its gates are dropped, and have no effect"


def read_stim(text: str, name: str) -> QuantumCircuit:
    """Return a circuit whose gates keep their order, with its annotations as metadata.

    It has the qubits that are used, in the order of their numbers. Each result has the next bit,
    but the turns of a loop share theirs. A warning tells of what has been left out.

    Raises:
        ShuttleError: Naming the first line that cannot be compiled.
    """
    try:
        block = parse(text)
        try:
            reader = _Reader(block, keep_loops=True)
        except _Overwritten:
            reader = _Reader(block, keep_loops=False)
    except ShuttleError as error:
        raise ShuttleError(f"{name}, {error}") from None
    if not reader.qubits:
        raise ShuttleError(f"{name} has no gate and no measurement. Give it one, such as 'M 0'.")
    for notice, line in reader.notices.items():
        warnings.warn(f"{name}, from line {line} on: {notice}.", stacklevel=4)
    return keep_order(reader.circuit())


class _Overwritten(Exception):
    """Feedback needs a result from another turn of a loop, so each turn needs its own bits."""


class _Reader:
    """Collects a block's operations, on Stim's numbers of the qubits, and its annotations.

    Attributes:
        qubits: The qubits that are used.
        notices: What has been left out, and on which line first.
    """

    def __init__(self, block: Block, *, keep_loops: bool) -> None:
        self.qubits: set[int] = set()
        self.notices: dict[str, int] = {}
        self._keep_loops = keep_loops
        self._ops: list[Op] = []
        self._annotations: list[str] = []
        self._bits = self._results = self._steps = 0
        self._live: list[int] = []  # the last results' bits, as far back as all turns agree on them
        self._measured: Counter[Hashable] = Counter()
        self._read(block, 1)

    def circuit(self) -> QuantumCircuit:
        """Return all that has been read."""
        wire = {qubit: k for k, qubit in enumerate(sorted(self.qubits))}
        circuit = QuantumCircuit(len(wire))
        if self._bits:
            circuit.add_register(ClassicalRegister(self._bits, "rec"))
        rounds = max(self._measured.values(), default=1)
        annotations = Annotations([*wire], rounds, self._annotations)
        circuit.metadata = {ANNOTATIONS_KEY: annotations._asdict()}
        clbits = list(circuit.clbits)

        def placed(op: Op) -> Op:
            qubits = tuple(map(wire.__getitem__, op.qubits or wire))  # a loop has all
            source = (clbits[op.clbits[0]], 1) if op.name == IF else op.source
            return op._replace(qubits=qubits, source=source)

        write_ops(circuit, map(placed, self._ops))
        return circuit

    def _read(self, block: Block, times: int) -> None:
        """Add the statements of a block that runs so many times in all."""
        for item in block:
            if isinstance(item, Repeat):
                self._repeat(item, times)
                continue
            with at_line(item.line, item.text):
                self._statement(item, times)
                check_width(len(self.qubits), self._bits)
                check_operations(len(self._ops) + len(self._annotations))

    def _repeat(self, repeat: Repeat, times: int) -> None:
        line, text, turns, body = repeat
        is_loop = self._keep_loops and turns > 1
        with at_line(line, text):
            if turns > MAX_TURNS:
                raise ShuttleError(f"a loop may have {MAX_TURNS:,} turns. Give it fewer.")
            self._steps += 1 if is_loop else turns * (1 + len(body))
            check_operations(self._steps)
        if not is_loop:
            for _ in range(turns):
                self._read(body, times)
            return
        start, bits, results, live = len(self._ops), self._bits, self._results, self._live
        self._live = []
        self._annotations.append(f"REPEAT {turns} {{")
        self._read(body, times * turns)
        self._annotations.append("}")
        self._results += (turns - 1) * (self._results - results)
        self._live = self._live if self._bits > bits else live
        if len(self._ops) > start:
            own = tuple(range(bits, self._bits))
            self._ops.insert(start, Op(LOOP, (), (turns,), own))
            self._ops.append(Op(END_LOOP, (), (), own))

    def _statement(self, statement: Statement, times: int) -> None:
        instruction = statement.instruction
        name, gate = instruction.name, stim.gate_data(instruction.name)
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS"):
            self._annotate(statement)
            return
        if any(instruction.gate_args_copy()):
            self.notices.setdefault(_NOISE, statement.line)
        if name in _HERALDS or name == "MPAD":
            for target in instruction.targets_copy():
                self._pad(target.value if name == "MPAD" else 0)
        elif gate.is_unitary or gate.is_reset or gate.produces_measurements:
            if instruction.tag:
                self.notices.setdefault(_TAGS, statement.line)
            for targets in instruction.target_groups():
                if any(target.is_sweep_bit_target for target in targets):
                    self.notices.setdefault(_SWEEPS, statement.line)
                self._apply(name, targets)
                if gate.produces_measurements:
                    self._measured[_measured(name, targets)] += times

    def _annotate(self, statement: Statement) -> None:
        words = [statement.head]
        for target in statement.instruction.targets_copy():
            if target.is_measurement_record_target:
                self._check_lookback(target.value)
                words.append(f"rec[{target.value}]")
            elif target.is_qubit_target:
                words.append(str(target.value))
            else:
                raise ShuttleError(
                    "a machine cannot read a Pauli operator without measuring it. Measure the "
                    "qubits, and include the results."
                )
        self._annotations.append(" ".join(words))

    def _apply(self, name: str, targets: Sequence[stim.GateTarget]) -> None:
        """Add one gate, measurement or reset."""
        if name == "MPAD":  # which is how Stim spells the measurement of a product that cancels
            self._pad(targets[0].value)
            return
        qubits = tuple(target.value for target in targets if target.qubit_value is not None)
        self.qubits.update(qubits)
        if len(qubits) < len(targets):
            self._feed_back(_AXES[name], targets)
        elif name in _GATES:
            self._ops.append(Op(_GATES[name][0], qubits, _GATES[name][1]))
        elif name == "R":
            self._ops.append(Op("reset", qubits, source=Reset()))
        elif name == "M":
            flips = [Op("x", qubits)] * targets[0].is_inverted_result_target
            self._ops += [*flips, Op("measure", qubits, (), (self._bits,), Measure()), *flips]
            self._new_bit("M", self._bits)
        else:
            for part in _decomposed(name, targets):
                self._apply(*part)

    def _feed_back(self, axes: str, targets: Sequence[stim.GateTarget]) -> None:
        if any(axis != "Z" for axis, t in zip(axes, targets, strict=True) if not t.is_qubit_target):
            raise ShuttleError("a gate cannot change a bit. Make the bit its control.")
        for control, target, axis in zip(targets, targets[::-1], axes[::-1], strict=True):
            if control.is_measurement_record_target and target.is_qubit_target:
                self._check_lookback(control.value)
                if -control.value > len(self._live):
                    raise _Overwritten
                qubits, bits = (target.value,), (self._live[control.value],)
                opening, *closing = (Op(name, qubits, (), bits) for name in (IF, ELSE, END_IF))
                self._ops += [opening, Op(axis.lower(), qubits), *closing]

    def _pad(self, value: int) -> None:
        if value:
            raise ShuttleError(
                "the result is always 1, but a machine sets a bit only by measuring. Make it 0, "
                "which is the same to a detector."
            )
        self._new_bit("MPAD", 0)

    def _new_bit(self, name: str, target: int) -> None:
        """Give a result the next bit, and its place among the annotations."""
        last = self._annotations[-1] if self._annotations else ""
        if last.startswith(f"{name} ") and len(last) < _LINE_LENGTH:
            self._annotations[-1] += f" {target}"
        else:
            self._annotations.append(f"{name} {target}")
        self._live.append(self._bits)
        self._bits, self._results = self._bits + 1, self._results + 1

    def _check_lookback(self, lookback: int) -> None:
        if not 0 < -lookback <= self._results:
            raise ShuttleError(
                f"there is no rec[{lookback}], as the record has {self._results} results so far."
            )


def _decomposed(
    name: str, targets: Sequence[stim.GateTarget]
) -> Iterator[tuple[str, list[stim.GateTarget]]]:
    """Yield one operation as H, S, CX, M and R."""
    alone, inverted = stim.Circuit(), False
    if stim.gate_data(name).takes_pauli_targets:
        alone.append(name, [each for t in targets for each in (stim.target_combiner(), t)][1:])
    else:  # Stim 1.16 fails to decompose `MX !0`
        alone.append(name, [target.value for target in targets])
        inverted = sum(target.is_inverted_result_target for target in targets) % 2 == 1
    for part in alone.decomposed():
        for group in part.target_groups():
            yield part.name, [stim.target_inv(*group)] if inverted and part.name == "M" else group


def _measured(name: str, targets: Sequence[stim.GateTarget]) -> Hashable:
    """Return what tells one measured qubit or product from another."""
    if len(targets) == 1:
        return targets[0].value
    axes = [target.pauli_type for target in targets] if name == "MPP" else name[1:]
    return frozenset(zip(axes, (target.value for target in targets), strict=True))
