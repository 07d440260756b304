"""The part of a replay that all machines share.

No router or emitter shares any logic with a replay, so that a fault in one of those cannot hide.
"""

from qiskit_shuttle.machines.replay.base import INSTANT_START, Replay, Rules, Timing
from qiskit_shuttle.machines.replay.loops import LoopingReplay
from qiskit_shuttle.machines.replay.swaps import SwappingReplay
from qiskit_shuttle.machines.replay.syntax import ONE_OR_MORE, ParameterCounts, Violation, illegal

__all__ = [
    "INSTANT_START",
    "ONE_OR_MORE",
    "LoopingReplay",
    "ParameterCounts",
    "Replay",
    "Rules",
    "SwappingReplay",
    "Timing",
    "Violation",
    "illegal",
]
