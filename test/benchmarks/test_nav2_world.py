"""The simulated robots against which benchmarks/nav2.py judges a real Nav2."""

import math
from pathlib import Path

import numpy as np
import pytest

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import OCCUPIED, Grid


@pytest.fixture
def world(monkeypatch):
    """A room of 5 m, with `ada` facing `bob` from 2 m away."""
    monkeypatch.syspath_prepend(str(Path(__file__).parents[2] / "benchmarks"))
    from nav2_rig.world import World

    cells = np.pad(np.zeros((100, 100), np.int8), 1, constant_values=OCCUPIED)
    return World(Grid(cells, 0.05, Pose(-0.05, -0.05)), {"ada": Pose(1, 2), "bob": Pose(3, 2)}, seed=0)


def test_the_lidar_sees_walls_robots_and_obstacles(world):
    world.obstacles.append(((1, 1), 0.25))
    behind, right, ahead, left = world.scan("ada")[::60]
    assert (behind, right, ahead, left) == pytest.approx((1, 0.75, 1.78, 3), abs=0.05)


def test_each_robot_obstacle_and_wall_that_is_driven_into_is_one_contact(world):
    world.obstacles.append(((4, 2), 0.1))
    ada, counts = world.bodies["ada"], {}
    for step in range(155):
        ada.command, ada.commanded_at = (0.5, 0), step * 0.05
        world.step(step * 0.05, 0.05)
        counts.setdefault(world.contacts, ada.pose.x)
    assert list(counts.values()) == pytest.approx([1, 2.56, 3.68, 4.78], abs=0.05)
    assert 0 < math.dist(ada.odometry.xy, (ada.driven, 0)) < 0.2


@pytest.mark.parametrize(("yaw", "gap"), [(0, 0.25), (math.pi / 2, 0.05), (math.atan2(0.5, 0.3), -0.025)])
def test_a_rectangle_is_judged_by_its_true_corners(world, yaw, gap):
    cells = np.pad(np.zeros((100, 100), np.int8), 1, constant_values=OCCUPIED)
    alone = type(world)(Grid(cells, 0.05, Pose(-0.05, -0.05)), {"ada": Pose(2, 0.55, yaw)}, 0, (1.0, 0.6))
    alone.step(0, 0.05)
    assert (alone.least_gap, alone.contacts) == (pytest.approx(gap, abs=0.01), gap < 0)
