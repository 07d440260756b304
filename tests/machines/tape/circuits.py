"""The kinds of circuit in Wu et al., and compiling them as the paper does."""

from qiskit import transpile

from qiskit_shuttle import Schedule, Tape, TapeBackend
from qiskit_shuttle.gates.op import Flat, Op
from qiskit_shuttle.program import Program
from tests.support import from_pairs


def program_of(size, pairs):
    return Program(Flat([Op("rxx", tuple(pair)) for pair in pairs], 0.0), size)


def bernstein_vazirani(size):
    return from_pairs(size, [(qubit, size - 1) for qubit in range(size - 1)])


def ladders(size, layers):
    """The paper's QAOA: layers of gates between neighbours on a line."""
    return from_pairs(size, [(qubit, qubit + 1) for qubit in range(size - 1)] * layers)


def scheduled(circuit, head, router=None, layout=None, level=0, **settings):
    backend = TapeBackend(machine=Tape(circuit.num_qubits, head), **settings)
    methods = {"routing_method": router, "layout_method": layout}
    return Schedule.from_circuit(transpile(circuit, backend, optimization_level=level, **methods))
