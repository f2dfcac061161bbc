"""Robots that stall, fall silent, stray, come and go; maps, clocks and planners that misbehave."""

import pytest
from support.fleet import CORRIDOR, ROOM, TWO_DOORS, Bench, drawn, tile

from ppas_ros.execution import MODES, ErrorCode, FleetState, InlineWorker, Refusal, RobotState
from ppas_ros.scheduling.jobs import Failure, PlanJob


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


def stopped_in_a_door(mode, *, silent, **others):
    """Robot `a` stops for good in the lower of the two doors."""
    bench = Bench(TWO_DOORS, {"a": tile(1, 0), **others}, mode=mode, lookahead=1, step_seconds=0)
    bench.send("a", tile(8, 0))
    bench.until(lambda: bench.poses["a"].x > tile(3.6, 0).x and bench.is_short("a"))
    bench.stalled.add("a")
    if silent:
        bench.silent.add("a")
    return bench


@pytest.mark.parametrize("fault", [RobotState.STALLED, RobotState.SILENT])
def test_a_stopped_robot_is_routed_round_and_resumes(mode, fault):
    bench = stopped_in_a_door(mode, silent=fault is RobotState.SILENT, b=tile(0, 1))
    bench.reach(b=tile(7, 1))
    assert bench.status("a").state is fault
    assert any(warning.startswith("a: ") for warning in bench.status().warnings)
    bench.stalled.clear()
    bench.silent.clear()
    assert bench.code(bench.tickets[0]) is ErrorCode.NONE
    assert bench.status().warnings == ()


def test_a_robot_that_never_sets_off_does_not_bar_a_corridor(mode):
    bench = Bench(["....."] * 5, {"a": tile(0, 2), "b": tile(4, 0)}, mode=mode, step_seconds=2)
    bench.stalled.add("a")
    bench.send("a", tile(4, 2))
    bench.until(lambda: bench.is_short("a"))
    bench.reach(b=tile(4, 4))
    assert max(x for x, _ in bench.status("a").grant) < tile(2.5, 2).x


def test_a_goal_behind_a_dead_robot_waits_and_holds_nobody_up(mode):
    bench = stopped_in_a_door(mode, silent=True, b=tile(0, 2), c=tile(0, 4))
    waiting = bench.send("b", tile(4, 0))
    bench.reach(c=tile(8, 4))
    bench.run(20)
    assert (bench.status("b").state, bench.status("b").waiting_for) == (RobotState.BLOCKED, ("a",))
    assert bench.status().state is FleetState.BLOCKED
    del bench.poses["a"], bench.waypoints["a"]
    bench.fleet.remove_robot("a", bench.clock)
    assert (bench.code(bench.tickets[0]), bench.code(waiting)) == (ErrorCode.ROBOT_REMOVED, ErrorCode.NONE)


def test_a_robot_is_added_in_the_way_of_a_running_plan(mode):
    bench = Bench(["." * 20] * 2, {"a": tile(0, 0)}, mode=mode)
    ticket = bench.send("a", tile(19, 0))
    bench.run(1.5)
    bench.fleet.add_robot("new", bench.clock)
    bench.poses["new"] = tile(14.3, 0.4)
    bench.reach(new=tile(0, 1))
    assert bench.code(ticket) is ErrorCode.NONE
    for name in ("new", "not a name"):
        with pytest.raises(Refusal, match=name):
            bench.fleet.add_robot(name, bench.clock)


@pytest.mark.parametrize("waits", [True, False])
def test_a_robot_never_seen_stops_the_fleet_unless_a_parameter_says_otherwise(waits):
    bench = Bench(ROOM, {"a": tile(0, 0), "ghost": tile(7, 5)}, wait_for_all_robots=waits)
    bench.silent.add("ghost")
    ticket = bench.send("a", tile(4, 0))
    bench.run(10)
    assert (ticket not in bench.outcomes) == ("ghost/pose" in bench.status().waiting_for) == waits
    assert bench.status("ghost").state is RobotState.UNSEEN


def test_lost_messages_and_noisy_poses_lose_no_goal(mode):
    bench = Bench(TWO_DOORS, {"a": tile(0, 0), "b": tile(8, 0), "c": tile(1, 4)}, mode=mode)
    bench.loss, bench.noise = 0.3, 0.015
    bench.reach(a=tile(7.5, 3.3), b=tile(0.6, 1.2), c=tile(7, 0.4))


def test_a_pose_that_strays_frees_no_space(mode):
    bench = stopped_in_a_door(mode, silent=False, b=tile(0, 0))
    held = bench.status("a").lane
    bench.misreported["a"] = bench.poses["a"]._replace(y=bench.poses["a"].y + 0.2)
    bench.send("b", tile(4.5, 0))
    bench.run(1.8)
    assert (bench.status("a").state, bench.status("a").lane) == (RobotState.STRAYED, held)
    assert bench.status("b").waiting_for == ("a",)
    bench.misreported.clear()
    bench.stalled.clear()
    assert [bench.code(ticket) for ticket in bench.tickets] == [ErrorCode.NONE] * 2


def test_a_pose_that_jumps_along_its_lane_frees_no_space():
    bench = Bench(["." * 20], {"a": tile(3, 0), "b": tile(0, 0)}, mode="pipelined", lookahead=6)
    bench.send("a", tile(19, 0))
    bench.send("b", tile(16, 0))
    bench.until(lambda: bench.poses["a"].x > 4)
    held = bench.status("a").lane
    bench.misreported["a"] = bench.waypoints["a"].pose
    bench.run(0.9)
    assert bench.status("a").lane == held


def test_a_robot_that_is_carried_off_starts_again_from_there(mode):
    bench = stopped_in_a_door(mode, silent=False, b=tile(0, 0))
    bench.carried.add("a")
    bench.poses["a"] = tile(0.5, 3.4)
    bench.stalled.clear()
    bench.run(10)
    assert bench.status("a").state is RobotState.LOST
    bench.fleet.confirm_pose("a", bench.clock)
    bench.reach(b=tile(4, 0))
    assert bench.code(bench.tickets[0]) is ErrorCode.NONE


def test_a_robot_put_down_beside_another_is_parted_from_it(mode):
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(7, 5)}, mode=mode)
    bench.reach(a=tile(3, 3))
    bench.carry("b", (tile(3, 3).x + 0.45, tile(3, 3).y))
    bench.reach(a=tile(7, 3), b=tile(0, 3))


@pytest.mark.parametrize("change", ["set_map", "set_keepout"])
def test_a_blocked_lane_causes_a_replan_and_the_same_map_nothing(mode, change):
    rows = ["." * 14, "." + "#" * 12 + ".", "." * 14]
    bench = Bench(rows, {"a": tile(0, 0)}, mode=mode)
    ticket = bench.send("a", tile(13, 0))
    bench.until(lambda: bench.poses["a"].x > 0.7)
    plan, roadmap = bench.status().plan_id, bench.fleet.roadmap
    bench.fleet.set_map(drawn(rows))
    bench.run(0.4)
    assert (bench.status().plan_id, bench.fleet.roadmap) == (plan, roadmap)
    bench.worker.delay = 5  # the old plan runs up to the new obstacle meanwhile
    getattr(bench.fleet, change)(drawn(["." * 10 + "#...", *rows[1:]]))
    assert bench.code(ticket) is ErrorCode.NONE
    assert all(not (6.4 < w.pose.x < 7.6 and w.pose.y < 0.5) for _, w in bench.history)


def test_a_goal_waits_while_a_map_shuts_it_off(mode):
    bench = Bench(CORRIDOR, {"a": tile(0, 0)}, mode=mode, lookahead=1)
    ticket = bench.send("a", tile(10, 0))
    bench.until(lambda: bench.is_short("a"))
    bench.fleet.set_map(drawn([".......#..."]))
    bench.run(10)
    assert bench.status("a").state is RobotState.BLOCKED
    bench.fleet.set_map(drawn(CORRIDOR))
    assert bench.code(ticket) is ErrorCode.NONE


def test_a_stream_of_maps_starves_no_goal(mode):
    bench = Bench(["." * 12] * 4, {"a": tile(0, 0)}, mode=mode)
    ticket = bench.send("a", tile(11, 0))
    for number in range(150):
        bench.fleet.set_map(drawn(["." * 12] * 3 + [("." * (number % 11) + "#").ljust(12, ".")]))
        bench.run(0.1)
        if ticket in bench.outcomes:
            break
    assert bench.outcomes[ticket].code is ErrorCode.NONE


def test_a_map_without_floor_does_not_lose_the_good_one():
    bench = Bench(ROOM, {"a": tile(0, 0)})
    bench.run(1)
    bench.fleet.set_map(drawn(["##"]))
    bench.reach(a=tile(7, 5))
    assert "map was refused" in bench.status().warnings[0]


@pytest.mark.parametrize("leap", [-1000.0, 1000.0])
def test_a_clock_that_leaps_stalls_nobody(mode, leap):
    bench = Bench(CORRIDOR, {"a": tile(0, 0)}, mode=mode)
    ticket = bench.send("a", tile(10, 0))
    bench.until(lambda: bench.is_short("a"))
    bench.offset = leap
    bench.fleet.tick(bench.clock)
    assert "the clock jumped" in bench.status().warnings[0]
    assert bench.code(ticket) is ErrorCode.NONE
    assert not any("routed round" in line for line in bench.log)


def test_a_paused_clock_and_a_robots_wrong_clock_are_diagnosed():
    bench = Bench(ROOM, {"a": tile(0, 0)})
    bench.run(1)
    bench.fleet.update_pose("a", tile(0, 0), bench.clock, stamp=1.7e9)
    bench.fleet.update_pose("a", tile(5, 5), bench.clock, stamp=1.7e9 - 0.2)
    for _ in range(300):
        bench.fleet.tick(bench.clock)
    paused, skewed = bench.status().warnings
    assert "stands still" in paused
    assert skewed.endswith(": a")
    assert bench.status("a").pose == tile(0, 0), "an overtaken pose is ignored"


def test_a_failing_planner_loses_no_goal(mode):
    class Failing(InlineWorker):
        broken = True

        def submit(self, job, time):
            super().submit(job, time)
            if self.broken and isinstance(job, PlanJob):
                self._result = Failure("timeout")

    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(7, 0)}, mode=mode, worker=Failing())
    tickets = [bench.send("a", tile(7, 5)), bench.send("b", tile(0, 5))]
    bench.run(5)
    assert "timeout" in bench.status().warnings[0]
    bench.worker.broken = False
    assert [bench.code(ticket) for ticket in tickets] == [ErrorCode.NONE] * 2
