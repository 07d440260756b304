"""Chains of ions in connected traps, as in Upadhyay et al., arXiv:2204.03695."""

from qiskit_shuttle.machines.multitrap.machine import MultiTrap

__all__ = ["MultiTrap"]
