"""The logical error rate of an exported circuit: Stim samples it, and sinter's decoders guess.

`sinter.collect` is not used, as it takes no seed, and starts processes that run the user's script.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from importlib.util import find_spec
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import stim
from scipy.stats import binomtest

from qiskit_shuttle.errors import ShuttleError

# Sinter's names for the two decoders, and the package that each needs.
MATCHING, UNION_FIND = "pymatching", "hypergraph_union_find"
_PACKAGES = {MATCHING: "pymatching", UNION_FIND: "mwpf"}
# The shots between two reports of progress. Union-find is hundreds of times slower than matching.
_BATCHES = {MATCHING: 4096, UNION_FIND: 256}

_MOST_DETECTORS = 1_000_000
_MOST_IN_A_BATCH = 1 << 22  # detectors, in all of its shots
_CONFIDENCE = 0.95

_CHANCE = re.compile(r"^( *(?:M\S*\]|[XZ]_ERROR|DEPOLARIZE[12])\()([^)]*)", re.MULTILINE)
_MEETING = re.compile(r"^ *(?:M\S*|C[XZ]|SQRT_(?:XX|ZZ)\w*)((?: \d+)+)$", re.MULTILINE)


class LogicalErrors(NamedTuple):
    """How often a decoder has failed to tell a circuit's observables from its detectors.

    Attributes:
        distance: The fewest faults that flip an observable unseen, among those that set off at
            most two detectors each. None if there are no such faults.
        rounds: The rounds of one shot.
        decoder: Sinter's name for the decoder.
        shots: The shots that were decoded.
        failures: Those in which it got any observable wrong.
        logical_error_rate: The chance of that in one round.
        logical_error_low, logical_error_high: Its 95% confidence interval.
    """

    distance: int | None
    rounds: int
    decoder: str
    shots: int
    failures: int
    logical_error_rate: float
    logical_error_low: float
    logical_error_high: float


def logical_errors(
    text: str,
    rounds: int,
    shots: int,
    seed: int | None,
    *,
    enough_failures: float = np.inf,
    on_shots: Callable[[int], object] = lambda _: None,
) -> LogicalErrors:
    """Decode so many shots of what `stim_text` has written, or fewer if they have enough failures.

    Raises:
        ShuttleError: If a package is missing, or the detectors and observables cannot be decoded.
    """
    circuit = stim.Circuit(text)
    if circuit.num_detectors > _MOST_DETECTORS:
        raise ShuttleError(
            f"The circuit has {circuit.num_detectors:,} detectors, and at most "
            f"{_MOST_DETECTORS:,} can be decoded. A few times its distance is enough rounds."
        )
    # Stim has no model for noise that is more than random, as on ions that are never cooled.
    tamed = stim.Circuit(_CHANCE.sub(lambda found: f"{found[1]}{min(float(found[2]), 0.5)}", text))
    model = _error_model(tamed)
    graph = _as_graph(tamed) if _suits_matching(text) else None
    name = UNION_FIND if graph is None else MATCHING
    decoder = _decoder(name, model if graph is None else graph)

    sampler = circuit.compile_detector_sampler(seed=None if seed is None else seed % 2**64)
    batch = min(_BATCHES[name], _MOST_IN_A_BATCH // max(1, circuit.num_detectors))
    done = failures = 0
    while done < shots and failures < enough_failures:
        size = min(batch, shots - done)
        events, flips = sampler.sample(size, bit_packed=True, separate_observables=True)
        guesses = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        done, failures = done + size, failures + int((guesses != flips).any(axis=1).sum())
        on_shots(size)
    interval = binomtest(failures, done).proportion_ci(_CONFIDENCE)
    rates = (_per_round(p, rounds, circuit.num_observables) for p in (failures / done, *interval))
    return LogicalErrors(_distance(model), rounds, name, done, failures, *rates)


def _error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    try:
        return circuit.detector_error_model()
    except ValueError as error:
        raise ShuttleError(
            f"The circuit cannot be decoded. Stim says: {str(error).splitlines()[0]} Its "
            "detector_error_model() on the original circuit tells which."
        ) from None


def _suits_matching(text: str) -> bool:
    """Whether two of the three Paulis set off at most two detectors, wherever an ion is used.

    That is so in a surface code, and not in a colour code. It is not enough that Stim can split
    the faults into such parts. It can for the smallest colour code, which matching then gets wrong
    six times too often.
    """
    places = count()

    def probed(found: re.Match[str]) -> str:
        qubits = zip(found[1].split(), places, strict=False)
        probes = (f"{p}_ERROR[{k} {p}](0.1) {qubit}\n" for qubit, k in qubits for p in "XYZ")
        return "".join(probes) + found[0]

    quiet = _CHANCE.sub(r"\g<1>0", text)
    model = stim.Circuit(_MEETING.sub(probed, quiet)).detector_error_model()
    too_loud: defaultdict[str, set[str]] = defaultdict(set)
    for place, pauli, targets in re.findall(r"error\[(\d+) (.)\](.*)", str(model)):
        if targets.count("D") > 2:
            too_loud[place].add(pauli)
    return all(len(paulis) < 2 for paulis in too_loud.values())


def _as_graph(circuit: stim.Circuit) -> stim.DetectorErrorModel | None:
    """Return the error model with each fault split into edges, or None if one cannot be split."""
    try:
        return circuit.detector_error_model(decompose_errors=True)
    except ValueError:
        return None


def _decoder(name: str, model: stim.DetectorErrorModel) -> Any:
    if missing := [package for package in ("sinter", _PACKAGES[name]) if not find_spec(package)]:
        raise ShuttleError(
            f"The logical error rate of this circuit needs {' and '.join(missing)}. Install the "
            'decoders with pip install "qiskit-shuttle[decode]".'
        )
    if name == UNION_FIND and model.num_observables > 64:
        raise ShuttleError(
            f"The circuit has {model.num_observables} observables, and the decoder for its kind of "
            "code takes 64. Keep fewer, or give Schedule.to_stim() to a decoder of your own."
        )
    import sinter

    return sinter.BUILT_IN_DECODERS[name].compile_decoder_for_dem(dem=model)


def _per_round(chance: float, rounds: int, observables: int) -> float:
    """Return the chance in one round. More failures than a blind guess has are taken as so many."""
    import sinter

    chance = min(float(chance), 1 - 0.5**observables)
    return sinter.shot_error_rate_to_piece_error_rate(chance, pieces=rounds, values=observables)


def _distance(model: stim.DetectorErrorModel) -> int | None:
    try:
        return len(model.shortest_graphlike_error(ignore_ungraphlike_errors=True))
    except ValueError:
        return None
