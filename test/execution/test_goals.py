"""Goals in both modes: flow, exact arrival, turns, refusals, pause and cancel."""

import math
from pathlib import Path

import pytest
from support.fleet import CORRIDOR, DEAD_END, ROOM, TWO_DOORS, Bench, drawn, tile

from ppas_ros.execution import MODES, ErrorCode, FleetState, Refusal, RobotState, Settings
from ppas_ros.formats.ros_parameters import read_ros_parameters
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


def test_robots_end_exactly_on_goals_off_the_roadmap(mode):
    bench = Bench(ROOM, {"a": (0.13, 0.21), "b": (4.1, 3.05)}, mode=mode)
    goals = {"a": Pose(4.43, 2.71, 1.0), "b": Pose(0.37, 0.49, -2.0)}
    bench.reach(**goals)
    bench.run(1)
    assert bench.poses == goals
    assert [robot.state for robot in bench.status().robots] == [RobotState.ARRIVED] * 2
    assert (bench.status().state, bench.status().goals_reached) == (FleetState.IDLE, 2)


def test_with_a_settle_time_a_robot_that_swings_through_its_heading_has_not_arrived(mode):
    bench = Bench(ROOM, {"a": tile(0, 0)}, mode=mode, settle_time=0.5)
    goal = tile(2, 0, 1.0)
    ticket = bench.send("a", goal)
    bench.until(lambda: bench.is_at("a", goal))
    for yaw in (1.0, 1.3, 1.0, 0.7):
        bench.misreported["a"] = goal._replace(yaw=yaw)
        bench.run(0.3)
    assert ticket not in bench.outcomes
    bench.misreported.clear()
    assert bench.code(ticket) is ErrorCode.NONE


def test_the_settle_time_for_nav2_outlasts_a_last_turn_inside_the_heading_tolerance(mode):
    """A real Nav2 rolled in at the edge of the tolerance, and was still turning 0.6 s later."""
    tuning = read_ros_parameters(Path(__file__).parents[2] / "config/nav2/coordination.yaml")
    settle_time = tuning["/**"]["ros__parameters"]["settle_time"]
    bench = Bench(ROOM, {"a": tile(0, 0)}, mode=mode, settle_time=settle_time)
    goal = tile(2, 0, 1.0)
    ticket = bench.send("a", goal)
    bench.until(lambda: bench.is_at("a", goal))
    for error in (-0.3, -0.14, -0.1, 0.0, 0.1):
        bench.misreported["a"] = goal._replace(yaw=goal.yaw + error)
        bench.run(0.2)
    assert ticket not in bench.outcomes
    bench.misreported.clear()
    assert bench.code(ticket) is ErrorCode.NONE


def test_two_robots_swap_in_a_dead_end_and_both_end_on_their_goals(mode):
    bench = Bench(DEAD_END, {"a": tile(7, 1), "b": tile(5, 1)}, mode=mode)
    bench.reach(a=tile(5, 1, 1.0), b=tile(7, 1, 2.0))
    bench.until(lambda: bench.is_at("a", tile(5, 1, 1.0)) and bench.is_at("b", tile(7, 1, 2.0)))


def test_a_parked_robot_makes_way_and_returns(mode):
    bench = Bench(DEAD_END, {"a": tile(0, 0), "b": tile(1, 2)}, mode=mode)
    bench.reach(a=tile(4.4, 1, 1.0))
    bench.reach(b=tile(7, 1))
    bench.until(lambda: bench.status("a").state is RobotState.ARRIVED)
    bench.step()
    assert bench.is_at("a", tile(4.4, 1, 1.0))


def test_an_idle_robot_moves_only_when_it_is_in_the_way(mode):
    bench = Bench(DEAD_END, {"a": tile(0, 1), "idle": tile(6.3, 1), "far": (0.05, 0.03)}, mode=mode)
    bench.run(3)
    assert bench.poses["idle"].xy == tile(6.3, 1).xy
    bench.reach(a=tile(6.6, 1))


def test_an_idle_robot_is_pushed_to_the_only_side_that_works(mode):
    Bench(CORRIDOR, {"a": tile(0, 0), "idle": tile(5, 0)}, mode=mode).reach(a=tile(5.4, 0))


def test_goals_at_one_place_take_turns_in_the_order_in_which_they_are_due(mode):
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(5, 4), "c": tile(7, 0)}, mode=mode)
    bench.run(1)
    tickets = [bench.send(name, Pose(4.0, 2.0)) for name in "abc"]
    bench.until(lambda: bench.status("a").waiting_for == ("b",) and "turn" in bench.status("a").detail)
    assert [bench.code(ticket) for ticket in tickets] == [ErrorCode.NONE] * 3
    assert [outcome.robot for outcome in bench.outcomes.values()] == ["b", "c", "a"]


def test_a_robot_rests_on_its_goal_before_it_yields(mode):
    bench = Bench(ROOM, {"a": tile(2, 2), "b": tile(4, 2)}, mode=mode, goal_dwell=2.0)
    first = bench.send("a", Pose(2.0, 2.0, 1.0))
    bench.send("b", Pose(2.0, 2.0))
    bench.code(first)
    bench.run(1.9)
    assert bench.is_at("a", Pose(2.0, 2.0, 1.0))


@pytest.mark.parametrize("order", [1, -1])
def test_a_robot_that_made_way_returns_to_its_goal_only_after_the_traffic(mode, order):
    bench = Bench(["." * 12] * 2, dict([("a", tile(8, 1)), ("b", tile(0, 0))][::order]), mode=mode)
    bench.reach(a=tile(8, 0.5), b=tile(11, 0))
    bench.until(lambda: bench.is_at("a", tile(8, 0.5)))


def test_two_docks_nearer_than_the_spacing_take_turns(mode):
    bench = Bench(ROOM, {"a": tile(0, 5), "b": tile(7, 5)}, mode=mode)
    bench.reach(a=Pose(2.1, -0.12, 1.5), b=Pose(2.62, -0.12, 1.5))
    bench.run(5)
    assert bench.closest > 0.598


def test_with_tight_docking_both_are_filled(mode):
    bench = Bench(ROOM, {"a": tile(0, 5), "b": tile(7, 5)}, mode=mode, tight_docking=True)
    docks = {"a": Pose(2.1, -0.12, 1.5), "b": Pose(2.62, -0.12, 1.5)}
    bench.reach(**docks)
    bench.until(lambda: bench.poses == docks)
    bench.reach(a=tile(7, 5), b=tile(0, 5))


@pytest.mark.parametrize("pitch", [0.65, 0.8])
def test_a_row_of_docks_against_a_wall_is_filled_and_left(mode, pitch):
    starts = {f"r{i}": tile(2 * i, 5) for i in range(4)}
    docks = {name: Pose(1.1 + pitch * i, -0.12, 1.5) for i, name in enumerate(starts)}
    bench = Bench(ROOM, starts, mode=mode)
    bench.reach(**docks)
    bench.until(lambda: bench.poses == docks)
    bench.reach(r1=tile(7, 5))
    bench.reach(r0=tile(4, 4), r2=tile(2, 4), r3=tile(0, 4))


@pytest.mark.parametrize("pitch", [0.45, 0.61, 0.75])
def test_a_dense_block_is_parted_for_the_robot_in_its_middle(mode, pitch):
    starts = {f"r{x}{y}": (1.53 + pitch * x, 1.21 + pitch * y) for x in range(3) for y in range(3)}
    bench = Bench(["." * 9] * 8, starts, mode=mode)
    bench.reach(r11=tile(8, 7))
    assert bench.closest > min(pitch, 0.55) - 0.01


def test_overlapping_robots_are_named_and_the_rest_carry_on(mode):
    bench = Bench(ROOM, {"a": (2.0, 2.0), "b": (2.3, 2.0), "c": tile(0, 3)}, mode=mode)
    bench.send("a", tile(0, 0))
    bench.reach(c=tile(7, 3))
    assert (bench.status("a").state, bench.status("a").waiting_for) == (RobotState.BLOCKED, ("b",))
    assert bench.poses["a"].xy == (2.0, 2.0)


def test_a_new_heading_at_the_same_place_needs_no_drive(mode):
    bench = Bench(ROOM, {"a": tile(0, 0)}, mode=mode)
    bench.reach(a=Pose(1.0, 1.0))
    bench.history.clear()
    bench.reach(a=Pose(1.0, 1.0, 2.0))
    assert {waypoint.pose.xy for _, waypoint in bench.history} == {(1.0, 1.0)}


def test_a_goal_is_replaced_under_way_and_a_repeat_does_not_replan(mode):
    bench = Bench(ROOM, {"a": tile(0, 0)}, mode=mode)
    first = bench.send("a", tile(7, 5))
    bench.until(lambda: bench.poses["a"].x + bench.poses["a"].y > 1)
    plan = bench.status().plan_id
    second = bench.send("a", tile(7, 5))
    bench.run(0.8)
    assert bench.status().plan_id == plan
    third = bench.send("a", "dock")
    assert [bench.code(t) for t in (first, second, third)] == [ErrorCode.REPLACED] * 2 + [ErrorCode.NONE]
    assert bench.is_at("a", tile(1, 0, 1.0))


def test_cancel_and_pause_stop_granting(mode):
    bench = Bench(["." * 30], {"a": tile(0, 0)}, mode=mode)
    ticket = bench.send("a", tile(29, 0))
    for stop in (bench.fleet.pause, lambda now: bench.fleet.cancel_goal("a", now)):
        bench.until(lambda: bench.is_short("a"))
        end = bench.waypoints["a"].pose
        stop(bench.clock)
        bench.run(5)
        assert bench.poses["a"].xy == end.xy
        bench.fleet.resume(bench.clock)
    assert bench.code(ticket) is ErrorCode.CANCELLED
    newer = bench.send("a", tile(0, 0))
    bench.fleet.cancel_goal("a", bench.clock, ticket)
    assert bench.code(newer) is ErrorCode.NONE


def test_robots_that_cannot_pass_are_refused_and_the_rest_served(mode):
    rows = [*CORRIDOR, "#" * 11, *CORRIDOR]
    bench = Bench(rows, {"a": tile(0, 0), "b": tile(10, 0), "c": tile(0, 2)}, mode=mode)
    tickets = [bench.send("a", tile(8, 0)), bench.send("b", tile(2, 0)), bench.send("c", tile(9, 2))]
    codes = [bench.code(ticket) for ticket in tickets]
    assert ErrorCode.UNSOLVABLE in codes[:2]
    assert codes[2] is ErrorCode.NONE
    bench.reach(a=tile(1, 0), b=tile(9, 0))


@pytest.mark.parametrize(
    ("name", "goal", "code"),
    [
        ("nobody", tile(0, 0), ErrorCode.UNKNOWN_ROBOT),
        ("a", "nowhere", ErrorCode.UNKNOWN_STATION),
        ("a", Pose(math.nan, 0), ErrorCode.INVALID_POSE),
        ("a", Pose(0, 1e300), ErrorCode.INVALID_POSE),
        ("a", tile(4, 2), ErrorCode.GOAL_IN_OBSTACLE),
        ("a", Pose(0, -0.25), ErrorCode.GOAL_IN_OBSTACLE),
        ("a", Pose(-50, 0), ErrorCode.GOAL_IN_OBSTACLE),
    ],
)
def test_a_bad_goal_is_refused_and_leaves_the_current_one(name, goal, code):
    bench = Bench(TWO_DOORS, {"a": tile(0, 0)})
    ticket = bench.send("a", tile(8, 4))
    bench.run(1)
    with pytest.raises(Refusal) as refusal:
        bench.send(name, goal)
    assert (refusal.value.code, bench.code(ticket)) == (code, ErrorCode.NONE)


def test_goals_sent_before_the_map_are_judged_when_it_comes():
    bench = Bench(["...#..."] * 3, {"a": tile(0, 0), "b": tile(2, 0), "c": tile(0, 2)})
    bench.grid = None
    bench.restart()
    tickets = [bench.send("a", tile(3, 1)), bench.send("b", tile(6, 1)), bench.send("c", tile(2, 2))]
    bench.run(1)
    assert bench.status().state is FleetState.WAITING_FOR_MAP
    bench.fleet.set_map(drawn(["...#..."] * 3))
    expected = [ErrorCode.GOAL_IN_OBSTACLE, ErrorCode.GOAL_UNREACHABLE, ErrorCode.NONE]
    assert [bench.code(ticket) for ticket in tickets] == expected


def test_synchronized_steps_reach_everyone_and_count_up_under_a_stream_of_goals():
    bench = Bench(["." * 20] * 3, {"a": tile(0, 0), "b": tile(0, 2), "idle": tile(19, 2)}, step_seconds=0)
    ticket = bench.send("a", tile(17, 0))
    while ticket not in bench.outcomes:
        bench.send("b", tile(bench.random.uniform(2, 9), 2))
        bench.run(0.1)
    steps = {
        name: {(w.plan_id, w.step) for n, w in bench.history if n == name and w.step} for name in bench.poses
    }
    assert steps["a"] == steps["b"] == steps["idle"]
    assert sum(step == 3 for _, step in steps["a"]) > 2


def test_pipelined_drives_a_straight_lane_without_stopping_and_past_a_slow_robot():
    bench = Bench(["." * 30, "#" * 30, "." * 30], {"a": tile(0, 0), "slow": tile(0, 2)}, mode="pipelined")
    bench.speeds.update(a=2.0, slow=0.1)
    bench.send("slow", tile(29, 2))
    bench.send("a", tile(29, 0))
    bench.until(lambda: bench.poses["a"].x > 2)
    assert bench.paths["a"][-1] == tile(29, 0).xy
    bench.run(8)
    assert bench.poses["a"].x > 2 + 0.97 * 8 * 2.0


def test_the_margin_must_exceed_the_arrival_tolerance():
    with pytest.raises(InputError, match="margin"):
        Settings(margin=0.05, arrival_tolerance=0.05)


def test_a_step_is_done_at_the_pose_of_its_last_arrival_and_only_until_the_next_tick(mode):
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(0, 5)}, mode=mode)
    bench.stalled = {"a", "b"}
    bench.send("a", tile(7, 0))
    bench.send("b", tile(7, 5))
    bench.until(lambda: bench.is_short("a") and bench.is_short("b"))
    done = [bench.fleet.step_done]
    for name in "ab":
        bench.fleet.update_pose(name, bench.waypoints[name].pose, bench.clock + 0.2)
        done.append(bench.fleet.step_done)
    sent = bench.fleet.tick(bench.clock + 0.2).waypoints
    assert [*done, bench.fleet.step_done] == [False, False, mode == "synchronized", False]
    assert {name for name, _ in sent} == {"a", "b"}
