from qiskit_shuttle import Fabric, FabricBackend

# Every trap is taken, and one ion at a time fits into the only channel.
CORRIDOR = ["T.T.T", "CCCCC", "T.T.T"]
# Traps at a channel's end, beside a junction and between two channels.
RING = ["TCJCCJT", "..C.TC.", "..CTTC.", "..JCCJ.", "...T..."]

BACKENDS = {
    "tile": FabricBackend(6, machine=Fabric(15, 25), effort=1, m=2),
    "corridor": FabricBackend(machine=Fabric(grid=CORRIDOR, channel_capacity=1), effort=1, m=2),
    "ring": FabricBackend(
        machine=Fabric(grid=RING, junction_capacity=1, move_time=0.35e-6), effort=0, m=1
    ),
}
