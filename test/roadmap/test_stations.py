import networkx as nx
import numpy as np
import pytest
from support.floors import assert_safe, drawn, two_rooms

from ppas_ros.model.geometry import Pose
from ppas_ros.roadmap import build_roadmap


def with_stations(grid, *points):
    stations = {f"station{index}": Pose(*point) for index, point in enumerate(points)}
    roadmap = build_roadmap(grid, 0.2, 0.1, stations=stations)
    assert roadmap.stations == stations
    assert nx.is_connected(roadmap.graph())
    assert_safe(roadmap, grid)
    return roadmap


def is_vertex(roadmap, point):
    return list(point) in roadmap.xy.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_station_on_open_floor_is_exactly_a_vertex(seed):
    grid, turn = two_rooms([(3, 0.8)], degrees=10 * seed)
    spots = np.array([(x, y) for x in (1, 2.8, 5.2, 7) for y in (1, 3, 5)])
    points = ((spots + np.random.default_rng(seed).uniform(-0.5, 0.5, spots.shape)) @ turn).tolist()
    roadmap = with_stations(grid, *points)
    assert all(is_vertex(roadmap, point) for point in points)


def test_a_row_of_docks_one_spacing_apart_are_all_vertices():
    points = [(0.53 + 0.6 * index, 0.41) for index in range(5)]
    roadmap = with_stations(two_rooms([(3, 0.8)])[0], *points)
    assert all(is_vertex(roadmap, point) for point in points)


def test_of_two_crowded_stations_the_first_is_the_vertex():
    roadmap = with_stations(two_rooms([(3, 0.8)])[0], (2.03, 2.01), (2.3, 2.01))
    assert is_vertex(roadmap, (2.03, 2.01))
    assert roadmap.joins((2.3, 2.01))


@pytest.mark.parametrize("middle", [1.0, 1.15, 1.3, 1.45])
def test_a_dock_deep_in_a_narrow_bay_gets_a_joining_lane(middle):
    grid, _ = drawn(lambda x, y: (x > 1.5) | (abs(y - middle) < 0.25), 6, 4)
    roadmap = with_stations(grid, (0.3, middle))
    assert not is_vertex(roadmap, (0.3, middle))
    assert roadmap.joins((0.3, middle))


@pytest.mark.parametrize("point", [(4, 3.09), (3.8, 3.15), (4.45, 3.3)])
def test_a_station_never_closes_a_door(point):
    assert with_stations(two_rooms([(3, 0.8)])[0], point).joins(point)


@pytest.mark.parametrize("point", [(4, 1), (-3, 1e30)])
def test_a_station_off_the_floor_changes_nothing(point):
    grid, _ = two_rooms([(3, 0.8)])
    assert np.array_equal(with_stations(grid, point).xy, build_roadmap(grid, 0.2, 0.1).xy)
