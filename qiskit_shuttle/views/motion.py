"""A tracked replay as arrays, and the words and colours that all pictures of it share."""

from colorsys import hls_to_rgb
from itertools import chain
from typing import NamedTuple

import numpy as np

from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Pulse, Trace

PULSE_WORDS = ("one-qubit gate", "two-qubit gate", "swap", "measurement", "reset")
ONE_QUBIT, TWO_QUBIT, SWAP, MEASUREMENT, RESET = PULSE_WORDS
# The commands that take time on the ions that they list, though they are no pulses.
PAUSE_WORDS = {"COOL": "cooling", "WAIT": "delay"}
COOLING, DELAY = PAUSE_WORDS.values()

# Hues this far apart keep ions with close numbers distinct, however many there are.
_GOLDEN_TURN = 0.381966


class Moves(NamedTuple):
    """The commands that place one ion, its loading first, and where each leaves it."""

    commands: np.ndarray
    places: np.ndarray

    def after(self, command: int) -> np.ndarray:
        """Return the ion's x and y once a command has ended."""
        return self.places[max(0, int(self.commands.searchsorted(command, "right")) - 1)]


def moves_by_ion(trace: Trace) -> dict[int, Moves]:
    """Return the moves of each ion, in the order of the ions' numbers."""
    track = np.fromiter(chain.from_iterable(trace.track), float, 4 * len(trace.track))
    track = track.reshape(-1, 4)
    track = track[np.argsort(track[:, 1], kind="stable")]
    ions, firsts = np.unique(track[:, 1], return_index=True)
    return {
        int(ion): Moves(own[:, 0].astype(np.int64), own[:, 2:])
        for ion, own in zip(ions, np.split(track, firsts)[1:], strict=True)
    }


def is_one_row(scene: Scene) -> bool:
    """Whether all places that hold ions lie along the x axis."""
    return len({shape.y for shape in scene.shapes if shape.role != "path"}) <= 1


def pulse_word(trace: Trace, pulse: Pulse) -> str:
    """Return what a legend calls a pulse."""
    if pulse.op < 0:
        return SWAP
    name, *ions = trace.commands[pulse.command][1]
    if len(ions) == 2:
        return TWO_QUBIT
    return {"measure": MEASUREMENT, "reset": RESET}.get(name, ONE_QUBIT)


def loop_words(name: str, params: tuple) -> str:
    """Return what a picture, which shows one turn, says at a loop's border. Elsewhere it is ""."""
    if name == "LOOP":
        return f"one of {params[0]:,} turns"
    return {"WHILE": "one turn of a while", "END": "end of the turn"}.get(name, "")


def ion_colour(ion: int) -> str:
    """Return a colour for an ion, dark enough to carry white text."""
    hue = (0.59 + ion * _GOLDEN_TURN) % 1
    lightness = 0.36 if 0.1 < hue < 0.53 else 0.5  # yellows and greens look lighter than they are
    return "#" + "".join(f"{round(255 * part):02x}" for part in hls_to_rgb(hue, lightness, 0.68))
