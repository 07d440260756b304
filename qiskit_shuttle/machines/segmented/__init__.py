"""The linear segmented trap of Durandau et al., Quantum 7, 1175 (2023), arXiv:2208.04881."""

from qiskit_shuttle.machines.segmented.machine import SegmentedTrap

__all__ = ["SegmentedTrap"]
