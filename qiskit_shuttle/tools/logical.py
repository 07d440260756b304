"""The logical error rate of a schedule, and how tables and plots show it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.result.schedule import Schedule, contents_of

if TYPE_CHECKING:
    from qiskit_shuttle.views.diagram.figure import NotebookFigure

HEADINGS = ("distance", "logical errors a round", "95% interval")


def decoded(schedule: Schedule, shots: int, seed: int | None, **options: Any) -> dict[str, Any]:
    """Return the fields of `LogicalErrors`, for the schedule of a circuit with observables."""
    from qiskit_shuttle.stabilizer.decoding import logical_errors  # which imports Stim

    contents = contents_of(schedule)
    rounds = contents.annotations.rounds if contents.annotations else 1
    return logical_errors(contents.to_stim(), rounds, shots, seed, **options)._asdict()


def cells(found: Mapping[str, Any]) -> list[str]:
    """Return what stands under `HEADINGS`, which is nothing for a record without a rate."""
    if "logical_error_rate" not in found:
        return []
    rate, low, high = (f"{found[f'logical_error_{k}']:.2e}" for k in ("rate", "low", "high"))
    return [str(found["distance"] or "unknown"), rate, f"{low} to {high}"]


def draw(records: Iterable[Mapping[str, Any]]) -> "NotebookFigure":
    """Plot the rates of each code on each machine, by the first method that has any there."""
    from qiskit_shuttle.views.diagram.rates import Rate, draw_rates

    lines: defaultdict[tuple[str, str], list[Rate]] = defaultdict(list)
    methods: dict[str, tuple[str, str]] = {}
    codes: dict[str, None] = {}
    for record in records:
        machine, method = record["machine"], (record["layout"], record["routing"])
        if record.get("distance") and methods.setdefault(machine, method) == method:
            code = re.sub(r"\d+", "*", re.sub(r" #\d+$", "", record["circuit"]))
            rates = (record[f"logical_error_{k}"] for k in ("rate", "low", "high"))
            lines[machine, code].append(Rate(record["distance"], *rates))
            codes[code] = None
    if not lines:
        raise ShuttleError(
            "No record has a logical error rate and a distance to plot. Sweep Stim circuits that "
            "have observables, on a machine that has errors."
        )
    return draw_rates(
        {
            machine if len(codes) == 1 else f"{code} on {machine}": rates
            for (machine, code), rates in lines.items()
        }
    )
