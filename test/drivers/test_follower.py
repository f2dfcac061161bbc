import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppas_ros.drivers.follower import STOP, Follower, FollowerSettings
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose, distance_to_lane, wrap_angle
from ppas_ros.model.grid import Grid
from ppas_ros.model.waypoint import Waypoint
from ppas_ros.roadmap import Floor
from ppas_ros.simulation.localisation import Localisation, LocalisationModel
from ppas_ros.simulation.robots import RobotModel, Robots

OPEN_FLOOR = Floor(Grid(np.zeros((40, 40), np.int8), 2.0, Pose(-40, -40)))
LANE = Waypoint(1, 0, (0.0, 0.0), Pose(2.0, 0.0))
TICK = 0.05
angles = st.floats(-math.pi, math.pi)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    legs=st.lists(st.tuples(st.floats(0.0, 4.0), angles, angles), min_size=1, max_size=3),
    yaw=angles,
    max_speed=st.floats(0.3, 2.0),
    ticks_per_pose=st.sampled_from([1, 2]),
    delay=st.sampled_from([0, 1]),
)
def test_keeps_to_its_lanes_and_rests_on_the_last_pose(legs, yaw, max_speed, ticks_per_pose, delay):
    limits = FollowerSettings(max_speed=max_speed)
    follower = Follower(limits)
    robots = Robots(OPEN_FLOOR, [Pose(0, 0, yaw)], RobotModel(max_speed=max_speed))
    localisation = Localisation(1, LocalisationModel())
    seen, start, tick = [], (0.0, 0.0), 0

    def drive(waypoint):
        nonlocal tick
        tick += 1
        seen.append(localisation.measure(robots.poses, tick * TICK)[0][1])
        if tick % ticks_per_pose == 0:
            follower.set_pose(seen[max(0, len(seen) - 1 - delay)], tick * TICK)
        robots.command(0, *follower.command(tick * TICK))
        robots.advance(TICK)
        assert distance_to_lane(robots.poses[0, :2], waypoint.start, waypoint.pose.xy) < 0.9 * limits.margin
        assert tick < 2000, "never arrived"

    for step, (length, direction, heading) in enumerate(legs):
        end = Pose(start[0] + length * math.cos(direction), start[1] + length * math.sin(direction), heading)
        waypoint = Waypoint(1, step, start, end)
        follower.set_waypoint(waypoint)
        while not seen or math.dist(seen[-1].xy, end.xy) > limits.arrival_tolerance:
            drive(waypoint)  # The next lane comes as soon as a pose shows arrival.
        start = end.xy
    for _ in range(120):
        drive(waypoint)
    assert math.dist(robots.poses[0, :2], end.xy) < limits.arrival_tolerance
    assert abs(wrap_angle(robots.poses[0, 2] - end.yaw)) < 1.5 * limits.heading_tolerance
    assert follower.command(tick * TICK) == STOP


def driving():
    follower = Follower(FollowerSettings())
    follower.set_waypoint(LANE)
    follower.set_pose(Pose(0.5, 0.0), 10.0)
    assert follower.command(10.0)[0] > 0
    return follower


def test_stands_still_without_a_waypoint_or_a_pose():
    unsent, unlocated = Follower(FollowerSettings()), Follower(FollowerSettings())
    unsent.set_pose(Pose(0.5, 0.0), 0.0)
    unlocated.set_waypoint(LANE)
    assert unsent.command(0.0) == unlocated.command(0.0) == STOP


@pytest.mark.parametrize("pose", [Pose(0.5, 0.11), Pose(-0.11, 0.0), Pose(2.11, 0.0)])
def test_stops_off_its_lane(pose):
    follower = driving()
    follower.set_pose(pose, 10.05)
    assert follower.command(10.05) == STOP


@pytest.mark.parametrize("now", [10.31, 3.0], ids=["stale", "clock reset"])
def test_stops_without_a_current_pose(now):
    follower = driving()
    follower.set_pose(Pose(math.nan, 0.0), now)
    assert follower.command(now) == STOP


def test_stops_for_a_waypoint_that_is_not_finite():
    follower = driving()
    follower.set_waypoint(Waypoint(1, 1, (0.0, 0.0), Pose(math.nan, 0.0)))
    assert follower.command(10.05) == STOP


def test_backs_up_after_overshooting():
    follower = driving()
    follower.set_pose(Pose(2.07, 0.0), 10.05)
    speed, turn_rate = follower.command(10.05)
    assert speed < 0
    assert turn_rate == pytest.approx(0)


def test_margin_must_exceed_the_arrival_tolerance():
    with pytest.raises(InputError, match=r"margin .* arrival_tolerance"):
        FollowerSettings(margin=0.05)
