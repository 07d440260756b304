"""The two-dimensional fabric of Dousti and Pedram, DATE 2012."""

from qiskit_shuttle.machines.fabric.machine import Fabric

__all__ = ["Fabric"]
