"""Drawn lanes become a roadmap that keeps to them, and on whose vertices robots can rest."""

import math
import pickle
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.drawings import box, drawing, remarks, roadmap_of, vertex_at
from support.floors import grid_of, point_to_segments

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.rules import DrawnLane, DrawnNode, LaneRule, Treatment

TEE = {"a": (1, 1), "b": (7, 1), "c": (4, 1), "d": (4, 4)}


def test_a_long_lane_is_divided_and_each_part_keeps_its_rules():
    lanes = drawing({"a": (0, 0), "b": (6.3, 0)}, "b>a")
    rule = LaneRule(True, False, 0.4, 0.5, 5.0, ("aisle",))
    roadmap = roadmap_of(replace(lanes, lanes=(DrawnLane(1, 0, rule),)))
    assert np.sort(roadmap.xy[:, 0]) == pytest.approx(np.linspace(0, 6.3, 11))
    assert nx.has_path(roadmap.legal_moves(), vertex_at(roadmap, (6.3, 0)), vertex_at(roadmap, (0, 0)))
    assert len(roadmap.one_way) == 10
    assert list(roadmap.speed_limits.values()) == [0.4] * 10
    assert list(roadmap.speed_shares.values()) == [0.5] * 10
    assert sum(roadmap.penalties.values()) == pytest.approx(5)
    assert roadmap.closable == {"aisle": tuple(range(10))}
    assert roadmap.node_ids == {"a": (0, 0), "b": (6.3, 0)}
    assert roadmap.speed_limit((1, 0), (1.2, 0), 0.6) == pytest.approx(0.3)
    assert roadmap.in_zone("aisle", (1, 0), (1.2, 0))
    assert not roadmap.in_zone("aisle", (1, 0), (1, 0.5))
    assert roadmap.is_wrong_way((1, 0.05), (1.2, 0.05))
    assert not roadmap.is_wrong_way((1.2, 0), (1, 0))
    assert not roadmap.may_cut([(0, 0)], [(6.3, 0)]).any()
    assert pickle.loads(pickle.dumps(roadmap)).one_way == roadmap.one_way


@pytest.mark.parametrize(
    ("places", "lanes", "mend"),
    [
        (TEE, "a-b c-d", "node c lies on the lane between nodes a and b"),
        ({**TEE, "c": (4, 1.03)}, "a-b c-d", "node c lies on"),
        ({**TEE, "e": (4.01, 1)}, "a-c c-b e-d", "nodes c and e coincide"),
        (TEE, "a-c c-b c-d d-d", "from node d to itself"),
    ],
)
def test_what_is_plainly_meant_is_mended_and_reported(places, lanes, mend):
    roadmap = roadmap_of(drawing(places, lanes))
    assert roadmap.graph().degree[vertex_at(roadmap, places["c"])] == 3
    assert not roadmap.islands.any()
    [text] = remarks(roadmap, Treatment.MENDED)
    assert mend in text


def test_a_crossing_without_a_node_has_no_vertex_and_allows_no_turn():
    roadmap = roadmap_of(drawing({"a": (0, 3), "b": (6, 3), "c": (3, 0), "d": (3, 6)}, "a-b c-d"))
    assert roadmap.islands.max() == 1
    assert np.linalg.norm(roadmap.xy - (3, 3), axis=1).min() >= 0.6 - 1e-6
    [remark] = roadmap.remarks
    assert (remark.treatment, remark.points) == (Treatment.SHARED, ((3, 3),))


def test_junctions_too_close_to_rest_on_keep_every_turn():
    places = {"a": (0, 0), "b": (3, 0), "c": (3.3, 0), "d": (6, 0), "e": (3, 3), "f": (3.3, -3)}
    roadmap = roadmap_of(drawing(places, "a-b b-c c-d b-e c-f"))
    assert vertex_at(roadmap, places["b"]) is vertex_at(roadmap, places["c"]) is None
    assert nx.is_strongly_connected(roadmap.legal_moves())
    assert sorted(degree for _, degree in roadmap.graph().degree)[-4:] == [4, 4, 4, 4]
    assert len(remarks(roadmap, Treatment.SHARED)) == 2
    assert not remarks(roadmap, Treatment.LEFT_OUT)


def test_opposite_lanes_too_close_together_still_lead_both_ways():
    places = {"a": (0, 0), "b": (3, 0), "c": (4, 0.2), "d": (4, -0.2), "e": (5, 0), "f": (8, 0)}
    roadmap = roadmap_of(drawing(places, "a-b b>c c>e e>d d>b e-f"))
    assert nx.is_strongly_connected(roadmap.legal_moves())
    assert "driven both ways" in remarks(roadmap, Treatment.MENDED)[0]


def test_no_robot_rests_on_a_node_drawn_as_no_place_to_wait():
    lanes = drawing(TEE, "a-c c-b c-d")
    nodes = tuple(DrawnNode(node.id, node.place, node.id == "c") for node in lanes.nodes)
    roadmap = roadmap_of(replace(lanes, nodes=nodes))
    assert np.linalg.norm(roadmap.xy - TEE["c"], axis=1).min() >= 0.6 - 1e-6
    assert nx.is_strongly_connected(roadmap.legal_moves())


def test_only_the_stretches_that_the_robot_does_not_fit_are_left_out():
    free = np.ones((100, 160), bool)
    free[50:52, :75] = False  # from y = 2.5 to 2.6, ending 0.25 m from the lane at x = 4
    roadmap = roadmap_of(drawing({**TEE, "e": (1, 4)}, "a-c c-b c-d a-e"), grid_of(free))
    assert 2.1 < roadmap.xy[roadmap.islands == 0, 1].max() < 2.34
    assert roadmap.islands.max() == 2
    narrow, blocked = remarks(roadmap, Treatment.LEFT_OUT)
    assert "nodes c and d passes 0.25 m from an obstacle" in narrow
    assert "nodes a and e runs into an obstacle" in blocked
    with pytest.raises(InputError, match=r"best lane has 0\.25 m"):
        roadmap_of(drawing({"a": (1, 0.25), "b": (7, 0.25)}, "a-b"), grid_of(free))


def test_a_lane_to_a_dock_by_a_wall_is_kept():
    dock = (4, 4.75)
    roadmap = roadmap_of(drawing({**TEE, "d": dock}, "a-c c-b c-d"), grid_of(np.ones((100, 160), bool)))
    assert roadmap.xy[roadmap.joins(dock)[0]] == pytest.approx((4, 4.68), abs=0.03)
    assert not remarks(roadmap, Treatment.LEFT_OUT)


def test_a_station_gets_a_vertex_on_the_lane_or_beside_it():
    stations = {"on": Pose(2.13, 1), "beside": Pose(5.77, 2.5)}
    roadmap = roadmap_of(drawing(TEE, "a-b"), grid_of(np.ones((100, 160), bool)), stations=stations)
    assert roadmap.xy[roadmap.joins((2.13, 1))[0]] == pytest.approx((2.13, 1))
    assert roadmap.xy[roadmap.joins((5.77, 2.5))[0]] == pytest.approx((5.77, 1))


def test_a_robot_on_a_lane_joins_along_it_and_not_across_to_a_nearer_vertex():
    places = {"a": (1, 1), "b": (7, 1), "c": (1, 1.7), "d": (7, 1.7)}
    zone = box("door", 3, 0.8, 5, 1.2, no_waiting=True)
    roadmap = roadmap_of(drawing(places, "a-b c-d a-c"), grid_of(np.ones((100, 160), bool)), [zone])
    assert roadmap.xy[roadmap.joins((4, 1.02)), 1].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("places", "lanes", "cause"),
    [
        ({"a": (0, 0), "b": (0.4, 0)}, "a-b", "no lane joins two places"),
        ({"a": (0, 0), "b": (3e6, 0)}, "a-b", "is in metres"),
        ({"a": (0, 0), "b": (3e4, 3e4)}, "a-b", "is in metres"),
        ({"a": (0, 0), "b": (3, 0)}, "a-b " * 400, "more than 300 lanes"),
    ],
)
def test_a_hopeless_drawing_is_refused_with_its_cause(places, lanes, cause):
    with pytest.raises(InputError, match=cause):
        roadmap_of(drawing(places, lanes))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(seed=st.integers(0, 2**32), snap=st.sampled_from([0.001, 0.3, 1.0]))
def test_any_drawing_gives_clear_vertices_and_edges_that_keep_to_it(seed, snap):
    random = np.random.default_rng(seed)
    places = dict(zip("abcdefgh", (random.uniform(0, 7, (8, 2)) / snap).round() * snap, strict=False))
    words = [a + random.choice(list("->")) + b for a, b in random.choice(list(places), (9, 2))]
    grid = grid_of(random.random((30, 30)) > 0.02, 0.25) if seed % 2 else None
    try:
        roadmap = roadmap_of(drawing(places, " ".join(words)), grid)
    except InputError:
        assume(False)
    starts, ends = (np.array([places[word[end]] for word in words]) for end in (0, 2))
    for edge in range(len(roadmap.edges)):
        for a, b in pairwise(roadmap.course(edge)):
            assert math.dist(a, b) > 0
            assert point_to_segments(np.add(a, b) / 2, starts, ends).min() <= 0.1
