import re

import pytest

from qiskit_shuttle import Link, ShuttleError, Zone, ZonedTrap, ZonedTrapBackend, load_backend

A, B, C = (Zone(name, 2) for name in "abc")
AB, BC = Link(("a.right", "b.left")), Link(("b.right", "c.left"))


def test_a_zone_may_gate_and_load_all_that_it_holds_unless_told_otherwise():
    assert Zone("a", 5) == Zone("a", 5, gate_capacity=5, load=5)
    assert ZonedTrap([Zone("a", 5, load=3), Zone("b", 4, 0)], [AB]).max_ions == 7


def test_a_grid_has_a_zone_on_each_edge_and_links_all_zones_of_a_junction():
    grid = ZonedTrap.grid(3, 4, move_time=1e-4)
    # 3 × 3 edges across and 2 × 4 down. The 4 corners join 2, the 6 sides 3, the 2 inside 4.
    assert (len(grid.zones), len(grid.links)) == (17, 4 * 1 + 6 * 3 + 2 * 6)
    assert set(grid.zones) == {Zone(zone.name, 2) for zone in grid.zones}
    ends = {end for link in grid.links if link.junctions == ("j1_1",) for end in link.ends}
    assert ends == {"h1_0.right", "h1_1.left", "v0_1.right", "v1_1.left"}
    assert grid.move_time == 1e-4


def test_a_ring_is_a_line_with_its_ends_linked():
    line, ring = ZonedTrap.line(4, [1, 2], 3), ZonedTrap.ring(4, [1, 2], 3)
    assert [zone.gate_capacity for zone in line.zones] == [0, 3, 3, 0]
    assert (ring.zones, ring.links) == (line.zones, (*line.links, Link(("z3.right", "z0.left"))))


def test_a_backend_for_some_ions_is_a_grid_that_they_fill_to_a_half():
    assert ZonedTrapBackend().machine == ZonedTrap.grid(3, 3, 4, load=2)
    assert ZonedTrapBackend(25).machine == ZonedTrap.grid(4, 4, 4, load=2)


def test_a_file_gives_zones_and_links_as_tables(tmp_path):
    (path := tmp_path / "trap.toml").write_text(
        'kind = "zoned"\nswap_time = 0\n'
        'zones = [{ name = "a.1", capacity = 2 }, { name = "b", capacity = 3, load = 0 }]\n'
        '[[links]]\nends = ["a.1.right", "b.left"]\njunctions = ["x"]\ntime = 1e-5\n'
    )
    zones, link = [Zone("a.1", 2), Zone("b", 3, load=0)], Link(("a.1.right", "b.left"), 1e-5, ["x"])
    assert load_backend(path).machine == ZonedTrap(zones, [link], swap_time=0)


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: Zone("a", 0), "Zone 'a': capacity is 0"),
        (lambda: Zone("a", 2, load=3), "Zone 'a': load is 3, which is above its capacity of 2"),
        (lambda: Zone(3, 2), "the name 3"),
        (lambda: Link(("a.top", "b.left")), "no port 'a.top'. Write 'a.left' or 'a.right'"),
        (lambda: Link("a.right"), "must be two ports"),
        (lambda: Link(AB.ends, time=-1), "'a.right' to 'b.left': time is -1"),
        (lambda: Link(AB.ends, junctions="j0"), "junctions is 'j0'. List their names"),
        (lambda: Link(AB.ends, one_way="yes"), "one_way is 'yes'"),
        (lambda: ZonedTrap([A, B], [BC]), "there is no zone 'c'"),
        (lambda: ZonedTrap([A, B, A], [AB]), "zones[0] and zones[2] are both called 'a'"),
        (lambda: ZonedTrap([A], [Link(("a.left", "a.right"))]), "joins a zone to itself"),
        (lambda: ZonedTrap([A, B], [AB, Link(("b.right", "a.left"))]), "have a link already"),
        (lambda: ZonedTrap([A, B, C], [AB]), "no ion can leave the zone 'c'"),
        (lambda: ZonedTrap([A, B, C], [AB, Link(BC.ends, one_way=True)]), "leave the zone 'c'"),
        (lambda: ZonedTrap([A, B], [Link(AB.ends, one_way=True)]), "leave the zone 'b'"),
        (lambda: ZonedTrap([A, B, C], [Link(AB.ends, one_way=True), BC]), "enter the zone 'a'"),
        (lambda: ZonedTrap([Zone("a", 2, 0)]), "every zone has a gate_capacity of 0"),
        (lambda: ZonedTrap([Zone("a", 2, load=0)]), "every zone has a load of 0"),
        (lambda: ZonedTrap([{"name": "a", "capacty": 2}]), "zones[0] has no field 'capacty'. Did"),
        (lambda: ZonedTrap([{"name": "a"}]), "zones[0] lacks its capacity"),
        (lambda: ZonedTrap(4), "zones is 4. It must be a list"),
        (lambda: ZonedTrap([]), "zones lists 0"),
        (lambda: ZonedTrap.grid(1, 1), "has 0 zones"),
        (lambda: ZonedTrap.grid(2, 2, swap_tim=0), "Did you mean 'swap_time'?"),
        (lambda: ZonedTrap.ring(2), "zones is 2"),
        (lambda: ZonedTrap.line(3, [3]), "A zone in gate_zones is 3"),
        (lambda: ZonedTrap.line(3, 1), "gate_zones is 1. List the numbers"),
    ],
)
def test_a_mistake_is_refused_with_its_place(build, complaint):
    with pytest.raises(ShuttleError, match=re.escape(complaint)):
        build()
