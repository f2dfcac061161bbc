import math

import numpy as np
import pytest

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.grid import Grid


@pytest.mark.parametrize(("point", "distance"), [((1, 2), 2), ((-3, 4), 5), ((7, -4), 5)])
def test_distance_to_a_lane(point, distance):
    assert distance_to_lane(point, (0, 0), (4, 0)) == distance


def test_distance_to_a_lane_of_no_length():
    assert distance_to_lane((4, 5), (1, 1), (1, 1)) == 5


def test_a_grid_turns_about_the_outer_corner_of_its_first_cell():
    grid = Grid(np.zeros((2, 4), np.int8), 0.5, Pose(1, 2, math.pi / 2))
    assert grid.to_map(np.array([4.0, 2.0])) == pytest.approx([0, 4])
    assert grid.to_cells(np.array([0.0, 4.0])) == pytest.approx([4, 2])


@pytest.mark.parametrize("name", ["", "7up", "a-b", "a/b", "a b", "é", "a__b", "_hidden", "a\n", "a" * 101])
def test_a_name_that_ros_cannot_use_is_refused(name):
    with pytest.raises(InputError, match="ROS cannot use"):
        check_robot_names(["fine_1", name])


@pytest.mark.parametrize(
    ("resolution", "origin", "cause"),
    [
        (0.0, Pose(0, 0), "resolution"),
        (math.nan, Pose(0, 0), "resolution"),
        (50.0, Pose(0, 0), "resolution"),
        (0.05, Pose(1e308, 0), "origin"),
        (0.05, Pose(0, 0, math.nan), "origin"),
    ],
)
def test_an_absurd_grid_is_refused(resolution, origin, cause):
    with pytest.raises(InputError, match=cause):
        Grid(np.zeros((2, 2), np.int8), resolution, origin)
