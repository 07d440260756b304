"""The emitter: from any router's plan to commands."""

from collections.abc import Sequence
from functools import cache
from itertools import count

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Hop, Plan, carry, placement_of
from qiskit_shuttle.machines.routing import Routing
from qiskit_shuttle.program import Cursor
from qiskit_shuttle.search.request import Placement
from qiskit_shuttle.stream.commands import Line, command


def emit(network: Network, plan: Plan, kept: Placement | None) -> Routing:
    """Follow a plan to the letter, with a `SWAP` for each hop of an ion that is not at the end.

    An ion's first pulse waits for its first block, as it dephases only from then on. Every later
    operation runs as early as it can.
    """
    program = plan.program.in_order([step for step in plan.steps if not isinstance(step, Hop)])
    wires = (kept or placement_of(plan.chains, network, program.num_qubits)).wires
    chains = [list(chain) for chain in plan.chains]
    lines: list[Line] = [
        command("AIC", wires[ion], trap) for trap, chain in enumerate(chains) for ion in chain
    ]
    cursor, blocks, shared = Cursor(program), count(), cache(command)
    for step in plan.steps:
        if isinstance(step, Hop):
            if (outermost := carry(chains, step, network)) is not None:
                lines.append(shared("SWAP", wires[step.ion], wires[outermost]))
            lines.append(shared("HOP", wires[step.ion], step.source, step.goal))
        else:
            block = next(blocks)
            lines += _run_block(cursor, block, program.pairs[block])
    while rest := [op for ion in program.ions for op in cursor.take([ion])]:
        lines += rest
    return Routing(program, wires, lines)


def _run_block(cursor: Cursor, block: int, pair: Sequence[int]) -> list[int]:
    """Run a block whose ions are together, after whatever it waits for on other ions."""
    ops = [] if cursor.has_run(block) else cursor.take(pair)
    while not cursor.has_run(block):
        for ion in sorted(cursor.holdups(block)):
            ops += cursor.take([ion])
        ops += cursor.take(pair)
    return ops
