"""A bay beside a single lane gets a vertex, wherever it is and whichever way it points."""

import math

import numpy as np
import pytest
from support.floors import assert_safe, drawn

from ppas_ros.roadmap import build_roadmap


def corridor(width, bay_x, reach, slant=0.0, degrees=0.0, mouth=0.7):
    """A bay whose far end is `reach` from the corridor's opposite wall. Two robots abreast need 1.2 m."""
    cos, sin = math.cos(math.radians(slant)), math.sin(math.radians(slant))

    def is_free(x, y):
        x, y = x - bay_x, y - 0.2 - width
        in_bay = (abs(x * cos - y * sin) < mouth / 2) & (
            x * sin + y * cos < (reach - width - 0.3) / cos + 0.3
        )
        return (y > -width) & ((y < 0) | in_bay)

    return drawn(is_free, 6, 3, degrees)[0]


def greatest_degree(grid):
    roadmap = build_roadmap(grid, 0.2, 0.1)
    assert_safe(roadmap, grid)
    assert not roadmap.islands.any()
    return np.bincount(roadmap.edges.ravel()).max()


@pytest.mark.parametrize(
    "shape",
    [
        {"width": 0.9, "reach": 1.7},
        {"width": 0.75, "reach": 1.3},
        {"width": 1.1, "reach": 1.3, "degrees": 90},
        {"width": 0.9, "reach": 1.5, "degrees": 27, "mouth": 0.8},
        {"width": 0.9, "reach": 1.5, "slant": 40, "mouth": 0.8},
    ],
)
def test_a_bay_makes_a_junction_at_every_offset(shape):
    assert all(greatest_degree(corridor(bay_x=2.7 + 0.1 * step, **shape)) >= 3 for step in range(6))


def test_a_recess_too_shallow_to_pass_in_makes_none():
    assert greatest_degree(corridor(0.9, 3, reach=1.1)) == 2
