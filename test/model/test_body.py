"""A robot's outline, and the capsules that are held for it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.floors import point_to_segments
from support.outlines import placed

from ppas_ros.model.body import Body, Sweep, parse_footprint
from ppas_ros.model.errors import InputError

shares = st.floats(0, 1)
stars = st.lists(st.floats(0.1, 1.5), min_size=3, max_size=12).map(
    lambda radii: [
        [round(r * math.cos(n * math.tau / len(radii)), 3), round(r * math.sin(n * math.tau / len(radii)), 3)]
        for n, r in enumerate(radii)
    ]
)


@given(stars, st.floats(-0.5, 0.5), st.floats(-4, 4), st.floats(-3, 3), shares, st.floats(-1, 1))
def test_the_capsules_cover_the_outline_all_along_a_drive(corners, aside, heading, metres, share, error):
    corners = [[x, round(y + aside, 3)] for x, y in corners]
    body, end = Body.of(0.2, str(corners)), (metres * math.cos(heading), metres * math.sin(heading))
    polygon = placed(corners, (share * end[0], share * end[1], heading + error * body.heading_margin))
    points = np.linspace(polygon, np.roll(polygon, 1, axis=0), 9).reshape(-1, 2)
    for kept in (heading, None):
        capsules = body.capsules(Sweep(((0.0, 0.0), end), kept))
        outside = [point_to_segments(points, *np.array(lane)) - radius for lane, radius in capsules]
        assert np.min(outside, axis=0).max() <= 1e-9


@given(stars, st.integers(0, 11), st.booleans())
def test_one_shape_is_one_class_however_it_is_written(corners, first, is_clockwise):
    other = corners[first % len(corners) :] + corners[: first % len(corners)]
    other = [*other, other[0]][:: -1 if is_clockwise else 1]
    assert Body.of(0.2, str(other)) == Body.of(0.7, str(corners))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[1, 1], [-1, -1], [1, -1], [-1, 1]]", "cross or touch"),
        ("[[0, 0], [1, 0], [2, 0]]", "no area"),
        ("[[0, 0], [1, 0]]", "at least 3"),
        ("[[500, 300], [500, -300], [-500, 0]]", "use metres"),
        ("[[1e999, 0], [0, 1], [0, -1]]", "use metres"),
        (str([[math.cos(n / 50), math.sin(n / 50)] for n in range(300)]), "at most"),
        ("0.5 by 0.3", "a list of corners"),
    ],
)
def test_a_bad_outline_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_footprint(text)
