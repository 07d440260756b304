from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend

BACKENDS = {
    "roomy": SegmentedTrapBackend(6),
    "tight": SegmentedTrapBackend(machine=SegmentedTrap(segments=13, liz=(8,))),
}
