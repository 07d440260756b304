from qiskit_shuttle import Link, Zone, ZonedTrap, ZonedTrapBackend

_ONE_WAY = ZonedTrap(
    [*(Zone(f"m{k}", 1, 0) for k in range(6)), Zone("gate", 2, load=0)],
    [
        *(Link((f"m{k}.right", f"m{k + 1}.left"), junctions=[f"j{k}"]) for k in range(5)),
        Link(("m5.right", "gate.left"), one_way=True),
        Link(("gate.right", "m0.left"), one_way=True),
    ],
)

BACKENDS = {
    "line": ZonedTrapBackend(machine=ZonedTrap.line(3, [1], capacity=3, load=2)),
    "full": ZonedTrapBackend(machine=ZonedTrap.ring(3, [0, 1], capacity=2), closed=True),
    "one-way": ZonedTrapBackend(machine=_ONE_WAY, objective="duration"),
}
