"""The time to load a long file, against Qiskit's reader of OpenQASM 2 in the same run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from qiskit import qasm2

from benchmarks.harness import Report, median_seconds
from qiskit_shuttle import load_circuit

GATES, QUBITS = 100_000, 50
HEADS = (
    f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{QUBITS}];\n',
    f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{QUBITS}] q;\n',
)
OWN_GATE = "gate twist(t) a, b { cx a, b; rz(t) b; cx a, b; }\n"

# A statement of each kind of file, from two qubits and an angle.
STATEMENTS: dict[str, Callable[[int, int, float], str]] = {
    "cx and rz": lambda a, b, t: f"cx q[{a}], q[{b}];" if t < 0.5 else f"rz({t}) q[{a}];",
    "u3 of expressions": lambda a, b, t: f"u3({t}*pi, -{t}*pi, pi/2) q[{a}];",
    "The file's own gate of three": lambda a, b, t: f"twist({t}) q[{a}], q[{b}];",
}


def run(report: Report) -> None:
    """Rewrite the table of load times."""
    rows, rng = [], Random(0)
    with TemporaryDirectory() as folder:
        files = [Path(folder, f"version{version}.qasm") for version in (2, 3)]
        for title, statement in report.progress(STATEMENTS.items(), "Load time"):
            lines = [statement(*rng.sample(range(QUBITS), 2), rng.random()) for _ in range(GATES)]
            for file, head in zip(files, HEADS, strict=True):
                file.write_text(head + OWN_GATE + "\n".join(lines))
            peer = median_seconds(partial(qasm2.load, files[0]), 3)
            old, new = (median_seconds(partial(load_circuit, file), 3) for file in files)
            rows.append([title, peer, old, old / peer, new, new / peer])
    head = ["Gates", "qasm2.load, s", "Version 2, s", "Ratio", "Version 3, s", "Ratio"]
    report.table("circuit-files.md", "loading", head, rows)
