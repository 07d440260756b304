"""Stock Qiskit, and the plain router that serves it and always finishes."""
