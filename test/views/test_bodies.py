import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.recordings import FORKLIFT, small_recording

from ppas_ros.history.frames import Backdrop
from ppas_ros.model.body import Body
from ppas_ros.views.bodies import triangles


def area(corners):
    x, y = np.transpose(corners)
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@given(st.lists(st.floats(0.1, 3), min_size=3, max_size=12))
def test_triangles_fill_any_star_exactly(reaches):
    angles = np.linspace(0, math.tau, len(reaches), endpoint=False)
    star = [
        (reach * math.cos(angle), reach * math.sin(angle))
        for reach, angle in zip(reaches, angles, strict=True)
    ]
    areas = [area(triangle) for triangle in triangles(star)]
    assert (sum(areas), min(areas) > -1e-9) == (pytest.approx(area(star)), True)


@pytest.mark.parametrize("landmarks", [None, {"stations": [], "zones": []}])
@pytest.mark.parametrize("bodies", [{}, {"ada": FORKLIFT, "bo": Body(0.9)}])
def test_a_stored_backdrop_keeps_the_bodies(landmarks, bodies):
    scene = small_recording()
    stored = Backdrop(scene.grid, scene.vertices, scene.edges, 0.2, landmarks, bodies).packed()
    assert Backdrop.unpacked(stored)[3:] == (0.2, landmarks, bodies)
