from qiskit_shuttle import SegmentedTrap, SegmentedTrapBackend

BACKENDS = {
    "roomy": SegmentedTrapBackend(6),
    "tight": SegmentedTrapBackend(machine=SegmentedTrap(segments=13, liz=(8,))),
    "two-zones": SegmentedTrapBackend(
        6,
        machine=SegmentedTrap(
            segments=12,
            liz=(4, 9),
            max_crystal_size=3,
            max_rotation_size=3,
            rotate_outside_liz=True,
            parallel_rotations=True,
        ),
    ),
    "wide-beams": SegmentedTrapBackend(
        6,
        machine=SegmentedTrap(
            segments=21,
            liz=(11,),
            min_spacing=3,
            empty_wells=False,
            split_outside_liz=True,
            individual_addressing=False,
        ),
    ),
}
