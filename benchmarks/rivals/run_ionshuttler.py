"""MQT IonShuttler 0.3 on lists of pairs: its time steps, and its grid and start in our terms."""

import json
import sys
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from time import perf_counter

from mqt.ionshuttler.multi_shuttler import main as ionshuttler

# The way out of a conflict, and whether gates are finely partitioned. The first is its default.
SETTINGS = (("cycles", False), ("paths", False), ("cycles", True))


def scheduled(grid: list, gate_zones: int, qubits: int, pairs: list) -> dict:
    """Return the steps and the seconds of each setting, the machine's fields, and the start."""
    gates = (f"ry(0.3) q[{a}];\nry(0.3) q[{b}];\nrzz(pi/2) q[{a}],q[{b}];\n" for a, b in pairs)
    Path("pairs").mkdir(exist_ok=True)
    head = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\n'
    Path(f"pairs/pairs_{qubits}.qasm").write_text(head + "".join(gates))
    answer, schedule = {"runs": []}, ionshuttler.run_shuttle_main

    def noting_the_start(graph, *arguments, **keywords):
        answer.update(_described(graph))
        return schedule(graph, *arguments, **keywords)

    ionshuttler.run_shuttle_main = noting_the_start
    for mode, is_fine in SETTINGS[: 2 + (gate_zones > 1)]:
        config = {"arch": grid, "num_pzs": gate_zones, "abs_num_ions": qubits, "seed": 0}
        config |= {"algorithm_name": "pairs", "qasm_base_dir": ".", "max_timesteps": 5000}
        config |= {"use_cycle_or_paths": mode, "use_fine_grained_gate_partition": is_fine}
        began = perf_counter()
        try:
            steps = ionshuttler.main(config) + 1  # it returns the number of its last, from 0
        except Exception as error:  # it has no one class of its own
            print(f"IonShuttler fails on {grid}: {error!r:.100}", file=sys.stderr)
            answer["runs"].append(None)
        else:
            answer["runs"].append((steps, perf_counter() - began))
    ionshuttler.run_shuttle_main = schedule
    return answer


def _described(graph) -> dict:
    """Each edge is a zone. A gate zone is a dead end there, which ions enter and leave at once."""
    inner = {zone.parking_edge[0] for zone in graph.pzs} | {z.parking_edge[1] for z in graph.pzs}
    forwards = {edge for zone in graph.pzs for edge in (*zone.path_to_pz, *zone.path_from_pz)}
    zones, ports, wires = [], defaultdict(list), {}
    for number, (u, v, kind) in enumerate(graph.edges(data="edge_type")):
        name, is_gate, is_store = f"e{number}", kind == "parking_edge", kind == "trap"
        zones.append({"name": name, "capacity": 1 + is_gate, "gate_capacity": 2 * is_gate})
        zones[-1]["load"] = int(is_store)
        if is_store:
            wires[frozenset((u, v))] = len(wires)
            ports[u].append((f"{name}.left", True, True))
            ports[v].append((f"{name}.right", True, True))
        elif is_gate:
            door = max((u, v), key=graph.degree)
            ports[door, "in"].append((f"{name}.left", False, True))
            ports[door, "out"].append((f"{name}.right", True, False))
        else:
            u, v = (u, v) if (u, v) in forwards else (v, u)
            ports[(u, "out") if u in inner else u].append((f"{name}.left", False, True))
            ports[(v, "in") if v in inner else v].append((f"{name}.right", True, False))
    links = []
    for number, (node, meeting) in enumerate(ports.items()):
        slides = node in graph and graph.nodes[node]["node_type"] == "trap_node"
        timing = {"time": 0} if slides else {"junctions": [f"j{number}"]}
        for (a, leaves, enters), (b, left, entered) in combinations(meeting, 2):
            there, back = leaves and entered, left and enters
            if there or back:
                links.append(
                    {"ends": [a, b] if there else [b, a], "one_way": there != back, **timing}
                )
    start = [wires[frozenset(edge)] for _, edge in sorted(ionshuttler.get_ions(graph).items())]
    return {"zones": zones, "links": links, "start": start}


if __name__ == "__main__":
    answers = [scheduled(*job) for job in json.loads(Path(sys.argv[1]).read_text())]
    Path(sys.argv[2]).write_text(json.dumps(answers))
