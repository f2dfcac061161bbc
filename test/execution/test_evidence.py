"""Poses that leap, come late or stop short, and what a restart remembers of them."""

import pytest
from support.fleet import CORRIDOR, ROOM, Bench, tile

from ppas_ros.execution import MODES, ErrorCode, Pose, RobotState
from ppas_ros.formats.state_file import StateFile


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("leap", [(0, 0.7), (0, 2.1), (-2.0, 0), (2.0, 0)])
def test_after_a_leap_both_places_are_held_until_the_poses_return(mode, leap, restart, tmp_path):
    bench = Bench(
        ["." * 12] * 5, {"a": tile(0, 0), "b": tile(11, 4)}, mode=mode, store=StateFile(tmp_path / "s")
    )
    bench.speeds["a"] = 0.8
    bench.send("a", tile(11, 0))
    bench.until(lambda: bench.poses["a"].x > 3)
    true = bench.poses["a"]
    bench.misreported["a"] = Pose(true.x + leap[0], true.y + leap[1])
    bench.run(10)
    if restart:
        bench.restart()
    for place in (true, bench.misreported["a"]):
        bench.send("b", place)
        bench.run(10)
        assert (bench.status("a").state, bench.status("b").state) == (RobotState.LOST, RobotState.BLOCKED)
    bench.send("b", tile(0, 4))
    bench.misreported.clear()
    bench.excused.add("a")
    bench.until(lambda: bench.is_at("a", tile(11, 0)))


@pytest.mark.parametrize("age", [0.5, 1.5, 100])
def test_a_late_pose_is_ignored_however_late(age):
    bench = Bench(CORRIDOR, {"a": tile(0, 0)})
    bench.stamped, bench.offset = True, 1000
    bench.run(1)
    for _ in range(40):
        bench.fleet.update_pose("a", tile(5, 0), bench.clock, bench.clock - age)
        assert bench.status("a").pose == tile(0, 0)
        bench.step()


def test_a_robot_whose_clock_is_reset_is_heard_again(mode):
    bench = Bench(CORRIDOR, {"a": tile(0, 0)}, mode=mode, stall_timeout=5)
    bench.stamped, bench.offset = True, 1000
    bench.run(1)
    bench.offset = 0
    bench.reach(a=tile(9, 0))


def test_a_robot_that_always_stops_short_reaches_its_goal(mode):
    bench = Bench(["......", "#####.", "......"], {"a": tile(0, 0)}, mode=mode)
    bench.stops_short["a"] = 0.06
    bench.reach(a=tile(0, 2, 1.0))
    assert bench.is_at("a", tile(0, 2, 1.0))
    assert not any("routed round" in line for line in bench.log)


def test_a_goal_that_the_robot_never_gets_near_enough_ends_with_the_cause(mode):
    bench = Bench(ROOM, {"a": tile(0, 0)}, mode=mode, margin=0.14, arrival_tolerance=0.03)
    bench.stops_short["a"] = 0.1
    ticket = bench.send("a", tile(5, 0))
    assert bench.code(ticket) is ErrorCode.GOAL_MISSED
    assert "arrival_tolerance is 0.03 m" in bench.outcomes[ticket].text


def test_a_restart_remembers_strays_holds_and_who_was_removed(mode, tmp_path):
    starts = {"a": tile(3, 3), "b": tile(0, 0), "held": tile(7, 0), "gone": tile(7, 5)}
    bench = Bench(ROOM, starts, mode=mode, store=StateFile(tmp_path / "s"))
    bench.run(1)
    bench.carry("a", tile(3, 1))
    bench.silent.add("a")
    bench.fleet.hold("held", bench.clock)
    bench.fleet.remove_robot("gone", bench.clock)
    del bench.poses["gone"], bench.waypoints["gone"]
    bench.run(3)
    bench.restart()
    assert (bench.fleet.names, bench.fleet.holders("held")) == (["a", "b", "held"], {"operator"})
    bench.reach(b=tile(6, 1))
    bench.send("b", tile(3, 1))
    bench.run(10)
    assert bench.status("b").waiting_for == ("a",)
