"""Qiskit's side: the target, and the passes that the plugins put into a pass manager."""
