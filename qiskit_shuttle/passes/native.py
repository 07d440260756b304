"""Translation to native gates."""

from collections.abc import Iterable

from qiskit.circuit import SessionEquivalenceLibrary
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, Target, TransformationPass
from qiskit.transpiler.passes import HighLevelSynthesis, UnitarySynthesis

from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.collector import collector_paused
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import WHILE, Flat, Op
from qiskit_shuttle.gates.pairs import fewest_rotations, merge_runs
from qiskit_shuttle.gates.reading import read_dag
from qiskit_shuttle.gates.spelling import GateSet, spell
from qiskit_shuttle.gates.swaps import elide_swaps
from qiskit_shuttle.gates.toffoli import synthesize_toffolis
from qiskit_shuttle.gates.writing import GATE_CLASSES, write_dag
from qiskit_shuttle.limits import check_operations
from qiskit_shuttle.machines.driver import Driver
from qiskit_shuttle.passes.bookkeeping import is_applied, let_go, note_written_order, without_stream
from qiskit_shuttle.passes.target import shuttle_target


class NativeGateDecomposition(TransformationPass):
    """Rewrite a circuit in `r`, `rz` and the machine's two-qubit gate, keeping its global phase.

    A `switch` becomes nested `if` statements. `for` loops are unrolled, but for those that stay
    loops on a backend with `closed=True`.

    Args:
        target: The target of a backend of this package. Without one, the two-qubit gate is
            `rzz(π/2)`.
        optimization_level: At 0, gates are translated one by one. From 1 up, each run of one-qubit
            gates with bound angles becomes at most one `r`, with θ in [0, π]. With
            `arbitrary_angle`, each run on a pair then becomes the fewest two-qubit gates too.

    Raises:
        ShuttleError: If the circuit has a loop that cannot run, or an operation with no definition.
    """

    def __init__(self, target: Target | None = None, *, optimization_level: int = 1) -> None:
        super().__init__()
        self._target = None if target is None else shuttle_target(target, "NativeGateDecomposition")
        self._gates = GateSet(("rzz",)) if self._target is None else self._target.driver.gate_set
        self._level = whole_number("optimization_level", optimization_level, 0, 3)

    @collector_paused()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the native circuit."""
        return self._write(dag, self._spell(self._read(dag)))

    def _read(self, dag: DAGCircuit) -> Flat:
        if self._target is None:
            return read_dag(dag, as_written=True)
        flat = read_dag(
            dag,
            as_written=True,
            keep_loops=self._target.preferences.closed,
            each_pair=fewest_rotations if self._gates.any_angle and not self._level else None,
        )
        check_loops(self._target.driver, flat.ops)
        return flat

    def _spell(self, flat: Flat) -> Flat:
        if self._gates.any_angle and self._level:
            flat = merge_runs(flat)
        native = spell(flat, self._gates, fuse=self._level > 0)
        check_operations(len(native.ops))
        return native

    def _write(self, dag: DAGCircuit, native: Flat) -> DAGCircuit:
        empty = dag.copy_empty_like()
        empty.metadata = without_stream(dag.metadata)
        return write_dag(empty, native)


class Translation(NativeGateDecomposition):
    """The translation stage, which may also relabel wires and choose how Toffolis are written."""

    def __init__(self, target: Target, optimization_level: int, for_search: bool) -> None:
        super().__init__(target, optimization_level=optimization_level)
        self._for_search = for_search

    def translate(self, dag: DAGCircuit) -> tuple[Flat, list[int]]:
        """Return the native operations, and the wire on which each qubit's state ends up."""
        ops, phase = self._read(dag)
        ends = list(range(dag.num_qubits()))
        if self._level >= 1:
            ops, ends = elide_swaps(ops, dag.num_qubits())
        if self._level >= 2 and self._for_search:
            ops = synthesize_toffolis(ops)
        return self._spell(Flat(ops, phase)), ends

    @collector_paused()
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the native circuit, and record the swaps in the final layout as a router does."""
        if self.property_set["layout"] and not is_applied(dag, self.property_set, expected=True):
            raise ShuttleError(
                "The layout stage has chosen a layout, but has not applied it. End that stage with "
                "generate_embed_passmanager(backend.target)."
            )
        native, ends = self.translate(dag)
        if ends != sorted(ends):
            moved = Layout(dict(zip(dag.qubits, ends, strict=True)))
            earlier = self.property_set["final_layout"]
            self.property_set["final_layout"] = (
                moved if earlier is None else earlier.compose(moved, dag.qubits)
            )
        note_written_order(self.property_set, dag, native.ops)
        empty = dag.copy_empty_like()
        let_go(dag)
        return self._write(empty, native)


def check_loops(driver: Driver, ops: Iterable[Op]) -> None:
    """Refuse a `while` on a machine that cannot run one."""
    if not driver.closes and any(op.name == WHILE for op in ops):
        driver.check_closes("a 'while' loop")


def synthesis_options(config: PassManagerConfig) -> list[TransformationPass]:
    """Return Qiskit's passes for the options of synthesis that the user has set.

    The init stage has applied them only to operations on three qubits or more.
    """
    passes = []
    if config.hls_config is not None and config.hls_config.methods:
        passes.append(
            HighLevelSynthesis(
                config.hls_config,
                equivalence_library=SessionEquivalenceLibrary,
                basis_gates=[*GATE_CLASSES, "unitary"],
                qubits_initially_zero=config.qubits_initially_zero,
            )
        )
    degree, method = config.approximation_degree, config.unitary_synthesis_method
    if (degree is not None and degree < 1) or method != "default":
        settings = config.unitary_synthesis_plugin_config
        passes.append(UnitarySynthesis(["u", "cx"], degree, method=method, plugin_config=settings))
    return passes
