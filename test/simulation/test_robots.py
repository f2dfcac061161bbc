import math

import numpy as np
import pytest

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Floor
from ppas_ros.simulation.placement import place_robots, random_fleet
from ppas_ros.simulation.robots import RobotModel, Robots

CELLS = np.zeros((50, 100), np.int8)
CELLS[:, 80] = 100  # A wall at x = 8 m shuts off a small room.
ROOMS = Grid(CELLS, 0.1, Pose(0, 0))


def driven(starts, seconds, **model):
    robots = Robots(Floor(ROOMS), starts, RobotModel(**model))
    for robot in range(len(starts)):
        robots.command(robot, 9.0, 0.0)
    for _ in range(round(seconds / 0.05)):
        robots.advance(0.05)
    return robots


def test_acceleration_and_speed_are_limited():
    robots = driven([Pose(1, 1)], 2.0, max_speed=1.0, max_acceleration=1.0, speed_spread=0)
    assert robots.poses[0] == pytest.approx([1 + 0.5 + 1.0, 1, 0])


def test_speeds_are_uneven():
    robots = driven([Pose(1, y) for y in (1, 2, 3, 4)], 3.0)
    assert len(set(robots.velocities[:, 0])) == 4
    assert (robots.contacts, robots.closest) == (0, 1.0)


def test_passing_through_a_robot_is_one_contact():
    robots = driven([Pose(2, 2), Pose(5, 2.3, math.pi)], 4.0)
    assert robots.contacts == 1
    assert robots.closest == pytest.approx(0.3, abs=0.01)


def test_passing_through_a_wall_is_one_contact():
    assert driven([Pose(6, 2)], 4.0, speed_spread=0).contacts == 1


def test_missing_starts_are_placed_apart_on_the_largest_island():
    fleet = FleetSpec((RobotSpec("given", Pose(3, 3, 1)), *(RobotSpec(f"r{i}") for i in range(40))))
    starts = [robot.start for robot in place_robots(ROOMS, fleet).robots]
    robots = Robots(Floor(ROOMS), starts, RobotModel())
    assert starts[0] == Pose(3, 3, 1)
    assert robots.contacts == 0
    assert robots.closest > 0.599
    assert robots.poses[:, 0].max() < 8


@pytest.mark.parametrize(
    ("starts", "cause"),
    [([Pose(7.9, 1)], "r0 starts at .* wall"), ([Pose(1, 1), Pose(1.3, 1)], "r0 and r1 start on top")],
)
def test_starts_that_touch_are_refused(starts, cause):
    with pytest.raises(InputError, match=cause):
        place_robots(ROOMS, FleetSpec(tuple(RobotSpec(f"r{i}", start) for i, start in enumerate(starts))))


def test_more_robots_than_room_are_refused():
    with pytest.raises(InputError, match=r"has room for .* not 900"):
        random_fleet(ROOMS, 900)
