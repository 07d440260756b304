"""The package inside Qiskit's pipeline, and each behaviour of Qiskit that it is built around."""

import copy
import subprocess
import sys
from math import pi

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, SessionEquivalenceLibrary
from qiskit.circuit.library import QFTGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import (
    CircuitTooWideForTarget,
    CouplingMap,
    PassManager,
    PassManagerConfig,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import HLSConfig, SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager
from qiskit.utils import should_run_in_parallel

from benchmarks.circuits import qft, random_pairs
from qiskit_shuttle import (
    NativeGateDecomposition,
    Schedule,
    SegmentedTrapBackend,
    ShuttleError,
    ShuttleScheduling,
    compare,
)
from tests.support import assert_same_unitary, cost

BACKEND = SegmentedTrapBackend(6)
PAPER = {"layout_method": "ipo", "routing_method": "durandau"}


def test_a_transpile_for_another_backend_loads_nothing_heavy():
    script = """
import sys
sys.modules["qiskit_experiments"] = None  # its own plugin loads numba and matplotlib
from qiskit import QuantumCircuit, transpile
transpile(QuantumCircuit(2), basis_gates=["u", "cx"], coupling_map=[[0, 1]])
print(*sorted(m for m in sys.modules if m.startswith(("numba", "qiskit_", "matplotlib"))))
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    ours = {f"qiskit_shuttle{module}" for module in ("", ".errors", ".plugins", ".version")}
    modules = set(loaded.stdout.split())
    assert {name for name in modules if name.startswith("qiskit_shuttle")} == ours
    assert not {"numba", "matplotlib"} & modules


@pytest.mark.parametrize("level", range(4))
def test_the_layout_stage_runs_although_all_wires_are_connected(level):
    circuit = QuantumCircuit(4)
    circuit.cx([3, 0, 1], [1, 2, 0])
    stages = generate_preset_pass_manager(level, BACKEND, layout_method="ipo")
    assert stages.layout.run(circuit).layout.initial_index_layout(True) == [2, 1, 3, 0]
    assert stages.run(circuit).layout.initial_index_layout(True) == [2, 1, 3, 0]


@pytest.mark.parametrize("layout", [None, "sabre"])
@pytest.mark.parametrize("router", [None, "shuttle", "durandau", "sabre"])
def test_the_stock_layout_stage_leaves_no_barrier_behind(layout, router):
    circuit = qft(4)
    circuit.measure_active(inplace=True)
    circuit.data = [item for item in circuit.data if item.name != "barrier"]
    compiled = transpile(circuit, BACKEND, layout_method=layout, routing_method=router)
    assert "barrier" not in compiled.count_ops()


@pytest.mark.parametrize("level", range(4))
def test_the_default_layout_stage_leaves_the_choice_to_the_search(level):
    circuit = QuantumCircuit(6)
    circuit.cx([0, 3, 1, 4, 2], [3, 1, 4, 2, 5])
    circuit.ccx(0, 3, 1)
    searched = transpile(circuit, BACKEND, layout_method="shuttle", optimization_level=level)
    assert transpile(circuit, BACKEND, optimization_level=level).metadata == searched.metadata


@pytest.mark.parametrize("level", range(4))
def test_the_layout_of_a_users_own_stage_is_kept(level):
    stages = generate_preset_pass_manager(level, BACKEND)
    stages.layout = PassManager([SetLayout([4, 1, 5, 0])])
    circuit = random_pairs(4, 12)
    with pytest.raises(ShuttleError, match=r"not applied it.*generate_embed_passmanager"):
        stages.run(circuit)
    stages.layout += generate_embed_passmanager(BACKEND.target)
    compiled = stages.run(circuit)
    assert compiled.layout.initial_index_layout(True) == [4, 1, 5, 0]
    assert_same_unitary(compiled, circuit, 1e-4)


def test_stages_that_are_fetched_by_name_run_the_method_of_that_name():
    stages, config = (
        generate_preset_pass_manager(1, BACKEND),
        PassManagerConfig.from_backend(BACKEND),
    )
    fetch = PassManagerStagePluginManager().get_passmanager_stage
    stages.layout = fetch("layout", "oai", config, 1)
    stages.routing = fetch("routing", "durandau", config, 1)
    named = transpile(
        qft(6), BACKEND, layout_method="oai", routing_method="durandau", optimization_level=1
    )
    assert stages.run(qft(6)).metadata == named.metadata
    with pytest.raises(ShuttleError, match="'trap_greedy' cannot serve"):
        fetch("layout", "trap_greedy", config, 1)


@pytest.mark.parametrize(("size", "gates"), [(2, 0), (3, 4)])
def test_a_high_level_gate_of_any_width_follows_hls_config(size, gates):
    circuit = QuantumCircuit(size)
    circuit.append(QFTGate(size), range(size))
    # This drops the swaps and the smallest controlled phase, and each other one takes two gates.
    config = HLSConfig(qft=[("full", {"reverse_qubits": True, "approximation_degree": 1})])
    compiled = transpile(circuit, BACKEND, hls_config=config, optimization_level=0)
    assert compiled.count_ops().get("rzz", 0) == gates


@pytest.mark.parametrize(("degree", "gates"), [(1.0, 3), (None, 3), (0.1, 0)])
def test_a_two_qubit_unitary_follows_the_approximation_degree(degree, gates):
    circuit = QuantumCircuit(2)
    circuit.unitary(random_unitary(4, seed=1), [0, 1])
    compiled = transpile(circuit, BACKEND, approximation_degree=degree, optimization_level=0)
    assert compiled.count_ops().get("rzz", 0) == gates


def test_a_gate_may_be_defined_by_an_equivalence_alone():
    gate, meaning, circuit = Gate("known_by_equivalence", 2, []), qft(2), QuantumCircuit(2)
    SessionEquivalenceLibrary.add_equivalence(gate, meaning)
    circuit.append(gate, [0, 1])
    assert_same_unitary(transpile(circuit, BACKEND, optimization_level=1), meaning)


def test_a_seed_may_have_any_size():
    methods = {"layout_method": "trivial", "routing_method": "sabre"}
    compiled = transpile(qft(4), BACKEND, **methods, seed_transpiler=2**70)
    assert_same_unitary(compiled, qft(4), 1e-4)


def test_a_list_in_parallel_processes_gives_the_same_streams():
    circuits = [random_pairs(5, 20, seed) for seed in range(3)]
    backend = SegmentedTrapBackend(5, effort=1)
    with should_run_in_parallel.override(True):
        together = transpile(circuits, backend, num_processes=2)
    assert [c.metadata for c in together] == [transpile(c, backend).metadata for c in circuits]


def test_the_input_and_its_metadata_are_left_alone():
    circuit = qft(4)
    circuit.metadata = {"experiment": [7]}
    before = copy.deepcopy(circuit)
    compiled = transpile(circuit, BACKEND)
    assert circuit == before
    assert circuit.metadata == {"experiment": [7]}
    assert compiled.metadata["experiment"] == [7]
    assert compiled.name == circuit.name


@pytest.mark.parametrize("own", ["Atlantis", 0, ["a"], {}, {"format": "csv", "machine": "lab"}])
@pytest.mark.parametrize("level", [0, 2])
def test_a_users_own_value_under_our_key_is_never_replaced(own, level):
    circuit = qft(2).measure_all(inplace=False)
    circuit.metadata = {"shuttle": own}
    with pytest.raises(ShuttleError, match=r"metadata\['shuttle'\].*another key"):
        transpile(circuit, BACKEND, optimization_level=level)
    assert NativeGateDecomposition()(circuit).metadata == {"shuttle": own}
    assert BACKEND.run(circuit).result().results[0].header["metadata"] == {"shuttle": own}


def test_a_damaged_stream_is_replaced():
    compiled = transpile(qft(3), BACKEND)
    del compiled.metadata["shuttle"]["commands"]
    Schedule.from_circuit(transpile(compiled, BACKEND)).verify()


def test_a_second_transpile_replaces_the_stream_and_leaves_the_first():
    first = transpile(qft(5), BACKEND, **PAPER)
    before = cost(first)
    assert cost(transpile(first, BACKEND)) < before == cost(first)


@pytest.mark.parametrize(
    "change",
    [
        lambda circuit: circuit.measure_all(),
        lambda circuit: circuit.compose(qft(2), [0, 1], inplace=True),
        lambda circuit: circuit.data.pop(),
        lambda circuit: circuit.barrier(),
    ],
)
def test_a_changed_circuit_has_no_schedule(change):
    compiled = transpile(qft(4), BACKEND)
    change(compiled)
    with pytest.raises(ShuttleError, match=r"stale.*Transpile it again"):
        Schedule.from_circuit(compiled)


def test_a_target_without_its_backend_skips_our_stages_unless_they_are_named():
    with pytest.raises(ShuttleError, match=r"no stream.*target="):
        Schedule.from_circuit(transpile(qft(3), target=BACKEND.target))
    stages = {"translation_method": "shuttle", "scheduling_method": "shuttle"}
    assert cost(transpile(qft(3), target=BACKEND.target, **stages)) == 4


def test_stock_translation_leaves_other_angles_which_scheduling_mends():
    circuit = QuantumCircuit(2)
    circuit.rzz(0.3, 0, 1)
    stock = transpile(circuit, target=BACKEND.target, optimization_level=0)
    assert [item.params for item in stock.data if item.name == "rzz"] != [[pi / 2]] * 2
    mended = transpile(circuit, BACKEND, translation_method="translator", optimization_level=0)
    assert [item.params for item in mended.data if item.name == "rzz"] == [[pi / 2]] * 2


@pytest.mark.filterwarnings("ignore:Providing `coupling_map`")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coupling_map": CouplingMap.from_line(6)}, "without coupling_map= or basis_gates="),
        ({"basis_gates": ["u", "cx"]}, "without coupling_map= or basis_gates="),
        ({"scheduling_method": "alap"}, "Leave scheduling_method out"),
        ({"layout_method": "dense"}, "Choose from 'shuttle', 'ipo', 'oai', 'oir', 'sabre'"),
        ({"routing_method": "none"}, "Choose from 'shuttle', 'durandau', 'sabre'"),
    ],
)
def test_options_that_would_lose_the_stream_say_why(options, message):
    with pytest.raises(ShuttleError, match=message):
        transpile(qft(3), BACKEND, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"layout_method": "ipo"},
        {"layout_method": "shuttle"},
        {"routing_method": "durandau"},
        {"translation_method": "shuttle"},
        {"scheduling_method": "shuttle"},
    ],
)
def test_our_plugins_refuse_another_vendors_backend(options):
    with pytest.raises(ShuttleError, match="needs the target of a qiskit-shuttle backend"):
        transpile(qft(3), GenericBackendV2(4, seed=0), **options)


def test_too_many_ions_are_refused_with_the_way_out():
    backend, circuit = SegmentedTrapBackend(), qft(20)
    advice = r"needs 20 ions, but this 32-segment trap has room for 14.*\(num_qubits=20\)"
    for attempt in (
        lambda: generate_preset_pass_manager(2, backend, layout_method="ipo").run(circuit),
        lambda: ShuttleScheduling(backend.target)(circuit),
        lambda: compare(circuit, backend),
        lambda: backend.run(circuit),
    ):
        with pytest.raises(ShuttleError, match=advice):
            attempt()
    # `transpile` makes this check itself, before it calls on the backend or any plugin.
    with pytest.raises(CircuitTooWideForTarget, match=r"\(20\).*\(14\)"):
        transpile(circuit, backend)
    assert issubclass(ShuttleError, TranspilerError)
