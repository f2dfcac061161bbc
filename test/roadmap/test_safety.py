"""Rule 1 holds on any map, and the final check would notice if it did not."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support.floors import BruteForce, assert_safe, grid_of

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.roadmap import Floor, Roadmap, build, build_roadmap, make_report
from ppas_ros.roadmap.verify import UnsafeRoadmapError, verify


def random_floor(random, style, cells_to_a_spacing):
    shape = np.ceil(random.uniform(2, 11, 2) * cells_to_a_spacing).astype(int)
    if style == "specks":
        return random.random(shape) > 0.3 / cells_to_a_spacing**2
    if style == "caves":
        noise = ndimage.gaussian_filter(random.normal(size=shape), 0.7 * cells_to_a_spacing)
        return noise > np.quantile(noise, 0.25)
    free = np.ones(shape, bool)
    for _ in range(8):
        row, column = random.integers(shape)
        height, width = random.permutation([1, int(random.uniform(1, 5) * cells_to_a_spacing) + 1])
        free[row : row + height, column : column + width] = False
    return free


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    style=st.sampled_from(["specks", "caves", "walls"]),
    resolution=st.sampled_from([0.02, 0.05, 0.066667, 1.0]),
    cells_to_a_spacing=st.floats(0.7, 14),
    origin=st.builds(Pose, st.floats(-5e6, 5e6), st.floats(-50, 50), st.floats(-7, 7)),
)
def test_any_map_gives_a_safe_roadmap_and_safe_joins(seed, style, resolution, cells_to_a_spacing, origin):
    random = np.random.default_rng(seed)
    grid = grid_of(random_floor(random, style, cells_to_a_spacing), resolution, origin)
    half = cells_to_a_spacing * resolution / 2
    points = grid.to_map(random.uniform(0, grid.cells.shape[::-1], (12, 2))).tolist()
    stations = {f"station{index}": Pose(*point) for index, point in enumerate(points[: seed % 4])}
    try:
        roadmap = build_roadmap(grid, 0.7 * half, 0.3 * half, stations=stations)
    except InputError:
        assume(False)
    assert_safe(roadmap, grid)
    assert 0 <= make_report(roadmap).reach <= 1
    walls = BruteForce(grid)
    for point in points:
        needed = max(min(walls.clearance(point, point), half), roadmap.robot_radius)
        for vertex in roadmap.joins(point):
            assert walls.clearance(point, roadmap.xy[vertex]) >= needed - 1e-5


@pytest.mark.parametrize(
    ("xy", "edges", "complaint"),
    [
        ([(1, 1), (1.5, 1)], [(0, 1)], "shorter than the spacing"),
        ([(0.29, 1), (1, 1)], [(0, 1)], "near a wall"),
        ([(1, 1), (3, 1), (2, 1.59), (2, 3)], [(0, 1), (2, 3)], "near a vertex"),
        ([(1, 1), (2, 1), (2, 1.6)], [(0, 1), (0, 2)], "near a vertex"),
        ([(1, 2), (3, 2), (2, 1), (2, 3)], [(0, 1), (2, 3)], "crosses another"),
    ],
)
def test_both_checks_catch_each_kind_of_fault(xy, edges, complaint):
    grid = grid_of(np.ones((80, 80), bool))
    roadmap = Roadmap(np.array(xy, float), np.array(edges, np.int32), 0.2, 0.1, Floor(grid))
    with pytest.raises(UnsafeRoadmapError, match=complaint):
        verify(roadmap)
    with pytest.raises(AssertionError):
        assert_safe(roadmap, grid)


def test_a_builder_bug_gives_no_roadmap(monkeypatch):
    monkeypatch.setattr(
        build, "fill", lambda draft, _: draft.add((0.1, 0.1), neighbours=[min(draft.vertices)])
    )
    with pytest.raises(UnsafeRoadmapError):
        build_roadmap(grid_of(np.ones((80, 80), bool)), 0.2, 0.1)
