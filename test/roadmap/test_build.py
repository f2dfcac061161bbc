"""What the roadmap reaches, and how it is laid out."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import ndimage
from support.floors import assert_safe, drawn, grid_of, two_rooms

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Floor, Roadmap, build_roadmap, make_report

HALL = grid_of(np.ones((120, 160), bool))  # 8 m x 6 m


def crossings_of_the_wall(roadmap, turn):
    """Where the edges cross x = 4 in the building's own frame."""
    ends = (roadmap.xy @ turn.T)[roadmap.edges]
    across = ends[(ends[:, 0, 0] < 4) != (ends[:, 1, 0] < 4)]
    return sorted(np.interp(4, *edge[edge[:, 0].argsort()].T) for edge in across)


def test_a_hall_gets_the_densest_lattice():
    roadmap = build_roadmap(HALL, 0.2, 0.1)
    assert (len(roadmap.xy), len(roadmap.edges)) == (13 * 10, 13 * 9 + 12 * 10)
    assert np.linalg.norm(np.diff(roadmap.xy[roadmap.edges], axis=1), axis=2) == pytest.approx(0.6)
    assert roadmap.graph().number_of_edges() == len(roadmap.edges)


@pytest.mark.parametrize("degrees", [12, 30, -41])
def test_the_lattice_turns_with_the_building(degrees):
    grid, turn = drawn(lambda x, y: True, 12, 9, degrees)
    roadmap = build_roadmap(grid, 0.2, 0.1)
    lanes = np.diff((roadmap.xy @ turn.T)[roadmap.edges], axis=1)[:, 0]
    off_axis = (np.arctan2(lanes[:, 1], lanes[:, 0]) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    assert np.abs(off_axis).max() < math.radians(0.5)
    assert np.ptp(off_axis) < 1e-9  # lanes are exactly straight


def test_every_aisle_gets_one_straight_lane():
    middles = [0.9, 2.65, 4.1, 6.3]
    grid, _ = drawn(
        lambda x, y: (abs(x - 5) > 3.5) | np.any([abs(y - m) < 0.36 for m in middles], axis=0), 10, 7
    )
    roadmap = build_roadmap(grid, 0.2, 0.1)
    inside = roadmap.xy[abs(roadmap.xy[:, 0] - 5) < 3]
    assert np.unique(inside[:, 1].round(9)) == pytest.approx(middles, abs=0.06)
    assert nx.is_connected(roadmap.graph())


@pytest.mark.parametrize("degrees", [0, 20, 45])
@pytest.mark.parametrize("middles", [(1.0, 4.43), (2.0, 2.9), (0.6, 2.13, 3.4, 5.2)])
def test_every_door_stays_a_route(middles, degrees):
    grid, turn = two_rooms([(middle, 0.74) for middle in middles], degrees)
    roadmap = build_roadmap(grid, 0.2, 0.1)
    assert crossings_of_the_wall(roadmap, turn) == pytest.approx(middles, abs=0.1)
    assert nx.is_connected(roadmap.graph())


@pytest.mark.parametrize("middle", [2.0, 2.05, 2.1, 2.25])
@pytest.mark.parametrize(("radius", "fits"), [(0.19, True), (0.2, True), (0.201, False)])
def test_a_door_is_used_exactly_when_the_robot_fits(middle, radius, fits):
    grid, _ = two_rooms([(middle, 0.6)])
    assert nx.is_connected(build_roadmap(grid, radius, 0.1).graph()) is fits


def test_a_ring_too_narrow_for_any_lattice_stays_a_ring():
    grid, _ = drawn(lambda x, y: abs(np.hypot(x - 4, y - 4) - 3) < 0.38, 8, 8)
    roadmap = build_roadmap(grid, 0.2, 0.1)
    assert_safe(roadmap, grid)
    assert nx.is_connected(roadmap.graph())
    assert len(nx.cycle_basis(roadmap.graph())) == 1


def test_a_long_winding_dead_end_is_followed_to_its_end():
    grid, _ = drawn(lambda x, y: (x < 3) | (abs(y - 2 - np.sin(x)) < 0.55), 25, 4)
    roadmap = build_roadmap(grid, 0.2, 0.1)
    assert roadmap.xy[roadmap.islands == 0, 0].max() > 23.5


@pytest.mark.parametrize("seed", range(4))
def test_all_of_a_cluttered_floor_joins_the_largest_island(seed):
    random = np.random.default_rng(seed)
    grid = grid_of(random.random((160, 200)) > 0.0015, 0.05, Pose(3, -2, seed))
    roadmap = build_roadmap(grid, 0.2, 0.1)
    areas = ndimage.label(ndimage.distance_transform_edt(np.pad(grid.cells == 0, 1))[1:-1, 1:-1] >= 8)[0]
    cells = np.argwhere(areas == 1 + np.bincount(areas.ravel())[1:].argmax())[:, ::-1] + 0.5
    for point in grid.to_map(random.choice(cells, 300)).tolist():
        [vertex] = roadmap.joins(point, 1)
        assert roadmap.islands[vertex] == 0
    assert make_report(roadmap).reach > 0.99


def test_a_map_and_its_message_give_the_same_roadmap():
    free = np.random.default_rng(1).random((150, 150)) > 0.001
    from_file = build_roadmap(grid_of(free, 0.03), 0.2, 0.1)
    from_message = pickle.loads(pickle.dumps(build_roadmap(grid_of(free, float(np.float32(0.03))), 0.2, 0.1)))
    assert np.array_equal(from_file.xy, from_message.xy)
    assert np.array_equal(from_file.edges, from_message.edges)


def test_a_keepout_zone_closes_a_door():
    grid, turn = two_rooms([(1.5, 0.8), (4.5, 0.8)])
    mask = grid_of(np.zeros((4, 2), bool), 0.25, Pose(3.75, 1.0))
    assert crossings_of_the_wall(build_roadmap(grid, 0.2, 0.1, keepout=mask), turn) == pytest.approx(
        [4.5], abs=0.1
    )


def test_joins_are_nearest_first_and_never_through_a_wall():
    roadmap = build_roadmap(two_rooms([(5, 0.8)])[0], 0.2, 0.1)
    joins = roadmap.joins((4.31, 1.0))
    distances = np.linalg.norm(roadmap.xy[joins] - (4.31, 1.0), axis=1)
    assert len(joins) == 8
    assert (np.diff(distances) > -1e-12).all()
    assert (roadmap.xy[joins, 0] > 4).all()
    assert [roadmap.joins(point) for point in ((4, 1), (4.2, 1), (-5, 1), (math.nan, 1))] == [[]] * 4


def test_a_join_that_grazes_a_corner_is_only_a_last_resort():
    """The place is 0.21 m below a shelf that ends at x = 2. The lane to vertex 0 runs along the shelf."""
    floor = Floor(drawn(lambda x, y: (x > 2) | (y < 2), 5, 5)[0])
    xy = np.array([(2.3, 1.79), (2.3, 1.1), (3, 1.79)])
    roadmap = Roadmap(xy, np.array([(0, 1), (0, 2)], np.int32), 0.2, 0.1, floor)
    assert roadmap.joins((1.5, 1.79)) == [1]
    roadmap = Roadmap(xy[::2], np.array([(0, 1)], np.int32), 0.2, 0.1, floor)
    assert roadmap.joins((1.5, 1.79)) == [0, 1]


def test_a_speck_does_not_capture_a_join():
    xy = np.array([(1, 1), (1, 1.6), (4, 1), (4, 1.6), (4, 2.2)])
    roadmap = Roadmap(xy, np.array([(0, 1), (2, 3), (3, 4)], np.int32), 0.2, 0.1, Floor(HALL))
    assert roadmap.joins((1.1, 1)) == [2, 3, 4]


@pytest.mark.parametrize(
    ("grid", "radius", "margin", "complaint"),
    [
        (grid_of(np.zeros((9, 9), bool)), 0.2, 0.1, "no free floor"),
        (
            Grid(np.full((90, 90), -1, np.int8), 0.05, HALL.origin),
            0.2,
            0.1,
            "unknown cells count as obstacles",
        ),
        (HALL, 50, 0.1, "no room"),
        (HALL, 2.8, 0.1, "no room"),
        (grid_of(np.indices((90, 90)).sum(axis=0) % 2 == 0), 0.2, 0.1, "no room"),
        (HALL, 0.001, 0, "limits are 1,000,000"),
        (HALL, 1e-300, 0, "limits are 1,000,000"),
        (HALL, -0.2, 0.3, "robot_radius must be above 0"),
        (HALL, 0.2, math.nan, "margin at least 0"),
        (Grid(HALL.cells, 0.05, Pose(1e8, 0)), 0.2, 0.1, "from its frame's origin"),
    ],
)
def test_absurd_input_is_refused(grid, radius, margin, complaint):
    with pytest.raises(InputError, match=complaint) as refusal:
        build_roadmap(grid, radius, margin)
    assert len(str(refusal.value)) < 250


def test_aisles_with_two_centimetres_to_spare_each_get_a_lane():
    tiles = np.ones((15, 15), bool)
    tiles[1::2, 1::2] = False
    cells = np.kron(100 * ~np.pad(tiles, 1), np.ones((10, 10))).astype(np.int8)
    roadmap = build_roadmap(Grid(cells, 0.062, Pose(0, 0)), 0.2, 0.1)
    assert (len(roadmap.xy), len(roadmap.edges)) == (tiles.sum(), 2 * 8 * 14)
