"""Toffoli and Fredkin gates, written out so that their ions meet as few times as possible.

The textbook Toffoli is five blocks. Three savings apply, and none of them adds a gate:

- A Toffoli that a later one undoes may be wrong by a phase, if the later one is wrong by the
  opposite phase. Each is then three blocks (Maslov, arXiv:1508.03273).
- Two Toffolis whose controls hold the same values can both leave out the block between the
  controls, which leaves four each.
- The three qubits' roles can be permuted, so that the first or the last block falls on a pair that
  meets there anyway.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from itertools import count, permutations

from qiskit_shuttle.gates.lowering import rotate
from qiskit_shuttle.gates.op import NOT_GATES, Op
from qiskit_shuttle.gates.rotation import Rotation

# A qubit's value in the computational basis, as the XOR of some terms. Equal sets are equal on
# every path through the circuit, so phases that depend on nothing else cancel.
Value = frozenset[int]
_ONE: Value = frozenset({0})
# A longer sum gets a new name. This trades a rare missed pair for a bounded time per gate.
_MOST_TERMS = 16

_DIAGONAL = frozenset({"cz", "cp", "cu1", "crz", "cs", "csdg", "rzz", "ccz", "measure"})
_THREE_QUBIT = frozenset({"ccx", "ccz", "cswap"})
_INVERSE = {"t": "tdg", "tdg": "t"}

Pair = frozenset[int]


def synthesize_toffolis(ops: list[Op]) -> list[Op]:
    """Return the same circuit, with `ccx`, `ccz` and `cswap` as one- and two-qubit gates."""
    if not any(op.name in _THREE_QUBIT for op in ops):
        return ops
    controls, targets = _track_values(ops)
    before, after = _neighbours(ops, range(len(ops))), _neighbours(ops, range(len(ops))[::-1])
    written: dict[int, list[Op]] = {}

    def roles(index: int, values: tuple[Value, Value]) -> tuple[int, int, int]:
        a, b, target = ops[index].qubits
        return (a, b, target) if controls[index] == values else (b, a, target)

    def shared_blocks(index: int, control: int) -> int:
        pair = frozenset((control, ops[index].qubits[2]))
        return (pair in before[index]) + (pair in after[index])

    undone = {i: (frozenset(controls[i]), *values) for i, values in targets.items()}
    for first, second in _match(undone, {i: (c, y, x) for i, (c, x, y) in undone.items()}):
        both = {index: roles(index, controls[first]) for index in (first, second)}
        outer = max((1, 0), key=lambda k: sum(shared_blocks(i, q[k]) for i, q in both.items()))
        for index, qubits in both.items():
            written[index] = _up_to_a_phase(qubits[1 - outer], qubits[outer], qubits[2])

    alike = {i: frozenset(values) for i, values in controls.items() if i not in written}
    for first, second in _match(alike, alike):
        for index in (first, second):
            a, b, target = ops[index].qubits
            if frozenset((a, target)) in before[index] or frozenset((b, target)) in after[index]:
                a, b = b, a
            core = _parities(a, b, target)
            if index == second:
                core = [Op(_INVERSE.get(op.name, op.name), op.qubits) for op in core]
            written[index] = _on_x_axis(target, core)

    result = []
    for index, op in enumerate(ops):
        if op.name not in _THREE_QUBIT:
            result.append(op)
        elif op.name == "cswap":
            result += _fredkin(*op.qubits)
        else:
            result += written.get(index) or _exact(op, before[index], after[index])
    return result


def _track_values(
    ops: list[Op],
) -> tuple[dict[int, tuple[Value, Value]], dict[int, tuple[Value, Value]]]:
    """Return, for each `ccx`, its controls' values, and its target's before and after."""
    names = count(1)
    value: defaultdict[int, Value] = defaultdict(lambda: frozenset({next(names)}))
    product: defaultdict[frozenset[Value], Value] = defaultdict(lambda: frozenset({next(names)}))
    controls, targets = {}, {}
    for index, op in enumerate(ops):
        *others, last = op.qubits
        if op.name == "ccx":
            controls[index] = (value[others[0]], value[others[1]])
            flipped = value[last] ^ product[frozenset(controls[index])]
            targets[index] = (value[last], flipped)
            value[last] = flipped
        elif op.name == "cx":
            value[last] ^= value[others[0]]
        elif not others and op.name not in NOT_GATES and (sign := _z_sign(op)):
            if sign < 0:
                value[last] ^= _ONE
        elif op.name not in _DIAGONAL:
            for qubit in op.qubits:
                value.pop(qubit, None)
        if len(value[last]) > _MOST_TERMS:
            del value[last]
    return controls, targets


def _z_sign(op: Op) -> int:
    rotation = Rotation()
    rotate(rotation, op.name, op.params)
    return rotation.z_sign()


def _match(
    offers: Mapping[int, Hashable], wants: Mapping[int, Hashable]
) -> Iterator[tuple[int, int]]:
    """Pair each gate with the latest unpaired one that offers what it wants."""
    waiting: defaultdict[Hashable, list[int]] = defaultdict(list)
    for index, wanted in wants.items():
        if waiting[wanted]:
            yield waiting[wanted].pop(), index
        else:
            waiting[offers[index]].append(index)


def _neighbours(ops: list[Op], order: range) -> dict[int, set[Pair]]:
    """Return, for each three-qubit gate, those of its pairs that last met each other."""
    latest: dict[int, int] = {}
    found = {}
    for index in order:
        op = ops[index]
        if op.name in _THREE_QUBIT:
            found[index] = {
                frozenset((a, b))
                for a, b in permutations(op.qubits, 2)
                if a in latest and latest[a] == latest.get(b)
            }
        if len(op.qubits) > 1 and op.name not in NOT_GATES:
            latest.update(dict.fromkeys(op.qubits, index))
    return found


def _gates(*gates: tuple) -> list[Op]:
    return [Op(name, tuple(qubits)) for name, *qubits in gates]


def _on_x_axis(target: int, gates: list[Op]) -> list[Op]:
    return [Op("h", (target,)), *gates, Op("h", (target,))]


def _up_to_a_phase(inner: int, outer: int, target: int) -> list[Op]:
    """A Toffoli times a diagonal gate. It is its own inverse."""
    return _on_x_axis(
        target,
        _gates(
            *(("t", target), ("cx", outer, target), ("tdg", target), ("cx", inner, target)),
            *(("t", target), ("cx", outer, target), ("tdg", target)),
        ),
    )


def _parities(last: int, first: int, carrier: int) -> list[Op]:
    """A `ccz` but for a `cs` on the other two: `carrier` holds each parity with them in turn."""
    return _gates(
        *(("t", carrier), ("cx", first, carrier), ("tdg", carrier), ("cx", last, carrier)),
        *(("t", carrier), ("cx", first, carrier), ("tdg", carrier), ("cx", last, carrier)),
    )


def _exact(op: Op, before: set[Pair], after: set[Pair]) -> list[Op]:
    """A `ccx` or `ccz` in five blocks, which starts and ends on the pairs that suit it best."""

    def merit(choice: tuple[tuple[int, ...], bool]) -> tuple[int, bool]:
        (last, first, carrier), phase_first = choice
        opening = frozenset((first, last if phase_first else carrier))
        closing = frozenset((last, carrier if phase_first else first))
        # With the target as carrier, the controls still commute with other gates' controls.
        return (opening in before) + (closing in after), carrier == op.qubits[2]

    choices = [(roles, early) for roles in permutations(op.qubits) for early in (False, True)]
    (last, first, carrier), phase_first = max(choices, key=merit)
    parities, phase = _parities(last, first, carrier), _gates(("cs", last, first))
    gates = phase + parities if phase_first else parities + phase
    return _on_x_axis(op.qubits[2], gates) if op.name == "ccx" else gates


def _fredkin(control: int, a: int, b: int) -> list[Op]:
    """A `cswap` in five blocks (Smolin and DiVincenzo, Phys. Rev. A 53, 2855).

    It is a Toffoli on b between two `cx` gates from b to a. The second of those commutes with the
    Toffoli's last `cx`, and so joins the block before it.
    """
    *opening, third, turn, closing = _parities(control, b, a)
    inside = [*opening, Op("cs", (control, b)), third, turn]
    return [Op("cx", (b, a)), *_on_x_axis(b, inside), Op("cx", (b, a)), closing]
