import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.floors import BruteForce, grid_of

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Floor

ROOM = grid_of(np.ones((40, 60), bool))  # 3 m x 2 m


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([0.025, 0.05, 0.3]), st.floats(-4, 4))
def test_clearances_match_brute_force(seed, resolution, yaw):
    random = np.random.default_rng(seed)
    grid = grid_of(random.random((23, 31)) > random.choice([0, 0.01, 0.1]), resolution, Pose(-3.2, 7.9, yaw))
    floor, truth = Floor(grid), BruteForce(grid)
    cells = random.uniform(-1, (32, 24), (30, 2))
    starts = grid.to_map(cells)
    ends = grid.to_map(cells + random.normal(0, 4, (30, 2)) * random.integers(0, 2, (30, 2)))
    expected = np.array([truth.clearance(a, b) for a, b in zip(starts, ends, strict=True)])
    assert floor.lane_clearances(starts, ends) == pytest.approx(expected, abs=1e-9)
    assert floor.lane_clearances(starts, ends, resolution) == pytest.approx(
        expected.clip(max=resolution), abs=1e-9
    )
    assert [floor.lane_clearance(a, b) for a, b in zip(starts, ends, strict=True)] == pytest.approx(
        expected, abs=1e-9
    )
    assert floor.clearance(starts) == pytest.approx([truth.clearance(a, a) for a in starts], abs=1e-9)


@pytest.mark.parametrize("point", [(-1, 1), (1, 2.5), (1e300, 0), (math.nan, 1), (1, math.inf)])
def test_there_is_no_clearance_off_the_map(point):
    assert Floor(ROOM).lane_clearance(point, point) == 0
    assert Floor(ROOM).lane_clearance((1, 1), point) == 0


@pytest.mark.parametrize(
    ("value", "unknown_is_free", "expected"), [(-1, False, 0), (-1, True, 1), (30, True, 0), (100, True, 0)]
)
def test_only_free_cells_are_floor(value, unknown_is_free, expected):
    cells = ROOM.cells.copy()
    cells[15:25, 25:35] = value
    floor = Floor(Grid(cells, ROOM.resolution, ROOM.origin), unknown_is_free=unknown_is_free)
    assert floor.clearance([(1.5, 1)]) == pytest.approx([expected])
    assert pickle.loads(pickle.dumps(floor)).clearance([(1.5, 1)]) == pytest.approx([expected])


@pytest.mark.parametrize(
    ("point", "other", "allowed"),
    [
        ((0.22, 1), (1, 1), True),  # away from a wall
        ((0.22, 1), (0.22, 1.5), True),  # along it
        ((0.25, 1), (0.22, 1.5), False),  # ever tighter
        ((1, 1), (0.25, 1), False),  # from open floor, the margin counts
        ((0.15, 1), (1, 1), False),  # the robot does not fit
    ],
)
def test_a_joining_lane_gets_no_tighter_than_its_end(point, other, allowed):
    assert Floor(ROOM).can_join(point, other, 0.2, 0.1) is allowed


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([0.02, 0.05, 0.17]), st.sampled_from([0, 0.4, math.pi / 2]))
def test_a_keepout_zone_may_grow_by_a_cell_but_never_shrinks(seed, resolution, yaw):
    random = np.random.default_rng(seed)
    mask = grid_of(random.random((9, 7)) > 0.1, resolution, Pose(*random.uniform(0.5, 1.5, 2), yaw))
    zone = mask.to_map(
        (np.argwhere(mask.cells == 100)[:, None, ::-1] + random.uniform(0.01, 0.99, (50, 2))).reshape(-1, 2)
    )
    floor = Floor(ROOM, mask)
    assert not floor.clearance(zone).any()
    for centre in ROOM.to_map(np.argwhere(floor.blocked)[:, ::-1] + 0.5):
        middles = mask.to_map(np.argwhere(mask.cells == 100)[:, ::-1] + 0.5)
        assert np.linalg.norm(middles - centre, axis=1).min() <= ROOM.resolution + 0.71 * resolution


def test_a_mask_on_the_maps_own_cells_blocks_just_its_lethal_ones():
    mask = Grid(np.array([[100, 50, -1, 0]], np.int8), float(np.float32(0.1)), Pose(1.0, 0.5))
    assert np.argwhere(Floor(ROOM, mask).blocked).tolist() == [[10, 20], [10, 21], [11, 20], [11, 21]]
