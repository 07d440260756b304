"""The pictures of the docs, what travel costs in right answers, and the viewer's frame times."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, transpile
from rich.console import Console

from benchmarks.circuits import qft
from benchmarks.harness import Report
from qiskit_shuttle import MultiTrap, MultiTrapBackend, Schedule, SegmentedTrapBackend, compare

SHOTS = 4000
METHODS = [("shuttle", "shuttle"), ("sabre", "sabre"), ("ipo", "durandau")]
QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]

# Plays from the middle of the stream, and returns the milliseconds between the frames.
FRAME_TIMES = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    document.querySelector("#play").click();
    const times = [await frame()];
    while (times.length < 240) times.push(await frame());
    document.querySelector("#play").click();
    return times.slice(1).map((time, k) => time - times[k]);
}"""
# Drags the slider all over the stream, and returns the mean milliseconds until a jump is drawn.
JUMP_TIME = """() => {
    const slider = document.querySelector("#slider");
    const pen = document.querySelector("canvas").getContext("2d");
    const began = performance.now();
    for (let jump = 0; jump < 200; jump++) {
        slider.value = Math.floor(((jump * 0.618) % 1) * slider.max);
        slider.dispatchEvent(new Event("input"));
        pen.getImageData(0, 0, 1, 1);
    }
    return (performance.now() - began) / 200;
}"""


def run(report: Report) -> None:
    """Write the pictures and the tables of the tutorial, the noise page and the viewer's page."""
    trap = SegmentedTrapBackend()
    report.plot("diagram", _schedule(_measured_qft(5), trap).draw())
    report.plot("diagram-long", _schedule(_measured_qft(30), SegmentedTrapBackend(30)).draw())
    traps = MultiTrapBackend(machine=MultiTrap(traps=3, load=3, capacity=4))
    report.plot("diagram-multitrap", _schedule(_scrambler(9, 18)[0], traps).draw())
    report.plot("comparison", compare(_measured_qft(5), trap).draw())
    _noise(report)
    if chromium := shutil.which("chromium"):
        _viewer(report, chromium)
    else:
        Console(stderr=True).print("No chromium on PATH: the viewer's results stay as they are.")


def _measured_qft(size: int) -> QuantumCircuit:
    return qft(size).measure_all(inplace=False)


def _scrambler(size: int, gates: int) -> tuple[QuantumCircuit, str]:
    """Return a circuit of `cx` gates on random pairs, and its one right answer."""
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(size, name="scrambler")
    circuit.x(range(0, size, 2))
    bits = [1 - qubit % 2 for qubit in range(size)]
    for _ in range(gates):
        control, target = rng.choice(size, 2, replace=False).tolist()
        circuit.cx(control, target)
        bits[target] ^= bits[control]
    return circuit.measure_all(inplace=False), "".join(map(str, reversed(bits)))


def _schedule(circuit: QuantumCircuit, backend: Any, **options: Any) -> Schedule:
    return Schedule.from_circuit(transpile(circuit, backend, **options))


def _noise(report: Report) -> None:
    """Run ever longer circuits with noise, as each method compiles them."""
    backend, lengths = SegmentedTrapBackend(), [25, 50, 100, 150, 200]
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes, rows = figure.subplots(), []
    for layout, routing in report.progress(METHODS, "Noisy runs"):
        estimates, shares = [], []
        for gates in lengths:
            circuit, answer = _scrambler(6, gates)
            methods = {"layout_method": layout, "routing_method": routing, "seed_transpiler": 0}
            compiled = transpile(circuit, backend, optimization_level=1, **methods)
            metrics = Schedule.from_circuit(compiled).metrics
            result = backend.run(compiled, shots=SHOTS, seed_simulator=0, noise=True).result()
            estimates.append(metrics.success_probability)
            shares.append(result.get_counts().get(answer, 0) / SHOTS)
        name = f"{layout} + {routing}"
        (line,) = axes.plot(lengths, shares, marker="o", label=name)
        axes.plot(lengths, estimates, color=line.get_color(), linestyle=":")
        figures = (*metrics.success_breakdown.values(), estimates[-1], shares[-1])
        rows.append([name, metrics.cost, *(f"{value:.3f}" for value in figures)])
    axes.plot([], [], color="grey", linestyle=":", label="success_probability")
    axes.set(xlabel="cx gates on 6 ions", ylabel="share of right answers", ylim=(0, 1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    report.plot("noise", figure)
    head = ["Layout + router", "Splits + merges", "Gates", "Heating", "Waiting", "Readout"]
    report.table("noise.md", "right answers", [*head, "Estimate", "Right answers"], rows)


def _viewer(report: Report, chromium: str) -> None:
    """Take the viewer's screenshot, and time it on a short and on a long stream."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)
        with _opened(browser, _schedule(_measured_qft(5), SegmentedTrapBackend())) as (page, _):
            page.keyboard.press("Shift+ArrowRight")
            page.evaluate("document.activeElement.blur()")
            page.screenshot(path=report.docs / "images" / "viewer.png")
        rows, jumps = [], []
        for gates in report.progress([12, 1150], "Viewer"):
            circuit, backend = _scrambler(20, gates)[0], SegmentedTrapBackend(20)
            schedule = _schedule(circuit, backend, routing_method="durandau", optimization_level=0)
            with _opened(browser, schedule) as (page, size):
                frames = page.evaluate(FRAME_TIMES)
                jumps.append(page.evaluate(JUMP_TIME))
            commands = f"{sum(schedule.metrics.counts.values()):,}"
            times = (median(frames), quantiles(frames, n=20)[-1], jumps[-1])
            rows.append([commands, size / 1e6, *(f"{t:.1f}" for t in times), jumps[-1] / jumps[0]])
    head = ["Commands", "Page (MB)", "Median frame (ms)", "95th percentile (ms)", "Jump (ms)"]
    report.table("viewer.md", "frames", [*head, "Jump, to the first row's"], rows)


@contextmanager
def _opened(browser: Any, schedule: Schedule) -> Iterator[tuple[Any, int]]:
    """Yield a schedule's page at the middle of its stream, and the bytes of its file."""
    with TemporaryDirectory() as folder, browser.new_context() as context:
        path = Path(folder) / "page.html"
        schedule.save(path)
        page = context.new_page()
        page.goto(path.as_uri())
        page.wait_for_selector('body[aria-busy="false"]')
        page.fill("#slider", str(sum(schedule.metrics.counts.values()) // 2))
        yield page, path.stat().st_size
