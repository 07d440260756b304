"""Running streams on Stim or on Aer, with or without the noise that their replay implies."""

from qiskit_shuttle.simulation.job import ShuttleJob
from qiskit_shuttle.simulation.streams import Streams

__all__ = ["ShuttleJob", "Streams"]
