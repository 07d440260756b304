"""Stim's instruction for each operation of a stream's playback."""

from collections.abc import Callable

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.clifford import clifford_name
from qiskit_shuttle.gates.op import NOT_GATES, Op
from qiskit_shuttle.stream.playback import FAULTS


def is_clifford(op: Op) -> bool:
    """Whether a stabilizer simulator can run an operation."""
    return op.name in FAULTS or op.name in NOT_GATES or clifford_name(op) is not None


def instruction(op: Op, number: Callable[[int], int] = int) -> str:
    """Return the line for a gate, a readout or a fault. A measurement has its bit as a tag.

    `number` gives the qubit for each ion.

    Raises:
        ShuttleError: If a gate is no Clifford.
    """
    targets = " ".join([str(number(ion)) for ion in op.qubits])
    if op.name == "reset":
        return f"R {targets}"
    if op.name == "measure" or op.name in FAULTS:
        tag = "".join(f"[bit={bit}]" for bit in op.clbits)
        chance = "".join(f"({float(chance)!r})" for chance in op.params)
        return f"{'M' if op.name == 'measure' else op.name}{tag}{chance} {targets}"
    if (name := clifford_name(op)) is None:
        raise _no_clifford(op)
    return f"{name} {targets}"


def repeated(lines: list[str], times: int) -> list[str]:
    """Return lines that run these so many times."""
    if times == 1 or not lines:
        return lines
    return [f"REPEAT {times} {{", *(f"    {line}" for line in lines), "}"]


def _no_clifford(op: Op) -> ShuttleError:
    ions = f"ion{'s' * (len(op.qubits) > 1)} {' and '.join(map(str, op.qubits))}"
    if not op.params:
        return ShuttleError(
            f"Stim needs the angles of the gate {op.name} on {ions}, but this schedule was read "
            "from a table that has none. Compile the circuit."
        )
    try:
        angles = ", ".join(f"{float(angle):.6g}" for angle in op.params)
        way_out = "Simulate the circuit with backend.run, or leave out gates such as t"
    except (TypeError, ValueError):
        angles = f"{', '.join(map(str, op.params)):.80}"
        way_out = "Bind its parameters with assign_parameters, which keeps the stream"
    return ShuttleError(
        f"The gate {op.name}({angles}) on {ions} is no Clifford, so Stim cannot run it. {way_out}."
    )
