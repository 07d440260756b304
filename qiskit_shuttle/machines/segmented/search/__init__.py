"""This package's search for the segmented trap, over plans of two-ion meetings."""

from qiskit_shuttle.machines.segmented.search.candidates import find_plans

__all__ = ["find_plans"]
