"""Getting a circuit onto all of a backend's wires, whatever earlier passes have done to it."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet, Target
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation

from qiskit_shuttle.passes.layout import TrivialIfUnset


def embed(dag: DAGCircuit, properties: PropertySet, target: Target) -> DAGCircuit:
    """Add the ancillas and apply the layout, which is the trivial one if none has been chosen."""
    steps = [TrivialIfUnset(), EnlargeWithAncilla(), *_ancillas(target), ApplyLayout()]
    return _run(steps, dag, properties)


def widen(dag: DAGCircuit, properties: PropertySet, target: Target) -> DAGCircuit:
    """Add idle wires to a circuit whose layout has been applied for a narrower machine."""
    width, wires = dag.num_qubits(), list(dag.qubits)
    if width == target.num_qubits:
        return dag
    as_input = DAGCircuit()
    as_input.add_qubits(list(properties["original_qubit_indices"]))
    for register in properties["layout"].get_registers():
        as_input.add_qreg(register)
    _run(_ancillas(target), as_input, properties)
    dag.make_physical(target.num_qubits)
    if (final := properties["final_layout"]) is not None:
        ends = [*(final[wire] for wire in wires), *range(width, target.num_qubits)]
        properties["final_layout"] = Layout(dict(zip(dag.qubits, ends, strict=True)))
    return dag


def move(dag: DAGCircuit, properties: PropertySet, wires: list[int]) -> DAGCircuit:
    """Move what is on each wire w to `wires[w]`, and record that in the layout."""
    properties["post_layout"] = Layout(dict(zip(dag.qubits, wires, strict=True)))
    return _run([ApplyLayout()], dag, properties)


def _ancillas(target: Target) -> list[BasePass]:
    return [FullAncillaAllocation(target), EnlargeWithAncilla()]


def _run(steps: list[BasePass], dag: DAGCircuit, properties: PropertySet) -> DAGCircuit:
    for step in steps:
        step.property_set = properties
        dag = step.run(dag) or dag
    return dag
