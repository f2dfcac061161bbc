import io
import math

import numpy as np
import pytest
from PIL import Image, ImageSequence
from support.recordings import FORKLIFT, small_recording

from ppas_ros.model.colours import robot_colour
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import OCCUPIED, UNKNOWN, Grid
from ppas_ros.views.animation import gif
from ppas_ros.views.backdrop import backdrop


def pictures(recording, **options):
    image = Image.open(io.BytesIO(gif(recording, 200, 200, **options)))
    return [np.asarray(picture.convert("RGB")).astype(int) for picture in ImageSequence.Iterator(image)]


def place_of(robot, picture):
    """In metres, on the small recording's map."""
    is_robot = np.abs(picture - 255 * np.array(robot_colour(robot))).max(axis=2) < 20
    row, column = np.argwhere(is_robot[:, :170]).mean(axis=0) + 0.5  # not the goal at the right
    return column / 20, 6 - row / 20


def test_robots_move_between_frames_on_a_map_that_is_the_right_way_up():
    shown = pictures(small_recording(), seconds=1.2)
    assert (len(shown), shown[0].shape) == (21, (120, 200, 3))
    assert place_of(0, shown[0]) == pytest.approx((1, 1), abs=0.1)
    assert place_of(0, shown[5]) == pytest.approx((5, 1), abs=0.1)
    assert shown[0][20, 20].max() < 130 < shown[0][20, 100].min()


def test_a_turned_map_is_drawn_turned():
    grid = Grid(small_recording().grid.cells, 0.5, Pose(6, 0, math.pi / 2))
    picture = pictures(small_recording(grid=grid), seconds=0.1)[0]
    assert picture.shape == (200, 120, 3)
    assert picture[190, 5].max() < 130 < picture[10, 5].min()


def test_one_frame_of_absent_robots_gives_a_still_picture():
    recording = small_recording(times=np.zeros(1), poses=np.full((1, 2, 3), np.nan, np.float32))
    assert len(pictures(recording)) == 1


def test_the_unknown_border_is_cut_and_a_huge_map_keeps_its_thin_walls():
    cells = np.full((5, 9010), UNKNOWN, np.int8)
    cells[1:4, 10:] = 0
    cells[2, 4511] = OCCUPIED
    floor = backdrop(small_recording(grid=Grid(cells, 1.0, Pose(0, 0))))
    assert (floor.bounds, floor.resolution, floor.image.size) == ((10, 1, 9010, 4), 3, (3000, 1))
    assert np.flatnonzero(np.asarray(floor.image)).tolist() == [1500]


def test_an_outline_is_drawn_turned_to_its_heading():
    poses = np.array([[(5, 2, math.pi / 2), (8, 3, 0)]] * 3, np.float32)
    picture = pictures(small_recording(poses=poses, bodies={"ada": FORKLIFT}, goals=[]), seconds=0.1)[0]
    is_robot = np.abs(picture - 255 * np.array(robot_colour(0))).max(axis=2) < 40
    (top, left), (bottom, right) = np.argwhere(is_robot).min(axis=0), np.argwhere(is_robot).max(axis=0) + 1
    assert (left / 20, right / 20, 6 - bottom / 20, 6 - top / 20) == pytest.approx(
        (4.5, 5.5, 1.6, 4), abs=0.1
    )
    assert not is_robot[48, 100]
