"""The measurement record of an exported circuit, and the annotations that look back into it.

The schedule measures in another order than the original circuit did. So the annotations are
followed in their own order, each as soon as the results before it are in, and their `rec[-k]` are
turned from the original's record into the schedule's.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.limits import check_operations
from qiskit_shuttle.stabilizer import statements
from qiskit_shuttle.stabilizer.annotations import damaged


class _Result(NamedTuple):
    """An entry of the original's record: the next measurement into a bit, or a 0 for None."""

    bit: int | None


class _Note(NamedTuple):
    """An annotation, and how far back in the original's record each of its targets is."""

    head: str
    lookbacks: Sequence[int] = ()


class _Loop(NamedTuple):
    turns: int
    body: list["_Item"]


_Item: TypeAlias = _Result | _Note | _Loop


@dataclass
class _Place:
    """How far a block has been followed. The turns that are left include the present one."""

    items: list[_Item]
    turns_left: int
    index: int = 0


class Mark(NamedTuple):
    """A moment in a `Record`. What follows it depends only on its `shape` and the turns left."""

    measurements: int
    shape: object
    turns_left: list[int]


class Record:
    """The measurements that have been written so far, for a circuit with these annotations."""

    def __init__(self, annotations: Sequence[str]) -> None:
        self._count = self._reach = self._notes = 0
        self._latest: dict[int, int] = {}
        # For each bit that the annotations name, the measurements that they have not reached yet.
        self._waiting: dict[int, deque[int]] = {}
        try:
            items = list(self._items(statements.parse("\n".join(annotations))))
        except ShuttleError as error:
            raise damaged(str(error)) from None
        self._places = [_Place(items, 1)]
        # For each of the original's last results, the measurement that has given it.
        self._window: deque[int | None] = deque(maxlen=self._reach)

    def measure(self, bit: int | None) -> list[str]:
        """Add a measurement, and return the annotations that have waited for it."""
        if bit is not None:
            self._latest[bit] = self._count
        self._count += 1
        if bit not in self._waiting:
            return []
        self._waiting[bit].append(self._count - 1)
        return self.due()

    def targets_of(self, bits: Iterable[int]) -> list[str]:
        """Return Stim's target for the last measurement into each bit that has had one."""
        return self._targets(map(self._latest.get, bits))

    def due(self) -> list[str]:
        """Follow the annotations up to the first result that is not in yet, and return them."""
        lines = []
        while self._places:
            place = self._places[-1]
            if place.index == len(place.items):
                place.index, place.turns_left = 0, place.turns_left - 1
                if not place.turns_left:
                    self._places.pop()
                continue
            match place.items[place.index]:
                case _Result(bit) if bit is not None and not self._waiting[bit]:
                    break
                case _Result(bit):
                    self._window.append(None if bit is None else self._waiting[bit].popleft())
                case _Note(head, lookbacks):
                    if max(lookbacks, default=0) > len(self._window):
                        raise damaged(f"{head:.40} looks back past the first measurement")
                    lines.append(
                        " ".join([head, *self._targets(self._window[-k] for k in lookbacks)])
                    )
                case _Loop(turns, body):
                    self._places.append(_Place(body, turns))
            place.index += 1
            self._notes += 1
            check_operations(self._notes)
        return lines

    def mark(self) -> Mark:
        """Return the present moment."""
        shape = (
            [place.index for place in self._places],
            self._targets(self._window),
            {bit: self._targets(queue) for bit, queue in self._waiting.items() if queue},
        )
        return Mark(self._count, shape, [place.turns_left for place in self._places])

    def repeat(self, since: Mark, bits: Iterable[int], most: int) -> int:
        """Skip ahead, as if all since a mark, which has measured into these bits, came again.

        Returns:
            How often it would come with the very same annotations, up to `most`.
        """
        now = self.mark()
        if now.shape != since.shape:
            return 0
        turned = [
            (place, before - place.turns_left)
            for place, before in zip(self._places, since.turns_left, strict=True)
            if before != place.turns_left
        ]
        if len(turned) > 1:
            return 0
        for place, turns in turned:
            most = min(most, (place.turns_left - 1) // turns)
            place.turns_left -= most * turns
        shift = most * (now.measurements - since.measurements)
        self._count += shift
        self._latest.update({bit: self._latest[bit] + shift for bit in bits})
        self._window = deque([k if k is None else k + shift for k in self._window], self._reach)
        self._waiting = {bit: deque(k + shift for k in ks) for bit, ks in self._waiting.items()}
        return most

    def check_complete(self) -> None:
        """Refuse a circuit that has not made just the measurements that the annotations know."""
        if self._places or any(self._waiting.values()):
            raise ShuttleError(
                f"The circuit has {'fewer' if self._places else 'more'} measurements into its bits "
                "than the Stim circuit that its detectors come from. Make the change in that "
                "circuit, or delete metadata['stim'] before compiling."
            )

    def _targets(self, measurements: Iterable[int | None]) -> list[str]:
        return [f"rec[{k - self._count}]" for k in measurements if k is not None]

    def _items(self, block: statements.Block) -> Iterator[_Item]:
        for statement in block:
            if isinstance(statement, statements.Repeat):
                if body := list(self._items(statement.body)):
                    yield _Loop(statement.turns, body)
                continue
            name, targets = statement.instruction.name, statement.instruction.targets_copy()
            values = [target.value for target in targets]
            if name == "M":
                self._waiting |= {bit: deque() for bit in values}
                yield from map(_Result, values)
            elif name == "MPAD":
                yield from [_Result(None)] * len(values)
            elif name in ("QUBIT_COORDS", "SHIFT_COORDS"):
                yield _Note(" ".join([statement.head, *map(str, values)]))
            elif name in ("DETECTOR", "OBSERVABLE_INCLUDE") and max(values, default=-1) < 0:
                self._reach = max(self._reach, -min(values, default=0))
                yield _Note(statement.head, [-value for value in values])
            else:
                raise ShuttleError(f"line {statement.line} is no annotation")
