"""Keeping traps busy side by side, so that their ions wait and dephase less."""

from collections import deque

from qiskit_shuttle.machines.multitrap.plan import Hop, Plan, Step

# The most blocks that a trap puts off. More would fill more waits, but run in a hotter chain.
_BACKLOG = 16
# A hop and its `SWAP` take about as long as this many two-qubit gates.
_HOP_TIME = 4


def overlapped(plan: Plan) -> Plan:
    """Put off the blocks that a hop does not need, and run them while their trap would wait.

    The hops keep their order, and so do the blocks of each ion.
    """
    program = plan.program
    if len(program.precedence.fence_needs):  # a fence ties the blocks of different traps together
        return plan
    trap_of = {ion: trap for trap, chain in enumerate(plan.chains) for ion in chain}
    backlogs: list[deque[int]] = [deque() for _ in plan.chains]
    clocks = [0] * len(plan.chains)
    steps: list[Step] = []

    def run(trap: int, block: int) -> None:
        backlogs[trap].remove(block)
        clocks[trap] += len(program.blocks[block])
        steps.append(block)

    for step in plan.steps:
        if isinstance(step, Hop):
            for block in _needed_by(step.ion, backlogs[step.source], plan):
                run(step.source, block)
            start = max(clocks[step.source], clocks[step.goal])
            for trap in (step.source, step.goal):
                while backlogs[trap] and clocks[trap] < start:
                    run(trap, backlogs[trap][0])
                clocks[trap] = start + _HOP_TIME
            trap_of[step.ion] = step.goal
            steps.append(step)
        else:
            trap = trap_of[program.pairs[step][0]]
            backlogs[trap].append(step)
            if len(backlogs[trap]) > _BACKLOG:
                run(trap, backlogs[trap][0])
    return plan._replace(steps=[*steps, *(block for backlog in backlogs for block in backlog)])


def _needed_by(ion: int, backlog: deque[int], plan: Plan) -> list[int]:
    """Return an ion's blocks in a backlog, with those that they wait for, in their order."""
    ions, needed = {ion}, []
    for block in reversed(backlog):
        if not ions.isdisjoint(plan.program.pairs[block]):
            ions.update(plan.program.pairs[block])
            needed.append(block)
    return needed[::-1]
