"""What the Nav2 driver makes of paths, speed limits and recalls, and of a Nav2 that misbehaves."""

import math
from itertools import pairwise

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support.nav2_record import END, FURTHER, START, Robot, driving

from ppas_ros.drivers.nav2 import DriverState
from ppas_ros.drivers.nav2.route import Nav2Route
from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.waypoint import GrantedPath

ELBOW = ((0, 0), (2, 0), (2, 2))
SUCCESS = "Nav2 reported success"


def on_the_elbow(**settings):
    robot = Robot(**settings)
    robot.grant_path(*ELBOW, yaw=1.0)
    robot.wait(answer=robot.accept)
    return robot


def test_a_path_is_one_goal_all_the_way_though_its_start_is_trimmed():
    robot = on_the_elbow()
    robot.grant_path((1, 0), *ELBOW[1:], yaw=1.0)
    for pose in (Pose(1, 0), Pose(1.97, 0.03), Pose(1.9, 0), Pose(2, 1)):
        assert robot.wait(pose).state is DriverState.DRIVING
    assert (robot.sent, robot.cancelled) == ({1: Pose(2, 2, 1)}, [])


def test_a_lengthened_path_preempts_from_where_the_robot_is_and_an_older_one_is_ignored():
    robot = on_the_elbow()
    robot.grant_path(*ELBOW, (4, 2), number=5)
    robot.grant_path(*ELBOW, number=4)
    robot.wait(Pose(1, 0.02))
    assert (robot.poses[0], robot.poses[-1], robot.cancelled) == (Pose(1, 0), Pose(4, 2), [])


def test_another_way_to_the_same_end_is_a_new_goal():
    robot = on_the_elbow()
    robot.grant_path((0, 0), (0, 2), (2, 2), yaw=1.0)
    robot.wait()
    assert Pose(0, 2) in robot.poses


def test_progress_is_measured_along_the_path_even_where_it_leads_away_from_its_end():
    robot = Robot()
    robot.grant_path((0, 0), (5, 0), (5, 1), (0, 1))
    for step in range(40):
        assert robot.wait(Pose(step / 10, 0), 2, robot.accept).state is DriverState.DRIVING
    assert len(robot.sent) == 1


def test_navigate_to_pose_is_sent_a_path_corner_by_corner():
    robot = on_the_elbow(paths=False)
    for x in (1, 1.96, 1.94, 1.96):
        robot.wait(Pose(x, 0), answer=robot.accept)
    assert robot.sent == {1: Pose(2, 0, math.pi / 2), 2: Pose(2, 2, 1)}


@pytest.mark.parametrize("points", [(), ((0, 0), (math.nan, 0), (1, 0)), ((0, 0), (1e308, -math.inf))])
def test_a_path_that_is_empty_or_not_finite_stops_the_robot(points):
    robot = driving()
    robot.grant_path(*points)
    assert (robot.wait().state, robot.cancelled) == (DriverState.OFF_LANE, [1])


def test_a_speed_limit_holds_from_a_braking_distance_before_its_segment_until_its_end():
    robot = Robot(max_speed=1, max_acceleration=1)
    robot.grant_path((0, 0), (2, 0), (4, 0), (6, 0), limits=(0, 0.3, 0.6))
    limits = []
    for x in (1.1, 1.3, 3.9, 4.1):
        robot.wait(Pose(x, 0))
        limits.append(robot.limit)
    assert limits == [0, 0.3, 0.3, 0.6]


@pytest.mark.parametrize("paths", [False, True])
def test_a_robot_that_gave_up_is_driven_back_when_it_is_recalled(paths):
    robot, stuck = Robot(), Pose(0.6, 0)
    assert robot.wait(stuck, 60, robot.end).state is DriverState.FAULT
    robot.grant_path(stuck.xy, START.xy) if paths else robot.grant(START, start=stuck)
    assert robot.wait(stuck).state is DriverState.DRIVING
    assert (robot.poses[0], robot.poses[-1]) == (Pose(0.6, 0, math.pi), START)


def test_a_preempting_goal_that_succeeds_short_is_sent_again_at_once_but_only_once():
    robot = driving()
    robot.grant(FURTHER)
    robot.wait(END, answer=lambda attempt: robot.end(attempt, SUCCESS))
    robot.end(1)
    assert robot.wait(END, answer=lambda attempt: robot.end(attempt, SUCCESS)).state is DriverState.DRIVING
    assert (robot.sent[3], robot.driver.retries) == (FURTHER, 1)
    assert robot.wait(END).state is DriverState.RETRYING


def test_a_preempting_goal_that_never_starts_is_replaced_without_waiting_for_a_cancel():
    robot = driving()
    robot.grant(FURTHER)
    robot.wait(END, answer=lambda attempt: robot.driver.accepted(attempt, robot.now))
    robot.end(1, SUCCESS)
    robot.wait(END, 0.7)
    assert (robot.sent, robot.cancelled) == ({1: END, 2: FURTHER, 3: FURTHER}, [])


def test_a_success_near_the_end_is_given_time_to_show_in_the_pose():
    robot = driving()
    robot.end(1, SUCCESS)
    assert robot.wait(Pose(0.93, 0), 0.5).state is DriverState.SETTLING
    assert robot.wait(Pose(0.97, 0), 5).state is DriverState.ARRIVED
    assert (len(robot.sent), robot.driver.retries, robot.halts) == (1, 0, 0)


@pytest.mark.parametrize("cause", ["stop", "abort"])
def test_a_robot_that_drives_on_is_halted_again_and_reported_until_it_rests(cause):
    robot = Robot(Pose(9, 0), retries=0)
    robot.wait(answer=robot.accept)
    if cause == "stop":
        robot.driver.stop(robot.now)
    robot.end(1)
    for step in range(40):
        status = robot.wait(Pose(step * 0.04, 0))
    assert status == (DriverState.FAULT, "the robot is still moving, though its goal has ended")
    assert robot.halts > 10
    assert not robot.driver.is_stopped
    assert "moving" not in robot.wait(Pose(1.6, 0), 1).detail
    assert robot.driver.is_stopped


def test_a_robot_without_a_pose_is_not_known_to_have_stopped():
    robot = driving()
    robot.wait(None)
    robot.end(1)
    assert robot.wait(None, 5) == (DriverState.NO_POSE, "the robot was not seen to stop")
    assert not robot.driver.is_stopped


def test_a_robot_that_the_driver_is_not_driving_is_left_alone():
    robot = Robot(START)
    for step in range(50):
        robot.wait(Pose(0, step * 0.2))
    assert (robot.halts, robot.driver.is_stopped) == (0, True)


@given(st.lists(st.tuples(st.floats(-5, 5), st.floats(-5, 5)), min_size=1, max_size=5), st.floats(0, 1))
def test_the_poses_sent_lie_close_together_on_the_path_and_end_at_its_end(points, share):
    assume(all(math.dist(*pair) > 0.01 or pair[0] == pair[1] for pair in pairwise(points)))
    route = Nav2Route(GrantedPath(1, 0, 1, tuple(points), 0.5))
    poses = route.poses_after(share * route.length)
    assert poses[-1] == Pose(*points[-1], 0.5)
    assert all(0 < math.dist(one.xy, other.xy) < 0.0501 for one, other in pairwise(poses))
    lanes = list(pairwise([points[0], *points]))
    assert all(min(distance_to_lane(pose.xy, *lane) for lane in lanes) < 1e-9 for pose in poses)


def test_a_path_from_a_coordinator_whose_clock_was_put_back_is_driven():
    robot = on_the_elbow()
    robot.grant_path(*ELBOW, number=10**15)
    robot.grant_path(*ELBOW, (4, 2), number=5)
    robot.wait(Pose(1, 0.02))
    assert robot.poses[-1] == Pose(4, 2)
