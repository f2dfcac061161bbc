"""A small recording in which every position is known."""

import dataclasses
import math

import numpy as np

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import OCCUPIED, Grid
from ppas_ros.model.recording import Recording

# It turns about a point near its rear, and has a gap between its forks.
FORKS = "[[-0.4, -0.5], [2, -0.5], [2, -0.25], [1, -0.25], [1, 0.25], [2, 0.25], [2, 0.5], [-0.4, 0.5]]"
FORKLIFT = Body.of(0.2, FORKS, reverses=True)


def small_recording(**changes):
    """A floor of 10 x 6 m with a block from (0, 4) to (2, 6).

    In 20 s ada drives from (1, 1) by (9, 1) to her goal at (9, 5). Bo stands at (5, 4), and at 10 s
    gets a goal at (3, 3).
    """
    cells = np.zeros((12, 20), np.int8)
    cells[8:, :4] = OCCUPIED
    ada = [(1, 1, 0), (9, 1, 0), (9, 5, math.pi / 2)]
    recording = Recording(
        title="Two robots",
        grid=Grid(cells, 0.5, Pose(0, 0)),
        vertices=np.array([(1, 1), (9, 1), (9, 5)], np.float64),
        edges=np.array([(0, 1), (1, 2)], np.int32),
        names=["ada", "bo"],
        robot_radius=0.4,
        times=np.array([0.0, 10.0, 20.0]),
        poses=np.array([[pose, (5, 4, 0)] for pose in ada], np.float32),
        goals=[(0.0, 0, (9.0, 5.0)), (10.0, 1, (3.0, 3.0))],
    )
    return dataclasses.replace(recording, **changes)
