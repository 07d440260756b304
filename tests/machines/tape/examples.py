from qiskit_shuttle import Tape, TapeBackend

BACKENDS = {
    "half": TapeBackend(machine=Tape(length=6, head=3)),
    "narrow": TapeBackend(machine=Tape(length=6, head=2)),
    "long": TapeBackend(6, machine=Tape(length=9, head=4), max_swap_len=2, alpha=0.5),
}
