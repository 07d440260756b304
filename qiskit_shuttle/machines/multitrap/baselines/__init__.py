"""The methods that the search is measured against: the paper's, and stock Qiskit's."""
