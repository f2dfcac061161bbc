"""Edges through the aisles and doors that an outline can drive straight through, but cannot turn in."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.geometry import Point, Pose, ahead_of, bearing, distance_to_lane, wrap_angle
from ppas_ros.model.marks import Mark
from ppas_ros.model.rules import LaneRule, Treatment
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.straight import fits, headings_round, straight_from
from ppas_ros.roadmap.zones import rule_along

_OPPOSED = -0.9  # the cosine between the directions to two walls that have a passage between them
_LONG = 0.5  # metres of a passage, from which its own course shows its direction
_SHIFTS, _SKEW = (0.0, 0.5, -0.5, 1.0, -1.0, 2.0, -2.0), 0.02  # cells and radians by which a line is varied
_JOINS = 4


def with_aisles(roadmap: Roadmap) -> Roadmap:
    """Each leads from a vertex to a pivot, straight on to another, and to a vertex there."""
    known = {frozenset(pair) for pair in roadmap.edges.tolist()}
    aisles: list[tuple[Point, Point]] = []
    ends: list[list[int]] = []
    bends, manners, rules = dict(roadmap.bends), dict(roadmap.manners), dict[int, LaneRule]()
    for aisle in filter(None, (_first_through(roadmap, lines) for lines in _passages(roadmap))):
        pair = [_vertex_at(roadmap, *aisle), _vertex_at(roadmap, *aisle[::-1])]
        if len(set(pair)) < 2 or frozenset(pair) in known or _is_needless(roadmap, aisle, pair):
            continue
        first, last = ((x, y) for x, y in roadmap.xy[pair].tolist())
        course, edge = list(dict.fromkeys([first, *aisle, last])), len(roadmap.edges) + len(ends)
        rule = rule_along(roadmap.rules, roadmap.drawn_lanes, course, roadmap.robot_radius)
        if rule.is_passable:
            known.add(frozenset(pair))
            aisles.append(aisle)
            ends.append(pair)
            rules[edge], bends[edge] = rule, tuple(course[1:-1])
            manners[2 * edge], manners[2 * edge + 1] = (_marks(way, aisle) for way in (course, course[::-1]))
    if not ends:
        return roadmap
    edges, closable = np.concatenate([roadmap.edges, ends]).astype(np.int32), dict(roadmap.closable)
    for edge, rule in rules.items():
        closable |= {name: (*closable.get(name, ()), edge) for name in rule.names}
    one_way = {
        e: int(edges[e, int(rule.backward)]) for e, rule in rules.items() if rule.forward != rule.backward
    }
    return replace(
        roadmap,
        edges=edges,
        bends={edge: points for edge, points in bends.items() if points},
        manners=manners,
        aisles=tuple(rules),
        closable=closable,
        one_way={**roadmap.one_way, **one_way},
        speed_limits={
            **roadmap.speed_limits,
            **{e: r.speed_limit for e, r in rules.items() if r.speed_limit},
        },
        speed_shares={
            **roadmap.speed_shares,
            **{e: r.speed_share for e, r in rules.items() if r.speed_share},
        },
        penalties={**roadmap.penalties, **{e: r.penalty for e, r in rules.items() if r.penalty}},
        remarks=tuple(
            remark
            for remark in roadmap.remarks
            if not (
                remark.treatment is Treatment.LEFT_OUT and _lies_in(aisles, remark.points, roadmap.margin)
            )
        ),
    )


def _lies_in(aisles: list[tuple[Point, Point]], points: tuple[Point, ...], margin: float) -> bool:
    middle = tuple(np.mean(points, axis=0).tolist()) if points else None
    return middle is not None and any(distance_to_lane(middle, *aisle) <= margin for aisle in aisles)


def _marks(course: list[Point], aisle: tuple[Point, Point]) -> tuple[Mark, ...]:
    lanes = pairwise(course)
    return tuple(
        Mark(end, heading=bearing(start, end) if {start, end} == set(aisle) else None) for start, end in lanes
    )


def _first_through(roadmap: Roadmap, lines: list[Pose]) -> tuple[Point, Point] | None:
    """The pivots at both ends of the first line that the robot can drive in both directions."""
    floor, body, margin = roadmap.floor, roadmap.body, roadmap.margin
    for line in lines:
        ahead = straight_from(roadmap, line.xy, line.yaw, True, 0.0, margin)
        behind = ahead and straight_from(roadmap, line.xy, line.yaw, False, 0.0, margin)
        if ahead and behind and fits(floor, body, (behind.pivot, ahead.pivot), line.yaw + math.pi, margin):
            return behind.pivot, ahead.pivot
    return None


def _vertex_at(roadmap: Roadmap, pivot: Point, other: Point) -> int:
    """Near the pivot, and on the way to the other end."""

    def detour(vertex: int) -> float:
        place = tuple(roadmap.xy[vertex].tolist())
        turn = abs(wrap_angle(bearing(place, pivot) - bearing(pivot, other)))
        return math.dist(place, pivot) + roadmap.spacing / 4 * turn

    return min(roadmap.joins(pivot, _JOINS), key=detour)


def _is_needless(roadmap: Roadmap, aisle: tuple[Point, Point], pair: list[int]) -> bool:
    """Whether the robot can turn all along it, and the roadmap leads from end to end."""
    needed = roadmap.spacing / 2
    return (
        roadmap.floor.lane_clearance(*aisle, needed) >= needed
        and len(set(roadmap.islands[pair].tolist())) < 2
    )


def _passages(roadmap: Roadmap) -> Iterator[list[Pose]]:
    """For each, the lines that may lead through it, as a place and a direction."""
    floor, needed = roadmap.floor, roadmap.spacing / 2
    if drawing := roadmap.rules.drawing:
        for lane in drawing.lanes:
            start, end = drawing.nodes[lane.start].place, drawing.nodes[lane.end].place
            if start != end and 0 < floor.lane_clearance(start, end, needed) < needed:
                places = np.linspace(start, end, 2 + int(math.dist(start, end) / roadmap.margin))
                x, y = places[floor.clearance(places, needed).argmin()].tolist()
                yield [Pose(x, y, bearing(start, end))]
        return
    for middles, across in _ridges(roadmap):
        middle, offsets = middles.mean(axis=0), middles - middles.mean(axis=0)
        is_long = np.ptp(middles, axis=0).max() >= _LONG
        direction = _axis(offsets) if is_long else _axis(across) + math.pi / 2
        lines = product(_SHIFTS, headings_round(direction, _SKEW))
        yield [
            Pose(*ahead_of(tuple(middle.tolist()), yaw + math.pi / 2, shift * floor.frame.resolution), yaw)
            for shift, yaw in lines
        ]


def _axis(vectors: NDArray[np.float64]) -> float:
    """The direction, up to a half turn, in which they mostly point."""
    return float(np.angle(((vectors[:, 0] + 1j * vectors[:, 1]) ** 2).sum()) / 2)


def _ridges(roadmap: Roadmap) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """For each stretch between opposite walls: the places midway, and the vectors from wall to wall."""
    floor, cell = roadmap.floor, roadmap.floor.frame.resolution
    cells, walls = ndimage.distance_transform_edt(np.pad(~floor.blocked, 1), return_indices=True)
    least, most = roadmap.body.half_width + roadmap.margin - cell, roadmap.spacing / 2 + 2 * cell
    here = np.argwhere((cells * cell >= least) & (cells * cell < most))
    pairs = np.concatenate([np.stack([here, here + step]) for step in ((0, 1), (1, 0))], axis=1)
    one, other = (walls[:, side[:, 0], side[:, 1]].T for side in pairs)
    first, second = one - pairs[0], other - pairs[1]
    is_ridge = (first * second).sum(axis=1) < _OPPOSED * np.hypot(*first.T) * np.hypot(*second.T)
    ridge, marked = tuple(pairs[0][is_ridge].T), np.zeros(cells.shape, bool)
    marked[ridge] = True
    labels = ndimage.label(marked, np.ones((3, 3)))[0][ridge]
    one, other = (floor.frame.to_map(side[is_ridge][:, ::-1] - 0.5) for side in (one, other))
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else ():
        yield (one[members] + other[members]) / 2, other[members] - one[members]
