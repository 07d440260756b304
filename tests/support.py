"""Circuits and checks that many tests share."""

from dataclasses import replace
from importlib import import_module
from math import pi, sqrt
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_shuttle import Schedule, load_backend

ROOT = Path(__file__).parent.parent

FLAWLESS = {
    "one_qubit_error": 0,
    "readout_error": 0,
    "heating_rate": 0,
    "dephasing_rate": 0,
    "motion_error": 0,
}
# Errors of every kind, large enough to show in a few thousand shots.
LOUD = {
    "one_qubit_error": 0.01,
    "readout_error": 0.03,
    "two_qubit_error": 0.02,
    "motion_error": 5e-4,
    "dephasing_rate": 60,
    "readout_crosstalk": 0.02,
}


def example_backends():
    """Small, cramped backends of every kind: the `BACKENDS` of each `machines/*/examples.py`."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("machines/*/examples.py")):
        module = import_module(f"tests.machines.{path.parent.name}.examples")
        found |= {
            f"{path.parent.name}-{name}": backend for name, backend in module.BACKENDS.items()
        }
    return found


def with_fields(backend, **fields):
    """The same backend, quick to compile for, on a machine with these fields changed."""
    keywords = {**backend.target.options, "effort": 0}
    return type(backend)(backend.num_qubits, machine=replace(backend.machine, **fields), **keywords)


def flawless(kind, size, **fields):
    """A backend with ample room, and with no errors but those of these fields."""
    return with_fields(load_backend(kind, size), **FLAWLESS | fields)


def first_of_each_kind():
    """One of `example_backends` for each kind of machine."""
    return {backend.machine.kind: backend for backend in reversed(example_backends().values())}


# Name, qubits and angles. Gates that commute, cancel or undo each other come up often.
_GATES = [
    *((name, 1, 0) for name in ("h", "x", "x", "y", "s", "t", "sx")),
    *((name, 1, 1) for name in ("rx", "ry", "rz", "p")),
    *((name, 2, 0) for name in ("cx", "cx", "cx", "cz", "cz", "swap", "iswap", "ch")),
    *((name, 2, 1) for name in ("cp", "cp", "rzz", "rzz", "rxx", "cry")),
    *((name, 3, 0) for name in ("ccx", "ccx", "cswap", "ccz")),
    ("u", 1, 3),
    ("barrier", 2, 0),
]


def from_pairs(size, pairs):
    """A circuit with a `cx` on each pair."""
    circuit = QuantumCircuit(size)
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


def mixed_circuit(size, gates, seed):
    """A random unitary circuit of many kinds of gates."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(size, global_phase=rng.uniform(0, 6))
    choices = [gate for gate in _GATES if gate[1] <= size]
    for _ in range(gates):
        name, width, angles = choices[rng.integers(len(choices))]
        params = [
            rng.uniform(-7, 7) if rng.random() < 0.7 else rng.integers(-4, 5) * pi / 2
            for _ in range(angles)
        ]
        getattr(circuit, name)(*params, *rng.choice(size, width, replace=False).tolist())
    return circuit


def clifford_circuit(size, gates, seed):
    """A random unitary circuit of Clifford gates."""
    rng, circuit = np.random.default_rng(int(seed)), QuantumCircuit(size)
    one, two = ["h", "s", "sdg", "sx", "x", "y"], ["cx", "cx", "cy", "cz", "swap", "iswap"]
    for name in rng.choice(one + two, gates):
        getattr(circuit, name)(*rng.choice(size, 1 + (name in two), replace=False).tolist())
    return circuit


def dynamic_circuit(size, steps, seed):
    """A random circuit with measurements, resets and `if`, and the one outcome that it can have."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(size, size)
    state, bits = [0] * size, [0] * size
    for _ in range(steps):
        a, b = rng.choice(size, 2, replace=False).tolist()
        bit, kind = int(rng.integers(size)), rng.integers(9)
        if kind < 2:
            circuit.x(a)
            state[a] ^= 1
        elif kind < 5:
            circuit.cx(a, b)
            state[b] ^= state[a]
        elif kind == 5:
            circuit.measure(a, bit)
            bits[bit] = state[a]
        elif kind == 6:
            with circuit.if_test((circuit.clbits[bit], 1)) as otherwise:
                circuit.cx(a, b)
            with otherwise:
                circuit.x(a)
            state[b if bits[bit] else a] ^= state[a] if bits[bit] else 1
        elif kind == 7:
            circuit.reset(a)
            state[a] = 0
        else:
            circuit.barrier(*rng.choice(size, rng.integers(2, size + 1), replace=False).tolist())
    circuit.measure(range(size), range(size))
    return circuit, "".join(map(str, reversed(state)))


def assert_same_unitary(compiled, original, tolerance=1e-7):
    """Compare with the global phase, with the original padded to the compiled circuit's width."""
    padded = QuantumCircuit(compiled.num_qubits).compose(original, range(original.num_qubits))
    actual, expected = Operator.from_circuit(compiled).data, Operator(padded).data
    assert np.abs(actual - expected).max() < tolerance


def assert_drawn_from(counts, chances):
    """Each count is within five standard deviations, and what cannot happen never does."""
    shots = sum(counts.values())
    for outcome in counts.keys() | chances.keys():
        chance = chances.get(outcome, 0)
        spread = 5 * sqrt(shots * chance * (1 - chance)) + 2 * (0 < chance < 1)
        assert abs(counts.get(outcome, 0) - shots * chance) <= spread, outcome


def assert_alike(counts, others):
    """Two samples of one size differ by less than 4.5 standard deviations in each outcome."""
    for outcome in counts.keys() | others.keys():
        here, there = counts.get(outcome, 0), others.get(outcome, 0)
        assert abs(here - there) < 4.5 * sqrt(here + there), outcome


def cost(compiled):
    """The cost of a circuit's stream, which must be legal."""
    return Schedule.from_circuit(compiled).metrics.cost


def with_commands(compiled, commands):
    """A copy of a circuit, with another stream."""
    changed = compiled.copy()
    changed.metadata = {"shuttle": {**compiled.metadata["shuttle"], "commands": commands}}
    return changed


def numbered(*lines):
    """A stream from commands that have neither index nor count."""
    split = [line.split() for line in ("START", *lines)]
    return "".join(
        " ".join([str(index), name, str(len(params)), *params]) + "\n"
        for index, (name, *params) in enumerate(split)
    )
