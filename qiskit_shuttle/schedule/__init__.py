"""A compiled stream of commands, and all that can be read from it."""

from qiskit_shuttle.schedule.metrics import Metrics
from qiskit_shuttle.schedule.schedule import Schedule

__all__ = ["Metrics", "Schedule"]
