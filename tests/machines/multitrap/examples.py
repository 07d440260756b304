from qiskit_shuttle import MultiTrap, MultiTrapBackend

BACKENDS = {
    "line": MultiTrapBackend(machine=MultiTrap(traps=3, load=2, capacity=3)),
    "ring": MultiTrapBackend(6, machine=MultiTrap(traps=4, load=2, capacity=2, topology="ring")),
    "grid": MultiTrapBackend(machine=MultiTrap(traps=6, load=1, capacity=2, topology="grid")),
}
