"""What the suites share: measuring a compilation, and writing tables and plots into the docs."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

from matplotlib.figure import Figure
from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from rich.console import Console
from rich.progress import track

from qiskit_shuttle import Schedule
from qiskit_shuttle.stream.metrics import Metrics

Item = TypeVar("Item")

# The peak is read from /proc, because `getrusage` counts what the parent held too.
_PRINT_PEAK = """
import re
print(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])
"""


class Measured(NamedTuple):
    """A verified stream's metrics, and the seconds that `transpile` took."""

    metrics: Metrics
    seconds: float


def measure(circuit: QuantumCircuit, backend: BackendV2, **options: Any) -> Measured:
    """Transpile a circuit with these options, and verify its stream."""
    began = perf_counter()
    compiled = transpile(circuit, backend, **options)
    seconds = perf_counter() - began
    schedule = Schedule.from_circuit(compiled)
    schedule.verify()
    return Measured(schedule.metrics, seconds)


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time that some work takes."""
    times = []
    for _ in range(repeats):
        began = perf_counter()
        work()
        times.append(perf_counter() - began)
    return median(times)


def fresh_process(code: str, *arguments: object, **environment: str) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of a new Python process. It needs Linux."""
    began = perf_counter()
    peak = subprocess.check_output(
        [sys.executable, "-c", code + _PRINT_PEAK, *map(str, arguments)],
        cwd=Path(__file__).parents[1],
        env={**os.environ, **environment},
    )
    return perf_counter() - began, int(peak) / 1e3


@dataclass
class Report:
    """A suite's inputs, and the place for its results.

    Attributes:
        docs: The folder of the pages and of `images/`.
        data: The folder that has the public circuits in `qasmbench/`, `multitrap/` and `fabric/`.
        circuits: A folder of the user's own circuits.
        writes: Whether tables go into the pages, or are only printed.
    """

    docs: Path
    data: Path | None = None
    circuits: Path | None = None
    writes: bool = True

    def folder(self, name: str) -> Path | None:
        """Return a folder of public circuits, or say that the tables which need it are left out."""
        if self.data and (self.data / name).is_dir():
            return self.data / name
        Console(stderr=True).print(f"No {name}/ under --data: its tables stay as they are.")
        return None

    def progress(self, items: Iterable[Item], title: str) -> Iterator[Item]:
        """Yield the items behind a progress bar, which redraws only between them."""
        yield from track(list(items), title, console=Console(stderr=True), auto_refresh=False)

    def table(
        self, page: str, name: str, head: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        """Print a table, and put it between `<!-- name -->` and `<!-- /name -->` on a page."""
        text = markdown(head, rows)
        print(f"\n{name}\n\n{text}", flush=True)
        if not self.writes:
            return
        path = self.docs / page
        old = path.read_text(encoding="utf-8") if path.exists() else ""
        section = f"<!-- {name} -->\n{text}\n<!-- /{name} -->"
        marked = re.compile(f"<!-- {re.escape(name)} -->.*?<!-- /{re.escape(name)} -->", re.DOTALL)
        new, found = marked.subn(lambda _: section, old)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(new if found else f"{old}\n{section}\n", encoding="utf-8")

    def plot(self, name: str, figure: Figure) -> None:
        """Save a figure as `images/<name>.png`."""
        (self.docs / "images").mkdir(parents=True, exist_ok=True)
        figure.savefig(self.docs / "images" / f"{name}.png", dpi=110, metadata={"Software": None})


def markdown(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table whose first column is text, and whose others are aligned as numbers."""
    lines = [head, ["---", *["---:"] * (len(head) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value: Any) -> str:
    text = f"{value:.2f}" if isinstance(value, float) else " ".join(str(value).split())
    return re.sub(r"([\\|<>\[\]`*])", r"\\\1", text)
