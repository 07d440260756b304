"""The trap's rules, on streams that were written by hand."""

import re

import pytest
from qiskit import transpile

from benchmarks.circuits import qft
from qiskit_shuttle import Schedule, SegmentedTrap, SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.gates.op import Op
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.schedule import contents_of
from qiskit_shuttle.stream.trace import Detail
from tests.support import numbered

PAIR = "AIC 0 19; AIC 1 19"
BESIDE = "AIC 0 18; AIC 1 20"
NEAR, FAR = "AEC 17; AEC 21", "AEC 16; AEC 22"
THREE = "AIC 0 19; AIC 1 19; AIC 2 19"
TWO_ZONES = "AIC 0 10; AIC 1 10; AIC 2 22; AIC 3 22; AEC 7; AEC 13; AEC 19; AEC 25"
WIDE = {"min_spacing": 3}
LARGE = {"max_crystal_size": 3, "max_rotation_size": 3}
ZONES = {"liz": (10, 22)}
NO_BALANCE = {"empty_wells": False}


def replay(text, ops=None, *, detail=Detail.COMMANDS, **fields):
    """Replay commands. The circuit is what they run, and then a last pulse on each loaded ion."""
    lines = [line.strip() for line in text.split(";")]
    words = [line.split() for line in lines]
    if ops is None:
        ops = [
            Op(name, tuple(map(int, ions))) for _, name, *ions in (w for w in words if w[0] == "DG")
        ]
        busy = {ion for op in ops for ion in op.qubits}
        ops += [Op("r", (int(w[1]),)) for w in words if w[0] == "AIC" and int(w[1]) not in busy]
    return driver_of(SegmentedTrap(**fields)).replay(numbered(*lines), ops, detail)


def starts(trace, *names):
    """The microseconds at which the commands of these names start."""
    timed = zip(trace.commands, trace.times, strict=True)
    return [round(1e6 * start) for (name, _), (start, _) in timed if name in names]


def test_the_example_of_the_format_is_legal():
    text = (
        "0 START 0\n1 AIC 2 0 19\n2 AIC 2 1 19\n3 AEC 1 17\n4 AEC 1 21\n"
        "# a comment\n5 DG 2 r 0\n6 DG 3 rzz 0 1\n7 DG 2 measure 1\n"
    )
    ops = [Op("r", (0,)), Op("rz", (1,)), Op("rzz", (0, 1)), Op("measure", (1,), clbits=(0,))]
    trace = driver_of(SegmentedTrap()).replay(text, ops)
    assert starts(trace, "DG") == [0, 10, 110]
    assert sum(trace.times[-1]) == pytest.approx(210e-6)
    assert trace.totals.cost == 0


@pytest.mark.parametrize(
    ("text", "rule", "fields"),
    [
        ("AIC 0 19; AEC 17; AIC 1 21", "loaded before all other", {}),
        ("AIC 1 17; AIC 0 19", "must rise from top to bottom", {}),
        ("AIC 0 19; AIC 1 17", "must rise from top to bottom", {}),
        ("AIC 0 19; AIC 0 21", "loaded already", {}),
        (THREE, "at most 2 ions", {}),
        ("AIC 0 33", "outside the trap", {}),
        ("AIC 0 0", "outside the trap", {}),
        ("AIC 0 19; AIC 1 20", "minimum spacing of 2", {}),
        (f"{PAIR}; AEC 20", "minimum spacing of 2", {}),
        (f"{PAIR}; AEC 19", "has a well already", {}),
        (f"{PAIR}; REC 19", "no empty well", {}),
        (f"{PAIR}; SMU 18", "no well to move", {}),
        (f"{PAIR}; SMU 19 19", "listed twice", {}),
        (f"{PAIR}; AEC 17; SMU 19", "minimum spacing of 2", {}),
        (f"{PAIR}; AEC 21; SMU 21", "minimum spacing of 2", {}),
        ("AIC 0 1; SMU 1", "leaves the trap", {}),
        (f"{PAIR}; AEC 32; SMD 32", "leaves the trap", {}),
        (f"{PAIR}; RC 19", "balanced", {}),
        (f"AIC 0 19; {NEAR}; RC 19", "at least two ions", {}),
        ("AIC 0 9; AIC 1 9; AEC 7; AEC 11; RC 9", "only in the zone", {}),
        (f"{PAIR}; {NEAR}; S", "wells at segments 16 and 22", {}),
        (f"{PAIR}; AEC 16; S", "balanced", {}),
        (f"AIC 0 19; {FAR}; S", "at least two ions", {}),
        (f"{PAIR}; {FAR}; S 19 1", "takes 0 parameters", {}),
        (f"{BESIDE}; M", "balanced", {}),
        (f"AIC 0 18; {FAR}; M", "an ion at segment 20", {}),
        (f"{BESIDE}; AIC 2 20; {FAR}; M", "at most 2 ions", {}),
        (f"{PAIR}; DG r 0", "balanced", {}),
        (f"{PAIR}; AEC 17; AEC 22; DG r 0", "balanced", {}),
        (f"{BESIDE}; {FAR}; DG r 0", "ion 0 is not in the zone", {}),
        ("AIC 0 19; AIC 1 21; AEC 17; DG rzz 0 1", "ion 1 is not in the zone", {}),
        # Larger crystals
        (f"{THREE}; AIC 3 19", "at most 3 ions", LARGE),
        (f"{THREE}; {FAR}; S", "takes 2 parameters", LARGE),
        (f"{THREE}; {FAR}; S 19 3", "sends 1 to 2 up", LARGE),
        (f"{THREE}; {FAR}; S 19 0", "sends 1 to 2 up", LARGE),
        (f"{THREE}; {FAR}; RC 19", "max_rotation_size is 2", {"max_crystal_size": 3}),
        (f"{PAIR}; {FAR}; RC 19", "max_rotation_size is 1", {"max_rotation_size": 1}),
        # Several zones, and work outside them
        (f"{TWO_ZONES}; DG rzz 1 2", "ion 2 is not in the zone", ZONES),
        (f"{TWO_ZONES}; RC 10 22", "without parallel_rotations", ZONES),
        (f"{PAIR}; {FAR}; S 19 1", "only in a zone", ZONES | {"rotate_outside_liz": True}),
        (f"{BESIDE}; {FAR}; M 19", "only in a zone", ZONES),
        (f"{PAIR}; {FAR}; RC 19", "only in a zone", ZONES | {"split_outside_liz": True}),
        (f"{PAIR}; S 19 1", "balanced", ZONES | {"split_outside_liz": True}),
        (f"{PAIR}; RC 19", "balanced", ZONES | {"rotate_outside_liz": True}),
        ("AIC 0 1; AIC 1 1; S 1 1", "leaves the trap", NO_BALANCE | {"split_outside_liz": True}),
        # Spacing
        (f"{PAIR}; AEC 21; S", "minimum spacing of 2", NO_BALANCE),
        (f"{PAIR}; AEC 20; S", "segment 20 free", NO_BALANCE | {"min_spacing": 1}),
        (f"{BESIDE}; AEC 19; M", "segment 19 free", NO_BALANCE | {"min_spacing": 1}),
        ("AIC 0 19; AIC 1 20; SMD 19", "has a well already", {"min_spacing": 1}),
        (BESIDE, "minimum spacing of 3", WIDE),
        (f"{PAIR}; AEC 21", "minimum spacing of 3", WIDE),
        (f"{PAIR}; {FAR}; S", "wells at segments 15 and 23", WIDE),
        (f"{PAIR}; AIC 2 22; S", "minimum spacing of 3", WIDE | NO_BALANCE),
        ("AIC 0 17; AIC 1 20; SMD 17; SMU 18", "must merge", WIDE),
        (f"{PAIR}; S; SMD 18 20; DG r 0", "minimum spacing of 3", WIDE | NO_BALANCE),
        # Addressing
        (f"{PAIR}; {NEAR}; DG r 0", "reaches ion 1", {"individual_addressing": False}),
        (f"{PAIR}; {NEAR}; DG measure 1", "reaches ion 0", {"individual_addressing": False}),
        (f"{THREE}; {NEAR}; DG rzz 0 1", "reaches ion 2", LARGE | {"individual_addressing": False}),
    ],
)
def test_the_last_command_breaks_its_rule(text, rule, fields):
    with pytest.raises(ShuttleError, match=rf"^Command {text.count(';') + 1} \(.*{rule}"):
        replay(text, **fields)


@pytest.mark.parametrize(
    ("text", "cost", "fields"),
    [
        (f"{PAIR}; {FAR}; RC 19; S; M; DG rzz 0 1", 2, {}),
        (f"{PAIR}; RC 19; S; M; DG rzz 0 1", 2, NO_BALANCE),
        (f"{THREE}; {FAR}; S 19 2; M 19; RC 19; DG rzz 0 2; DG r 1", 2, LARGE),
        (f"{PAIR}; AEC 15; AEC 23; S; M; DG rzz 0 1", 2, WIDE),
        ("AIC 0 17; AIC 1 20; SMD 17; M; DG rzz 0 1", 1, WIDE | NO_BALANCE),
        (
            f"{PAIR}; S; SMU 18; SMU 20 17; DG r 1; SMD 16 19; SMD 17 20; SMD 18 21; DG r 0",
            1,
            WIDE | NO_BALANCE,
        ),
        (f"{PAIR}; AEC 18; AEC 20; {NEAR}; DG rzz 0 1", 0, {"min_spacing": 1}),
        (f"{PAIR}; {NEAR}; DG rzz 0 1", 0, {"individual_addressing": False}),
    ],
)
def test_a_legal_stream_costs_its_splits_and_merges(text, cost, fields):
    assert replay(text, **fields).totals.cost == cost


def test_crystals_that_have_closed_in_owe_a_merge():
    with pytest.raises(ShuttleError, match=r"Command 9 is missing.*before their merge"):
        replay(
            "AIC 0 19; AIC 1 22; DG r 0; SMU 19 22; SMU 18 21; SMU 17 20; DG r 1; SMD 16",
            **WIDE | NO_BALANCE,
        )


def test_with_one_zone_the_duration_and_the_heat_add_up():
    text = f"AIC 0 19; AIC 1 21; SMU 19; SMU 21; SMU 18; SMD 17; {FAR}; M; RC 19; DG rzz 0 1; S"
    trace = replay(text)
    assert starts(trace, "M", "RC", "DG", "S") == [20, 100, 142, 242]
    assert sum(trace.times[-1]) == pytest.approx(322e-6)
    quanta = (3 * 0.01 + 0.01) / 2 + 0.1
    (pulse,) = trace.pulses
    assert pulse.error == pytest.approx(1.0 * 100e-6 + 1e-4)
    assert (1 - pulse.error) * (1 - pulse.heating) == pytest.approx(
        1 - 1e-4 - 1e-4 * (2 * quanta + 1)
    )


def test_a_merge_averages_the_heat_over_its_ions():
    text = "AIC 0 18; AIC 1 18; AIC 2 23; SMU 23; SMU 22; SMU 21; M 19; DG rzz 0 2; DG r 1"
    pulse = replay(text, **LARGE | NO_BALANCE).pulses[0]
    assert pulse.heating * (1 - pulse.error) == pytest.approx(2e-4 * (0.03 / 3 + 0.1))


def test_a_move_heats_only_the_wells_that_it_lists():
    text = "AIC 0 17; AIC 1 19; AIC 2 19; AIC 3 21; SMU 17; SMD 21; DG rzz 1 2"
    ops = [Op("rzz", (1, 2)), Op("r", (0,)), Op("r", (3,))]
    ending = "; SMD 16 19 22; SMD 17 20 23; SMD 18 21 24; DG r 0" + "".join(
        f"; SMU {19 - k} {22 - k} {25 - k}" for k in range(6)
    )
    assert replay(f"{text}{ending}; DG r 3", ops, **NO_BALANCE).pulses[0].heating == 0


def test_two_zones_work_side_by_side():
    trace = replay(f"{TWO_ZONES}; DG rzz 0 1; S 10 1; DG r 2; DG rzz 2 3; S 22 1", **ZONES)
    assert starts(trace, "DG", "S") == [0, 100, 0, 10, 110]


def test_rotations_overlap_only_if_they_may_be_parallel():
    text = f"{TWO_ZONES}; RC 10; RC 22; DG rzz 0 1; DG rzz 2 3"
    assert starts(replay(text, **ZONES), "RC", "DG") == [0, 42, 42, 84]
    assert starts(replay(text, **ZONES, parallel_rotations=True), "RC", "DG") == [0, 0, 42, 42]
    joined = text.replace("RC 10; RC 22", "RC 10 22")
    assert starts(replay(joined, **ZONES, parallel_rotations=True), "RC", "DG") == [0, 42, 42]


def test_a_well_stays_while_it_balances_and_two_zones_can_share_it():
    text = "AIC 0 10; AIC 1 14; AEC 8; AEC 12; AEC 16; DG measure 0; DG r 1; REC 16; REC 12; SMU 14"
    assert starts(replay(text, liz=(10, 14)), "DG", "REC", "SMU") == [0, 0, 10, 100, 100]


def test_a_gate_in_another_zone_waits_for_a_barrier_and_for_its_measurement():
    text = f"{TWO_ZONES}; DG measure 0; DG rzz 2 3; DG r 1"
    measure, gate, last = Op("measure", (0,), clbits=(0,)), Op("rzz", (2, 3)), Op("r", (1,))
    for fence, start in (
        ([], 0),
        ([Op("barrier", (0, 2))], 100),
        ([Op("if", (2, 3), clbits=(0,))], 100),
    ):
        assert starts(replay(text, [measure, *fence, gate, last], **ZONES), "DG")[1] == start


def test_the_track_follows_a_rotation_and_an_uneven_split():
    text = f"{THREE}; {FAR}; DG rzz 0 1; DG r 2; RC 19; S 19 1"
    places = {ion: x for _, ion, x, _ in replay(text, detail=Detail.POSITIONS, **LARGE).track}
    assert places == pytest.approx({2: 18, 1: 19.85, 0: 20.15})


def first_fault(lines, ops):
    """The index of the first command that breaks a rule of the paper's trap, told from scratch."""
    wells, todo = {}, [(op.name, *op.qubits) for op in ops if op.name != "rz"]

    def balanced(*distances):
        return any(19 - d in wells and 19 + d in wells for d in distances)

    for index, (name, _, *words) in enumerate(lines[1:], start=1):
        args = [int(word) if word.isdigit() else word for word in words]
        zone, before = wells.get(19, []), len(wells)
        if name == "AIC":
            legal = lines[index - 1][0] in ("START", "AIC") and args[1] >= max(wells, default=0)
            legal &= all(ion < args[0] for crystal in wells.values() for ion in crystal)
            wells.setdefault(args[1], []).append(args[0])
        elif name == "AEC":
            legal, wells[args[0]] = args[0] not in wells, []
        elif name == "REC":
            legal = wells.pop(args[0], None) == []
        elif name in ("SMU", "SMD"):
            legal, step = all(s in wells for s in args), 1 if name == "SMD" else -1
            wells = {s + step * (s in args): crystal for s, crystal in wells.items()}
            legal &= len(wells) == before and len(set(args)) == len(args)
        elif name == "RC":
            legal = args == [19] and len(zone) == 2 and balanced(2, 3)
            zone.reverse()
        elif name == "S":
            legal = len(wells.pop(19, [])) == 2 and balanced(3)
            wells |= {18: zone[:1], 20: zone[1:]}
        elif name == "M":
            upper, lower = wells.pop(18, []), wells.pop(20, [])
            legal, wells[19] = len(upper) == len(lower) == 1 and balanced(3), upper + lower
        else:
            due = next((op for op in todo if set(op[1:]) & set(args[1:])), None)
            legal = due == tuple(args) and set(args[1:]) <= set(zone) and balanced(2, 3)
            todo.remove(due) if legal else None
        spaced = all(1 <= s <= 32 and s + 1 not in wells and len(c) < 3 for s, c in wells.items())
        if not (legal and spaced):
            return index
    return len(lines) if todo else None


def corruptions(lines):
    for k, line in enumerate(lines[1:], start=1):
        yield lines[:k] + lines[k + 1 :]
        if k + 1 < len(lines):
            yield [*lines[:k], lines[k + 1], line, *lines[k + 2 :]]
        if len(line) > 2:
            yield [*lines[:k], [*line[:-1], str(int(line[-1]) + 1)], *lines[k + 1 :]]


@pytest.mark.parametrize("router", ["shuttle", "durandau"])
def test_a_corrupted_stream_fails_at_the_command_that_a_plain_simulation_names(router):
    schedule = Schedule.from_circuit(
        transpile(qft(4), SegmentedTrapBackend(), routing_method=router)
    )
    lines = [line.split()[1:] for line in schedule.to_text().splitlines()]
    assert first_fault(lines, contents_of(schedule).ops) is None
    rules = set()
    for changed in corruptions(lines):
        text = "".join(f"{k} {' '.join(line)}\n" for k, line in enumerate(changed))
        if (index := first_fault(changed, contents_of(schedule).ops)) is None:
            driver_of(schedule.machine).replay(text, contents_of(schedule).ops)
            continue
        with pytest.raises(
            ShuttleError, match=rf"^Command {index} .*is (illegal|missing): "
        ) as error:
            driver_of(schedule.machine).replay(text, contents_of(schedule).ops)
        rules.add(re.sub(r"\d+|'.*'", "", str(error.value).split(": ", 1)[1]))
    assert len(rules) >= 10
