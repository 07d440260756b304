"""What our passes tell each other through Qiskit's property set, and read from it."""

from array import array
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from itertools import takewhile
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet
from qiskit.transpiler.basepasses import BasePass

from qiskit_shuttle.collector import LONG
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import Op, find_runs
from qiskit_shuttle.program.blocks import sort_by_rank
from qiskit_shuttle.stream.commands import METADATA_KEY, stored_stream

# The `Placement` that one of our layout passes has chosen.
CHOSEN_LAYOUT = "shuttle_chosen_layout"
# The router that one of our routing stages stands for.
CHOSEN_ROUTER = "shuttle_chosen_router"
_WRITTEN_ORDER = "shuttle_written_order"


class Forgetful(BasePass):
    """A pass that can be called on one circuit after another.

    Qiskit would hand it the property set of its last call, with that circuit's layout.
    """

    property_set: PropertySet
    _used: PropertySet | None = None

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """Run the pass on a circuit."""
        if self.property_set is self._used:
            self.property_set = PropertySet()
        try:
            return super().__call__(circuit, property_set)
        finally:
            self._used = self.property_set


def without_stream(metadata: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the user's own metadata as a new dict. The input circuit shares the old one."""
    own = dict(metadata or {})
    if stored_stream(own):
        del own[METADATA_KEY]
    return own


def check_key_is_free(metadata: Mapping[str, Any] | None) -> None:
    """Refuse a circuit whose stream would take the place of the user's own metadata."""
    if without_stream(metadata).get(METADATA_KEY) is not None:
        raise ShuttleError(
            f"The circuit's metadata[{METADATA_KEY!r}] holds something other than a stream of "
            "commands, and the stream would replace it. Move it to another key, or delete it."
        )


def is_applied(dag: DAGCircuit, properties: PropertySet, *, expected: bool) -> bool:
    """Whether there is a layout, and the circuit's qubits are its wires already.

    `expected` settles a doubt, after a layout stage, whose duty it is to apply its layout.
    """
    layout = properties["layout"]
    if not layout:
        return False
    if not set(dag.qubits) <= layout.get_virtual_bits().keys():
        return True
    if list(dag.qregs) != ["q"] or set(layout.get_physical_bits()) != set(range(dag.num_qubits())):
        return False
    # The wires look like the qubits of `QuantumCircuit(n)`, and Qiskit keeps no flag. But only a
    # pass on wires sets a final layout, and `ApplyLayout` writes one entry anew, behind the other.
    entries = ["num_input_qubits", "original_qubit_indices"]
    rewritten = [key for key in properties if key in entries] == entries
    return expected or rewritten or properties["final_layout"] is not None


def input_qubits(properties: PropertySet, dag: DAGCircuit) -> list[int]:
    """Return for each wire the number of its qubit in the user's circuit, ancillas last."""
    layout, numbers = properties["layout"], properties["original_qubit_indices"]
    if layout is None or len(layout) != dag.num_qubits():
        return list(range(dag.num_qubits()))
    return [numbers[layout[wire]] for wire in range(dag.num_qubits())]


def note_written_order(properties: PropertySet, dag: DAGCircuit, ops: list[Op]) -> None:
    """Remember the order of the two-qubit gates, which the published methods depend on.

    Qiskit's optimization passes sort independent gates by wire number.
    """
    if properties[_WRITTEN_ORDER] is None:
        qubit = input_qubits(properties, dag)
        # By pair, the indices of its gates, with a −1 after each run.
        written: defaultdict[frozenset[int], array] = defaultdict(partial(array, "i"))
        for run in find_runs(ops):
            a, b = ops[run[0]].qubits
            written[frozenset((qubit[a], qubit[b]))].extend([*run, -1])
        properties[_WRITTEN_ORDER] = written


def written_order_is_noted(properties: PropertySet) -> bool:
    """Whether `in_written_order` has an order to restore."""
    return properties[_WRITTEN_ORDER] is not None


def in_written_order(properties: PropertySet, ops: list[Op]) -> list[Op]:
    """Sort operations, on the user's qubit numbers, back into the order that was noted."""
    written = {pair: iter(indices) for pair, indices in properties[_WRITTEN_ORDER].items()}
    ranks = [-1] * len(ops)
    for run in find_runs(ops):
        noted = list(takewhile((-1).__ne__, written.get(frozenset(ops[run[0]].qubits), ())))
        for index, rank in zip(run, noted, strict=False):
            ranks[index] = rank
    return sort_by_rank(ops, ranks)


def let_go(dag: DAGCircuit) -> None:
    """Empty a stage's input if it is long, as the pass manager would hold on to it until the end.

    A DAG has no call for that, so it is given the state of an empty one, without its bits.
    """
    if dag.node_counter > LONG:
        bits: dict[str, Any] = {"qubits": [], "clbits": [], "qregs": {}, "cregs": {}}
        dag.__setstate__({**dag.copy_empty_like().__getstate__(), **bits})
