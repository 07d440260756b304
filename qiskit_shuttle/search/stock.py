"""Qiskit's own layout and routing passes, run on a machine's neighbour graph."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, TypeVar

from qiskit.circuit import Barrier, QuantumRegister
from qiskit.circuit.library import CZGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, TranspilerError
from qiskit.transpiler.passes import BasicSwap, LookaheadSwap, SabreLayout, SabreSwap

from qiskit_shuttle.gates.op import NOT_GATES
from qiskit_shuttle.program import Program
from qiskit_shuttle.search.request import Found, Placement
from qiskit_shuttle.search.rows import places

STOCK_ROUTERS = ("sabre", "basic", "lookahead")

# The settings of Qiskit's own optimization level 2.
_SABRE_ITERATIONS = 2
_SABRE_TRIALS = 20
# `LookaheadSwap` can circle for ever where later gates outweigh the next one, as it does on a QFT
# of 14 qubits on a line. So it gets this many gates at a time, and fewer where it still circles.
_LOOKAHEAD_GATES = 12
# The distances that one round of its search looks up, for each edge and each gate, with slack.
_LOOKUPS_PER_ROUND = 200

MapT = TypeVar("MapT", bound=CouplingMap)


class Graph(NamedTuple):
    """A connected graph, with a site for each wire, or else one for each ion in their order."""

    size: int
    edges: Sequence[tuple[int, int]]


class Step(NamedTuple):
    """Two neighbouring sites, whose ions run a block or, where `block` is −1, trade places."""

    a: int
    b: int
    block: int


class Routed(NamedTuple):
    """What a stock pass has decided.

    Attributes:
        sites: The site at which each ion starts.
        steps: The swaps and the blocks. The blocks come in an order that `Program.in_order` takes.
    """

    sites: dict[int, int]
    steps: list[Step]

    @property
    def row(self) -> list[int]:
        """The ions in the order of their first sites."""
        return sorted(self.sites, key=self.sites.__getitem__)


def band(size: int, reach: int = 1) -> Graph:
    """Return sites in a row, which are neighbours if they are at most `reach` apart."""
    edges = [(a, b) for a in range(size) for b in range(a + 1, min(a + reach + 1, size))]
    return Graph(size, edges)


def sabre_layout(program: Program, graph: Graph, seed: int) -> Placement:
    """Run `SabreLayout`. As in Qiskit, its layout comes with its routing."""
    sites, steps = places(program.ions), []
    if program.pairs:
        dag = _skeleton(program, sites, len(sites))
        qubits = list(dag.qubits)
        sabre = SabreLayout(
            _connect(CouplingMap(), graph),
            seed=seed,
            max_iterations=_SABRE_ITERATIONS,
            swap_trials=_SABRE_TRIALS,
            layout_trials=_SABRE_TRIALS,
        )
        steps = _steps(sabre.run(dag))
        sites = {ion: sabre.property_set["layout"][qubits[k]] for ion, k in sites.items()}
    return Placement.of(sites, program.num_qubits, Found("sabre", program, Routed(sites, steps)))


def stock_routing(
    method: str, program: Program, start: Placement | None, graph: Graph, seed: int
) -> Routed:
    """Run one of `STOCK_ROUTERS` from a layout, or else from that of SABRE."""
    start = start or sabre_layout(program, graph, seed)
    if routed := start.found_by(method, program):
        return routed
    if graph.size == program.num_qubits:
        sites = {ion: start.wires[ion] for ion in program.ions}
    else:
        sites = places(start.row(program.ions))
    if not program.pairs:
        return Routed(sites, [])
    skeleton = _skeleton(program, sites, graph.size)
    if method == "lookahead":
        return Routed(sites, _lookahead(skeleton, _connect(_MeteredMap(), graph)))
    coupling = _connect(CouplingMap(), graph)
    if method == "sabre":
        router = SabreSwap(coupling, heuristic="decay", seed=seed, trials=_SABRE_TRIALS)
    else:
        router = BasicSwap(coupling)
    return Routed(sites, _steps(router.run(skeleton)))


class _MeteredMap(CouplingMap):
    """A coupling map that stops a pass once it has looked up too many distances."""

    lookups_left = inf

    def distance(self, physical_qubit1: int, physical_qubit2: int) -> int:
        self.lookups_left -= 1
        if self.lookups_left < 0:
            raise TranspilerError("The pass makes no progress.")
        return int(self.distance_matrix[physical_qubit1, physical_qubit2])


def _lookahead(skeleton: DAGCircuit, coupling: _MeteredMap) -> list[Step]:
    """Run `LookaheadSwap` on one piece of the circuit after another."""
    nodes, qubits = list(skeleton.topological_op_nodes()), skeleton.qubits
    standing = list(qubits)  # the skeleton's qubit that is now at each site
    diameter, edges = coupling.distance_matrix.max(), len(coupling.get_edges()) // 2
    steps, length = [], _LOOKAHEAD_GATES
    while nodes:
        site = dict(zip(standing, qubits, strict=True))
        piece = skeleton.copy_empty_like()
        for node in nodes[:length]:
            piece.apply_operation_back(node.op, [site[qubit] for qubit in node.qargs])
        rounds = 2 + length * diameter / 8
        coupling.lookups_left = rounds * _LOOKUPS_PER_ROUND * edges * length if length > 1 else inf
        try:
            routed = _steps(LookaheadSwap(coupling).run(piece))
        except TranspilerError:
            if length == 1:
                raise
            length //= 2
            continue
        for a, b, block in routed:
            if block < 0:
                standing[a], standing[b] = standing[b], standing[a]
        steps += routed
        nodes, length = nodes[length:], min(length + 1, _LOOKAHEAD_GATES)
    return steps


def _connect(coupling: MapT, graph: Graph) -> MapT:
    for site in range(graph.size):
        coupling.add_physical_qubit(site)
    coupling.graph.add_edges_from_no_data([*graph.edges, *((b, a) for a, b in graph.edges)])
    return coupling


def _skeleton(program: Program, site: dict[int, int], size: int) -> DAGCircuit:
    """Return a circuit with one labelled gate for each block, and barriers for all other order."""
    dag = DAGCircuit()
    dag.add_qreg(QuantumRegister(size, "q"))
    qubits = dag.qubits
    starts = {gates[0]: block for block, gates in enumerate(program.blocks)}
    # A wire without an ion, classical or not, still passes an order on from fence to fence.
    passed_on: dict[int, set[int]] = {}
    for index, op in enumerate(program.ops):
        if index in starts:
            gate = CZGate(label=str(starts[index]))
            dag.apply_operation_back(gate, [qubits[site[ion]] for ion in op.qubits], check=False)
        elif op.name in NOT_GATES and len(op.wires) > 1:
            bare = [wire for wire in op.wires if wire not in site]
            tied = {site[wire] for wire in op.wires if wire in site}
            tied.update(*(passed_on.get(wire, ()) for wire in bare))
            passed_on.update(dict.fromkeys(bare, {min(tied)} if tied else set()))
            if len(tied) > 1:
                dag.apply_operation_back(Barrier(len(tied)), [qubits[k] for k in sorted(tied)])
    return dag


def _steps(routed: DAGCircuit) -> list[Step]:
    site = {qubit: number for number, qubit in enumerate(routed.qubits)}
    return [
        Step(site[node.qargs[0]], site[node.qargs[1]], int(node.label or -1))
        for node in routed.topological_op_nodes()
        if node.name != "barrier"
    ]
