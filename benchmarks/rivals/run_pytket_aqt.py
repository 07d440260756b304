"""pytket-aqt 0.40: its machines, its routers on lists of pairs, and its check of our streams."""

import json
import sys
from pathlib import Path
from time import perf_counter

from pytket import Circuit, OpType
from pytket.extensions.aqt.backends.aqt_multi_zone import AQTMultiZoneBackend
from pytket.extensions.aqt.multi_zone_architecture import compilation_settings
from pytket.extensions.aqt.multi_zone_architecture.circuit.multizone_circuit import MultiZoneCircuit
from pytket.extensions.aqt.multi_zone_architecture.circuit_routing import routing_ops
from pytket.extensions.aqt.multi_zone_architecture.circuit_routing.gate_selection import (
    graph_partition_gate_selection,
    greedy_gate_selection,
)
from pytket.extensions.aqt.multi_zone_architecture.initial_placement import settings
from pytket.extensions.aqt.multi_zone_architecture.trap_architecture import named_architectures

_GREEDY = greedy_gate_selection.GreedyGateSelector()
_PARTITION = graph_partition_gate_selection.PartitionGateSelector()
# The placement, the places that it leaves free in a zone, and the gate selector. The first is its
# default.
SETTINGS = (
    ("qubit_order", 1, _GREEDY),
    ("qubit_order", 2, _GREEDY),
    ("graph_partition", 0, _GREEDY),
    ("graph_partition", 2, _GREEDY),
    ("graph_partition", 2, _PARTITION),
)


def described(name: str) -> dict:
    """Return the fields of a `ZonedTrap` for one of its machines."""
    spec = getattr(named_architectures, name)
    zones = [
        {
            "name": f"z{number}",
            "capacity": zone.max_ions_transport_op,
            "gate_capacity": 0 if zone.memory_only else zone.max_ions_gate_op,
            "load": zone.max_ions_gate_op,
        }
        for number, zone in enumerate(spec.zones)
    ]
    ends = [(link.zone_port_spec0, link.zone_port_spec1) for link in spec.connections]
    ports = [[f"z{e.zone_id}.{('left', 'right')[e.port_id.value]}" for e in two] for two in ends]
    return {"zones": zones, "links": [{"ends": two} for two in ports]}


def routed(machine: str, qubits: int, pairs: list) -> list:
    """Return the shuttles + swaps and the seconds of each setting, or None where one fails."""
    backend = AQTMultiZoneBackend(getattr(named_architectures, machine), access_token="unused")
    circuit, found = Circuit(qubits), []
    for a, b in pairs:
        circuit.Ry(0.1, a).Ry(0.1, b).XXPhase(0.5, a, b)
    for placement, free, selector in SETTINGS:
        chosen = compilation_settings.CompilationSettings(
            0,
            settings.InitialPlacementSettings(settings.InitialPlacementAlg[placement], free),
            compilation_settings.RoutingConfig(gate_selector=selector),
        )
        began = perf_counter()
        try:
            result = backend.route_compiled(circuit, chosen)
        except Exception as error:  # it has no one class of its own
            print(f"pytket-aqt fails on {machine}: {error!r:.100}", file=sys.stderr)
            found.append(None)
        else:
            found.append((result.get_n_shuttles() + result.get_n_pswaps(), perf_counter() - began))
    return found


def validated(machine: str, stream: str) -> int:
    """Write a stream as its operations, let it validate them, and return its count of them."""
    spec = getattr(named_architectures, machine)
    commands = [(words[1], words[3:]) for words in map(str.split, stream.splitlines())]
    loads = [tuple(map(int, words)) for name, words in commands if name == "AIC"]
    qubit = {str(ion): number for number, (ion, _) in enumerate(loads)}
    chains = [[qubit[str(ion)] for ion, z in loads if z == zone] for zone in range(spec.n_zones)]
    circuit, barrier = MultiZoneCircuit(spec, chains, len(qubit)), routing_ops.RoutingBarrier()
    circuit.add_routing_ops([barrier])
    for name, words in commands:
        if name == "DG":
            kind = OpType.XXPhase if len(words) == 3 else OpType.Ry
            circuit.add_gate(kind, [qubit[word] for word in words[1:]], [0.5])
        elif name == "PSWAP":
            a, b = (qubit[word] for word in words)
            zone = next(number for number, chain in enumerate(chains) if a in chain)
            chains[zone] = [{a: b, b: a}.get(each, each) for each in chains[zone]]
            circuit.add_routing_ops([barrier, routing_ops.PSwap(zone, a, b), barrier])
        elif name == "MOVE":
            for first in range(0, len(words), 3):  # a train's head comes first
                shuttle = _shuttle(circuit, chains, *map(int, words[first : first + 3]))
                circuit.add_routing_ops([barrier, shuttle, barrier])
    circuit.is_compiled = True
    circuit.validate()
    return circuit.get_n_shuttles() + circuit.get_n_pswaps()


def _shuttle(circuit: MultiZoneCircuit, chains: list, source: int, goal: int, count: int):
    out, into = circuit.macro_arch.get_connected_ports(source, goal)
    group = chains[source][-count:] if out.value else chains[source][:count]
    chains[source] = [each for each in chains[source] if each not in group]
    arriving = group[::-1] if out == into else group
    chains[goal] = chains[goal] + arriving if into.value else arriving + chains[goal]
    return routing_ops.Shuttle(group, source, goal, out, into)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (described, routed, validated)}
    answers = [jobs[name](*rest) for name, *rest in json.loads(Path(sys.argv[1]).read_text())]
    Path(sys.argv[2]).write_text(json.dumps(answers))
