"""The Nav2 driver on directed grants, judged by how a base moves that pure pursuit steers."""

import math

import pytest
from support.pure_pursuit import Pursuer

from ppas_ros.drivers.nav2 import DriverState
from ppas_ros.drivers.nav2.abilities import Abilities
from ppas_ros.drivers.nav2.tuning import PURE_PURSUIT
from ppas_ros.model.geometry import Pose, wrap_angle

LINE = (0, 0), (3, 0)
AISLE = {"keep_heading": True, "turn_at_start": False, "turn_at_end": False}
MARGIN, HEADING_MARGIN = 0.25, 0.15
EITHER_WAY = pytest.mark.parametrize("backwards", [False, True], ids=["forwards", "backwards"])


def askew(trail, heading):
    return max(abs(wrap_angle(pose.yaw - heading)) for pose, _, _ in trail)


def assert_arrives(robot, x, y, yaw):
    assert robot.run().state is DriverState.ARRIVED
    assert math.dist(robot.pose.xy, (x, y)) <= 0.1
    assert abs(wrap_angle(robot.pose.yaw - yaw)) <= 0.15
    assert robot.driver.retries == 0


@EITHER_WAY
@pytest.mark.parametrize("aside", [0, 0.1, -0.24])
def test_an_aisle_is_driven_in_one_go_within_the_heading_margin(backwards, aside):
    heading = math.pi * backwards
    robot = Pursuer(Pose(0, aside, heading))
    robot.direct(*LINE, yaw=heading, backwards=backwards, **AISLE)
    assert_arrives(robot, 3, 0, heading)
    assert askew(robot.trail, heading) <= HEADING_MARGIN
    assert all(speed * (-1) ** backwards >= 0 for _, speed, _ in robot.trail)
    assert set(robot.sent) == robot.straight == {1}


@EITHER_WAY
@pytest.mark.parametrize("start", [-3, -1.5, 0.4, 2])
def test_it_turns_only_at_the_ends_that_allow_it(backwards, start):
    robot = Pursuer(Pose(0.05, 0.05, start))
    robot.direct(*LINE, yaw=1.5, backwards=backwards, keep_heading=True)
    assert_arrives(robot, 3, 0, 1.5)
    between = [step for step in robot.trail if MARGIN < step[0].x < 3 - MARGIN]
    assert askew(between, math.pi * backwards) <= HEADING_MARGIN


@pytest.mark.parametrize(("x", "turn_at_start"), [(0, False), (1, True)])
def test_a_robot_that_faces_the_wrong_way_where_it_may_not_turn_stands_still(x, turn_at_start):
    robot = Pursuer(Pose(x, 0, 0.31))
    robot.direct(*LINE, **{**AISLE, "turn_at_start": turn_at_start})
    state, detail = robot.run()
    assert (state, robot.sent) == (DriverState.FAULT, {})
    assert "off its heading where it may not turn, by 0.31 rad" in detail


def test_a_heading_that_is_a_little_off_is_corrected_before_it_drives_on():
    robot = Pursuer(Pose(1, 0, 0.29))
    robot.direct(*LINE, **AISLE)
    assert_arrives(robot, 3, 0, 0)
    assert askew([step for step in robot.trail if step[1]], 0) <= HEADING_MARGIN


def test_a_robot_that_is_knocked_round_in_an_aisle_is_stopped():
    robot = Pursuer(Pose(0, 0))
    robot.direct(*LINE, **AISLE)
    robot.run(until=lambda: robot.pose.x > 1)
    robot.pose = robot.pose._replace(yaw=0.6)
    assert robot.run().state is DriverState.FAULT
    assert (robot.cancelled, len(robot.sent), robot.pose.x < 1.1) == ([1], 1, True)


def test_a_longer_grant_does_not_brake_it_and_a_recall_backs_it_out_with_no_turn():
    robot = Pursuer(Pose(0, 0))
    robot.direct((0, 0), (2, 0), **AISLE)
    robot.run(until=lambda: robot.pose.x > 1)
    robot.direct((1, 0), (4, 0), **AISLE)
    robot.run(until=lambda: robot.pose.x > 2.5)
    assert min(speed for pose, speed, _ in robot.trail if pose.x > 0.5) == 0.5
    robot.direct((2.6, 0), (0, 0), backwards=True, **AISLE)
    assert_arrives(robot, 0, 0, 0)
    assert askew(robot.trail, 0) < 0.01


def test_with_room_to_turn_a_backward_path_is_driven_leg_by_leg():
    robot = Pursuer(Pose(0, 0, 1))
    robot.direct((0, 0), (1, 0), (2, 0), (2, 2), yaw=0.5, backwards=True)
    assert_arrives(robot, 2, 2, 0.5)
    assert max(speed for _, speed, _ in robot.trail) == 0
    assert len(robot.straight) == 2


def test_with_room_to_turn_a_forward_path_is_one_goal_as_for_a_disc():
    robot = Pursuer(Pose(0, 0, 3))
    robot.direct((0, 0), (2, 0), (2, 2), yaw=1.6)
    assert_arrives(robot, 2, 2, 1.6)
    assert (len(robot.sent), robot.straight) == (1, set())


def test_on_a_point_it_turns_only_if_it_may():
    robot = Pursuer(Pose(0.2, 0))
    robot.direct((0, 0), yaw=2, **AISLE)
    assert (robot.run().state, robot.sent) == (DriverState.IDLE, {})
    robot.direct((0, 0), yaw=2)
    assert_arrives(robot, 0, 0, 2)


def test_beside_a_dock_it_says_so_and_does_not_swerve():
    robot = Pursuer(Pose(2.7, 0.2))
    robot.direct(*LINE, **AISLE)
    assert "beside or past its grant's end" in robot.run().detail
    assert askew(robot.trail, 0) <= HEADING_MARGIN


@pytest.mark.parametrize("points", [(), ((0, 0), (math.nan, 0)), ((0, 0), (math.inf, 0))])
def test_a_damaged_grant_moves_nothing(points):
    robot = Pursuer(Pose(0, 0))
    robot.direct(*points, backwards=True, **AISLE)
    assert (robot.wait().state, robot.sent) == (DriverState.OFF_LANE, {})


def test_a_nav2_that_lacks_something_is_sent_no_directed_grant():
    robot = Pursuer(Pose(0, 0))
    robot.lack = "it cannot"
    robot.direct(*LINE, **AISLE)
    assert (robot.run(), robot.sent) == ((DriverState.FAULT, "it cannot"), {})


ABLE = {
    "controller_plugins": ["FollowPath", "Straight"],
    "goal_checker_plugins": ["near"],
    "near.yaw_goal_tolerance": 0.1,
    "FollowPath.plugin": PURE_PURSUIT,
    "Straight.use_rotate_to_heading": False,
}


@pytest.mark.parametrize(
    ("changes", "lowest_speed", "reverses", "cause"),
    [
        ({}, -0.3, True, ""),
        ({}, 0.0, False, ""),
        ({}, 0.0, True, "min_velocity"),
        ({"controller_plugins": ["FollowPath"]}, -0.3, True, "no controller Straight"),
        ({"Straight.use_rotate_to_heading": True}, -0.3, False, "use_rotate_to_heading is True"),
        ({"FollowPath.allow_reversing": True}, -0.3, False, "allow_reversing is True"),
        ({"FollowPath.plugin": "dwb_core::DWBLocalPlanner"}, -0.3, False, "plugin is dwb_core"),
        ({"near.yaw_goal_tolerance": 0.25}, -0.3, False, "below heading_margin"),
    ],
)
def test_what_a_nav2_lacks_is_named(changes, lowest_speed, reverses, cause):
    abilities = Abilities("FollowPath", "Straight", "", HEADING_MARGIN)
    found = abilities.shortcoming({**ABLE, **changes}, {"min_velocity": [lowest_speed, 0.0, -1.0]}, reverses)
    assert cause in found if cause else not found
