"""Planning in time, seen from outside: robots' own limits, long steps, late robots and site rules."""

import math
import statistics

import pytest
from support.drawings import box
from support.fleet import ROOM, TWO_DOORS, Bench, tile

from ppas_ros.execution import (
    MODES,
    ErrorCode,
    GrantedPath,
    Profile,
    Refusal,
    RobotState,
    Waypoint,
)
from ppas_ros.formats.state_file import StateFile
from ppas_ros.model.rules import SiteRules

CROSS = ["#####.#####"] * 5 + ["." * 11] + ["#####.#####"] * 5
LOWER_DOOR, UPPER_DOOR = (1.75, -0.4, 3.85, 0.4), (1.75, 2.4, 3.85, 3.2)


def first_at_the_crossing(bench):
    bench.send("a", tile(10, 5))
    bench.send("b", tile(5, 10))
    bench.until(lambda: max(bench.poses["a"].x, bench.poses["b"].y) > tile(5, 5).x)
    return "a" if bench.poses["a"].x > bench.poses["b"].y else "b"


@pytest.mark.parametrize(("slow", "quick"), ["ab", "ba"])
def test_a_slow_robot_is_planned_to_cross_second(slow, quick):
    site = {"profiles": {slow: Profile(max_speed=0.3)}}
    bench = Bench(CROSS, {"a": tile(0, 5), "b": tile(5, 0)}, mode="pipelined", site=site)
    bench.speeds.update({slow: 0.3, quick: 0.8})
    assert first_at_the_crossing(bench) == quick


@pytest.mark.parametrize(("refine_work", "first"), [(0, "a"), (5000, "b")])
def test_refinement_reorders_a_crossing_whose_first_robot_is_late(refine_work, first):
    bench = Bench(CROSS, {"a": tile(1, 5), "b": tile(5, 0)}, mode="pipelined", refine_work=refine_work)
    bench.speeds.update(a=0.15, b=0.8)
    assert first_at_the_crossing(bench) == first


def test_robots_on_lanes_and_on_paths_share_the_floor():
    bench = Bench(TWO_DOORS, {"a": tile(0, 0), "b": tile(8, 0)}, site={"profiles": {"b": Profile("paths")}})
    bench.reach(a=tile(8, 4), b=tile(0, 4))
    assert {(name, type(told)) for name, told in bench.history} == {("a", Waypoint), ("b", GrantedPath)}
    paths = list(dict.fromkeys(told for name, told in bench.history if name == "b"))
    assert [path.number for path in paths] == sorted({path.number for path in paths})
    assert max(len(path.points) for path in paths) > 2


@pytest.mark.parametrize(("seconds", "metres"), [(0, 0.6), (4, 2.4), (8, 5.4)])
def test_a_synchronized_step_is_as_far_as_the_robot_can_drive_in_it(seconds, metres):
    bench = Bench(["." * 30], {"a": tile(0, 0)}, step_seconds=seconds)
    bench.speeds["a"] = 0.8
    bench.reach(a=tile(29, 0))
    lengths = [round(math.dist(told.start, told.pose.xy), 2) for _, told in bench.history if told.step]
    assert statistics.mode(lengths) == metres


def test_a_new_goal_starts_at_once_while_another_is_stuck():
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(7, 0), "c": tile(7, 5)}, mode="pipelined")
    bench.fleet.hold("b", bench.clock)
    bench.send("a", tile(7, 0))
    bench.run(30)
    bench.send("c", tile(0, 5))
    bench.run(0.5)
    assert bench.poses["c"] != tile(7, 5)


def with_zones(*zones, store=None, start=(0, 0), **settings):
    return Bench(
        TWO_DOORS, {"a": tile(*start)}, site={"rules": SiteRules(zones=zones)}, store=store, **settings
    )


def highest(bench):
    return max(told.pose.y for _, told in bench.history)


@pytest.mark.parametrize("mode", MODES)
def test_a_closed_zone_is_avoided_through_a_restart_until_it_is_opened(mode, tmp_path):
    bench = with_zones(box("door", *LOWER_DOOR), mode=mode, store=StateFile(tmp_path / "s"))
    bench.fleet.close_zone("door", bench.clock)
    bench.run(1)
    bench.restart()
    bench.reach(a=tile(8, 0))
    assert (highest(bench) > 2.4, bench.status().closed) == (True, ("door",))
    bench.fleet.open_zone("door", bench.clock)
    bench.history.clear()
    bench.reach(a=tile(0, 0))
    assert highest(bench) < 1
    with pytest.raises(Refusal, match="known: door"):
        bench.fleet.close_zone("hatch", bench.clock)


def test_a_robot_in_a_zone_that_closes_drives_out_and_a_goal_there_waits():
    bench = with_zones(box("door", *LOWER_DOOR), start=(4, 0))
    bench.run(1)
    bench.fleet.close_zone("door", bench.clock)
    bench.until(lambda: abs(bench.poses["a"].x - 2.8) > 1.2)
    ticket = bench.send("a", tile(4, 0))
    bench.run(5)
    assert bench.status("a").detail == "its goal is in 'door', which is closed"
    bench.fleet.open_zone("door", bench.clock)
    assert bench.code(ticket) is ErrorCode.NONE


def test_a_speed_limit_is_carried_by_the_grant_and_counted_by_the_plan():
    for limit, goes_round in ((0.6, False), (0.1, True)):
        bench = with_zones(box("slow", *LOWER_DOOR, speed_limit=limit), mode="pipelined")
        bench.reach(a=tile(8, 0))
        assert (highest(bench) > 2.4, any(told.speed_limit == limit for _, told in bench.history)) == (
            goes_round,
            not goes_round,
        )


def test_a_robot_goes_the_wrong_way_only_when_there_is_no_other_and_says_so():
    west = box("west", *LOWER_DOOR, one_way=math.pi)
    bench = with_zones(west)
    bench.reach(a=tile(8, 0))
    assert highest(bench) > 2.4
    both = (west, box("also", *UPPER_DOOR, one_way=math.pi))
    bench = with_zones(*both)
    ticket = bench.send("a", tile(8, 0))
    bench.until(lambda: bench.status("a").wrong_way and "wrong way" in bench.status("a").detail)
    assert bench.code(ticket) is ErrorCode.NONE
    bench = with_zones(*both, wrong_way="never")
    ticket = bench.send("a", tile(8, 0))
    assert (bench.code(ticket), bench.status("a").state) == (ErrorCode.GOAL_UNREACHABLE, RobotState.IDLE)
    assert "one-way" in bench.outcomes[ticket].text
