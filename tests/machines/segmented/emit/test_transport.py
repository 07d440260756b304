from dataclasses import replace

import pytest
from qiskit import transpile

from benchmarks.circuits import qft, random_pairs, toffoli_ladder
from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend
from qiskit_shuttle.machines.segmented.emit import transport
from tests.support import cost

ROOMY = SegmentedTrap(segments=90, liz=(45,))
TRAPS = [
    SegmentedTrap(),
    ROOMY,
    replace(ROOMY, min_spacing=3),
    replace(ROOMY, max_crystal_size=3, max_rotation_size=3),
    replace(ROOMY, individual_addressing=False, empty_wells=False),
]


@pytest.mark.parametrize("trap", TRAPS)
@pytest.mark.parametrize("router", ["shuttle", "durandau"])
def test_a_stream_is_legal_wherever_its_windows_end(trap, router, monkeypatch):
    backend = SegmentedTrapBackend(12, machine=trap)
    for circuit in (qft(12), toffoli_ladder(12), random_pairs(12, 12)):
        costs = set()
        for stops in (1, 2, 7, 30, 10_000):
            monkeypatch.setattr(transport, "_WINDOW_CELLS", 12 * stops)
            costs.add(
                cost(transpile(circuit, backend, routing_method=router, optimization_level=0))
            )
        assert len(costs) == 1
