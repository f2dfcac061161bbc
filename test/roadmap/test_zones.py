"""Zones and speed masks put their rules on a generated roadmap."""

import math

import networkx as nx
import numpy as np
import pytest
from support.drawings import assert_vertices_are_clear, box, drawing, remarks, roadmap_of
from support.floors import grid_of, two_rooms

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.rules import SiteRules, SpeedMask, Treatment, Zone
from ppas_ros.roadmap import build_roadmap

HALL = grid_of(np.ones((120, 160), bool))


def ruled(*zones, grid=HALL, mask=None):
    roadmap = build_roadmap(grid, 0.2, 0.1, rules=SiteRules(None, zones, mask))
    assert_vertices_are_clear(roadmap)
    return roadmap


def edges_over(roadmap, left, right):
    xs = roadmap.xy[roadmap.edges][..., 0]
    return set(np.flatnonzero((xs.max(axis=1) >= left) & (xs.min(axis=1) <= right)).tolist())


def test_a_speed_zone_limits_the_edges_that_touch_it_and_the_lowest_limit_wins():
    roadmap = ruled(
        box("slow", 3.03, -1, 5.03, 7, speed_limit=0.5), box("crawl", 4.03, -1, 9, 7, speed_limit=0.2)
    )
    assert set(roadmap.speed_limits) == edges_over(roadmap, 3.03, 9)
    assert {e for e, limit in roadmap.speed_limits.items() if limit == 0.2} == edges_over(roadmap, 4.03, 9)
    assert [roadmap.speed_limit((x, 1), (x + 0.3, 1), 1) for x in (1, 3, 4)] == [0, 0.5, 0.2]
    assert roadmap.may_cut([(1, 1), (1, 1)], [(2, 5), (3.5, 5)]).tolist() == [True, False]


def test_a_zone_closes_every_edge_on_which_a_robot_would_reach_into_it():
    roadmap = ruled(box("aisle", 3.03, -1, 4.03, 7), box("yard", 20, 20, 21, 21))
    assert set(roadmap.closable["aisle"]) == edges_over(roadmap, 2.83, 4.23)
    assert roadmap.closable["yard"] == ()
    assert [roadmap.in_zone("aisle", (1, 1), (x, 1)) for x in (2.8, 2.9, 7)] == [False, True, True]
    assert roadmap.may_cut([(1, 1)], [(7, 5)]).all()


def test_a_zone_need_not_be_convex():
    roadmap = ruled(Zone("ell", ((1, 1), (6, 1), (6, 2), (2, 2), (2, 5), (1, 5))))
    assert [roadmap.in_zone("ell", p, p) for p in ((1.5, 4), (4, 1.5), (4, 4))] == [True, True, False]


def test_a_one_way_zone_directs_the_edges_along_it_and_leaves_those_across():
    roadmap = ruled(box("west", 2, 2, 6, 4, one_way=math.pi))
    assert len(roadmap.one_way) > 10
    for edge, start in roadmap.one_way.items():
        step = roadmap.xy[roadmap.edges[edge].sum() - start] - roadmap.xy[start]
        assert step[0] < 0
        assert step[1] == pytest.approx(0)
    assert nx.is_strongly_connected(roadmap.legal_moves())


def test_a_drawn_lane_against_a_one_way_zone_is_reported():
    lanes = drawing({"a": (0, 0), "b": (6, 0)}, "a>b")
    roadmap = roadmap_of(lanes, zones=[box("west", 2.9, -1, 3.1, 1, one_way=math.pi)])
    assert roadmap.islands.max() == 1
    assert "against the one-way zone 'west'" in remarks(roadmap, Treatment.LEFT_OUT)[0]


@pytest.mark.parametrize("grid", [HALL, two_rooms([(3, 1.0)])[0]], ids=["hall", "door"])
def test_a_no_waiting_zone_has_no_vertex_and_is_crossed_by_whole_edges(grid):
    roadmap = ruled(box("door", 3, -1, 5, 7, no_waiting=True), grid=grid)
    assert (abs(roadmap.xy[:, 0] - 4) > 1.2).all()
    assert not roadmap.islands.any()
    assert max(degree for _, degree in roadmap.graph().degree) <= 8
    assert [roadmap.may_wait((x, 3)) for x in (2.7, 2.9, 4)] == [True, False, False]
    assert not roadmap.may_cut([(1, 3)], [(7, 3)]).any()


def test_a_speed_mask_in_its_own_frame_limits_what_nav2_would():
    cells = np.zeros((4, 10), np.int8)
    cells[0], cells[1], cells[2] = 60, -1, 100
    grid = Grid(cells, 1.0, Pose(5.03, -2.0, math.pi / 2))  # row 0 lies from x = 4.03 to 5.03
    shares = ruled(mask=SpeedMask(grid))
    assert shares.speed_shares == pytest.approx(dict.fromkeys(edges_over(shares, 4.03, 5.03), 0.4))
    assert shares.speed_limit((4, 1), (4.2, 1), 0.5) == pytest.approx(0.2)
    assert shares.may_cut([(1, 1), (1, 1)], [(3.9, 5), (7, 1)]).tolist() == [True, False]
    absolute = ruled(mask=SpeedMask(grid, 0.0, 0.01, in_percent=False))
    assert {round(limit, 6) for limit in absolute.speed_limits.values()} == {0.6, 1.0}
