"""Doors, and zones for only so many robots."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.fleet import ROOM, TWO_DOORS, Bench, tile, zone
from support.fleet_life import PLANNED

from ppas_ros.execution import ErrorCode, Reason, Refusal, RobotState, SiteSpec
from ppas_ros.execution.saved import StateInMemory
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.rules import SiteRules

LONG = ["." * 24]
HALLS = ["...#####...", "...........", "...#####..."]
modes = pytest.mark.parametrize("mode", ["synchronized", "pipelined"])


def site(rows, starts, *zones, **more):
    bench = Bench(rows, starts, site={"rules": SiteRules(None, zones), "stations": {}}, **more)
    bench.speeds.update(dict.fromkeys(starts, 1.0))
    bench.run(1)
    return bench


def door_at(column, row=0):
    return zone("door", column, row, column, row, door=True)


def inside(bench, room):
    return {name for name, pose in bench.poses.items() if room.is_within(0.19, (pose.xy, pose.xy))}


@modes
def test_a_door_is_asked_for_in_time_and_let_go_afterwards(mode):
    seconds = []
    for zones in ((), (door_at(15),)):
        bench = site(LONG, {"a": tile(0, 0)}, *zones, mode=mode)
        assert bench.fleet.doors_wanted == ()
        bench.reach(a=tile(23, 0))
        seconds.append(bench.now)
    assert seconds[1] == pytest.approx(seconds[0], abs=0.2)
    assert (bench.fleet.doors_wanted, bench.stopped_by_doors) == ((), set())


def test_a_door_that_lies_far_ahead_is_not_asked_for_yet():
    bench = site(["." * 60], {"a": tile(0, 0)}, door_at(55), mode="pipelined")
    bench.send("a", tile(59, 0))
    bench.run(8)
    assert bench.poses["a"].x > 5
    assert bench.fleet.doors_wanted == ()


@modes
@pytest.mark.parametrize("fault", ["jammed", "silent"])
def test_a_robot_waits_near_a_door_that_is_not_known_to_be_open(mode, fault):
    rows = [*LONG, *["." * 12 + "#" + "." * 11] * 3]
    bench = site(rows, {"a": tile(0, 0)}, door_at(12), mode=mode, door_timeout=4.0)
    faulty = bench.doors.jammed if fault == "jammed" else bench.silent_doors
    faulty.add("door")
    ticket = bench.send("a", tile(20, 0))
    bench.run(90)
    robot, [door] = bench.status("a"), bench.status().doors
    assert (robot.reason, robot.gate, ticket in bench.outcomes) == (Reason.DOOR, "door", False)
    assert "door" in robot.detail
    assert tile(7, 0).x < bench.poses["a"].x < tile(11.4, 0).x
    assert (door.is_barred, door.is_wanted, door.is_silent) == (True, True, fault == "silent")
    faulty.clear()
    assert bench.code(ticket) is ErrorCode.NONE
    assert not bench.stopped_by_doors


@modes
def test_robots_go_round_a_door_that_stays_shut(mode):
    bench = site(TWO_DOORS, {"a": tile(0, 0)}, door_at(4), mode=mode, door_timeout=3.0)
    bench.doors.jammed.add("door")
    bench.reach(a=tile(8, 0))
    assert not bench.stopped_by_doors
    assert any("does not open" in line for line in bench.log)


@modes
def test_a_robot_that_is_bound_through_a_door_that_shuts_is_recalled(mode):
    bench = site(LONG, {"a": tile(8, 0)}, door := door_at(12), mode=mode)
    ticket = bench.send("a", tile(20, 0))
    bench.until(lambda: "a" in bench.waypoints and door.is_within(0.2, bench.waypoints["a"].points[-2:]))
    bench.speeds["a"] = 0.2
    bench.doors.jammed.add("door")
    bench.run(1)
    assert bench.waypoints["a"].pose.x <= tile(11.6, 0).x - 0.15
    bench.doors.jammed.clear()
    bench.speeds["a"] = 1.0
    assert bench.code(ticket) is ErrorCode.NONE


def test_a_door_is_held_for_a_silent_robot_in_it_even_across_a_restart():
    bench = site(LONG, {"a": tile(8, 0)}, door := door_at(12), mode="pipelined", store=StateInMemory())
    bench.send("a", tile(20, 0))
    bench.until(lambda: door.distance_to((bench.poses["a"].xy,) * 2) == 0)
    bench.stalled.add("a")
    bench.run(10)
    bench.silent.add("a")
    bench.run(10)
    assert bench.fleet.doors_wanted == ("door",)
    bench.restart()
    for _ in range(60):
        bench.step()
        assert bench.fleet.doors_wanted == ("door",)


def test_nobody_is_sent_to_rest_in_a_door_and_no_other_door_is_believed():
    bench = site(LONG, {"a": tile(0, 0)}, door_at(12))
    with pytest.raises(Refusal, match="no robot may wait"):
        bench.send("a", tile(12, 0))
    with pytest.raises(Refusal, match="hatch"):
        bench.fleet.set_door("hatch", True, bench.clock)


@modes
def test_a_robot_that_stops_in_a_door_is_moved_out(mode):
    bench = site(LONG, {"a": tile(12, 0)}, door := door_at(12), mode=mode)
    bench.until(lambda: not inside(bench, door) and not bench.fleet.doors_wanted)
    assert bench.status("a").state is RobotState.IDLE


@modes
def test_an_idle_robot_leaves_a_full_zone_to_one_that_has_work_there(mode):
    room = zone("cell", 4, 0, 7, 5, capacity=1)
    bench = site(ROOM, {"a": tile(0, 0), "b": tile(7, 5)}, room, mode=mode)
    ticket = bench.send("a", tile(6, 1))
    while ticket not in bench.outcomes and bench.now < 60:
        bench.step()
        assert len(inside(bench, room)) <= 1
    assert bench.is_at("a", tile(6, 1))


def test_a_robot_that_is_kept_out_says_so():
    room = zone("cell", 4, 0, 7, 5, capacity=1)
    bench = site(ROOM, {"a": tile(0, 0), "b": tile(7, 5)}, room, mode="pipelined")
    bench.fleet.hold("b", bench.clock)
    ticket = bench.send("a", tile(6, 1))
    bench.run(60)
    assert (bench.status("a").reason, bench.status("a").gate) == (Reason.FULL, "cell")
    bench.fleet.set_site(SiteSpec())
    assert bench.code(ticket) is ErrorCode.NONE


@modes
@settings(max_examples=12)
@given(seed=st.integers(0, 999), capacity=st.integers(1, 2), has_door=st.booleans())
def test_two_crowds_change_sides_through_an_aisle_that_admits_few(mode, seed, capacity, has_door):
    sides = {"a": (0, 0), "b": (0, 2), "c": (1, 1), "d": (10, 0), "e": (10, 2), "f": (9, 1)}
    aisle = zone("aisle", 3, 1, 7, 1, capacity=capacity)
    starts = {name: tile(*at) for name, at in sides.items()}
    bench = site(HALLS, starts, aisle, *[door_at(5, 1)] * has_door, mode=mode, seed=seed)
    bench.speeds.clear()
    tickets = {bench.send(name, tile(10 - x, y)) for name, (x, y) in sides.items()}
    while not tickets <= set(bench.outcomes):
        bench.step()
        assert len(inside(bench, aisle)) <= capacity
        assert bench.now < 600, bench.status()
    assert {bench.outcomes[ticket].code for ticket in tickets} == {ErrorCode.NONE}
    assert not bench.stopped_by_doors


@pytest.mark.parametrize("planner", ["pps", "incremental", "windowed"])
def test_a_robot_that_has_left_a_zone_does_not_make_way_back_into_it(planner):
    rows, aisle = ["..........", "#######.##", "........##"], zone("aisle", 3, 2, 6, 2, capacity=1)
    bench = site(rows, {"a": tile(7, 2), "b": tile(5, 2)}, aisle, mode="pipelined", planner=planner)
    bench.reach(a=tile(6, 2))
    assert inside(bench, aisle) == {"a"}


def test_a_swap_that_the_capacities_forbid_is_reported():
    rooms = zone("left", 0, 0, 2, 2, capacity=1), zone("right", 8, 0, 10, 2, capacity=1)
    bench = site(HALLS, {"a": tile(0, 0), "b": tile(10, 0)}, *rooms, mode="pipelined")
    bench.send("a", tile(10, 2))
    bench.send("b", tile(0, 2))
    bench.until(lambda: any("has found no room in" in text for text in bench.status().warnings), 200)
    bench.fleet.set_site(SiteSpec())
    bench.until(lambda: len(bench.outcomes) == 2 and not bench.status().warnings)


@pytest.mark.parametrize(("mode", "planner"), PLANNED)
def test_an_idle_robot_clears_the_whole_corridor_to_a_room_for_one(mode, planner):
    rows, room = ["....#######...", "." * 14, "....#######..."], zone("room", 11, 0, 13, 2, capacity=1)
    bench = site(rows, {"a": tile(0, 0), "b": tile(13, 0)}, room, mode=mode, planner=planner)
    bench.reach(a=tile(13, 2))
    assert bench.poses["b"].x < tile(4, 0).x


@modes
def test_a_new_zone_costs_a_robot_far_from_it_no_time(mode):
    seconds = []
    for zones in ((), (zone("slow", 1, 4, 2, 5, speed_limit=0.3),)):
        bench = site(LONG * 6, {"a": tile(0, 0)}, mode=mode)
        ticket = bench.send("a", tile(23, 0))
        bench.run(5)
        if zones:
            bench.fleet.set_site(SiteSpec(rules=SiteRules(None, zones)))
        assert bench.code(ticket) is ErrorCode.NONE
        seconds.append(bench.now)
    assert bench.fleet.roadmap.rules.zones == zones
    assert seconds[1] == pytest.approx(seconds[0], abs=0.1)


@modes
@pytest.mark.parametrize("obey", [(), ("doors", "mutexes")])
def test_a_drawings_doors_and_mutex_groups_count_only_when_they_are_turned_on(tmp_path, mode, obey):
    vertices = [[*tile(column, row).xy, {}] for row in (0, 3) for column in (0, 2, 6, 8, 11)]
    rules = {1: {"mutex": "narrows"}, 6: {"mutex": "narrows"}, 3: {"door_name": "gate"}}
    pairs = [(first, first + 1) for first in (0, 1, 2, 3, 5, 6, 7, 8)] + [(0, 5)]
    lanes = [[*ends, rules.get(a, {})] for a, b in pairs for ends in ((a, b), (b, a))]
    (path := tmp_path / "graph.yaml").write_text(
        json.dumps({"building_name": "x", "levels": {"L1": {"vertices": vertices, "lanes": lanes}}})
    )
    drawing = read_lanes(path, obey=obey)
    rules = SiteSpec.of(FleetSpec(()).on_lanes(drawing)).rules
    bench = Bench(["." * 12] * 4, {"a": tile(0, 0), "b": tile(0, 3)}, site={"rules": rules}, mode=mode)
    bench.speeds.update(a=1.0, b=1.0)
    tickets, most, wanted = {bench.send("a", tile(11, 0)), bench.send("b", tile(11, 3))}, 0, set()
    while not tickets <= set(bench.outcomes):
        bench.step()
        most = max(most, sum(tile(2.2, 0).x < pose.x < tile(5.8, 0).x for pose in bench.poses.values()))
        wanted.update(bench.fleet.doors_wanted)
        assert bench.now < 120
    assert (most, wanted) == ((1, {"gate"}) if obey else (2, set()))
    assert bench.is_at("a", tile(11, 0))
    assert bench.is_at("b", tile(11, 3))
