"""A schedule as the text of a Stim circuit, with the errors of each pulse."""

from collections.abc import Iterator, Sequence
from itertools import count, takewhile
from typing import NamedTuple, TypeAlias

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import END_IF, IF, WHILE, Op
from qiskit_shuttle.limits import MAX_IONS, check_operations
from qiskit_shuttle.stabilizer.annotations import Annotations
from qiskit_shuttle.stabilizer.feedback import Feedback, as_feedback
from qiskit_shuttle.stabilizer.instructions import instruction, repeated
from qiskit_shuttle.stabilizer.record import Record
from qiskit_shuttle.stream.playback import FAULTS, Passage


class _Measurement(NamedTuple):
    line: str
    bit: int | None


_Step: TypeAlias = str | _Measurement | Feedback


def stim_text(passages: Sequence[Passage], annotations: Annotations | None) -> str:
    """Return a stream's playback in Stim's format. The source of each `if` must be its test.

    With annotations, the qubits have the numbers of the circuit that those come from.

    Raises:
        ShuttleError: If Stim cannot run the circuit, or the annotations do not fit it.
    """
    writer = _Writer(annotations or Annotations([], 1, []))
    for passage in passages:
        writer.add(passage)
    return writer.text()


class _Writer:
    def __init__(self, annotations: Annotations) -> None:
        known = dict(enumerate(annotations.qubits))
        spare = count(1 + max((n for n in known.values() if n is not None), default=-1))
        self._numbers = [next(spare) if (n := known.get(k)) is None else n for k in range(MAX_IONS)]
        self._record = Record(annotations.annotations)
        self._blocks = [(self._record.due(), 1)]  # lines, and how often they run in a row
        self._operations = 0

    def add(self, passage: Passage) -> None:
        """Write the turns of a passage, and skip ahead once they have begun to repeat."""
        steps, record, left = list(self._steps(passage.ops)), self._record, passage.times
        bits = {bit for op in passage.ops if op.name == "measure" for bit in op.clbits}
        length = sum(op.name not in FAULTS for op in passage.ops)
        for turn in count(1):
            if not (left and steps):
                return
            self._operations += length
            check_operations(self._operations)
            # A mark is as long as the furthest lookback, so they are taken ever more seldom.
            mark = record.mark() if left > 1 and turn.bit_count() == 1 else None
            lines, times = list(self._lines(steps)), 1
            if lines == self._blocks[-1][0]:
                times += record.repeat(mark, bits, left - 1) if mark else 0
                self._blocks[-1] = lines, self._blocks[-1][1] + times
            else:
                self._blocks.append((lines, 1))
            left -= times

    def text(self) -> str:
        """Return all that has been written."""
        self._record.check_complete()
        return "".join(f"{line}\n" for block in self._blocks for line in repeated(*block))

    def _steps(self, ops: Sequence[Op]) -> Iterator[_Step]:
        number, remaining = self._numbers.__getitem__, iter(ops)
        for op in remaining:
            if op.name == WHILE:
                raise ShuttleError(
                    "The circuit has a 'while' loop, which Stim cannot run. Simulate it with "
                    "backend.run."
                )
            if op.name == IF:
                inside = takewhile(lambda inner: inner.name != END_IF, remaining)
                yield as_feedback([op, *inside], number)
            elif op.name == "measure":
                yield _Measurement(instruction(op, number), op.clbits[0] if op.clbits else None)
            else:
                yield instruction(op, number)

    def _lines(self, steps: Sequence[_Step]) -> Iterator[str]:
        for step in steps:
            match step:
                case _Measurement(line, bit):
                    yield line
                    yield from self._record.measure(bit)
                case Feedback(always, bits, paulis):
                    for control in self._record.targets_of(bits):
                        yield from (f"{gate} {control} {qubit}" for gate, qubit in paulis)
                    yield from always
                case _:
                    yield step
