"""The dephasing of a shot on its own way through an `if` or a `while`."""

from math import exp

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend
from tests.simulation.noisy import noisy_counts, on_each_simulator
from tests.support import (
    FLAWLESS,
    assert_drawn_from,
)


def ramsey(between, closed=False):
    """The counts of an ion that dephases at 1 per second, while bit 1 is clear and bit 2 is set."""
    machine = SegmentedTrap(**FLAWLESS | {"dephasing_rate": 1})
    backend, circuit = SegmentedTrapBackend(machine=machine, closed=closed), QuantumCircuit(2, 3)
    circuit.x(1)
    circuit.measure(1, 2)
    circuit.h(0)
    between(circuit)
    circuit.h(0)
    circuit.measure(0, 0)
    counts = noisy_counts(backend, transpile(circuit, backend, optimization_level=0), shots=1000)
    return {bits[-1]: count for bits, count in counts.items()}


def after(seconds):
    return {"0": (1 + exp(-seconds)) / 2, "1": (1 - exp(-seconds)) / 2}


@on_each_simulator
@pytest.mark.parametrize("skipped", ["x", "reset"])
def test_an_ion_dephases_whichever_branch_it_takes(skipped):
    def between(circuit):
        circuit.delay(0.5, 0, unit="s")
        with circuit.if_test((1, 1)) as otherwise:
            getattr(circuit, skipped)(0)
        with otherwise, circuit.if_test((2, 0)):
            circuit.x(0)
        circuit.delay(0.5, 0, unit="s")

    assert_drawn_from(ramsey(between), after(1))


@pytest.mark.parametrize("closed", [False, True])
def test_an_ion_that_a_while_does_not_use_dephases_in_each_turn(closed):
    def between(circuit):
        with circuit.for_loop(range(2)):
            circuit.reset(1)
            circuit.measure(1, 1)
            with circuit.while_loop((1, 0)):  # it turns twice, as bit 1 gets the ion's state before
                circuit.delay(0.25, 1, unit="s")
                circuit.measure(1, 1)
                circuit.x(1)
        circuit.measure(1, 1)
        with circuit.while_loop((1, 1)):  # it never turns
            circuit.delay(9, 1, unit="s")

    assert_drawn_from(ramsey(between, closed), after(1))


def test_a_wait_before_a_while_counts_once_even_if_that_never_turns():
    def between(circuit):
        circuit.delay(1, 0, unit="s")
        with circuit.while_loop((1, 1)):
            circuit.x(0)

    assert_drawn_from(ramsey(between), after(1))
