"""Localisation, pallets, latency and the measure of slowdown."""

import logging
import math

import numpy as np
import pytest

from ppas_ros.execution import Settings
from ppas_ros.model.fleet import FleetSpec, Profile, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.motion import Motion
from ppas_ros.roadmap import Floor, build_roadmap
from ppas_ros.simulation.localisation import Localisation, LocalisationModel
from ppas_ros.simulation.pace import Pace, ShortestWays
from ppas_ros.simulation.pallets import PALLET_RADIUS, Pallet, PalletModel, Pallets
from ppas_ros.simulation.robots import RobotModel, Robots
from ppas_ros.simulation.site import Conditions, build_site

HALL = Grid(np.zeros((80, 120), np.int8), 0.1, Pose(0, 0))


def measurements(count, seconds, **model):
    """Rows of: when it was published, the robot, when it was measured, and the error in x."""
    localisation, truth = Localisation(count, LocalisationModel(**model)), np.zeros((count, 3))
    ticks = (tick / 10 for tick in range(10 * seconds))
    return np.array([(t, n, at, pose.x) for t in ticks for n, pose, at in localisation.measure(truth, t)])


def test_poses_come_at_their_rate_and_late_with_true_stamps():
    rows = measurements(5, 30, pose_rate=3, pose_delay=0.3)
    assert np.bincount(rows[:, 1].astype(int)) == pytest.approx([90] * 5, abs=2)
    assert rows[:, 0] - rows[:, 2] == pytest.approx(0.3)


def test_noise_is_new_in_each_pose_and_the_error_wanders_until_corrected():
    def errors(**model):
        return measurements(20, 60, **model)[:, 3].reshape(-1, 20)

    noise, wander = errors(position_noise=0.05), errors(pose_error=0.05)
    assert (noise.std(), wander.std()) == pytest.approx((0.05, 0.05), rel=0.2)
    assert np.diff(noise, axis=0).std() > 0.06
    assert abs(np.diff(wander, axis=0)).max() < 0.06
    assert abs(np.diff(errors(pose_error=0.05, corrections=600), axis=0)).max() > 0.08


def drive(robots, speed, seconds):
    robots.commands[:, 0] = speed
    for _ in range(10 * seconds):
        robots.advance(0.1)


def test_a_scanner_stops_a_robot_before_a_pallet_and_lets_it_back_away_or_go_on():
    robots = Robots(Floor(HALL), [Pose(1, 1), Pose(1, 2)], RobotModel(speed_spread=0))
    robots.pallets.standing.append(Pallet(4, 1, seconds_left=10))
    drive(robots, 0.8, 6)
    assert 0.05 <= 4 - robots.poses[0, 0] - PALLET_RADIUS - 0.2 < 0.1
    assert robots.poses[1, 0] > 5
    drive(robots, -0.8, 2)
    assert robots.poses[0, 0] < 2.5
    drive(robots, 0.8, 6)
    assert robots.poses[0, 0] > 4.5


def test_pallets_are_put_down_ahead_and_never_touched():
    pallets = Pallets(PalletModel(pallets=3600, pallet_seconds=2), 0.2)
    robots = Robots(Floor(HALL), [Pose(1, 1)], RobotModel(), pallets=pallets)
    robots.commands[:, 0] = 0.8
    for _ in range(150):
        robots.advance(0.1)
        assert all(math.dist(pallet[:2], robots.pose(0).xy) > 0.5 for pallet in pallets.standing)
    assert pallets.dropped > 2


def lone_trip(profile, conditions):
    """The speed in each tick, from when the goal is sent until it is reached."""
    spec = FleetSpec((RobotSpec("ada", Pose(1, 1), profile=profile),))
    site = build_site(HALL, spec, Settings(mode="pipelined"), logging.Logger(""), conditions=conditions)
    while site.now < 3:
        site.step()
    site.fleet.set_goal("ada", Pose(6, 1), site.now)
    speeds = []
    while not site.step().outcomes and site.now < 90:
        speeds.append(site.robots.velocities[0, 0])
    return np.array(speeds)


@pytest.mark.parametrize("speed", [0.3, 1.1])
def test_a_robot_drives_at_the_speed_of_its_profile(speed):
    assert lone_trip(Profile(max_speed=speed), Conditions()).max() == pytest.approx(speed)


def test_latency_delays_a_start():
    prompt, late = (lone_trip(Profile(), Conditions(latency=s)).nonzero()[0][0] for s in (0, 0.5))
    assert late - prompt == pytest.approx(5, abs=1)


def test_the_shortest_way_goes_round_a_wall_with_the_margin():
    cells = HALL.cells.copy()
    cells[:50, 59:61] = 100  # from (6, 0) to (6, 5)
    ways = ShortestWays(build_roadmap(Grid(cells, 0.1, Pose(0, 0)), 0.2, 0.1))
    assert ways.between((1, 1), (5, 7))[1] == pytest.approx(math.hypot(4, 6))
    tangents, arcs = 2 * math.sqrt(3.9**2 + 4**2 - 0.3**2), 2 * 0.3 * 0.85
    assert ways.between((2, 1), (10, 1))[1] == pytest.approx(tangents + arcs + 0.2, rel=0.03)


def test_slowdown_counts_a_stuck_robot_and_the_way_gained_on_open_trips():
    pace = Pace(build_roadmap(HALL, 0.2, 0.1), [Motion(1.0, 2.0, 0.5)] * 2, dwell=0.0)
    start, goal, poses = Pose(1, 1), Pose(9, 1, 2.0), np.array([[9, 1, 2], [1, 1, 0]], float)
    assert pace.ideal_seconds(0, start, goal) == pytest.approx(8 + 2 + 1)
    pace.begin(0, start, goal, 0.0)
    pace.end(0, goal, 22.0, reached=True)
    assert pace.slowdown(poses, 22.0) == pytest.approx(2)
    pace.begin(1, start, goal, 22.0)
    assert pace.slowdown(poses, 33.0) == pytest.approx(3)
    poses[1, 0] = 5
    assert pace.slowdown(poses, 33.0) == pytest.approx(33 / 15)
