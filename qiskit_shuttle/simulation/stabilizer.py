"""Simulating Clifford circuits on Stim, at any width.

Without conditions, Stim samples all shots at once. With them, each shot has a tableau of its own,
and Stim runs the stretches between one condition and the next.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
import stim
from qiskit.result.models import ExperimentResult, ExperimentResultData

from qiskit_shuttle.gates import logic
from qiskit_shuttle.gates.conditions import as_formula
from qiskit_shuttle.gates.op import ELSE, END_IF, END_LOOP, IF, WHILE, Op
from qiskit_shuttle.simulation.performance import Performance
from qiskit_shuttle.simulation.turn_limit import endless_loop
from qiskit_shuttle.stabilizer.instructions import instruction, repeated
from qiskit_shuttle.stream.playback import Passage, written_out

# The most results of measurements that are sampled at once. More would only take memory.
_BATCH = 1 << 24


class _Stretch(NamedTuple):
    """Operations without conditions, and for each bit the last of their measurements into it."""

    circuit: stim.Circuit
    writers: dict[int, int]


class _Choice(NamedTuple):
    """An `if` with its two branches, or a `while`, which has no second one."""

    condition: logic.Bit
    body: list["_Step"]
    otherwise: list["_Step"] | None


_Step: TypeAlias = _Stretch | _Choice


class StabilizerRun:
    """One Clifford circuit, ready to be sampled. A `while` turns at most `max_turns` times."""

    def __init__(self, performance: Performance, max_turns: int) -> None:
        self._performance, self._max_turns = performance, max_turns
        self._header, passages = performance.header(), performance.passages
        names = {op.name for passage in passages for op in passage.ops}
        self._runs = not names.isdisjoint(("measure", WHILE))  # or else there is nothing to tell
        if names.isdisjoint((IF, WHILE)):
            self._steps: list[_Step] = [_stretch(passages)]
        else:
            self._steps = self._parsed(iter(written_out(passages)))

    def run(self, shots: int, seed: int, memory: bool) -> ExperimentResult:
        """Return the result of so many shots."""
        (mixed,) = _seeds(seed, 1)
        match self._steps:
            case _ if not self._runs:
                outcomes: Iterable[str] = ()
            case [_Stretch() as only]:
                outcomes = map(hex, self._all_at_once(only, shots, mixed))
            case _:
                outcomes = map(hex, self._one_by_one(shots, mixed))
        kept = list(outcomes) if memory else []
        return ExperimentResult(
            shots,
            success=True,
            data=ExperimentResultData(dict(Counter(kept or outcomes)) or None, memory=kept or None),
            status="DONE",
            header=self._header,
            seed_simulator=seed,
            metadata={"method": "stabilizer", "num_qubits": self._performance.width},
        )

    def _parsed(self, ops: Iterator[Op]) -> list[_Step]:
        """Return the steps up to the end of the present branch or body."""
        steps: list[_Step] = []
        straight: list[Op] = []
        for op in chain(ops, [Op(END_IF, ())]):
            if op.name not in (IF, WHILE, ELSE, END_IF, END_LOOP):
                straight.append(op)
                continue
            steps += [_stretch([Passage(straight)])] if straight else []
            straight = []
            if op.name not in (IF, WHILE):
                break
            condition, body = as_formula(op.source, self._performance.circuit), self._parsed(ops)
            steps.append(_Choice(condition, body, self._parsed(ops) if op.name == IF else None))
        return steps

    def _all_at_once(self, stretch: _Stretch, shots: int, seed: int) -> Iterator[int]:
        sampler, width = stretch.circuit.compile_sampler(seed=seed), max(stretch.writers) + 1
        batch = max(1, _BATCH // max(width, stretch.circuit.num_measurements))
        for done in range(0, shots, batch):
            results = sampler.sample(min(batch, shots - done))
            bits = np.zeros((len(results), width), bool)
            bits[:, list(stretch.writers)] = results[:, list(stretch.writers.values())]
            for row in np.packbits(bits, axis=1, bitorder="little"):
                yield int.from_bytes(row.tobytes(), "little")

    def _one_by_one(self, shots: int, seed: int) -> Iterator[int]:
        for own_seed in _seeds(seed, shots):
            ones: set[int] = set()
            self._follow(self._steps, stim.TableauSimulator(seed=own_seed), ones)
            yield sum(1 << bit for bit in ones)

    def _follow(self, steps: Iterable[_Step], state: stim.TableauSimulator, ones: set[int]) -> None:
        """Take one shot through some steps. `ones` has the bits that are set."""
        for step in steps:
            if isinstance(step, _Stretch):
                state.do_circuit(step.circuit)
                if step.writers:
                    results = state.current_measurement_record()[-step.circuit.num_measurements :]
                    ones.difference_update(step.writers)
                    ones.update([bit for bit, k in step.writers.items() if results[k]])
            elif step.otherwise is not None:
                holds = logic.holds(step.condition, ones)
                self._follow(step.body if holds else step.otherwise, state, ones)
            else:
                turns = 0
                while logic.holds(step.condition, ones):
                    if (turns := turns + 1) > self._max_turns:
                        raise endless_loop(self._header["name"], self._max_turns)
                    self._follow(step.body, state, ones)


def _seeds(seed: int, count: int) -> list[int]:
    return np.random.SeedSequence(seed).generate_state(count, np.uint64).tolist()


def _stretch(passages: Sequence[Passage]) -> _Stretch:
    lines: list[str] = []
    writers: dict[int, int] = {}
    count = 0
    for ops, times in passages:
        bits = [op.clbits[0] for op in ops if op.name == "measure"]
        count += times * len(bits)
        writers |= {bit: k for k, bit in enumerate(bits, count - len(bits))}
        lines += repeated(list(map(instruction, ops)), times)
    return _Stretch(stim.Circuit("\n".join(lines)), writers)
