"""The circuit as a router needs it. It is built once, and serves every machine."""

from qiskit_shuttle.program.blocks import CommutingProgram, Program
from qiskit_shuttle.program.cursor import Cursor
from qiskit_shuttle.program.precedence import Frontier, Precedence

__all__ = ["CommutingProgram", "Cursor", "Frontier", "Precedence", "Program"]
