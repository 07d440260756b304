from itertools import combinations

from qiskit_shuttle import Link, ShuttleError, Zone, ZonedTrap


def random_trap(random, most_zones, free_places, **fields):
    """A machine with one-way links, shared junctions, storage and zones of one ion."""
    while True:
        sizes = [random.choice([1, 1, 2, 3]) for _ in range(random.randint(3, most_zones))]
        sizes[0] = max(sizes[0], 2)
        loads = list(sizes)
        for _ in range(min(free_places, sum(sizes) - 3)):
            loads[random.choice([k for k, load in enumerate(loads) if load])] -= 1
        zones = [
            Zone(f"z{k}", size, random.randint(0 if k else 2, size), load)
            for k, (size, load) in enumerate(zip(sizes, loads, strict=True))
        ]
        pairs = [
            pair for pair in combinations(range(len(sizes)), 2) if random.random() < 3 / len(sizes)
        ]
        links = [
            Link(
                [f"z{k}.{random.choice(['left', 'right'])}" for k in random.sample(pair, 2)],
                random.choice([None, None, 0, 40e-6]),
                random.sample("wxyz", random.choice([0, 0, 1, 2])),
                random.random() < 0.4,
            )
            for pair in pairs
        ]
        try:
            return ZonedTrap(zones, links, **fields)
        except ShuttleError:  # some zone is out of reach
            continue
