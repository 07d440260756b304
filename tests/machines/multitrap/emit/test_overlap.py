from qiskit_shuttle.gates.op import Flat, Op
from qiskit_shuttle.machines.multitrap.emit.overlap import overlapped
from qiskit_shuttle.machines.multitrap.plan import Hop, Plan
from qiskit_shuttle.program import Program

HOP = Hop(3, 0, 1)


def order(*ops):
    """The steps for three blocks in trap 0, and one that ion 3 then runs in trap 1."""
    program = Program(Flat([*ops, Op("rxx", (3, 4))], 0), 7)
    return overlapped(Plan(program, [[0, 1, 2, 3, 5], [4, 6]], [0, 1, 2, HOP, 3])).steps


def test_a_hop_waits_only_for_the_blocks_that_its_ion_needs():
    assert order(Op("rxx", (0, 1)), Op("rxx", (2, 5)), Op("rxx", (2, 3))) == [1, 2, HOP, 0, 3]


def test_a_trap_that_would_wait_for_a_hop_runs_its_own_blocks():
    assert order(Op("rxx", (2, 5)), Op("rxx", (2, 3)), Op("rxx", (4, 6))) == [0, 1, 2, HOP, 3]


def test_no_block_is_put_off_across_a_barrier():
    ops = Op("rxx", (0, 1)), Op("barrier", (1, 2)), Op("rxx", (2, 5)), Op("rxx", (2, 3))
    assert order(*ops) == [0, 1, 2, HOP, 3]
