"""Shortening the gates, whose time and error grow with the spacings between their two ions."""

from qiskit_shuttle.machines.multitrap.geometry import Network
from qiskit_shuttle.machines.multitrap.plan import Chains, Hop, Plan, carry
from qiskit_shuttle.search.rows import by_first_use, places, spectral


def with_short_gates(network: Network, plan: Plan) -> Plan:
    """Reseat the ions that never hop, which changes neither the hops nor the number of `SWAP`s.

    Each trap takes the best of a few orders, read from the left or from the right.
    """
    travellers = {step.ion for step in plan.steps if isinstance(step, Hop)}
    staying = [ion for ion in plan.program.ions if ion not in travellers]
    home = {ion: trap for trap, chain in enumerate(plan.chains) for ion in chain}
    pairs = [
        (a, b) for a, b in plan.program.pairs if home[a] == home[b] and not travellers & {a, b}
    ]
    rows = [staying, by_first_use(staying, pairs), spectral(staying, pairs)]
    seatings = [_seated(plan.chains, row[::way]) for row in rows for way in (1, -1)]
    spacings = [_spacings(network, plan._replace(chains=chains)) for chains in seatings]
    best = [totals.index(min(totals)) for totals in zip(*spacings, strict=True)]
    return plan._replace(chains=[seatings[choice][trap] for trap, choice in enumerate(best)])


def _seated(chains: Chains, row: list[int]) -> Chains:
    """Return the chains with the ions of a row in its order, and all others where they were."""
    rank = places(row)
    seated = []
    for chain in chains:
        in_order = iter(sorted(rank.keys() & chain, key=rank.__getitem__))
        seated.append([next(in_order) if ion in rank else ion for ion in chain])
    return seated


def _spacings(network: Network, plan: Plan) -> list[int]:
    """Return for each trap the spacings that its two-qubit gates reach across, in all."""
    chains = [list(chain) for chain in plan.chains]
    trap_of = {ion: trap for trap, chain in enumerate(chains) for ion in chain}
    totals = [0] * network.traps
    for step in plan.steps:
        if isinstance(step, Hop):
            carry(chains, step, network)
            trap_of[step.ion] = step.goal
        else:
            a, b = plan.program.pairs[step]
            chain, gates = chains[trap_of[a]], len(plan.program.blocks[step])
            totals[trap_of[a]] += gates * abs(chain.index(a) - chain.index(b))
    return totals
