"""The kinds of circuit in Wu et al., and compiling them as the paper does."""

from qiskit import QuantumCircuit, transpile

from qiskit_shuttle import Schedule, Tape, TapeBackend


def from_pairs(size, pairs):
    circuit = QuantumCircuit(size)
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


def bernstein_vazirani(size):
    return from_pairs(size, [(qubit, size - 1) for qubit in range(size - 1)])


def ladders(size, layers):
    """The paper's QAOA: layers of gates between neighbours on a line."""
    return from_pairs(size, [(qubit, qubit + 1) for qubit in range(size - 1)] * layers)


def scheduled(circuit, head, router=None, layout=None, level=0, **settings):
    backend = TapeBackend(machine=Tape(circuit.num_qubits, head), **settings)
    methods = {"routing_method": router, "layout_method": layout}
    return Schedule.from_circuit(transpile(circuit, backend, optimization_level=level, **methods))
