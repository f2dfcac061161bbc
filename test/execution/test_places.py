"""Who owns a place, who waits for it and where, and goals that are sent over and over."""

import itertools
import math

import pytest
from support.fleet import CORRIDOR, DEAD_END, ROOM, Bench, tile

from ppas_ros.execution import MODES, ErrorCode, Pose, RobotState


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


def test_a_robot_that_starts_on_a_station_makes_way_and_returns(mode):
    charger = tile(4, 1, 0.5)
    bench = Bench(DEAD_END, {"a": charger, "b": tile(0, 0)}, mode=mode, site={"stations": {"c": charger}})
    bench.reach(b=tile(7, 1))
    bench.until(lambda: bench.poses["a"] == charger)
    assert any(name == "a" and waypoint.pose.xy != charger.xy for name, waypoint in bench.history)


def test_a_robot_that_somebody_has_moved_stays_where_it_was_put(mode):
    bench = Bench(ROOM, {"a": tile(0, 0)}, mode=mode)
    bench.reach(a=tile(3, 3))
    bench.carry("a", tile(3, 3.5))
    bench.run(20)
    assert (bench.poses["a"].xy, bench.fleet.destination("a")) == (tile(3, 3.5).xy, None)


def test_a_held_robot_makes_way_only_after_its_last_holder_has_released_it(mode):
    bench = Bench(DEAD_END, {"a": tile(4, 1), "b": tile(0, 0)}, mode=mode)
    for holder in ("operator", "tasks"):
        bench.fleet.hold("a", bench.clock, holder)
    ticket = bench.send("b", tile(7, 1))
    for holder in ("tasks", "operator"):
        bench.run(10)
        assert (bench.poses["a"], bench.status("a").state) == (tile(4, 1), RobotState.HELD)
        assert (bench.status("b").state, bench.status("b").waiting_for) == (RobotState.WAITING, ("a",))
        bench.fleet.release("a", bench.clock, holder)
    assert bench.code(ticket) is ErrorCode.NONE


def test_a_robot_held_under_way_stops_at_its_grants_end_and_keeps_its_goal(mode):
    bench = Bench(["." * 30] * 2, {"a": tile(2, 0), "b": tile(0, 0)}, mode=mode)
    tickets = [bench.send("a", tile(29, 0)), bench.send("b", tile(27, 0))]
    bench.until(lambda: bench.poses["a"].x > 4)
    end = bench.waypoints["a"].pose.xy
    bench.fleet.hold("a", bench.clock)
    assert (bench.code(tickets[1]), bench.poses["a"].xy) == (ErrorCode.NONE, end)
    bench.fleet.release("a", bench.clock)
    assert bench.code(tickets[0]) is ErrorCode.NONE


@pytest.mark.parametrize("order", list(itertools.permutations([7, 6, 5])))
def test_three_robots_end_on_their_goals_in_a_dead_end(mode, order):
    bench = Bench(DEAD_END, {name: tile(0, row) for row, name in enumerate("abc")}, mode=mode)
    goals = {name: tile(column, 1) for name, column in zip("abc", order, strict=True)}
    bench.reach(**goals)
    bench.until(lambda: all(bench.is_at(*pair) for pair in goals.items()))


def test_robots_bound_for_a_held_station_wait_near_it_and_leave_the_way_out_free(mode):
    station = tile(19, 2)
    bench = Bench(["." * 20] * 6, {"a": station, **{n: tile(0, i) for i, n in enumerate("bcde")}}, mode=mode)
    bench.fleet.hold("a", bench.clock)
    tickets = [bench.send(name, station) for name in "bcde"]
    bench.run(30)
    waiting = {name: bench.poses[name] for name in "bcde"}
    assert all(1.2 < math.dist(pose.xy, station.xy) < 3 for pose in waiting.values())
    assert all("turn" in bench.status(name).detail for name in waiting)
    bench.fleet.release("a", bench.clock)
    bench.reach(a=tile(0, 5))
    assert [bench.code(ticket) for ticket in tickets] == [ErrorCode.NONE] * 4


def test_a_robot_whose_place_is_taken_over_says_so(mode):
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(7, 5)}, mode=mode)
    bench.reach(a=tile(3, 3))
    bench.reach(b=tile(3, 3))
    assert bench.status("a").detail == "b has taken over its place"


@pytest.mark.parametrize("jitter", [0, 0.02])
def test_goals_that_are_sent_at_every_tick_are_reached_and_block_nobody(mode, jitter):
    bench = Bench(DEAD_END, {"a": tile(4, 1), "b": tile(0, 0)}, mode=mode)
    goals, reached = {"a": tile(4.5, 1), "b": tile(7, 1)}, set()
    while reached != {"a", "b"}:
        assert bench.now < 60
        for name, (x, y, yaw) in goals.items():
            if name == "b" and bench.now < 5:
                continue
            bench.send(name, Pose(x + bench.random.uniform(-jitter, jitter), y, yaw))
        bench.step()
        reached |= {outcome.robot for outcome in bench.outcomes.values() if outcome.code is ErrorCode.NONE}


def test_a_hopeless_goal_is_refused_though_a_robot_in_the_same_corridor_is_off(mode):
    bench = Bench(CORRIDOR, {"a": tile(0, 0), "b": tile(6, 0), "off": tile(10, 0)}, mode=mode)
    bench.run(1)
    bench.silent.add("off")
    bench.run(3)
    tickets = [bench.send("a", tile(5, 0)), bench.send("b", tile(1, 0))]
    assert {bench.code(ticket) for ticket in tickets} == {ErrorCode.NONE, ErrorCode.UNSOLVABLE}


def test_a_robot_that_drives_off_its_lane_while_it_makes_way_still_returns(mode):
    bench = Bench(DEAD_END, {"a": tile(0, 0), "b": tile(1, 2)}, mode=mode)
    bench.reach(a=tile(4, 1))
    bench.send("b", tile(7, 1))
    bench.until(lambda: bench.poses["a"].x < 2.4 and bench.is_short("a"))
    bench.carry("a", (bench.poses["a"].x, bench.poses["a"].y + 0.13))
    bench.until(lambda: any("starts again" in line for line in bench.log))
    bench.until(lambda: bench.is_at("a", tile(4, 1)))
