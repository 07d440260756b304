"""The linear-tape machine TILT of Wu et al., HPCA 2021, arXiv:2010.15876."""

from qiskit_shuttle.machines.tape.machine import Tape

__all__ = ["Tape"]
