"""The emitter: from any router's plan to commands."""

from collections.abc import Iterator, Sequence

from qiskit_shuttle.gates.op import READOUTS
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.machines.zoned.geometry.network import Network
from qiskit_shuttle.machines.zoned.plan.steps import (
    Plan,
    carry,
    placement_of,
    sorting_swaps,
    zones_of,
)
from qiskit_shuttle.program import Cursor, Program
from qiskit_shuttle.search.request import Placement
from qiskit_shuttle.stream.commands import Line, command


def emit(network: Network, plan: Plan, kept: Placement | None, measure_alone: bool) -> Routing:
    """Follow a plan to the letter, with the fewest `PSWAP`s before each move.

    An ion's first pulse waits for its first task, as it dephases only from then on. Every later
    operation runs with the earliest task that can take it. The ion that came first is served first.
    """
    free = plan.tasks.program
    blocks = (plan.tasks.all[step].block for step in plan.steps if isinstance(step, int))
    program = free.in_order([block for block in blocks if block >= 0])
    wires = (kept or placement_of(plan.chains, free, network)).wires
    return Routing(program, wires, _lines(plan, program, wires, measure_alone))


def _lines(
    plan: Plan, program: Program, wires: Sequence[int], measure_alone: bool
) -> Iterator[Line]:
    qubits, ops = plan.tasks.program.ions, program.ops
    wire = [wires[qubit] for qubit in qubits]
    chains, zone_of = list(plan.chains), zones_of(plan.chains)
    cursor, blocks = Cursor(program), iter(program.blocks)
    arrived = [0] * len(qubits)  # the step
    gates: Sequence[int] = ()
    has_company = False

    def must_wait(index: int) -> bool:
        if len(ops[index].qubits) == 2:
            return not gates or not gates[0] <= index <= gates[-1]
        return has_company and ops[index].name in READOUTS

    yield from (command("AIC", wire[ion], k) for k, chain in enumerate(chains) for ion in chain)
    for number, step in enumerate(plan.steps, 1):
        if isinstance(step, int):
            a, b, _, block = plan.tasks.all[step]
            if arrived[b] < arrived[a]:
                a, b = b, a
            gates = next(blocks) if block >= 0 else ()
            has_company = measure_alone and len(chains[zone_of[a]]) > 1
            yield from cursor.take((qubits[a], qubits[b]), must_wait)
            continue
        yield from (command("PSWAP", wire[a], wire[b]) for a, b in carry(chains, step))
        triples: list[int] = []
        for arc, ions in step:
            triples += arc.source, arc.goal, len(ions)
            for ion in ions:
                zone_of[ion], arrived[ion] = arc.goal, number
        yield command("MOVE", *triples)
    if plan.closed:
        swaps = sorting_swaps(chains, plan.chains)
        yield from (command("PSWAP", wire[a], wire[b]) for a, b in swaps)
