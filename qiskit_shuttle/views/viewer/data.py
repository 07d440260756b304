"""What the page knows of a schedule, packed small enough for a long stream.

The page takes the commands in the order of their start times. A command's place in that order is
its *step*, which differs from its index only where a machine works on several at once.
"""

import json
import zlib
from base64 import b64encode
from collections import defaultdict
from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.stream.metrics import pulse_errors
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Trace
from qiskit_shuttle.views.motion import (
    MEASUREMENT,
    PAUSE_WORDS,
    RESET,
    ion_colour,
    is_one_row,
    loop_words,
    moves_by_ion,
    pulse_word,
)

# JavaScript's name for each type of array.
_TYPES = {"Uint32Array": "<u4", "Float32Array": "<f4", "Float64Array": "<f8"}


def page_data(scene: Scene, trace: Trace, machine: Constants) -> dict[str, Any]:
    """Return a tracked replay as JSON, in the form that `timeline.js` reads."""
    starts, lengths = np.array(trace.times, float).T
    order = np.argsort(starts, kind="stable")
    step_of = np.argsort(order)
    moves = moves_by_ion(trace)
    kinds, kind_of = _kinds(trace, {**scene.marks, **PAUSE_WORDS})
    costs, pulses, success = _contributions(trace, machine)
    places = np.vstack([np.empty((0, 2)), *(own.places for own in moves.values())])
    # Each ion's steps rise slowly, so their differences pack far better than they do.
    strides = [np.diff(step_of[own.commands], prepend=0) for own in moves.values()]
    return {
        "scene": _packed_json(
            {
                "shapes": scene.shapes,
                "axis": scene.axis,
                "ionSize": scene.ion_size,
                "flat": is_one_row(scene),
            }
        ),
        "ions": _packed_json(
            [
                {"number": ion, "colour": ion_colour(ion), "moves": len(own.commands)}
                for ion, own in moves.items()
            ]
        ),
        "wells": _packed_json(_empty_wells(trace, step_of.tolist())),
        "kinds": _packed_json(kinds),
        "kind": _packed("Uint32Array", kind_of[order]),
        "index": _packed("Uint32Array", order),
        "start": _packed("Float64Array", starts[order]),
        "length": _packed("Float64Array", lengths[order]),
        "cost": _packed("Float64Array", costs[order].cumsum()),
        "pulses": _packed("Uint32Array", pulses[order].cumsum()),
        "success": _packed("Float64Array", success[order].cumprod()),
        "stride": _packed("Uint32Array", np.concatenate([[], *strides])),
        "x": _packed("Float32Array", places[:, 0]),
        "y": _packed("Float32Array", places[:, 1]),
    }


def _kinds(trace: Trace, marks: Mapping[str, str]) -> tuple[list[dict[str, Any]], np.ndarray]:
    """Return each distinct command once, and for every command which of those it is."""
    pulse_of = {pulse.command: pulse for pulse in trace.pulses}
    numbers: dict[tuple, int] = {}
    kinds: list[dict[str, Any]] = []
    kind_of = np.empty(len(trace.commands), int)
    for index, (name, params) in enumerate(trace.commands):
        pulse = pulse_of.get(index)
        lit = pulse.ions if pulse else ()
        kind_of[index] = numbers.setdefault((name, params, lit), len(numbers))
        if len(kinds) < len(numbers):
            word = pulse_word(trace, pulse) if pulse else marks.get(name, loop_words(name, params))
            held = params if name in PAUSE_WORDS else ()
            words = " ".join(f"{p:.15g}" if isinstance(p, float) else str(p) for p in params)
            kinds.append({"name": name, "params": words, "word": word, "lit": lit, "held": held})
    return kinds, kind_of


def _empty_wells(trace: Trace, step_of: list[int]) -> list[dict[str, Any]]:
    """Return each place that gets an empty well, with the steps at which one comes and goes."""
    steps = defaultdict(list)
    for command, x, y in trace.empty_wells:
        steps[x, y].append(step_of[command])
    return [
        {"x": x, "y": y, "strides": np.diff(own, prepend=0).tolist()}
        for (x, y), own in steps.items()
    ]


def _contributions(trace: Trace, machine: Constants) -> tuple[np.ndarray, ...]:
    """Return each command's cost, its number of pulses, and its chance of success."""
    count = len(trace.commands)
    costs, pulses, success = np.zeros(count), np.zeros(count, int), np.ones(count)
    before = 0.0
    for command, total in trace.costs:
        costs[command] += total - before
        before = total
    for pulse in trace.pulses:
        pulses[pulse.command] += 1
        errors = pulse_errors(pulse, pulse_word(trace, pulse) in (MEASUREMENT, RESET), machine)
        success[pulse.command] *= prod(1 - error for error in errors.values())
    return costs, pulses, success


def _packed(kind: str, values: ArrayLike) -> tuple[str, str]:
    return kind, _deflated(np.asarray(values).astype(_TYPES[kind]).tobytes())


def _packed_json(value: object) -> tuple[str, str]:
    return "JSON", _deflated(json.dumps(value).encode())


def _deflated(raw: bytes) -> str:
    return b64encode(zlib.compress(raw)).decode()
