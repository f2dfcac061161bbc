"""Small drawings for tests, and a brute-force check of a roadmap whose edges may bend and cross."""

from itertools import pairwise

import numpy as np
from support.floors import point_to_segments

from ppas_ros.model.rules import Drawing, DrawnLane, DrawnNode, LaneRule, SiteRules, Zone
from ppas_ros.roadmap import build_roadmap, lane_floor


def drawing(places, lanes, **fields):
    """Nodes have one-letter names. The lane "a-b" is two-way and "a>b" one-way; each has that name."""
    names = list(places)
    return Drawing(
        tuple(DrawnNode(name, tuple(map(float, place))) for name, place in places.items()),
        tuple(
            DrawnLane(
                names.index(lane[0]), names.index(lane[2]), LaneRule(True, lane[1] == "-", names=(lane,))
            )
            for lane in lanes.split()
        ),
        **fields,
    )


def box(name, left, bottom, right, top, **rules):
    return Zone(name, ((left, bottom), (right, bottom), (right, top), (left, top)), **rules)


def roadmap_of(lanes, grid=None, zones=(), stations=None):
    grid = grid or lane_floor(lanes, 0.2, 0.1)
    rules = SiteRules(lanes, tuple(zones))
    roadmap = build_roadmap(grid, 0.2, 0.1, stations=stations or lanes.stations, rules=rules)
    assert_vertices_are_clear(roadmap)
    return roadmap


def assert_vertices_are_clear(roadmap):
    assert len({frozenset(edge) for edge in roadmap.edges.tolist()}) == len(roadmap.edges)
    assert set(roadmap.edges.ravel().tolist()) == set(range(len(roadmap.xy)))
    for edge, ends in enumerate(roadmap.edges):
        assert np.linalg.norm(np.subtract(*roadmap.xy[ends])) >= roadmap.spacing - 1e-5
        for a, b in pairwise(np.array(roadmap.course(edge))):
            others = np.delete(point_to_segments(roadmap.xy, a, b), ends)
            assert others.min(initial=np.inf) >= roadmap.spacing - 1e-5


def vertex_at(roadmap, point):
    distances = np.linalg.norm(roadmap.xy - point, axis=1)
    return int(distances.argmin()) if distances.min() < 1e-6 else None


def remarks(roadmap, treatment):
    return [remark.text for remark in roadmap.remarks if remark.treatment == treatment]
