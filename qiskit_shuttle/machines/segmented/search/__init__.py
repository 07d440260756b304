"""This package's search for the segmented trap."""

from qiskit_shuttle.machines.segmented.search.candidates import search

__all__ = ["search"]
