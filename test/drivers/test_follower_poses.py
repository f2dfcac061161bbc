"""The follower on poses that are late, seldom, noisy, or stamped by a wrong clock."""

import math

import pytest
from support.driving import Base, Drive, path

from ppas_ros.drivers.follower import STOP
from ppas_ros.drivers.follower.timing import PoseTiming
from ppas_ros.model.geometry import Pose
from ppas_ros.model.waypoint import Waypoint

TOUR = path((1, 120), (2, 45), (0.85, 90), (1.2, -45), (0.4, -30), yaw=1.0)
POOR = {"noise": 0.05, "ticks_per_pose": 3, "pose_ticks_late": 3}


@pytest.mark.parametrize(
    "poses",
    [
        {"pose_ticks_late": 3},
        {"pose_ticks_late": 3, "stamped": False},
        {"ticks_per_pose": 5},
        {"ticks_per_pose": 4, "pose_ticks_late": 3},
        {"command_ticks_late": 2},
    ],
    ids=str,
)
def test_late_or_seldom_poses_cost_neither_pace_nor_accuracy(poses):
    seconds, furthest = Drive(Base(**poses)).follow(TOUR)
    assert seconds < 1.05 * Drive().follow(TOUR)[0]
    assert furthest < 0.075


@pytest.mark.parametrize(
    "poses", [{"noise": 0.05}, {"wander": 0.05}, POOR, {**POOR, "stamped": False}], ids=str
)
def test_five_centimetres_of_noise_cost_little_pace(poses):
    runs = [Drive(Base(**poses), seed=seed, margin=0.2).follow(TOUR, within=0.1) for seed in range(8)]
    assert sum(seconds for seconds, _ in runs) / 8 < 1.1 * Drive().follow(TOUR)[0]
    assert max(furthest for _, furthest in runs) < 0.2  # the margin


@pytest.mark.parametrize("poses", [{"wander": 0.05}, POOR], ids=str)
def test_a_robot_at_rest_does_not_chase_its_noise(poses):
    moving = 0
    for seed in range(4):
        drive = Drive(Base(**poses), seed=seed, margin=0.2)
        drive.follow(path((1, 0)), within=0.1)
        drive.run(30)
        for _ in range(600):
            drive.step()
            moving += bool(drive.speed or drive.turn_rate)
    assert moving < 0.03 * 4 * 600


def test_a_robot_that_is_pushed_off_its_goal_goes_back():
    drive, grant = Drive(), path((1, 0))
    drive.follow(grant)
    drive.run(2)
    drive.pose = Pose(1.0, 0.07, 0.4)
    assert drive.follow(grant)[0] < 5


@pytest.mark.parametrize("base", [Base(acceleration=0.6, turn_acceleration=4), Base(turn_rate=1, speed=0.5)])
def test_a_base_that_is_weaker_than_its_settings_still_keeps_to_lanes(base):
    drive, corners = Drive(base), [(0.0, 0.0), (3.0, 0.0), (3.0, 0.6), (1.0, 2.6), (1.0, 1.0)]
    for step in range(4):
        seconds, furthest = drive.follow(Waypoint(1, step, corners[step], Pose(*corners[step + 1])))
        assert seconds < 12
        assert furthest < 0.09


@pytest.mark.parametrize(("ticks_per_pose", "limit"), [(1, 0.3), (5, 0.75)])
def test_stops_soon_after_its_poses_do(ticks_per_pose, limit):
    drive = Drive(Base(ticks_per_pose=ticks_per_pose))
    drive.follower.set_waypoint(path((9, 0)))
    drive.run(2.1)
    last_pose = drive.now - 0.1
    assert drive.follower.command(last_pose + limit - 0.02)[0] > 0
    assert drive.follower.command(last_pose + limit + 0.02) == STOP


def test_repeated_overtaken_and_very_old_poses_are_ignored():
    timing = PoseTiming(0.3, 0.6)
    assert timing.measured_at(10.0, 9.7) == 9.7
    assert timing.measured_at(10.1, 9.7) is None
    assert timing.measured_at(10.2, 9.6) is None
    assert timing.measured_at(11.0, 9.9) is None
    assert not timing.is_current(11.0)
    assert timing.measured_at(11.1, 11.0) == 11.0
    assert timing.measured_at(11.2, math.nan) == 11.2


@pytest.mark.parametrize("skew", [-3600.0, -2.0, 0.5, 3600.0])
def test_stamps_of_a_wrong_clock_still_tell_which_pose_is_late(skew):
    timing = PoseTiming(0.3, 0.6)
    assert timing.measured_at(5000.0, 5000.0 + skew) == pytest.approx(5000.0)
    assert timing.measured_at(5000.3, 5000.1 + skew) == pytest.approx(5000.1)


def test_poses_count_again_a_while_after_their_clock_was_set_back():
    timing = PoseTiming(0.3, 0.6)
    timing.measured_at(100.0, 100.0)
    assert timing.measured_at(100.1, 0.1) is None
    assert timing.measured_at(103.5, 3.5) == pytest.approx(103.5)


def test_a_delay_that_has_ended_is_forgotten_before_the_next_corner():
    drive = Drive(Base(command_ticks_late=3))
    drive.follow(path((1, 90), yaw=0.0))
    drive.run(1)
    drive.commands.clear()
    seconds, furthest = drive.follow(path((2, 0), (0.85, 45), (1, 45), start=(0.0, 1.0), number=2))
    assert seconds < 7
    assert furthest < 0.06
