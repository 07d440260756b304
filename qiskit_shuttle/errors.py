"""The one error that the package raises on purpose."""

from qiskit.transpiler.exceptions import TranspilerError


class ShuttleError(TranspilerError):
    """A circuit, machine, method or stream cannot be used. The message says why, and what to do."""

    def __str__(self) -> str:
        # Qiskit prints the message's repr, which escapes quotes and line breaks.
        return str(self.message)
